#include "tests/support/support.h"

#include "engine/formats/table.h"

static const sl_column columns[] = {{"cell|library", "a name", SL_COLUMN_TEXT, false},
                                    {"w|watson", "a read count", SL_COLUMN_NUMBER, false},
                                    {"note", "a note", SL_COLUMN_TEXT, true}};

/* The rows as "cell=w;", with any warning where it is given. */
static sl_status read_all(const char *content, bool header_optional, const char **rows,
                          sl_error *error)
{
    sl_status status = SL_OK;
    sl_file file = test_file("plate4.txt", content);
    sl_table *table = NULL;
    bool found = false;
    double watson = 0;

    *rows = "";
    file.listener = (sl_file_listener){.warn = test_keep_warning, .context = rows};
    SL_TRY(sl_table_open(&file, (sl_table_layout){columns, 3, header_optional}, &table, error));
    while ((status = sl_table_next(table, &found, error)) == SL_OK && found) {
        SL_TRY(sl_table_number(table, 1, 0, 1e9, &watson, error));
        *rows = test_format("%s%s=%g;", *rows, sl_table_text(table, 0), watson);
    }
out:
    sl_table_close(table);
    return status;
}

static void expect_rows(const char *content, bool header_optional, const char *expected)
{
    const char *rows = NULL;
    sl_error error;

    assert_ok(read_all(content, header_optional, &rows, &error));
    assert_string_equal(rows, expected);
}

static void expect_refusal(const char *content, const char *words)
{
    const char *rows = NULL;
    sl_error error;

    assert_fails(read_all(content, false, &rows, &error), SL_BAD_INPUT, words);
}

static void every_ordinary_form_gives_the_same_rows(void **state)
{
    (void)state;
    const char *forms[] = {
        "cell\tw\na\t1.5\nb\t2\n",
        "W,Cell\n1.5,a\n2,b",
        "cell;watson\na;1,5\nb;2,000\n",
        "  cell   w\n  a    1.5\n  b  2e0 \n",
        "\"\",\"cell\",\"w\"\n\"1\",\"a\",1.5\n\"2\",\"b\",2\n",
        "\"cell\" \"w\"\n\"1\" \"a\" 1.5\n\"2\" \"b\" 2\n",
        "Plate 4, by cell\n,,\n\ncell,w,\na,\"1,5\",\n,,\nb,2,\n\n",
        "sep=;\n#cell;w\na ; 1.5\n# a remark\nb;2\n",
        "cell\tw\na\t1.5\ncell\tw\nb\t2\n",
        "cell,w,note\na,1.5,\"two\nlines\"\nb,2,5\" disk\n",
        "library\tcell\tw\nx\ta\u00A0\t1.5\ny\tb\t2\n",
    };

    for (size_t i = 0; i < SL_COUNT_OF(forms); i++) {
        expect_rows(forms[i], false, "a=1.5;b=2;");
    }
}

static void names_keep_their_delimiters_quotes_and_hashes(void **state)
{
    (void)state;
    expect_rows("cell,w\n\"a, \"\"b\"\"\",1\n#2,2\n", false, "a, \"b\"=1;#2=2;");
    expect_rows("cell\tw\nplate 4, A1\t1\n", false, "plate 4, A1=1;");
}

static void a_header_may_be_absent_where_the_layout_says_so(void **state)
{
    (void)state;
    expect_rows("track name=x\na\t1\nb\t2\textra\tmore\n", true, "a=1;b=2;");
    expect_rows("w cell\n1 a\n", true, "a=1;");
}

