#include "tests/support/support.h"

#include "engine/base/random.h"

enum { DRAWS = 40000 };

static void counts_have_the_asked_mean_and_variance(void **state)
{
    (void)state;
    const double cases[][2] = {{0.2, 1}, {7, 1}, {5000, 1}, {0.3, 0.5}, {14, 0.6}, {900, 0.2}};
    sl_random random = sl_random_stream(1, 0);

    for (size_t i = 0; i < SL_COUNT_OF(cases); i++) {
        double mean = cases[i][0];
        double variance = mean / cases[i][1];
        double sum = 0;
        double squares = 0;
        for (int k = 0; k < DRAWS; k++) {
            double deviation = (double)sl_random_negbin(&random, mean, cases[i][1]) - mean;
            sum += deviation;
            squares += deviation * deviation;
        }
        assert_near(sum / DRAWS, 0, 4 * sqrt(variance / DRAWS));
        assert_near(squares / DRAWS / variance, 1, 0.08);
    }
}

static void permutations_are_equally_likely(void **state)
{
    (void)state;
    sl_random random = sl_random_stream(2, 0);
    int seen[3][3] = {0};
    size_t order[3];

    for (int k = 0; k < DRAWS; k++) {
        sl_random_permutation(&random, order, 3);
        assert_int_equal(1 << order[0] | 1 << order[1] | 1 << order[2], 7);
        seen[order[0]][order[1]]++;
    }
    for (int first = 0; first < 3; first++) {
        assert_near(seen[first][(first + 1) % 3], DRAWS / 6.0, 300);
        assert_near(seen[first][(first + 2) % 3], DRAWS / 6.0, 300);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(counts_have_the_asked_mean_and_variance),
        cmocka_unit_test(permutations_are_equally_likely),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
