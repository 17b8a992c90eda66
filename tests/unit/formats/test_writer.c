#include "tests/support/support.h"

#include "engine/formats/writer.h"

static void fields_are_written_as_tables_promise(void **state)
{
    (void)state;
    const char *folder = test_folder();
    sl_writer *writer = NULL;
    sl_error error;

    assert_ok(sl_writer_open(test_format("%s/t.gz", folder), "t.gz", 2, &writer, &error));
    sl_put_text(writer, "a\tb\n");
    sl_put_text(writer, NULL);
    sl_put_integer(writer, INT64_MIN);
    sl_put_number(writer, 1234567, 3);
    sl_put_number(writer, 2.0 / 3, 3);
    sl_put_number(writer, NAN, 3);
    sl_end_row(writer);
    assert_ok(sl_writer_close(writer, SL_OK, &error));
    assert_string_equal(test_read(folder, "t.gz"),
                        "a b \tNA\t-9223372036854775808\t1234567\t0.667\tNA\n");
}

static void a_row_must_fit_the_header(void **state)
{
    (void)state;
    sl_writer *writer = NULL;
    sl_error error;

    assert_ok(sl_writer_open(test_path("t.tsv"), "t.tsv", 1, &writer, &error));
    sl_put_text(writer, "column");
    sl_end_header(writer);
    sl_end_row(writer);
    assert_fails(sl_writer_close(writer, SL_OK, &error), SL_INTERNAL, "does not fit");
}

static void a_full_disk_is_reported(void **state)
{
    (void)state;
    sl_writer *writer = NULL;
    sl_error error;

    assert_ok(sl_writer_open("/dev/full", "calls.tsv", 1, &writer, &error));
    sl_put_text(writer, "a");
    assert_fails(sl_writer_close(writer, SL_OK, &error), SL_IO, "cannot write calls.tsv: No space");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fields_are_written_as_tables_promise),
        cmocka_unit_test(a_row_must_fit_the_header),
        cmocka_unit_test(a_full_disk_is_reported),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
