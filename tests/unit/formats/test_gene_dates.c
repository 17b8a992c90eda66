#include "tests/support/support.h"

#include "engine/formats/gene_dates.h"

/* Whether the name gets a warning among 40 others like `other`. */
static bool is_flagged(const char *name, const char *other)
{
    const char *names[41] = {name};
    sl_buffer sentence = {0};

    for (size_t i = 1; i < SL_COUNT_OF(names); i++) {
        names[i] = other;
    }
    sl_gene_dates_describe(&(sl_file){.name = "a.csv"}, (char *const *)names, SL_COUNT_OF(names),
                           &sentence);
    bool flagged = strstr(sl_buffer_text(&sentence), test_format("(%s; 1 in all)", name)) != NULL;
    sl_buffer_free(&sentence);
    return flagged;
}

static void dates_are_told_from_names(void **state)
{
    (void)state;
    const char *dates[] = {"1-Mar",    "01. Mrz",    "2-sept",
                           "2-Sep-24", "SEP-02",     "2024-03-01",
                           "3/1/2024", "02.09.2024", "2024-03-01 00:00:00",
                           "45352"};
    const char *genes[] = {"MARCH1", "SEPT2",  "Oct-4",         "DEC-205", "7SK",
                           "5-HT2A", "2-Oxo1", "2310009E13Rik", "1956",    "14-3-3"};

    for (size_t i = 0; i < SL_COUNT_OF(dates); i++) {
        require(is_flagged(dates[i], "ACTB"), "%s is a date", dates[i]);
        require(!is_flagged(genes[i], "ACTB"), "%s is no date", genes[i]);
    }
    assert_false(is_flagged("51592", "1956"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(dates_are_told_from_names)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