static void faults_name_file_line_and_column(void **state)
{
    (void)state;
    expect_refusal("cell\tw\na\t1\nb\tn/a\n",
                   "plate4.txt, line 3: column \"w\" holds \"n/a\"; expected a read count");
    expect_refusal("cell\tw\na\t-1\n", "line 2: column \"w\" holds \"-1\"");
    expect_refusal("cell\tw\na\n", "line 2: column \"w\" is empty");
    expect_refusal("Title\ncell\tc\na\t1\n", "line 2: no column \"w\" in \"cell c\"");
    expect_refusal("cell\tw\tW\na\t1\t2\n", "two columns are named");
    expect_refusal("cell,w\na,1,5\n", "line 2: has 3 fields, and the header 2");
    expect_refusal("cell\tw\na\t1,234\n", "could also be a decimal mark");
    expect_refusal("cell,w\n\"a,1\nb,2\n", "line 2: a quote is never closed");
    expect_refusal("\n\n", "plate4.txt is empty");
}

static void the_other_numbers_tell_thousands_from_fractions(void **state)
{
    (void)state;
    expect_rows("cell;w\na;1.234\nb;1.000.000\n", false, "a=1234;b=1e+06;");
    expect_rows("cell;w\na;1.234\nb;2.500,5\n", false, "a=1234;b=2500.5;");
    expect_rows("cell;w\na;1.234\nb;0.125\n", false, "a=1.234;b=0.125;");
    expect_rows("cell;w\na;1.234\nb;2500\n", false, "a=1.234;b=2500;");
    expect_rows("cell\tw\na\t1,234\nb\t0,5\n", false, "a=1.234;b=0.5;");
    expect_rows("cell,w\na,1.234\nb,5\n", false, "a=1.234;b=5;");
    expect_refusal("cell;w\na;950\nb;1.234\n", "line 3: column \"w\" holds \"1.234\", whose mark");
    /* Some countries group only from five digits on. */
    expect_refusal("cell;w\na;2500\nb;12.345\n", "could also be a decimal mark");
}

static void expect_warning(const char *content, const char *words, const char *last_rows)
{
    const char *rows = NULL;
    sl_error error;

    assert_ok(read_all(content, true, &rows, &error));
    assert_contains(rows, words);
    assert_string_equal(rows + strlen(rows) - strlen(last_rows), last_rows);
}

static void a_reading_that_is_only_likely_gets_a_warning(void **state)
{
    (void)state;
    expect_warning("a\t950\nb\t1.200\nc\t1.451\nd\t1.702\ne\t1.953\nf\t2.204\n",
                   "1.200 (line 2) were read as thousands", "e=1953;f=2204;");
    expect_warning("a\t950\nb\t1.234\n", "1.234 (line 2) were read as fractions", "b=1.234;");
    expect_warning("a;1.125\nb;2.375\n", "were read as fractions", "a=1.125;b=2.375;");
    expect_warning("w,label\n1,a\n", "\"label\" for cell", "a=1;");
}

static void row_names_and_row_numbers_are_told_apart(void **state)
{
    (void)state;
    expect_rows("\"\",\"depth\",\"w\"\n\"a\",7,1\n", true, "a=1;");
    expect_rows("\"depth\" \"w\"\n\"a\" 7 1\n", true, "a=1;");
    expect_rows("\"\",\"V1\",\"V2\"\n\"1\",\"20\",5\n", true, "20=5;");
    expect_rows("V1 V2\n1 20 5\n", true, "20=5;");
    expect_rows(",w\n1,5\n", true, "1=5;");
    expect_rows("\"cell\",\"w\"\n\"1\",\"a\",5\n", false, "a=5;");
    expect_refusal("#cell\tw\na\t1\t5\n", "line 2: has 3 fields, and the header 2");
    expect_refusal("cell\tw\na\t1\tfine\n", "line 2: has 3 fields, and the header 2");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_ordinary_form_gives_the_same_rows),
        cmocka_unit_test(names_keep_their_delimiters_quotes_and_hashes),
        cmocka_unit_test(a_header_may_be_absent_where_the_layout_says_so),
        cmocka_unit_test(faults_name_file_line_and_column),
        cmocka_unit_test(the_other_numbers_tell_thousands_from_fractions),
        cmocka_unit_test(a_reading_that_is_only_likely_gets_a_warning),
        cmocka_unit_test(row_names_and_row_numbers_are_told_apart),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
