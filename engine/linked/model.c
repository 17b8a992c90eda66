#include "engine/linked/model.h"

#include <math.h>

#include "engine/stats/distributions.h"

enum { STEPS_IN_MEAN = 32 };

/* Real libraries have more very long molecules than the fit says, and a gap may have cut those
 * that it was made from. So this share is taken to be exponential, and this many times as long. */
static const double LONG_SHARE = 0.05;
static const double LONG_FACTOR = 3;

static const double RARE_GAP = 1e-3;
static const double NEGLIGIBLE = 1e-3;

void sl_model_prepare(sl_molecule_model *model)
{
    double p = model->size_shape / (model->size_shape + model->size_mean);
    double *table = model->log_survival;
    double longer = 0;

    model->step = model->size_mean / STEPS_IN_MEAN;
    for (int i = SL_SURVIVAL_STEPS - 1; i >= 0; i--) {
        longer += exp(sl_negbin_logpmf((i + 0.5) * model->step, model->size_mean, p));
        table[i] = longer;
    }
    for (int i = 0; i < SL_SURVIVAL_STEPS; i++) {
        table[i] = log((1 - LONG_SHARE) * table[i] / longer +
                       LONG_SHARE * exp(-i / (LONG_FACTOR * STEPS_IN_MEAN)));
    }
}

double sl_model_log_survival(const sl_molecule_model *model, double size)
{
    double steps = size / model->step;
    int below = steps < SL_SURVIVAL_STEPS - 2 ? (int)steps : SL_SURVIVAL_STEPS - 2;
    const double *table = model->log_survival + below;

    return table[0] + (steps - below) * (table[1] - table[0]);
}

/* The chance of no pair in the tail, for a molecule that is `size` long so far and whose rate is
 * gamma with that shape and exposure. In each of a few doubling steps, ending and giving a pair
 * compete at steady rates. */
static double silence(const sl_molecule_model *model, double size, double shape, double exposure,
                      sl_tail tail)
{
    double log_longer = sl_model_log_survival(model, size);
    double log_silent = 0;
    double going_on = 1;
    double ended = 0;
    double distance = 0;
    double step = exposure / shape / 2;

    while (distance < tail.length && going_on > NEGLIGIBLE * ended) {
        distance = fmin(distance + step, tail.length);
        step = distance;
        double passed = tail.exposure ? tail.exposure(tail.context, distance) : distance;
        double ending = log_longer - sl_model_log_survival(model, size + distance);
        double reading = log_silent + shape * log(1 + passed / exposure);
        double leaving = ending + reading;
        double staying = exp(-leaving);

        ended += leaving > 0 ? going_on * (1 - staying) * ending / leaving : 0;
        going_on *= staying;
        log_longer -= ending;
        log_silent -= reading;
    }
    return ended + (distance < tail.length ? 0 : going_on);
}

double sl_model_log_sequel(const sl_molecule_model *model, sl_stretch seen, sl_stretch added,
                           sl_tail tail)
{
    double shape = model->rate_shape + seen.pairs;
    double exposure = model->rate_shape / model->rate_mean + seen.exposure;
    double size = seen.length + added.length;
    double pairs = 0;

    if (added.pairs > 0) {
        pairs = sl_log_gamma(shape + added.pairs) - sl_log_gamma(shape) + shape * log(exposure) -
                (shape + added.pairs) * log(exposure + added.exposure) +
                sl_model_log_survival(model, size) - sl_model_log_survival(model, seen.length);
    }
    return pairs + log(silence(model, size, shape + added.pairs, exposure + added.exposure, tail));
}

double sl_model_longest_gap(const sl_molecule_model *model, sl_stretch seen)
{
    return (model->rate_shape / model->rate_mean + seen.exposure) *
           expm1(-log(RARE_GAP) / (model->rate_shape + seen.pairs));
}
