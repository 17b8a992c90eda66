#include "tests/support/support.h"

#include "engine/base/random.h"
#include "engine/spatial/field.h"

enum { SPOTS = 12, LABELS = 3 };

static double score_of(const sl_field *field, const size_t *labels)
{
    double score = 0;

    for (size_t spot = 0; spot < SPOTS; spot++) {
        score += field->logs[spot * LABELS + labels[spot]] +
                 field->beta * (labels[spot] == labels[(spot + 1) % SPOTS]);
    }
    return score;
}

/* Over every labelling of the spot and its two neighbours, as if they were alone. */
static double brute_probability(const sl_field *field, size_t spot, size_t label)
{
    double sums[2] = {0};

    for (size_t i = 0; i < LABELS * LABELS * LABELS; i++) {
        size_t own = i % LABELS;
        size_t left = i / LABELS % LABELS;
        size_t right = i / LABELS / LABELS;
        sums[own == label] += exp(field->logs[spot * LABELS + own] +
                                  field->logs[(spot + SPOTS - 1) % SPOTS * LABELS + left] +
                                  field->logs[(spot + 1) % SPOTS * LABELS + right] +
                                  field->beta * ((own == left) + (own == right)));
    }
    return sums[1] / (sums[0] + sums[1]);
}

static void no_single_change_improves_a_settled_ring(void **state)
{
    (void)state;
    size_t starts[SPOTS + 1] = {0};
    uint32_t indexes[2 * SPOTS];
    sl_sparse ring = {SPOTS, SPOTS, starts, indexes, NULL};
    sl_error error;

    for (size_t spot = 0; spot < SPOTS; spot++) {
        indexes[2 * spot] = (spot + 1) % SPOTS;
        indexes[2 * spot + 1] = (spot + SPOTS - 1) % SPOTS;
        starts[spot + 1] = 2 * spot + 2;
    }
    for (uint64_t seed = 0; seed < 20; seed++) {
        sl_random random = sl_random_stream(seed, 0);
        double logs[SPOTS * LABELS];
        double probabilities[SPOTS];
        size_t labels[SPOTS];
        sl_field field = {&ring, (double)(seed % 4) / 2, LABELS, logs};
        for (size_t i = 0; i < SL_COUNT_OF(logs); i++) {
            logs[i] = i == 1 ? -INFINITY : sl_random_normal(&random);
        }
        assert_ok(sl_field_start(&field, labels, &error));
        sl_field_settle(&field, labels);
        assert_ok(sl_field_probabilities(&field, labels, probabilities, &error));
        double settled = score_of(&field, labels);
        for (size_t spot = 0; spot < SPOTS; spot++) {
            size_t own = labels[spot];
            for (labels[spot] = 0; labels[spot] < LABELS; labels[spot]++) {
                assert_true(score_of(&field, labels) <= settled + 1e-12);
            }
            labels[spot] = own;
            assert_near(probabilities[spot], brute_probability(&field, spot, own), 1e-9);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(no_single_change_improves_a_settled_ring)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
