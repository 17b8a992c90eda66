#include "tests/support/support.h"

#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "engine/base/buffer.h"
#include "engine/base/random.h"
#include "engine/formats/table.h"
#include "engine/formats/text.h"

/* The file's lines, each followed by '|'. */
static sl_status read_all(sl_file file, size_t max_line, const char **lines, sl_error *error)
{
    sl_status status = SL_OK;
    sl_text *text = NULL;
    sl_buffer all = {0};
    sl_line line;

    SL_TRY(sl_text_open(&file, max_line, &text, error));
    for (;;) {
        SL_TRY(sl_text_next(text, &line, error));
        if (!line.text) {
            break;
        }
        sl_buffer_printf(&all, "%s|", line.text);
    }
out:
    *lines = test_format("%s", sl_buffer_text(&all));
    sl_buffer_free(&all);
    sl_text_close(text);
    return status;
}

static void expect_lines(const void *bytes, size_t size, const char *expected)
{
    const char *lines = NULL;
    sl_error error;

    assert_ok(read_all(test_file_of_bytes("a.txt", bytes, size), SL_TEXT_MAX_LINE, &lines, &error));
    assert_string_equal(lines, expected);
}
#define EXPECT_LINES(bytes, expected) expect_lines(bytes, sizeof(bytes) - 1, expected)

static void every_encoding_becomes_utf8(void **state)
{
    (void)state;
    EXPECT_LINES("x\xC3\xA9\ny", "x\u00E9|y|");
    EXPECT_LINES("\xEF\xBB\xBFx\xC3\xA9\r\ny\r\n", "x\u00E9|y|");
    EXPECT_LINES("x\xE9\ry\x80\r", "x\u00E9|y\u20AC|");
    EXPECT_LINES("\xFF\xFEx\0\xE9\0\r\0\n\0y\0", "x\u00E9|y|");
    EXPECT_LINES("\0x\0\xE9\0\n\0y", "x\u00E9|y|");
    EXPECT_LINES("\xFF\xFE\0\0x\0\0\0", "x|");
    EXPECT_LINES("", "");
}

static void lines_survive_block_boundaries(void **state)
{
    (void)state;
    sl_random random = sl_random_stream(1, 0);
    sl_buffer wide = {0};
    sl_buffer expected = {0};

    while (wide.length < 2000000) {
        if (sl_random_chance(&random, 0.4)) {
            sl_buffer_add(&wide, "\r\0\n\0", 4);
            sl_buffer_add_text(&expected, "|");
        }
        bool pair = wide.length > 4 && sl_random_chance(&random, 0.5);
        sl_buffer_add(&wide, pair ? "\x3E\xD8\xEC\xDD" : "a\0", pair ? 4 : 2);
        sl_buffer_add_text(&expected, pair ? "\U0001F9EC" : "a");
    }
    sl_buffer_add_text(&expected, "|");
    expect_lines(wide.data, wide.length, expected.data);
    sl_buffer_free(&wide);
    sl_buffer_free(&expected);
}

static void a_gzip_file_cut_short_is_refused(void **state)
{
    (void)state;
    sl_file file = {.name = "cut.gz", .path = test_path("cut.gz")};
    gzFile stream = gzopen(file.path, "wb");
    const char *lines = NULL;
    struct stat about;
    sl_error error;

    for (int i = 0; i < 1000; i++) {
        gzprintf(stream, "line %d\n", i);
    }
    gzclose(stream);
    assert_ok(read_all(file, 100, &lines, &error));
    assert_contains(lines, "|line 999|");
    assert_int_equal(stat(file.path, &about), 0);
    assert_int_equal(truncate(file.path, about.st_size - 4), 0);
    assert_fails(read_all(file, 100, &lines, &error), SL_BAD_INPUT, "cut.gz is cut short");
}

static void long_lines_and_binary_data_are_refused_by_line(void **state)
{
    (void)state;
    const char *lines = NULL;
    sl_error error;

    assert_fails(read_all(test_file("a.txt", "abcd\nabcde\n"), 4, &lines, &error), SL_TOO_LARGE,
                 "a.txt, line 2");
    assert_fails(read_all(test_file_of_bytes("a.txt", "abcd\na\0", 7), 9, &lines, &error),
                 SL_BAD_INPUT, "a.txt, line 2: holds binary data");
}

static const char *warning_of(const char *content)
{
    const char *warning = "";
    const char *lines = NULL;
    sl_file file = test_file("a.txt", content);
    sl_error error;

    file.listener = (sl_file_listener){.warn = test_keep_warning, .context = &warning};
    assert_ok(read_all(file, 100, &lines, &error));
    return warning;
}

static void names_in_another_code_page_get_a_warning(void **state)
{
    (void)state;
    /* The word for cell in Windows-1251, Shift JIS, GBK and EUC-KR. */
    const char *foreign[] = {"\xEA\xEB\xE5\xF2\xEA\xE0", "\x8D\xD7\x96\x45", "\xCF\xB8\xB0\xFB",
                             "\xBC\xBC\xC6\xF7"};
    const char *western[] = {"M\xFCller",         "Gr\xF6\xDF\x65",         "popula\xE7\xE3o",
                             "\x93\xE9t\xE9\x94", "5\xA0\xB5m \x96 37\xB0", "\u043A\u043B\u0435"};

    for (size_t i = 0; i < SL_COUNT_OF(foreign); i++) {
        assert_contains(warning_of(test_format("a\n%s1\n", foreign[i])), "either: line 2 was read");
    }
    for (size_t i = 0; i < SL_COUNT_OF(western); i++) {
        assert_string_equal(warning_of(western[i]), "");
    }
}

static sl_status cancel(void *context, sl_error *error)
{
    (void)context;
    return sl_fail(error, SL_CANCELLED, "cancelled");
}

static void a_run_of_blank_lines_can_be_cancelled(void **state)
{
    (void)state;
    static char blanks[1 << 22];
    sl_file file = test_file_of_bytes("a.txt", memset(blanks, '\n', sizeof blanks), sizeof blanks);
    sl_table *table = NULL;
    sl_error error;

    file.listener.poll = cancel;
    assert_int_equal(sl_table_open(&file, (sl_table_layout){0}, &table, &error), SL_CANCELLED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_encoding_becomes_utf8),
        cmocka_unit_test(lines_survive_block_boundaries),
        cmocka_unit_test(a_gzip_file_cut_short_is_refused),
        cmocka_unit_test(long_lines_and_binary_data_are_refused_by_line),
        cmocka_unit_test(names_in_another_code_page_get_a_warning),
        cmocka_unit_test(a_run_of_blank_lines_can_be_cancelled),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
