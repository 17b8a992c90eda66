#include "engine/stats/order.h"

#include <math.h>

#include "engine/base/array.h"
#include "engine/base/random.h"
#include "engine/stats/distributions.h"

static void swap(double *a, double *b)
{
    double kept = *a;
    *a = *b;
    *b = kept;
}

/* Puts the value of that rank in its place, with none larger before it and none smaller after. */
static void select_rank(double *values, size_t count, size_t rank)
{
    sl_random random = {count};
    size_t from = 0;
    size_t to = count;

    while (to - from > 1) {
        double pivot = values[from + sl_random_below(&random, to - from)];
        size_t smaller = from;
        size_t larger = to;
        for (size_t i = from; i < larger;) {
            if (values[i] < pivot) {
                swap(&values[i++], &values[smaller++]);
            } else if (values[i] > pivot) {
                swap(&values[i], &values[--larger]);
            } else {
                i++;
            }
        }
        if (rank >= smaller && rank < larger) {
            return;
        }
        from = rank < smaller ? from : larger;
        to = rank < smaller ? smaller : to;
    }
}

double sl_quantile(double *values, size_t count, double share)
{
    if (count == 0) {
        return NAN;
    }
    double place = share * (double)(count - 1);
    size_t rank = (size_t)place;
    select_rank(values, count, rank);
    if (place == (double)rank) {
        return values[rank];
    }
    double next = values[rank + 1];
    for (size_t i = rank + 2; i < count; i++) {
        next = SL_MIN(next, values[i]);
    }
    return values[rank] + (place - (double)rank) * (next - values[rank]);
}

double sl_median(double *values, size_t count)
{
    return sl_quantile(values, count, 0.5);
}

static int by_value(const void *a, const void *b)
{
    return SL_COMPARE(**(double *const *)a, **(double *const *)b);
}

sl_status sl_adjust_fdr(double *p_values, size_t count, sl_error *error)
{
    sl_status status = SL_OK;
    double **ranked = NULL;
    double smallest = 1;

    SL_ALLOC(ranked, count);
    for (size_t i = 0; i < count; i++) {
        ranked[i] = &p_values[i];
    }
    sl_sort(ranked, count, sizeof *ranked, by_value);
    for (size_t rank = count; rank > 0; rank--) {
        smallest = fmin(smallest, *ranked[rank - 1] * (double)count / (double)rank);
        *ranked[rank - 1] = smallest;
    }
out:
    free(ranked);
    return status;
}

static int smaller_first(const void *a, const void *b)
{
    return SL_COMPARE(*(const double *)a, *(const double *)b);
}

void sl_sort_numbers(double *values, size_t count)
{
    sl_sort(values, count, sizeof *values, smaller_first);
}

double sl_densest(double *values, size_t count, double reach)
{
    size_t best_from = 0;
    size_t best_count = 0;

    sl_sort_numbers(values, count);
    for (size_t from = 0, to = 0; from < count; from++) {
        while (to < count && values[to] <= values[from] + 2 * reach) {
            to++;
        }
        if (to - from > best_count) {
            best_from = from;
            best_count = to - from;
        }
    }
    return count
               ? (values[best_from + (best_count - 1) / 2] + values[best_from + best_count / 2]) / 2
               : NAN;
}

double sl_excess_variance(const sl_residual *residuals, size_t count)
{
    enum { BISECTIONS = 16 };
    double low = 0;
    double high = 1; /* standard deviations */

    for (int i = 0; i < BISECTIONS; i++) {
        double middle = (low + high) / 2;
        size_t beyond = 0;
        for (size_t k = 0; k < count; k++) {
            beyond += residuals[k].square >
                      SL_MEDIAN_CHI_SQUARE * (residuals[k].variance + middle * middle);
        }
        *(2 * beyond > count ? &low : &high) = middle;
    }
    return low * low;
}
