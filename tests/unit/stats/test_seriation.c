#include "tests/support/support.h"

#include "engine/base/random.h"
#include "engine/stats/seriation.h"

enum { CELLS = 300, CLONES = 5, EVENTS_EACH = 12, EVENTS = CLONES * EVENTS_EACH };

static void planted_clones_come_out_whole_despite_missed_calls(void **state)
{
    (void)state;
    static float calls[CELLS][EVENTS];
    size_t order[CELLS];
    sl_error error;

    for (uint64_t seed = 0; seed < 5; seed++) {
        sl_random random = sl_random_stream(seed, 0);
        for (size_t cell = 0; cell < CELLS; cell++) {
            for (size_t event = 0; event < EVENTS; event++) {
                /* Clone 0's events are the trunk, which every clone has. */
                bool carried = event / EVENTS_EACH == 0 || event / EVENTS_EACH == cell % CLONES;
                calls[cell][event] = carried && sl_random_chance(&random, 0.95);
            }
        }
        assert_ok(sl_seriate(&calls[0][0], CELLS, EVENTS, order, &error));
        size_t blocks = 1;
        for (size_t i = 1; i < CELLS; i++) {
            blocks += order[i] % CLONES != order[i - 1] % CLONES;
        }
        assert_int_equal(blocks, CLONES);
    }
}

static void emptier_rows_come_first_and_equal_rows_keep_their_order(void **state)
{
    (void)state;
    const float calls[][2] = {{1, 1}, {0, 0}, {1, 1}, {1, 0}, {0, 0}};
    size_t order[5];
    sl_error error;

    assert_ok(sl_seriate(&calls[0][0], 5, 2, order, &error));
    assert_memory_equal(order, ((size_t[]){1, 4, 3, 0, 2}), sizeof order);
    assert_ok(sl_seriate(&calls[0][0], 5, 0, order, &error));
    assert_memory_equal(order, ((size_t[]){0, 1, 2, 3, 4}), sizeof order);
    assert_ok(sl_seriate(NULL, 0, 2, order, &error));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(planted_clones_come_out_whole_despite_missed_calls),
        cmocka_unit_test(emptier_rows_come_first_and_equal_rows_keep_their_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
