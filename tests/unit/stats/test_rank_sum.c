#include "tests/support/support.h"

#include <stdbool.h>

#include "engine/base/random.h"
#include "engine/stats/rank_sum.h"

enum { COUNT = 12 };

/* The pairs that the members of `group`, a set of bits, win. */
static double wins_of(const float *values, unsigned group)
{
    double wins = 0;

    for (int a = 0; a < COUNT; a++) {
        for (int b = 0; b < COUNT; b++) {
            bool across = group >> a & 1 && !(group >> b & 1);
            wins += across * ((values[a] > values[b]) + 0.5 * (values[a] == values[b]));
        }
    }
    return wins;
}

static void the_statistic_and_its_variance_are_those_of_all_relabellings(void **state)
{
    (void)state;
    const size_t sizes[] = {4, 3, 5};
    const double middle = 4 * 8 / 2.0;

    for (uint64_t seed = 0; seed < 5; seed++) {
        sl_random random = sl_random_stream(seed, 0);
        float values[COUNT];
        sl_ranked ranked[2 * COUNT];
        sl_rank_sum tests[3];
        size_t count = 0;
        double squares = 0;
        double ways = 0;
        for (int i = 0; i < COUNT; i++) {
            values[i] = (float)sl_random_poisson(&random, i < 4 ? 2 : 0.8) * 0.3F;
            ranked[count] = (sl_ranked){values[i], (i >= 4) + (i >= 7)};
            count += values[i] > 0;
        }
        for (unsigned group = 0; group < 1U << COUNT; group++) {
            if (__builtin_popcount(group) == 4) {
                squares += pow(wins_of(values, group) - middle, 2);
                ways++;
            }
        }
        sl_rank_sums(ranked, count, sizes, 3, tests);
        double excess = wins_of(values, 0xF) - middle;
        assert_near(tests[0].auc, wins_of(values, 0xF) / 32, 1e-12);
        assert_near(tests[2].auc, wins_of(values, 0xF80) / 35, 1e-12);
        assert_near(tests[0].z,
                    copysign(fmax(fabs(excess) - 0.5, 0), excess) / sqrt(squares / ways), 1e-9);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_statistic_and_its_variance_are_those_of_all_relabellings),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
