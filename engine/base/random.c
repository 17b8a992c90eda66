#include "engine/base/random.h"

#include <math.h>

static const uint64_t GOLDEN_STEP = 0x9E3779B97F4A7C15;

uint64_t sl_random_mix(uint64_t value)
{
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9;
    value = (value ^ value >> 27) * 0x94D049BB133111EB;
    return value ^ value >> 31;
}

sl_random sl_random_stream(uint64_t seed, uint64_t stream)
{
    return (sl_random){sl_random_mix(sl_random_mix(seed + GOLDEN_STEP) + stream)};
}

uint64_t sl_random_bits(sl_random *random)
{
    random->state += GOLDEN_STEP;
    return sl_random_mix(random->state);
}

uint64_t sl_random_below(sl_random *random, uint64_t bound)
{
    return (uint64_t)((__uint128_t)sl_random_bits(random) * bound >> 64);
}

double sl_random_uniform(sl_random *random)
{
    return ((double)(sl_random_bits(random) >> 12) + 0.5) * 0x1p-52;
}

bool sl_random_chance(sl_random *random, double probability)
{
    return sl_random_uniform(random) < probability;
}

double sl_random_normal(sl_random *random)
{
    double radius = sqrt(-2 * log(sl_random_uniform(random)));
    return radius * cos(2 * M_PI * sl_random_uniform(random));
}

/* Marsaglia and Tsang's rejection method, which needs a shape of 1 or more. */
double sl_random_gamma(sl_random *random, double shape)
{
    if (shape < 1) {
        double scale = pow(sl_random_uniform(random), 1 / shape);
        return scale * sl_random_gamma(random, shape + 1);
    }
    double offset = shape - 1.0 / 3;
    for (;;) {
        double normal = sl_random_normal(random);
        double root = 1 + normal / sqrt(9 * offset);
        double cube = root * root * root;
        if (root > 0 && log(sl_random_uniform(random)) <
                            normal * normal / 2 + offset * (1 - cube + log(cube))) {
            return offset * cube;
        }
    }
}

/* Counts the arrivals of a unit-rate process before time `mean`. While much time is left it jumps
 * to an arrival that is almost surely (more than seven standard deviations) still before it. */
uint64_t sl_random_poisson(sl_random *random, double mean)
{
    uint64_t count = 0;

    while (mean > 100) {
        double jump = floor(mean - 8 * sqrt(mean));
        mean -= sl_random_gamma(random, jump);
        count += (uint64_t)jump;
    }
    double term = exp(-mean);
    double left = sl_random_uniform(random) - term;
    for (uint64_t k = 1; left > 0 && term > 0; k++, count++) {
        term *= mean / (double)k;
        left -= term;
    }
    return count;
}

uint64_t sl_random_negbin(sl_random *random, double mean, double p)
{
    if (mean <= 0) {
        return 0;
    }
    double odds = (1 - p) / p;
    return sl_random_poisson(random, p < 1 ? odds * sl_random_gamma(random, mean / odds) : mean);
}

void sl_random_permutation(sl_random *random, size_t *order, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        size_t other = sl_random_below(random, i + 1);
        order[i] = other == i ? i : order[other];
        order[other] = i;
    }
}
