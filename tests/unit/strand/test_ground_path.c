#include "tests/support/support.h"

#include "engine/strand/copies/ground_path.h"

enum { BINS = 400, MAX_SEGMENTS = 3 };

typedef struct {
    size_t end;
    int watson, crick;
} stretch;

/* The runs as text, such as "WW 100 WC". The last stretch ends at BINS. */
static const char *ground_of(const stretch *stretches, int templates, sl_breaks breaks)
{
    sl_copy_segment items[MAX_SEGMENTS];
    sl_copy_segments segments = {.items = items};
    sl_ground_problem problem = {&segments, &breaks, templates, .max_inversion = 60, .margin = 2};
    sl_ground ground = {0};
    const char *text = "";
    sl_error error;

    for (size_t from = 0; from < BINS; from = stretches++->end) {
        items[segments.count++] = (sl_copy_segment){.range = {from, stretches->end},
                                                    .watson = stretches->watson,
                                                    .crick = stretches->crick};
    }
    assert_ok(sl_ground_decode(&problem, &ground, &error));
    for (const sl_ground_run *run = ground.items; run < ground.items + ground.count; run++) {
        text = run->range.from ? test_format("%s %zu ", text, run->range.from) : text;
        text = test_format("%s%.*s%.*s", text, run->watson, "WWWWWWWW",
                           run->templates - run->watson, "CCCCCCCC");
    }
    free(ground.items);
    return text;
}

static void a_lasting_switch_is_an_sce(void **state)
{
    (void)state;
    assert_string_equal(ground_of((stretch[]){{100, 2, 0}, {BINS, 1, 1}}, 2, (sl_breaks){0}),
                        "WW 100 WC");
    assert_string_equal(
        ground_of((stretch[]){{100, 1, 2}, {250, 2, 1}, {BINS, 1, 2}}, 3, (sl_breaks){0}),
        "WCC 100 WWC 250 WCC");
}

static void variants_and_odd_bins_are_not_switches(void **state)
{
    (void)state;
    const stretch cases[][MAX_SEGMENTS] = {{{100, 1, 1}, {140, 2, 0}, {BINS, 1, 1}},
                                           {{300, 1, 1}, {BINS, 1, 0}},
                                           {{120, 1, 2}, {BINS, 1, 1}},
                                           {{200, 1, 1}, {230, 9, 8}, {BINS, 1, 1}},
                                           {{200, 1, 1}, {230, 0, 0}, {BINS, 1, 1}},
                                           {{BINS - 1, 1, 1}, {BINS, 2, 0}}};

    for (size_t i = 0; i < SL_COUNT_OF(cases); i++) {
        assert_string_equal(ground_of(cases[i], 2, (sl_breaks){0}), "WC");
    }
}

static void a_long_flip_is_an_inversion_if_other_cells_share_it(void **state)
{
    (void)state;
    const stretch flipped[] = {{100, 2, 0}, {250, 1, 1}, {BINS, 2, 0}};
    sl_break ends[] = {{100, SL_BREAK_INVERSION, {100, 100}, 250},
                       {250, SL_BREAK_INVERSION, {250, 250}, 100}};

    assert_string_equal(ground_of(flipped, 2, (sl_breaks){0}), "WW 100 WC 250 WW");
    assert_string_equal(ground_of(flipped, 2, (sl_breaks){.items = ends, .count = 2}), "WW");
}

static void a_switch_within_a_loss_is_put_in_its_middle(void **state)
{
    (void)state;
    assert_string_equal(
        ground_of((stretch[]){{100, 2, 0}, {200, 1, 0}, {BINS, 1, 1}}, 2, (sl_breaks){0}),
        "WW 150 WC");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_lasting_switch_is_an_sce),
        cmocka_unit_test(variants_and_odd_bins_are_not_switches),
        cmocka_unit_test(a_long_flip_is_an_inversion_if_other_cells_share_it),
        cmocka_unit_test(a_switch_within_a_loss_is_put_in_its_middle),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
