#include "tests/support/support.h"

#include "engine/base/names.h"
#include "engine/base/random.h"
#include "engine/strand/karyotype/clone_tree.h"

enum { CELLS = 100 };

/* Cells `from` to `to` carry it, in steps of `step`. A third of all cells say nothing. */
static size_t add(sl_clone_tree *tree, size_t from, size_t to, size_t step, sl_random *random)
{
    float log_ratios[CELLS];

    for (size_t cell = 0; cell < CELLS; cell++) {
        bool carries = cell >= from && cell < to && cell % step == 0;
        double evidence = (carries ? 8 : -8) + 4 * sl_random_normal(random);
        log_ratios[cell] = sl_random_chance(random, 1.0 / 3) ? 0 : (float)evidence;
    }
    return sl_clone_tree_add(tree, log_ratios);
}

static void nested_and_sibling_clones_are_found_through_missed_calls(void **state)
{
    (void)state;
    const sl_range carriers[] = {{0, 100}, {0, 50}, {50, 80}, {0, 20}};
    const size_t parents[] = {SL_NONE, 0, 0, 1};
    sl_random random = sl_random_stream(1, 0);
    sl_clone_tree tree;
    sl_error error;
    int right = 0;

    assert_ok(sl_clone_tree_init(&tree, CELLS, &error));
    for (size_t clone = 0; clone < 4; clone++) {
        for (int event = 0; event < 5; event++) {
            assert_int_equal(add(&tree, carriers[clone].from, carriers[clone].to, 1, &random),
                             clone);
        }
        assert_true(tree.clones[clone].parent == parents[clone]);
    }
    for (size_t cell = 0; cell < CELLS; cell++) {
        size_t clone = cell < 20 ? 3 : cell < 50 ? 1 : cell < 80 ? 2 : 0;
        right += tree.posteriors[cell * SL_MAX_CLONES + clone] > 0.5;
    }
    assert_in_range(right, 98, 100);
    assert_near(tree.clones[1].share, 0.3, 0.02);
    /* Every other cell, whatever its clone. */
    assert_true(add(&tree, 0, CELLS, 2, &random) == SL_NONE);
    assert_int_equal(tree.count, 4);
    sl_clone_tree_free(&tree);
}

static void one_false_event_does_not_bar_the_true_ones(void **state)
{
    (void)state;
    enum { EVENTS = 7 };
    float evidence[EVENTS][CELLS];
    const float *log_ratios[EVENTS];
    size_t places[EVENTS];
    sl_clone_tree tree;
    sl_error error;

    /* The commonest is in two cells of three, whatever their clone; then three in each half. */
    for (size_t event = 0; event < EVENTS; event++) {
        for (size_t cell = 0; cell < CELLS; cell++) {
            bool carries = event == 0 ? cell % 3 > 0 : (event <= 3) == (cell < CELLS / 2);
            evidence[event][cell] = carries ? 8 : -8;
        }
        log_ratios[event] = evidence[event];
    }
    assert_ok(sl_clone_tree_init(&tree, CELLS, &error));
    assert_ok(sl_clone_tree_build(&tree, log_ratios, EVENTS, places, &error));
    assert_true(places[0] == SL_NONE);
    for (size_t event = 1; event < EVENTS; event++) {
        assert_int_equal(places[event], event <= 3 ? 1 : 2);
    }
    sl_clone_tree_free(&tree);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nested_and_sibling_clones_are_found_through_missed_calls),
        cmocka_unit_test(one_false_event_does_not_bar_the_true_ones),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
