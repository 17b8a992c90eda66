#include "tests/support/support.h"

#include "engine/base/names.h"

static void names_are_numbered_as_first_seen(void **state)
{
    (void)state;
    sl_names names = {0};
    sl_error error;
    size_t index = 0;

    assert_true(sl_names_find(&names, "name0") == SL_NONE);
    for (size_t i = 0; i < 2000; i++) {
        assert_ok(sl_names_add(&names, test_format("name%zu", i % 1000), &index, &error));
        assert_int_equal(index, i % 1000);
    }
    assert_int_equal(sl_names_find(&names, "name731"), 731);
    assert_string_equal(names.items[731], "name731");
    sl_names_free(&names);
}

static void names_sort_as_people_sort_them(void **state)
{
    (void)state;
    const char *sorted[] = {"", "1", "2", "10", "a", "a01", "a1", "a1b", "a2", "a10", "aX", "b"};

    for (size_t i = 0; i < SL_COUNT_OF(sorted); i++) {
        for (size_t k = 0; k < SL_COUNT_OF(sorted); k++) {
            int order = sl_names_compare(sorted[i], sorted[k]);
            assert_int_equal(SL_COMPARE(order, 0), SL_COMPARE(i, k));
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(names_are_numbered_as_first_seen),
        cmocka_unit_test(names_sort_as_people_sort_them),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
