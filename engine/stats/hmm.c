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
