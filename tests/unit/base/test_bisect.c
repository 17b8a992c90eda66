#include "tests/support/support.h"

#include "engine/base/bisect.h"

static void bisection_stops_where_a_walk_does(void **state)
{
    (void)state;
    static const int values[] = {1, 1, 2, 4, 4, 4, 5, 8, 8};
    size_t places = SL_COUNT_OF(values) + 1;

    /* Every start and end, also starts past the end. */
    for (size_t i = 0; i < places * places; i++) {
        for (int wanted = 0; wanted <= 9; wanted++) {
            size_t end = i % places;
            size_t walked = i / places;
            size_t found = walked;
            while (walked < end && values[walked] < wanted) {
                walked++;
            }
            SL_BISECT(found, end, values[found] < wanted);
            assert_int_equal(found, walked);
        }
    }
}

static void the_largest_range_takes_a_step_a_bit(void **state)
{
    (void)state;
    size_t found = 0;
    size_t steps = 0;

    SL_BISECT(found, SIZE_MAX, ++steps && found < SIZE_MAX - 3);
    assert_true(found == SIZE_MAX - 3);
    assert_true(steps <= 64);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bisection_stops_where_a_walk_does),
        cmocka_unit_test(the_largest_range_takes_a_step_a_bit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
