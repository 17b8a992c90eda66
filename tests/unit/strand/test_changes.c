#include "tests/support/support.h"

#include "engine/base/random.h"
#include "engine/strand/variants/changes.h"

enum { CELLS = 40 };

typedef struct {
    sl_range range;
    size_t first_cell, cells;
    double watson, crick; /* copies, of a WC cell */
} event;

static sl_changes planted(size_t bins, const event *events, size_t count, sl_random *random)
{
    sl_changes changes;
    sl_error error;

    assert_ok(sl_changes_init(&changes, bins, CELLS, &error));
    for (size_t at = 0; at < bins; at++) {
        changes.spreads[at + 1] = 1;
        for (size_t cell = 0; cell < CELLS; cell++) {
            double means[SL_CHANNELS] = {8, 8, 8, 8};
            for (const event *e = events; e < events + count; e++) {
                if (at >= e->range.from && at < e->range.to && cell - e->first_cell < e->cells) {
                    means[SL_WATSON_SEEN] *= e->watson;
                    means[SL_CRICK_SEEN] *= e->crick;
                }
            }
            for (sl_channel k = 0; k < SL_CHANNELS; k++) {
                double added =
                    k <= SL_CRICK_SEEN ? (double)sl_random_poisson(random, means[k]) : means[k];
                sl_changes_sums(&changes, at + 1, k)[cell] =
                    sl_changes_sums(&changes, at, k)[cell] + (float)added;
            }
        }
    }
    return changes;
}

static void the_search_finds_the_stretch_that_trying_all_finds(void **state)
{
    (void)state;
    sl_random random = sl_random_stream(1, 0);

    for (int trial = 0; trial < 20; trial++) {
        size_t from = sl_random_below(&random, 50);
        event gain = {
            {from, from + 4 + sl_random_below(&random, 26)}, 0, 2 + 2 * (size_t)trial, 2, 1};
        sl_changes changes = planted(80, &gain, 1, &random);
        double found = 0;
        double best = -INFINITY;
        sl_changes_best(&changes, (sl_range){0, 80}, &found);
        for (size_t a = 0; a < 80; a++) {
            for (size_t b = a + 1; b <= 80; b++) {
                best = fmax(best, sl_changes_gain(&changes, (sl_range){0, 80}, (sl_range){a, b}));
            }
        }
        assert_near(found, best, 1e-2);
        sl_changes_free(&changes);
    }
}

static void common_rare_and_nested_events_are_cut_and_nothing_else(void **state)
{
    (void)state;
    const event events[] = {
        {{100, 300}, 0, CELLS, 2, 1}, {{180, 200}, 5, 2, 1, 0}, {{450, 460}, 9, 1, 0, 2}};
    const size_t expected[] = {0, 100, 180, 200, 300, 450, 460, 600};
    sl_random random = sl_random_stream(2, 0);
    sl_changes changes = planted(600, events, SL_COUNT_OF(events), &random);
    sl_cuts cuts = {0};
    sl_error error;

    assert_ok(sl_changes_find(&changes, 9, NULL, NULL, &cuts, &error));
    assert_int_equal(cuts.count, SL_COUNT_OF(expected));
    assert_memory_equal(cuts.items, expected, sizeof expected);
    free(cuts.items);
    sl_changes_free(&changes);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_search_finds_the_stretch_that_trying_all_finds),
        cmocka_unit_test(common_rare_and_nested_events_are_cut_and_nothing_else),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
