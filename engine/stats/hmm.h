/* Hidden Markov models. */
#ifndef SL_STATS_HMM_H
#define SL_STATS_HMM_H

#include <stddef.h>
#include <stdint.h>

enum { SL_HMM_MAX_STATES = 256 };

/* The Viterbi path where every change of state costs `penalty`, in time linear in the states.
 * `scores` holds log-likelihoods, [step][state], and is overwritten. */
void sl_hmm_best_path(double *scores, size_t steps, size_t states, double penalty, uint8_t *path);

#endif
