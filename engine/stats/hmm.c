#include "engine/stats/hmm.h"

static size_t best_state(const double *scores, size_t states)
{
    size_t best = 0;

    for (size_t state = 1; state < states; state++) {
        best = scores[state] > scores[best] ? state : best;
    }
    return best;
}

void sl_hmm_best_path(double *scores, size_t steps, size_t states, double penalty, uint8_t *path)
{
    for (size_t step = 0; step < steps; step++) {
        double *now = scores + step * states;
        if (step > 0) {
            const double *before = now - states;
            double changed = before[path[step - 1]] - penalty;
            for (size_t state = 0; state < states; state++) {
                now[state] += before[state] > changed ? before[state] : changed;
            }
        }
        path[step] = (uint8_t)best_state(now, states);
    }
    for (size_t step = steps; step > 1; step--) {
        const double *before = scores + (step - 2) * states;
        if (before[path[step - 1]] >= before[path[step - 2]] - penalty) {
            path[step - 2] = path[step - 1];
        }
    }
}

static void normalise(double *values, size_t count)
{
    double total = 0;

    for (size_t i = 0; i < count; i++) {
        total += values[i];
    }
    for (size_t i = 0; i < count; i++) {
        values[i] /= total;
    }
}

/* The chance of a state after a step, from its chance before. */
static double stepped(double before, double change, size_t states)
{
    return before * (1 - change) + (1 - before) * change / (double)(states - 1);
}

double sl_hmm_posteriors(const double *likelihoods, const double *changes, size_t steps,
                         size_t states, size_t usual, double *posteriors)
{
    double changed = 0;

    for (size_t step = 0; step < steps; step++) {
        double *now = posteriors + step * states;
        for (size_t state = 0; state < states; state++) {
            double before = step ? now[state - states] : state == usual;
            now[state] =
                stepped(before, changes[step], states) * likelihoods[step * states + state];
        }
        normalise(now, states);
    }
    /* Backwards, each step's filtered chances are corrected by what the next turned out to be. */
    for (size_t step = steps; step-- > 1;) {
        double *before = posteriors + (step - 1) * states;
        double gains[SL_HMM_MAX_STATES];
        double total = 0;
        for (size_t state = 0; state < states; state++) {
            total += gains[state] =
                before[states + state] / stepped(before[state], changes[step], states);
        }
        for (size_t state = 0; state < states; state++) {
            double leaving =
                before[state] * changes[step] / (double)(states - 1) * (total - gains[state]);
            before[state] = before[state] * (1 - changes[step]) * gains[state] + leaving;
            changed += leaving;
        }
    }
    return changed;
}

static size_t list_possible(const double *likelihoods, size_t states, uint8_t *possible)
{
    size_t count = 0;

    for (size_t state = 0; state < states; state++) {
        if (likelihoods[state] > 0) {
            possible[count++] = (uint8_t)state;
        }
    }
    return count;
}

void sl_hmm_smooth(const double *likelihoods, size_t steps, size_t states,
                   sl_hmm_transition *transition, const void *context, double *posteriors)
{
    uint8_t possible[SL_HMM_MAX_STATES];
    double later[SL_HMM_MAX_STATES]; /* the likelihood of this step and all after it */

    for (size_t step = 0; step < steps; step++) {
        const double *own = likelihoods + step * states;
        double *now = posteriors + step * states;
        size_t count = step ? list_possible(own - states, states, possible) : 0;
        for (size_t to = 0; to < states; to++) {
            double reached = step == 0;
            for (size_t k = 0; k < count && own[to] > 0; k++) {
                reached += (now - states)[possible[k]] * transition(context, step, possible[k], to);
            }
            later[to] = own[to];
            now[to] = reached * own[to];
        }
        normalise(now, states);
    }
    for (size_t step = steps; step-- > 1;) {
        const double *own = likelihoods + (step - 1) * states;
        double *before = posteriors + (step - 1) * states;
        double onward[SL_HMM_MAX_STATES];
        size_t count = list_possible(own + states, states, possible);
        for (size_t from = 0; from < states; from++) {
            onward[from] = 0;
            for (size_t k = 0; k < count && own[from] > 0; k++) {
                onward[from] += transition(context, step, from, possible[k]) * later[possible[k]];
            }
        }
        for (size_t state = 0; state < states; state++) {
            before[state] *= onward[state];
            later[state] = onward[state] * own[state];
        }
        normalise(before, states);
        normalise(later, states);
    }
}
