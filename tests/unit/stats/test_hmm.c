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

static void posteriors_are_the_sums_over_all_paths(void **state)
{
    (void)state;
    enum { LENGTH = 5, KINDS = 3, WAYS = 243, USUAL = 1 };
    sl_random random = sl_random_stream(1, 0);
    const double changes[LENGTH] = {0.1, 0.3, 0.02, 0.5, 0.2};
    double likelihoods[LENGTH * KINDS];
    double posteriors[LENGTH * KINDS];
    double sums[LENGTH * KINDS] = {0};
    double total = 0;
    double changed = 0;

    for (size_t i = 0; i < SL_COUNT_OF(likelihoods); i++) {
        likelihoods[i] = sl_random_uniform(&random);
    }
    for (int path = 0; path < WAYS; path++) {
        double weight = 1;
        int count = 0;
        for (int step = 0, rest = path, last = USUAL; step < LENGTH;
             step++, last = rest % KINDS, rest /= KINDS) {
            weight *= likelihoods[step * KINDS + rest % KINDS] *
                      (rest % KINDS == last ? 1 - changes[step] : changes[step] / 2);
            count += step > 0 && rest % KINDS != last;
        }
        for (int step = 0, rest = path; step < LENGTH; step++, rest /= KINDS) {
            sums[step * KINDS + rest % KINDS] += weight;
        }
        total += weight;
        changed += weight * count;
    }
    double expected_changes =
        sl_hmm_posteriors(likelihoods, changes, LENGTH, KINDS, USUAL, posteriors);
    assert_near(expected_changes, changed / total, 1e-12);
    for (size_t i = 0; i < SL_COUNT_OF(sums); i++) {
        assert_near(posteriors[i], sums[i] / total, 1e-12);
    }
}

static double tabulated(const void *context, size_t step, size_t from, size_t to)
{
    return ((const double *)context)[(step * STATES + from) * STATES + to];
}

static void smoothing_with_any_transitions_sums_over_all_paths(void **state)
{
    (void)state;
    sl_random random = sl_random_stream(2, 0);
    double transitions[STEPS * STATES * STATES];
    double likelihoods[STEPS * STATES];
    double posteriors[STEPS * STATES];
    double sums[STEPS * STATES] = {0};
    double total = 0;

    for (size_t i = 0; i < SL_COUNT_OF(transitions); i++) {
        transitions[i] = sl_random_uniform(&random);
    }
    for (size_t i = 0; i < SL_COUNT_OF(likelihoods); i++) {
        likelihoods[i] = i % 5 == 0 ? 0 : sl_random_uniform(&random);
    }
    for (size_t path = 0; path < PATHS; path++) {
        double weight = 1;
        for (size_t step = 0, rest = path, last = 0; step < STEPS;
             step++, last = rest % STATES, rest /= STATES) {
            weight *= likelihoods[step * STATES + rest % STATES] *
                      (step ? tabulated(transitions, step, last, rest % STATES) : 1);
        }
        for (size_t step = 0, rest = path; step < STEPS; step++, rest /= STATES) {
            sums[step * STATES + rest % STATES] += weight;
        }
        total += weight;
    }
    sl_hmm_smooth(likelihoods, STEPS, STATES, tabulated, transitions, posteriors);
    for (size_t i = 0; i < SL_COUNT_OF(sums); i++) {
        assert_near(posteriors[i], sums[i] / total, 1e-12);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(posteriors_are_the_sums_over_all_paths),
        cmocka_unit_test(smoothing_with_any_transitions_sums_over_all_paths),
        cmocka_unit_test(no_path_beats_the_best),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
