/* Hidden Markov models. */
#ifndef SL_STATS_HMM_H
#define SL_STATS_HMM_H

#include <stddef.h>
#include <stdint.h>

enum { SL_HMM_MAX_STATES = 256 };

/* The Viterbi path where every change of state costs `penalty`, in time linear in the states.
 * `scores` holds log-likelihoods, [step][state], and is overwritten. */
void sl_hmm_best_path(double *scores, size_t steps, size_t states, double penalty, uint8_t *path);

/* The forward-backward algorithm, where a step changes the state with the chance `changes[step]`,
 * to any other alike; for the first step, that is the chance of any but `usual`. `likelihoods` is
 * [step][state], and `posteriors` receives the same. Returns the expected number of changes after
 * the first step. */
double sl_hmm_posteriors(const double *likelihoods, const double *changes, size_t steps,
                         size_t states, size_t usual, double *posteriors);

#endif
