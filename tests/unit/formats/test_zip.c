#include "tests/support/support.h"

#include <htslib/hts_endian.h>
#include <unistd.h>

#include "engine/formats/zip.h"

static void an_archive_lists_its_files_with_their_checksums(void **state)
{
    (void)state;
    /* 0xcbf43926 is the standard check value of CRC-32, that of these nine digits. */
    const sl_file files[] = {test_file("empty.tsv", ""), test_file("digits.txt", "123456789")};
    uint8_t bytes[1024] = {0};
    size_t size = 0;
    sl_zip *zip = NULL;
    sl_error error;

    assert_ok(sl_zip_open(&zip, &error));
    assert_ok(sl_zip_add(zip, &files[0], &error));
    assert_ok(sl_zip_add(zip, &files[1], &error));
    for (size_t count = 1; count > 0; size += count) {
        assert_ok(sl_zip_read(zip, bytes + size, 4, &count, &error));
    }
    assert_int_equal(size, sl_zip_size(zip));
    sl_zip_close(zip);

    const uint8_t *end = bytes + size - 22;
    assert_memory_equal(end, "PK\5\6", 4);
    assert_int_equal(le_to_u16(end + 10), 2);
    const uint8_t *second = bytes + le_to_u32(end + 16) + 46 + strlen("empty.tsv");
    assert_memory_equal(second, "PK\1\2", 4);
    assert_int_equal(le_to_u32(second + 16), 0xcbf43926);
    assert_memory_equal(bytes + le_to_u32(second + 42) + 30, "digits.txt123456789", 19);
}

static void a_file_that_shrinks_ends_the_archive_with_an_error(void **state)
{
    (void)state;
    sl_file file = test_file("calls.tsv", "content");
    uint8_t bytes[256];
    size_t count = 0;
    sl_zip *zip = NULL;
    sl_error error;

    assert_ok(sl_zip_open(&zip, &error));
    assert_ok(sl_zip_add(zip, &file, &error));
    assert_int_equal(truncate(file.path, 0), 0);
    assert_ok(sl_zip_read(zip, bytes, sizeof bytes, &count, &error));
    assert_fails(sl_zip_read(zip, bytes, sizeof bytes, &count, &error), SL_IO, "calls.tsv shrank");
    sl_zip_close(zip);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_archive_lists_its_files_with_their_checksums),
        cmocka_unit_test(a_file_that_shrinks_ends_the_archive_with_an_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
