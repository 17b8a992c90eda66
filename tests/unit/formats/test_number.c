#include "tests/support/support.h"

#include "engine/formats/number.h"

static double parsed(const char *text, bool whole, char mark)
{
    double value = 0;

    assert_int_equal(sl_number_parse(text, whole, &mark, &value), SL_NUMBER_OK);
    return value;
}

static sl_number_outcome outcome(const char *text, bool whole)
{
    char mark = 0;
    double value = 0;

    return sl_number_parse(text, whole, &mark, &value);
}

static void numbers_are_read_as_people_write_them(void **state)
{
    (void)state;
    assert_near(parsed("1e+05", true, 0), 100000, 0);
    assert_near(parsed("1,00E+05", true, 0), 100000, 0);
    assert_near(parsed("1.234e+05", true, 0), 123400, 0);
    assert_near(parsed("100,000", true, 0), 100000, 0);
    assert_near(parsed("1.200.000", true, 0), 1200000, 0);
    assert_near(parsed("1 200 000", true, 0), 1200000, 0);
    assert_near(parsed("7.0", true, 0), 7, 0);
    assert_near(parsed("0,125", false, 0), 0.125, 0);
    assert_near(parsed("1.125", false, 0), 1.125, 0);
    assert_near(parsed("1.200,5", false, 0), 1200.5, 0);
    assert_near(parsed("\u22122,5", false, 0), -2.5, 0);
}

static void a_lone_mark_before_three_digits_follows_the_file(void **state)
{
    (void)state;
    char mark = 0;
    double value = 0;

    assert_int_equal(outcome("1,125", false), SL_NUMBER_AMBIGUOUS);
    assert_int_equal(outcome("100.000", true), SL_NUMBER_AMBIGUOUS);
    assert_int_equal(sl_number_parse("0,5", false, &mark, &value), SL_NUMBER_OK);
    assert_near(parsed("1,125", false, mark), 1.125, 0);
    assert_near(parsed("1.125", false, mark), 1125, 0);
    assert_near(parsed("1,125", false, '.'), 1125, 0);
}

static void other_words_are_not_numbers(void **state)
{
    (void)state;
    const char *words[] = {"", "NA", "inf", "nan", "0x10", "1e999", "12abc", "1,2,3", "1 2", "-"};

    for (size_t i = 0; i < SL_COUNT_OF(words); i++) {
        assert_int_equal(outcome(words[i], false), SL_NUMBER_INVALID);
    }
    assert_int_equal(outcome("2.5", true), SL_NUMBER_INVALID);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_are_read_as_people_write_them),
        cmocka_unit_test(a_lone_mark_before_three_digits_follows_the_file),
        cmocka_unit_test(other_words_are_not_numbers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
