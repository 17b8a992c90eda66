#include "tests/support/support.h"

#include "engine/base/utf8.h"

static void a_newline_in_the_format_starts_the_cure(void **state)
{
    (void)state;
    sl_error error;

    assert_int_equal(sl_fail(&error, SL_BAD_INPUT, "%s is odd\nMend it.", "a\nb"), SL_BAD_INPUT);
    assert_string_equal(error.message, "a b is odd");
    assert_string_equal(error.cure, "Mend it.");
    sl_error_set(&error, SL_IO, "%s", "a\nb");
    assert_string_equal(error.message, "a b");
    assert_string_equal(error.cure, "");
}

static void copies_are_valid_utf8_at_any_size(void **state)
{
    (void)state;
    const char *text = "\033[1m\xC3\xA9\xFF\xE2\x82\xAC\xED\xA0\x80";
    char copy[32];

    for (size_t size = 1; size < sizeof copy; size++) {
        sl_utf8_copy_line(copy, size, text);
        assert_true(strlen(copy) < size && sl_utf8_is_valid(copy, strlen(copy)));
    }
    assert_string_equal(copy, " [1m\xC3\xA9?\xE2\x82\xAC???");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_newline_in_the_format_starts_the_cure),
        cmocka_unit_test(copies_are_valid_utf8_at_any_size),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
