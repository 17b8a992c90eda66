#include "tests/support/support.h"

#include "engine/formats/lzf.h"

static const char *unpacked(const char *packed, size_t size)
{
    static char text[512];
    size_t length = sl_lzf_unpack((const uint8_t *)packed, size, NULL);

    memset(text, 0, sizeof text);
    if (length > 0) {
        assert_int_equal(sl_lzf_unpack((const uint8_t *)packed, size, (uint8_t *)text), length);
    }
    return text;
}
#define UNPACKED(bytes) unpacked(bytes, sizeof(bytes) - 1)

static void pieces_are_bytes_or_copies(void **state)
{
    (void)state;
    assert_string_equal(UNPACKED("\002GAT"), "GAT");
    /* 4 bytes from 3 back, which run into themselves; then 7 + 2 + 1 from 1 back. */
    assert_string_equal(UNPACKED("\002GAT\100\002"), "GATGATG");
    assert_string_equal(UNPACKED("\000N\340\001\000\000C"), "NNNNNNNNNNNC");
    /* 264 more bytes, then 3 from 256 + 11 + 1 back, which is the start. */
    assert_string_equal(UNPACKED("\003GATN\340\377\000\041\013") + 266, "NNGAT");
}

static void a_stream_that_is_cut_or_reaches_before_its_start_is_none(void **state)
{
    (void)state;
    assert_string_equal(UNPACKED("\003GAT"), "");
    assert_string_equal(UNPACKED("\002GAT\100"), "");
    assert_string_equal(UNPACKED("\002GAT\340\001"), "");
    assert_string_equal(UNPACKED("\002GAT\100\003"), "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pieces_are_bytes_or_copies),
        cmocka_unit_test(a_stream_that_is_cut_or_reaches_before_its_start_is_none),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
