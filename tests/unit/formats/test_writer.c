#include "tests/support/support.h"

#include <unistd.h>

#include "engine/formats/fields.h"
#include "engine/formats/quoting.h"
#include "engine/formats/rows.h"
#include "engine/formats/vcf_writer.h"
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

static const char *const AWKWARD_NAMES[] = {"\"open", "a\"b\"", "=SUM(1,2)", "@x", "-A1",
                                            "+\"",    "'=x",    "'plain",    "-",  "-1.5e-07"};

/* A row for each awkward name, which a second field continues with "!". */
static const char *write_awkward_names(const char *folder, const char *name)
{
    const char *path = test_format("%s/%s", folder, name);
    sl_writer *writer = NULL;
    sl_error error;

    assert_ok(sl_writer_open(path, name, 1, &writer, &error));
    sl_put_text(writer, "name");
    sl_put_text(writer, "more");
    sl_end_header(writer);
    for (size_t i = 0; i < SL_COUNT_OF(AWKWARD_NAMES); i++) {
        sl_put_text(writer, AWKWARD_NAMES[i]);
        sl_put_text(writer, i == 0 ? "\"" : "x");
        sl_write(writer, "!", 1);
        sl_end_row(writer);
    }
    assert_ok(sl_writer_close(writer, SL_OK, &error));
    return path;
}

static void names_stay_text_in_tables_and_are_left_alone_in_vcf(void **state)
{
    (void)state;
    const char *folder = test_folder();

    write_awkward_names(folder, "t.tsv");
    assert_string_equal(test_read(folder, "t.tsv"),
                        "name\tmore\n\"\"\"open\"\t\"\"\"!\"\n\"a\"\"b\"\"\"\tx!\n'=SUM(1,2)\tx!\n"
                        "'@x\tx!\n'-A1\tx!\n\"'+\"\"\"\tx!\n''=x\tx!\n'plain\tx!\n-\tx!\n"
                        "-1.5e-07\tx!\n");
    write_awkward_names(folder, "t.vcf");
    assert_non_null(strstr(test_read(folder, "t.vcf"), "\n\"open\t\"!\na\"b\"\tx!\n=SUM(1,2)\t"));
}

static void both_readers_give_the_names_back(void **state)
{
    (void)state;
    const char *folder = test_folder();
    sl_file file = {.name = "t.tsv", .path = write_awkward_names(folder, "t.tsv")};
    char *text = strdup(test_read(folder, "t.tsv"));
    char *rest = text;
    sl_rows *rows = NULL;
    sl_fields split = {0};
    char *const *fields = NULL;
    sl_error error;

    assert_ok(sl_rows_open(&file, 2, &rows, &error));
    strsep(&rest, "\n");
    for (size_t i = 0; i < SL_COUNT_OF(AWKWARD_NAMES); i++) {
        assert_ok(sl_rows_next(rows, &fields, &error));
        assert_string_equal(fields[0], AWKWARD_NAMES[i]);
        assert_ok(sl_fields_split(strsep(&rest, "\n"), '\t', &split, &error));
        assert_string_equal(split.items[0], AWKWARD_NAMES[i]);
    }
    sl_rows_close(rows);
    free(split.items);
    free(text);
}

static void tables_written_without_quoting_keep_their_quotes(void **state)
{
    (void)state;
    char unclosed[] = "\"open";
    char closed[] = "\"x\"";

    assert_string_equal(sl_quoting_decode(unclosed), "\"open");
    assert_string_equal(sl_quoting_decode(closed), "\"x\"");
    assert_false(sl_fields_unfinished("chr1\t\"open\t3", '\t'));
    assert_true(sl_fields_unfinished("chr1\t\"first line", '\t'));
}

static bool gets_tabix_index(int64_t position)
{
    const char *path = test_format("%s/a.vcf.gz", test_folder());
    sl_writer *writer = NULL;
    sl_error error;

    assert_ok(sl_writer_open(path, "a.vcf.gz", 1, &writer, &error));
    sl_write_printf(writer,
                    "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n"
                    "1\t%lld\t.\tA\tC\t.\t.\t.\n",
                    (long long)position);
    assert_ok(sl_writer_close(writer, SL_OK, &error));
    assert_ok(sl_vcf_index(path, "a.vcf.gz", &error));
    assert_int_equal(access(test_format("%s.csi", path), F_OK), 0);
    return access(test_format("%s.tbi", path), F_OK) == 0;
}

static void a_vcf_gets_a_tabix_index_if_its_positions_fit(void **state)
{
    (void)state;
    assert_true(gets_tabix_index(248000000));
    assert_false(gets_tabix_index(800000000));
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
        cmocka_unit_test(names_stay_text_in_tables_and_are_left_alone_in_vcf),
        cmocka_unit_test(both_readers_give_the_names_back),
        cmocka_unit_test(tables_written_without_quoting_keep_their_quotes),
        cmocka_unit_test(a_vcf_gets_a_tabix_index_if_its_positions_fit),
        cmocka_unit_test(a_row_must_fit_the_header),
        cmocka_unit_test(a_full_disk_is_reported),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
