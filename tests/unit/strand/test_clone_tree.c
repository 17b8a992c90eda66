#include "tests/support/support.h"

#include "engine/base/names.h"
#include "engine/base/random.h"
#include "engine/strand/karyotype/support.h"

enum { CELLS = 100 };

static sl_strand_model model;
static size_t all_cells[CELLS];
static const sl_effort EFFORT = {.seed = 1, .threads = 2};

static sl_clone_tree new_tree(void)
{
    sl_clone_tree tree;
    sl_error error;

    model = sl_strand_model_preset("strict");
    for (size_t cell = 0; cell < CELLS; cell++) {
        all_cells[cell] = cell;
    }
    assert_ok(sl_clone_tree_init(&tree, &model, all_cells, CELLS, &error));
    return tree;
}

/* Cells `from` to `to` carry it, in steps of `step`. A third of all cells say nothing. */
static size_t add(sl_clone_tree *tree, size_t from, size_t to, size_t step, sl_random *random)
{
    float log_ratios[CELLS];
    sl_character character = {.log_ratios = log_ratios, .may_found = true};

    for (size_t cell = 0; cell < CELLS; cell++) {
        bool carries = cell >= from && cell < to && cell % step == 0;
        double evidence = (carries ? 8 : -8) + 4 * sl_random_normal(random);
        log_ratios[cell] = sl_random_chance(random, 1.0 / 3) ? 0 : (float)evidence;
    }
    sl_clone_tree_add(tree, &character);
    return character.clone;
}

/* A character that exactly the cells of a range have. */
static sl_character carried_by(sl_range cells, bool may_recur, float log_ratios[CELLS])
{
    for (size_t cell = 0; cell < CELLS; cell++) {
        log_ratios[cell] = cell >= cells.from && cell < cells.to ? 12 : -12;
    }
    return (sl_character){.log_ratios = log_ratios, .may_recur = may_recur, .may_found = true};
}

static void nested_and_sibling_clones_are_found_through_missed_calls(void **state)
{
    (void)state;
    const sl_range carriers[] = {{0, 100}, {0, 50}, {50, 80}, {0, 20}};
    const size_t parents[] = {SL_NONE, 0, 0, 1};
    sl_random random = sl_random_stream(1, 0);
    sl_clone_tree tree = new_tree();
    int right = 0;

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
    sl_character characters[EVENTS];
    sl_clone_tree tree = new_tree();
    sl_error error;

    /* The commonest is in two cells of three, whatever their clone; then three in each half. */
    for (size_t event = 0; event < EVENTS; event++) {
        for (size_t cell = 0; cell < CELLS; cell++) {
            bool carries = event == 0 ? cell % 3 > 0 : (event <= 3) == (cell < CELLS / 2);
            evidence[event][cell] = carries ? 8 : -8;
        }
        characters[event] = (sl_character){.log_ratios = evidence[event], .may_found = true};
    }
    assert_ok(sl_clone_tree_build(&tree, characters, EVENTS, &EFFORT, &error));
    assert_true(characters[0].clone == SL_NONE);
    for (size_t event = 1; event < EVENTS; event++) {
        assert_int_equal(characters[event].clone, event <= 3 ? 1 : 2);
    }
    sl_clone_tree_free(&tree);
}

static size_t clones_from(sl_character *characters, size_t count)
{
    sl_clone_tree tree = new_tree();
    sl_error error;

    assert_ok(sl_clone_tree_build(&tree, characters, count, &EFFORT, &error));
    sl_clone_tree_free(&tree);
    return tree.count;
}

static void a_few_cells_that_lost_one_arm_are_no_clone(void **state)
{
    (void)state;
    float first[CELLS];
    float second[CELLS];
    sl_range few = {10, 16};

    assert_int_equal(clones_from((sl_character[]){carried_by(few, true, first)}, 1), 1);
    /* They are with breakpoints of their own, in larger numbers, or with a second change. */
    assert_int_equal(clones_from((sl_character[]){carried_by(few, false, first)}, 1), 2);
    assert_int_equal(clones_from((sl_character[]){carried_by((sl_range){10, 30}, true, first)}, 1),
                     2);
    sl_character two[] = {carried_by(few, true, first), carried_by(few, true, second)};
    assert_int_equal(clones_from(two, 2), 2);
    /* Two pieces of one derivative chromosome are lost together, and so are one change. */
    two[0].molecule = two[1].molecule = 1;
    assert_int_equal(clones_from(two, 2), 1);
}

static void support_is_the_probability_of_drawing_two_of_a_clones_cells(void **state)
{
    (void)state;
    float evidence[3][CELLS];
    sl_character characters[] = {carried_by((sl_range){0, 30}, false, evidence[0]),
                                 carried_by((sl_range){40, 43}, false, evidence[1]),
                                 carried_by((sl_range){50, 52}, false, evidence[2])};
    sl_clone_tree tree = new_tree();
    sl_error error;

    model.clones.resamplings = 1000;
    model.clones.exception = 1e-4;
    assert_ok(sl_clone_tree_build(&tree, characters, 3, &EFFORT, &error));
    assert_ok(sl_clone_tree_measure_support(&tree, characters, 3, &EFFORT, &error));
    assert_int_equal(tree.count, 4);
    assert_near(tree.clones[1].support, 1, 0);
    /* Each cell is drawn with probability 0.7. */
    assert_near(tree.clones[2].support, 0.7 * 0.7 * 0.7 + 3 * 0.7 * 0.7 * 0.3, 0.05);
    assert_near(tree.clones[3].support, 0.7 * 0.7, 0.05);
    sl_clone_tree_free(&tree);
}

static sl_status cancel(void *context, sl_error *error)
{
    (void)context;
    return sl_fail(error, SL_CANCELLED, "cancelled");
}

static void building_a_tree_can_be_cancelled(void **state)
{
    (void)state;
    float evidence[CELLS];
    sl_character character = carried_by((sl_range){0, 30}, false, evidence);
    sl_clone_tree tree = new_tree();
    sl_error error;

    assert_fails(sl_clone_tree_build(&tree, &character, 1, &(sl_effort){.poll = cancel}, &error),
                 SL_CANCELLED, "cancelled");
    sl_clone_tree_free(&tree);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nested_and_sibling_clones_are_found_through_missed_calls),
        cmocka_unit_test(one_false_event_does_not_bar_the_true_ones),
        cmocka_unit_test(a_few_cells_that_lost_one_arm_are_no_clone),
        cmocka_unit_test(support_is_the_probability_of_drawing_two_of_a_clones_cells),
        cmocka_unit_test(building_a_tree_can_be_cancelled),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
