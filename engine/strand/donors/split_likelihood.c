#include "engine/strand/donors/split_likelihood.h"

#include <math.h>

/* From two unrelated donors to groups that each mix many. */
static const double CONCENTRATIONS[] = {1, 4, 16};
/* More cells at one site would add little, and overflow the sums. */
enum { MAX_CELLS_AT_SITE = 200 };

double sl_site_split_log_ratio(sl_site_table table, double concentration)
{
    int first = table.cells[0][0] + table.cells[0][1];
    int second = table.cells[1][0] + table.cells[1][1];
    int alternate = table.cells[0][1] + table.cells[1][1];
    double alpha = concentration * alternate / SL_MAX(first + second, 1);
    double beta = concentration - alpha;
    /* Both are relative to the first term: the hypergeometric probability of `k` alternate alleles
     * in the first group, and the factor by which differing frequencies change it. */
    double probability = 1;
    double factor = 1;
    double observed = 1;
    double total = 1;
    double weighted = 1;

    for (int k = SL_MAX(alternate - second, 0); k < SL_MIN(first, alternate); k++) {
        int rest = second - alternate + k; /* the second group's reference alleles */
        probability *= (double)(first - k) * (alternate - k) / ((k + 1) * (rest + 1));
        factor *=
            (alpha + k) / (beta + first - k - 1) * (beta + rest) / (alpha + alternate - k - 1);
        observed = k + 1 == table.cells[0][1] ? factor : observed;
        total += probability;
        weighted += probability * factor;
    }
    return log(observed * total / weighted);
}

double sl_split_log_ratio(const sl_cell_alleles *alleles, const size_t *groups, size_t first,
                          size_t second)
{
    double sums[SL_COUNT_OF(CONCENTRATIONS)] = {0};
    double best = -INFINITY;

    for (size_t from = 0, end = 0; from < alleles->count; from = end) {
        end = sl_site_end(alleles, from);
        sl_site_table table = sl_tabulate_site(
            alleles->items + from, SL_MIN(end - from, MAX_CELLS_AT_SITE), groups, first, second);
        for (size_t k = 0; k < SL_COUNT_OF(sums); k++) {
            sums[k] += sl_site_split_log_ratio(table, CONCENTRATIONS[k]);
        }
    }
    for (size_t k = 0; k < SL_COUNT_OF(sums); k++) {
        best = fmax(best, sums[k]);
    }
    return best;
}
