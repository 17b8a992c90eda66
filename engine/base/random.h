/* Seeded random numbers (SplitMix64), the same on every machine. Not for secrets. */
#ifndef SL_BASE_RANDOM_H
#define SL_BASE_RANDOM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint64_t state;
} sl_random;

/* Streams of one seed are independent: give each round of a parallel loop its own. */
sl_random sl_random_stream(uint64_t seed, uint64_t stream);

/* Scrambles the bits of `value`; a good hash of an integer. */
uint64_t sl_random_mix(uint64_t value);

uint64_t sl_random_bits(sl_random *random);
/* In [0, bound), for bound > 0. */
uint64_t sl_random_below(sl_random *random, uint64_t bound);
/* In (0, 1). */
double sl_random_uniform(sl_random *random);
bool sl_random_chance(sl_random *random, double probability);
/* Mean 0, variance 1. */
double sl_random_normal(sl_random *random);
/* Scale 1. */
double sl_random_gamma(sl_random *random, double shape);
uint64_t sl_random_poisson(sl_random *random, double mean);
/* With variance mean / p; p = 1 is Poisson. */
uint64_t sl_random_negbin(sl_random *random, double mean, double p);

/* Fills `order` with 0 to count - 1 in a random order. */
void sl_random_permutation(sl_random *random, size_t *order, size_t count);

#endif
