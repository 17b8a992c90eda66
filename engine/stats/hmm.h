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

/* The probability of going from one state to another just before `step`. */
typedef double sl_hmm_transition(const void *context, size_t step, size_t from, size_t to);

/* The forward-backward algorithm with any transitions. The first step's likelihoods include its
 * prior. States of likelihood 0 cost no time; each step needs one that can be reached.
 * `likelihoods` and `posteriors` are [step][state]. */
void sl_hmm_smooth(const double *likelihoods, size_t steps, size_t states,
                   sl_hmm_transition *transition, const void *context, double *posteriors);

#endif
