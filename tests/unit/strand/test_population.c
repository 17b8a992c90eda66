#include "tests/support/support.h"

#include "engine/base/random.h"
#include "engine/strand/variants/population.h"

enum { CELLS = 60 };

typedef struct {
    sl_copies copies;
    size_t carriers;
    double bias, background, length;
} scenario;

/* Cells with 40 reads a copy, in the four ground states by turns. */
static sl_segment fitted(scenario truth)
{
    sl_random random = sl_random_stream(1, 0);
    sl_variant_model model;
    sl_evidence cells[CELLS];
    float logs[CELLS * SL_VARIANTS];
    sl_segment segment = {0};
    sl_error error;

    sl_variant_model_init(&model, 2, false, 0.001);
    for (size_t cell = 0; cell < CELLS; cell++) {
        sl_copies copies = cell < truth.carriers ? truth.copies : sl_variant_copies(SL_REFERENCE);
        int templates[] = {(int)cell % 2, (int)cell / 2 % 2};
        double on[2] = {0};
        for (int homolog = 0; homolog < 2; homolog++) {
            on[templates[homolog]] += 40 * truth.bias * copies.forward[homolog];
            on[!templates[homolog]] += 40 * truth.bias * copies.inverted[homolog];
        }
        double moved = truth.background * (on[1] - on[0]);
        sl_piece piece = {{(float)sl_random_negbin(&random, on[1] - moved, 0.7),
                           (float)sl_random_negbin(&random, on[0] + moved, 0.7)},
                          .watson = templates[0] + templates[1],
                          .h1_watson = (templates[0] + templates[1]) / 2.0,
                          .noise = 1 / 0.7,
                          .background = 0.02,
                          .usual = 80};
        cells[cell] = (sl_evidence){.per_copy = 40, .noise = piece.noise, .wave = 0.03};
        sl_evidence_add(&cells[cell], &model, &piece);
    }
    sl_population population = {&model, cells, CELLS, truth.length, 1, 0.1, 0.1, 11};
    assert_ok(sl_population_fit(&population, &segment, logs, &error));
    return segment;
}

static void expect(scenario truth, const char *name)
{
    sl_segment segment = fitted(truth);

    assert_int_equal(segment.mixture.count, 2);
    assert_string_equal(sl_variant_name(segment.mixture.variant[1]), name);
    assert_near(segment.mixture.share[1], (double)truth.carriers / CELLS, 0.06);
    assert_near(segment.bias, truth.bias, 0.12 * truth.bias);
}

static void a_dip_in_mappability_is_no_deletion(void **state)
{
    (void)state;
    sl_segment segment = fitted((scenario){.bias = 0.5, .background = 0.02, .length = 1e6});

    assert_int_equal(segment.mixture.count, 1);
    assert_false(segment.scrambled);
    assert_near(segment.bias, 0.5, 0.03);
}

static void clonal_events_are_not_normalised_away(void **state)
{
    (void)state;
    expect((scenario){{{0, 1}, {0, 0}}, CELLS, 1, 0.02, 1e6}, "del_h1");
    expect((scenario){{{1, 0}, {0, 0}}, CELLS, 1.3, 0.02, 1e6}, "del_h1");
    expect((scenario){{{2, 1}, {0, 0}}, CELLS, 0.7, 0.02, 1e6}, "dup_h1");
    expect((scenario){{{1, 1}, {0, 1}}, CELLS, 1, 0.02, 1e6}, "idup_h1");
}

static void a_homozygous_inversion_is_estimated_in_the_wc_cells_that_cannot_show_it(void **state)
{
    (void)state;
    expect((scenario){{{0, 0}, {1, 1}}, CELLS, 1, 0.02, 1e6}, "inv_hom");
    expect((scenario){{{0, 0}, {1, 1}}, 20, 1, 0.02, 1e6}, "inv_hom");
}

static void an_amplicon_is_not_taken_for_fewer_copies_or_for_a_repeat(void **state)
{
    (void)state;
    expect((scenario){{{1, 8}, {0, 8}}, CELLS, 1, 0.02, 2e6}, "complex");
    expect((scenario){{{1, 2}, {0, 2}}, CELLS, 1, 0.02, 2e6}, "complex");
}

static void a_collapsed_repeat_is_not_called(void **state)
{
    (void)state;
    sl_segment segment = fitted((scenario){.bias = 2, .background = 0.4, .length = 1e5});

    assert_true(segment.scrambled);
    assert_int_equal(segment.mixture.count, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_dip_in_mappability_is_no_deletion),
        cmocka_unit_test(clonal_events_are_not_normalised_away),
        cmocka_unit_test(a_homozygous_inversion_is_estimated_in_the_wc_cells_that_cannot_show_it),
        cmocka_unit_test(an_amplicon_is_not_taken_for_fewer_copies_or_for_a_repeat),
        cmocka_unit_test(a_collapsed_repeat_is_not_called),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
