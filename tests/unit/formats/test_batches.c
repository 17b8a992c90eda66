/* Files long enough to be read and written in batches, on several threads. */
#include "tests/support/support.h"

#include "engine/formats/detect.h"
#include "engine/formats/matrix.h"
#include "engine/formats/table.h"

enum { ROWS = 30000, GENES = 100, PARTS = 30, MOST_THREADS = 3 };

typedef struct {
    sl_table *table;
    int64_t rows;
} row_check;

/* Each row holds its own number, and that of the line on which it ends. */
static sl_status check_row(void *context, sl_error *error)
{
    row_check *self = context;
    sl_status status = SL_OK;
    int64_t row = 0;
    int64_t line = 0;

    SL_TRY(sl_table_integer(self->table, 1, self->rows, self->rows, &row, error));
    SL_TRY(sl_table_integer(self->table, 2, 0, INT32_MAX, &line, error));
    if ((size_t)line != sl_table_line(self->table) ||
        strcmp(sl_table_text(self->table, 0), row % 7 ? "one" : "two, parts") != 0) {
        SL_FAIL(SL_INTERNAL, "row %d is misread", (int)row);
    }
    self->rows++;
out:
    return status;
}

static void each_row_comes_once_with_its_line(void **state)
{
    (void)state;
    static const sl_column columns[] = {{"name", "a name", SL_COLUMN_TEXT, false},
                                        {"row", "its number", SL_COLUMN_NUMBER, false},
                                        {"line", "a line", SL_COLUMN_NUMBER, false}};
    sl_buffer text = {0};
    sl_error error;
    size_t line = 0;

    for (size_t row = 0; row < ROWS; row++) {
        sl_buffer_add_text(&text, row % 1000 ? "" : "# a note\n\nname,row,line\n");
        line += (row % 1000 ? 0 : 3) + (row % 7 ? 1 : 2);
        sl_buffer_printf(&text, "%s,%zu,%zu\n", row % 7 ? "one" : "\"two,\nparts\"", row, line);
    }
    sl_buffer_add_text(&text, "one,last,0\n");
    sl_file file = test_file("long.csv", text.data);
    for (int threads = 1; threads <= MOST_THREADS; threads++) {
        row_check self = {0};
        assert_ok(sl_table_open(&file, (sl_table_layout){columns, 3, false}, &self.table, &error));
        assert_fails(sl_table_each_row(self.table, threads, check_row, &self, &error), SL_BAD_INPUT,
                     test_format("line %zu: column \"row\" holds \"last\"", line + 1));
        assert_int_equal(self.rows, ROWS);
        sl_table_close(self.table);
    }
    sl_buffer_free(&text);
}

static sl_file list_of(const char *name, size_t count)
{
    sl_buffer text = {0};

    for (size_t i = 0; i < count; i++) {
        sl_buffer_printf(&text, "%c%zu\n", name[0], i);
    }
    sl_file file = test_file(name, text.data);
    sl_buffer_free(&text);
    return file;
}

/* Entry i has the value i + 1, in several spellings. */
static sl_status read_market(const char *last_line, int threads, sl_count_matrix *matrix,
                             sl_error *error)
{
    static const char *const gaps[] = {" ", " ", "\t", "  "};
    sl_buffer text = {0};

    sl_buffer_printf(&text, "%%%%MatrixMarket matrix coordinate real general\n%d %d %d\n", GENES,
                     ROWS / GENES, ROWS);
    for (size_t i = 0; i + 1 < ROWS; i++) {
        sl_buffer_printf(&text, "%zu%s%zu %zu%s\n", i % GENES + 1, gaps[i % 4], i / GENES + 1,
                         i + 1, i % 5 ? "" : ".0e0\r");
    }
    sl_buffer_printf(&text, "%% caf\xC3\xA9\n\n%s", last_line);
    sl_file files[] = {test_file("matrix.mtx", text.data), list_of("genes.tsv", GENES),
                       list_of("barcodes.tsv", ROWS / GENES)};
    sl_buffer_free(&text);
    for (size_t i = 0; i < SL_COUNT_OF(files); i++) {
        assert_int_equal(sl_format_detect(&files[i], &files[i].format, error), SL_OK);
    }
    return sl_count_matrix_read(files, 3, (sl_matrix_options){.threads = threads}, matrix, error);
}

static void each_entry_of_a_matrix_comes_once(void **state)
{
    (void)state;
    static const char *const faults[][2] = {{"101 300 1", "line 30004: expected a row up to 100"},
                                            {"4294967297 300 1\n", "line 30004: expected a row"},
                                            {"100 300\n", "line 30004: expected a row"},
                                            {"", "fewer entries"},
                                            {"1 1 1\n1 1 1\n", "more entries"}};
    sl_count_matrix matrix;
    sl_error error;

    for (int threads = 1; threads <= MOST_THREADS; threads += 2) {
        assert_ok(read_market("100 300 30000", threads, &matrix, &error));
        assert_int_equal(sl_sparse_count(&matrix.counts), ROWS);
        for (size_t i = 0; i < ROWS; i++) {
            assert_int_equal(matrix.counts.starts[i / GENES], i / GENES * GENES);
            assert_int_equal(matrix.counts.indexes[i], i % GENES);
            assert_int_equal(matrix.counts.values[i], i + 1);
        }
        sl_count_matrix_free(&matrix);
        for (size_t i = 0; i < SL_COUNT_OF(faults); i++) {
            assert_fails(read_market(faults[i][0], threads, &matrix, &error), SL_BAD_INPUT,
                         faults[i][1]);
            sl_count_matrix_free(&matrix);
        }
    }
}

/* Part p has the numbers from p^3 to before (p + 1)^3. */
static sl_status put_numbers(void *context, size_t part, sl_writer *writer, sl_error *error)
{
    (void)context, (void)error;
    for (size_t i = part * part * part; i < (part + 1) * (part + 1) * (part + 1); i++) {
        sl_put_integer(writer, (int64_t)i);
        sl_end_row(writer);
    }
    return SL_OK;
}

static void parts_are_written_in_order(void **state)
{
    (void)state;
    const char *folder = test_folder();
    sl_buffer expected = {0};
    sl_writer *writer = NULL;
    sl_error error;

    sl_buffer_add_text(&expected, "n\n");
    for (int i = 0; i < PARTS * PARTS * PARTS; i++) {
        sl_buffer_printf(&expected, "%d\n", i);
    }
    sl_buffer_add_text(&expected, "end");
    for (int threads = 1; threads <= MOST_THREADS; threads++) {
        const char *name = threads == 2 ? "t.tsv" : "t.tsv.gz";
        assert_ok(
            sl_writer_open(test_format("%s/%s", folder, name), name, threads, &writer, &error));
        sl_put_text(writer, "n");
        sl_end_header(writer);
        assert_ok(sl_write_parts(writer, PARTS, put_numbers, NULL, &error));
        assert_int_equal(sl_writer_rows(writer), PARTS * PARTS * PARTS);
        sl_write(writer, "end", 3);
        assert_ok(sl_writer_close(writer, SL_OK, &error));
        assert_string_equal(test_read(folder, name), expected.data);
    }
    sl_buffer_free(&expected);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_row_comes_once_with_its_line),
        cmocka_unit_test(each_entry_of_a_matrix_comes_once),
        cmocka_unit_test(parts_are_written_in_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
