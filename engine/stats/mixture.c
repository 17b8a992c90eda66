#include "engine/stats/mixture.h"

#include <math.h>
#include <stdbool.h>

#include "engine/base/vectorised.h"

static const double LOG_RATIO_BOUND = 300;
static const double USUAL_CREDIT = 0.5;
static const double WEIGHT_TOLERANCE = 1e-5;
enum { MOST_ROUNDS = 200, BISECTIONS = 14, LANES = 4 };
/* The product of two numbers that lie within this factor of 1 is an ordinary number. */
static const double SAFE_FACTOR = 1e150;

/* A sum of logarithms, of which few are taken. It starts as {0, 1}. */
typedef struct {
    double sum, product;
} log_sum;

static inline bool is_safe(double value)
{
    return value < SAFE_FACTOR && value > 1 / SAFE_FACTOR;
}

static inline void add_log(log_sum *self, double value)
{
    if (!is_safe(value)) {
        self->sum += log(value);
    } else if (!is_safe(self->product *= value)) {
        *self = (log_sum){self->sum + log(self->product), 1};
    }
}

double sl_bounded_ratio(double log_ratio)
{
    return exp(fmax(-LOG_RATIO_BOUND, fmin(log_ratio, LOG_RATIO_BOUND)));
}

/* The slope of the log-likelihood in the share. */
SL_VECTORISED static double slope_at(const double *ratios, size_t items, double share)
{
    double sums[LANES] = {0};
    size_t i = 0;

    for (; i + LANES <= items; i += LANES) {
        for (size_t k = 0; k < LANES; k++) {
            sums[k] += (ratios[i + k] - 1) / (1 + share * (ratios[i + k] - 1));
        }
    }
    for (; i < items; i++) {
        sums[0] += (ratios[i] - 1) / (1 + share * (ratios[i] - 1));
    }
    return (sums[0] + sums[1]) + (sums[2] + sums[3]) - USUAL_CREDIT / (1 - share);
}

SL_VECTORISED static double sum_quotients(const double *above, const double *below, size_t items)
{
    double sums[LANES] = {0};
    size_t i = 0;

    for (; i + LANES <= items; i += LANES) {
        for (size_t k = 0; k < LANES; k++) {
            sums[k] += above[i + k] / below[i + k];
        }
    }
    for (; i < items; i++) {
        sums[0] += above[i] / below[i];
    }
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/* The log-likelihood is concave in the share, so its slope has one zero. */
double sl_mixture_share(const double *ratios, size_t items, double *share)
{
    double low = 0;
    double high = 1;
    log_sum gain = {0, 1};

    if (slope_at(ratios, items, 0) <= 0) {
        *share = 0;
        return 0;
    }
    for (int round = 0; round < BISECTIONS; round++) {
        double middle = (low + high) / 2;
        /* The square gives finer steps near 0. */
        *(slope_at(ratios, items, middle * middle) > 0 ? &low : &high) = middle;
    }
    *share = pow((low + high) / 2, 2);
    for (size_t i = 0; i < items; i++) {
        add_log(&gain, 1 + *share * (ratios[i] - 1));
    }
    return gain.sum + log(gain.product);
}

static const double *column(const sl_mixture_problem *problem, size_t component)
{
    return problem->likelihoods + component * problem->items;
}

static void mix(const sl_mixture_problem *problem, const sl_mixture_fit *fit, double *mixed)
{
    for (size_t i = 0; i < problem->items; i++) {
        mixed[i] = 0;
    }
    for (size_t k = 0; k < fit->count; k++) {
        const double *likelihoods = column(problem, fit->component[k]);
        for (size_t i = 0; i < problem->items; i++) {
            mixed[i] += fit->weight[k] * likelihoods[i];
        }
    }
}

static void maximize(const sl_mixture_problem *problem, sl_mixture_fit *fit)
{
    double *mixed = problem->scratch;
    double change = 1;

    for (int round = 0; round < MOST_ROUNDS && change > WEIGHT_TOLERANCE; round++) {
        mix(problem, fit, mixed);
        change = 0;
        for (size_t k = 0; k < fit->count; k++) {
            const double *likelihoods = column(problem, fit->component[k]);
            double members = (k ? 0 : USUAL_CREDIT) +
                             fit->weight[k] * sum_quotients(likelihoods, mixed, problem->items);
            double weight = members / ((double)problem->items + USUAL_CREDIT);
            change = fmax(change, fabs(weight - fit->weight[k]));
            fit->weight[k] = weight;
        }
    }
    mix(problem, fit, mixed);
    log_sum score = {0, 1};
    for (size_t i = 0; i < problem->items; i++) {
        add_log(&score, mixed[i]);
    }
    fit->score = score.sum + log(score.product);
    for (size_t k = 1; k < fit->count; k++) {
        fit->score -= problem->penalties[fit->component[k]];
    }
}

static bool is_chosen(const sl_mixture_fit *fit, size_t component)
{
    for (size_t k = 0; k < fit->count; k++) {
        if (fit->component[k] == component) {
            return true;
        }
    }
    return false;
}

/* With the component added that does best while the others keep their proportions. */
SL_VECTORISED static sl_mixture_fit with_best(const sl_mixture_problem *problem, sl_mixture_fit fit)
{
    double *mixed = problem->scratch;
    double *ratios = problem->scratch + problem->items;
    double best = -INFINITY;

    mix(problem, &fit, mixed);
    for (size_t component = 1; component < problem->components; component++) {
        double share = 0;
        for (size_t i = 0; i < problem->items; i++) {
            ratios[i] = column(problem, component)[i] / mixed[i];
        }
        double gain =
            is_chosen(&fit, component) ? 0 : sl_mixture_share(ratios, problem->items, &share);
        if (share > 0 && gain - problem->penalties[component] > best) {
            best = gain - problem->penalties[component];
            fit.component[fit.count] = component;
            fit.weight[fit.count] = share;
        }
    }
    if (isfinite(best)) {
        for (size_t k = 0; k < fit.count; k++) {
            fit.weight[k] *= 1 - fit.weight[fit.count];
        }
        fit.count++;
        maximize(problem, &fit);
    }
    return fit;
}

static sl_mixture_fit without(const sl_mixture_problem *problem, sl_mixture_fit fit, size_t index)
{
    fit.component[index] = fit.component[--fit.count];
    for (size_t k = 0; k < fit.count; k++) {
        fit.weight[k] = 1 / (double)fit.count;
    }
    maximize(problem, &fit);
    return fit;
}

sl_mixture_fit sl_mixture_choose(const sl_mixture_problem *problem)
{
    sl_mixture_fit fit = {.count = 1, .weight = {1}};

    maximize(problem, &fit);
    while (fit.count < problem->most) {
        sl_mixture_fit next = with_best(problem, fit);
        for (size_t k = next.count - 1; k-- > 1 && next.count > fit.count;) {
            sl_mixture_fit fewer = without(problem, next, k);
            next = fewer.score > next.score ? fewer : next;
        }
        if (next.score <= fit.score + WEIGHT_TOLERANCE) {
            break;
        }
        fit = next;
    }
    return fit;
}
