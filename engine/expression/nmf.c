#include "engine/expression/nmf.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "engine/base/vectorised.h"
#include "engine/expression/step.h"

/* Random factors first settle near the genes' means, and are slow to leave them. */
enum { WINDOW = 10, LEAST_ROUNDS = 30 };
/* Where the factors gain less than this share of the objective, the tolerance is of this share. */
static const double LEAST_GAIN = 1e-3;
/* Momentum at most doubles or halves a value. */
static const float MOST_PUSH = 2;

static size_t size_of(const sl_factors *factors)
{
    return (factors->genes + factors->cells) * factors->stride;
}

sl_status sl_factors_init(sl_factors *factors, size_t genes, size_t cells, size_t dimensions,
                          sl_error *error)
{
    size_t stride = (dimensions + SL_NMF_LANES - 1) / SL_NMF_LANES * SL_NMF_LANES;

    *factors =
        (sl_factors){genes, cells, dimensions, stride, .w = sl_nmf_rows(genes + cells, stride)};
    if (!factors->w) {
        return sl_fail_memory(error);
    }
    factors->h = factors->w + genes * stride;
    return SL_OK;
}

sl_status sl_factors_copy(const sl_factors *factors, sl_factors *copy, sl_error *error)
{
    sl_status status =
        sl_factors_init(copy, factors->genes, factors->cells, factors->dimensions, error);

    if (status == SL_OK) {
        memcpy(copy->w, factors->w, size_of(factors) * sizeof *copy->w);
    }
    return status;
}

void sl_factors_free(sl_factors *factors)
{
    free(factors->w);
    *factors = (sl_factors){0};
}

double sl_factors_sizes(const sl_factors *factors, double sizes[SL_NMF_MAX_DIMENSIONS])
{
    double total = 0;

    memset(sizes, 0, SL_NMF_MAX_DIMENSIONS * sizeof *sizes);
    for (size_t at = 0; at < factors->genes * factors->stride; at++) {
        sizes[at % factors->stride] += factors->w[at];
        total += factors->w[at];
    }
    return total;
}

double sl_factors_predict(const sl_factors *factors, size_t cell, size_t gene)
{
    double sum = 0;

    for (size_t k = 0; k < factors->dimensions; k++) {
        sum += factors->w[gene * factors->stride + k] * factors->h[cell * factors->stride + k];
    }
    return sum;
}

/* Brings each row of H to the mean 1, and leaves W H as it is. */
SL_VECTORISED static void rescale(sl_factors *factors)
{
    size_t stride = factors->stride;
    double totals[SL_NMF_MAX_DIMENSIONS] = {0};
    float scales[2][SL_NMF_MAX_DIMENSIONS] = {{0}}; /* of W and of H */

    for (size_t cell = 0; cell < factors->cells; cell++) {
        for (size_t k = 0; k < stride; k++) {
            totals[k] += factors->h[cell * stride + k];
        }
    }
    for (size_t k = 0; k < factors->dimensions; k++) {
        scales[0][k] = (float)(totals[k] / (double)factors->cells);
        scales[1][k] = 1 / scales[0][k];
    }
    for (size_t row = 0; row < factors->genes + factors->cells; row++) {
        for (size_t k = 0; k < stride; k++) {
            factors->w[row * stride + k] *= scales[row >= factors->genes][k];
        }
    }
}

sl_status sl_nmf_start(const sl_nmf_data *data, size_t dimensions, sl_random random,
                       sl_factors *factors, sl_error *error)
{
    sl_status status = SL_OK;
    size_t genes = data->values->columns;
    sl_nmf_survey own = {0};

    SL_TRY(sl_factors_init(factors, genes, data->values->rows, dimensions, error));
    SL_TRY(data->survey ? SL_OK : sl_nmf_survey_make(data, &own, error));
    const float *means = data->survey ? data->survey->means : own.means;
    for (size_t row = 0; row < genes + factors->cells; row++) {
        for (size_t k = 0; k < dimensions; k++) {
            double draw = 2 * sl_random_uniform(&random);
            factors->w[row * factors->stride + k] =
                (float)(row < genes ? draw * means[row] / (double)dimensions : draw);
        }
    }
    rescale(factors);
out:
    sl_nmf_survey_free(&own);
    return status;
}

/* Carries on from `before` through `now`, by a factor, so that the values stay positive. */
SL_VECTORISED static void extrapolate(const float *restrict before, const float *restrict now,
                                      float momentum, size_t count, float *restrict ahead)
{
    for (size_t i = 0; i < count; i++) {
        float push = 1 + momentum * (now[i] / (before[i] + FLT_MIN) - 1);
        ahead[i] = SL_MIN(push, MOST_PUSH);
    }
    for (size_t i = 0; i < count; i++) {
        ahead[i] = SL_MAX(ahead[i], 1 / MOST_PUSH);
    }
    for (size_t i = 0; i < count; i++) {
        ahead[i] *= now[i];
    }
}

static void swap(sl_factors *a, sl_factors *b)
{
    sl_factors kept = *a;

    *a = *b;
    *b = kept;
}

/* Steps with Nesterov's momentum. `factors` is always the outcome of a plain step from the best
 * point so far, so if a point that was extrapolated is worse, nothing is lost but the round. */
sl_status sl_nmf_fit(const sl_nmf_data *data, const sl_nmf_options *options, sl_factors *factors,
                     sl_error *error)
{
    sl_status status = SL_OK;
    sl_stepper *stepper = NULL;
    sl_factors point = {0};
    sl_factors next = {0};
    double history[WINDOW] = {0};
    double best = INFINITY;
    size_t streak = 0;
    size_t round = 0;
    size_t earlier_rounds = factors->rounds;
    bool converged = false;

    SL_TRY(sl_stepper_new(data, options, factors, &stepper, error));
    double plain = sl_stepper_survey(stepper)->plain;
    SL_TRY(sl_factors_copy(factors, &point, error));
    SL_TRY(sl_factors_copy(factors, &next, error));
    for (; round < options->max_rounds && !converged; round++) {
        SL_TRY(options->poll ? options->poll(options->context, error) : SL_OK);
        SL_TRY(sl_stepper_step(stepper, &point, &next, error));
        if (point.objective <= best) {
            best = point.objective;
            swap(factors, &next);
            extrapolate(next.w, factors->w, (float)streak / (float)(streak + 3), size_of(factors),
                        point.w);
            rescale(&point);
            streak++;
        } else {
            memcpy(point.w, factors->w, size_of(factors) * sizeof *point.w);
            streak /= 4;
        }
        converged = round >= WINDOW && earlier_rounds + round >= LEAST_ROUNDS &&
                    history[round % WINDOW] - best <=
                        options->tolerance * fmax(plain - best, LEAST_GAIN * plain);
        history[round % WINDOW] = best;
    }
    SL_TRY(sl_stepper_step(stepper, factors, &next, error));
    factors->rounds = earlier_rounds + round;
    factors->converged = converged;
out:
    sl_factors_free(&next);
    sl_factors_free(&point);
    sl_stepper_free(stepper);
    return status;
}
