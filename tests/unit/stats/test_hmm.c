#include "tests/support/support.h"

#include "engine/base/random.h"
#include "engine/stats/hmm.h"

enum { STEPS = 6, STATES = 3, PATHS = 729 };

static double score_of(const double *scores, const uint8_t *path, double penalty)
{
    double sum = 0;

    for (size_t step = 0; step < STEPS; step++) {
        sum += scores[step * STATES + path[step]];
        sum -= step > 0 && path[step] != path[step - 1] ? penalty : 0;
    }
    return sum;
}

static void no_path_beats_the_best(void **state)
{
    (void)state;
    sl_random random = sl_random_stream(1, 0);
    double scores[STEPS * STATES];
    double spent[STEPS * STATES];
    uint8_t path[STEPS];

    for (int trial = 0; trial < 100; trial++) {
        double penalty = 3 * sl_random_uniform(&random);
        for (size_t i = 0; i < SL_COUNT_OF(scores); i++) {
            scores[i] = spent[i] = sl_random_normal(&random);
        }
        sl_hmm_best_path(spent, STEPS, STATES, penalty, path);
        double found = score_of(scores, path, penalty);
        for (int code = 0; code < PATHS; code++) {
            for (int step = 0, rest = code; step < STEPS; step++, rest /= STATES) {
                path[step] = (uint8_t)(rest % STATES);
            }
            assert_true(score_of(scores, path, penalty) <= found + 1e-12);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_path_beats_the_best),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
