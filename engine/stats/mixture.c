#include "engine/stats/mixture.h"

#include <math.h>
#include <stdbool.h>

static const double USUAL_CREDIT = 0.5;
static const double WEIGHT_TOLERANCE = 1e-5;
enum { MOST_ROUNDS = 200, BISECTIONS = 14 };

/* The log-likelihood is concave in the share, so its slope has one zero. */
double sl_mixture_share(const double *ratios, size_t items, double *share)
{
    double low = 0;
    double high = 1;
    double slope = 0;
    double gain = 0;

    for (size_t i = 0; i < items; i++) {
        slope += ratios[i] - 1;
    }
    if (slope <= USUAL_CREDIT) {
        *share = 0;
        return 0;
    }
    for (int round = 0; round < BISECTIONS; round++) {
        double middle = (low + high) / 2;
        double weight = middle * middle; /* finer steps near 0 */
        slope = -USUAL_CREDIT / (1 - weight);
        for (size_t i = 0; i < items; i++) {
            slope += (ratios[i] - 1) / (1 + weight * (ratios[i] - 1));
        }
        *(slope > 0 ? &low : &high) = middle;
    }
    *share = pow((low + high) / 2, 2);
    for (size_t i = 0; i < items; i++) {
        gain += log1p(*share * (ratios[i] - 1));
    }
    return gain;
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
            double members = k ? 0 : USUAL_CREDIT;
            for (size_t i = 0; i < problem->items; i++) {
                members += fit->weight[k] * likelihoods[i] / mixed[i];
            }
            double weight = members / ((double)problem->items + USUAL_CREDIT);
            change = fmax(change, fabs(weight - fit->weight[k]));
            fit->weight[k] = weight;
        }
    }
    mix(problem, fit, mixed);
    fit->score = 0;
    for (size_t i = 0; i < problem->items; i++) {
        fit->score += log(mixed[i]);
    }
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
static sl_mixture_fit with_best(const sl_mixture_problem *problem, sl_mixture_fit fit)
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
