#include "tests/support/support.h"

#include "engine/align/bases.h"
#include "engine/align/mates.h"

enum { MATE = 75, LONGEST = 200 };

/* Reads both ends of the fragment, running on into random adapters. `wrong` is a base of the first
 * mate that is misread with low quality. */
static size_t sequence_and_merge(const char *fragment, size_t length, size_t wrong, char *merged)
{
    sl_random random = sl_random_stream(length, 1);
    char bases[2][LONGEST];
    char qualities[2][MATE];

    memset(qualities, 'F', sizeof qualities);
    for (size_t mate = 0; mate < 2; mate++) {
        sl_random_bases(&random, bases[mate], LONGEST);
        memcpy(bases[mate], fragment, length);
    }
    sl_reverse_complement(bases[1], length);
    if (wrong < MATE) {
        bases[0][wrong] = sl_complement(bases[0][wrong]);
        qualities[0][wrong] = '#';
    }
    sl_sequence first = {.bases = bases[0], .qualities = qualities[0], .length = MATE};
    sl_sequence second = {.bases = bases[1], .qualities = qualities[1], .length = MATE};
    return sl_merge_mates(&first, &second, merged);
}

static void mates_merge_from_ten_bases_of_overlap(void **state)
{
    (void)state;
    sl_random random = sl_random_stream(1, 0);
    char fragment[LONGEST];
    char merged[2 * MATE];

    for (size_t length = 40; length < LONGEST; length++) {
        size_t expected = length <= 2 * MATE - 10 ? length : 0;
        sl_random_bases(&random, fragment, length);
        size_t wrong = length < 100 ? 35 : MATE;
        assert_int_equal(sequence_and_merge(fragment, length, wrong, merged), expected);
        assert_memory_equal(merged, fragment, expected);
    }
}

static void a_tandem_repeat_is_not_merged(void **state)
{
    (void)state;
    char fragment[120];
    char merged[2 * MATE];

    for (size_t i = 0; i < sizeof fragment; i++) {
        fragment[i] = "GGAAT"[i % 5];
    }
    assert_int_equal(sequence_and_merge(fragment, sizeof fragment, MATE, merged), 0);
}

static void bases_are_turned_and_compressed(void **state)
{
    (void)state;
    char bases[] = "AACgtNRYKMBDW";
    char runs[] = "AAACCGTTTA";

    sl_reverse_complement(bases, strlen(bases));
    assert_string_equal(bases, "WHVKMRYNacGTT");
    assert_int_equal(sl_compress_homopolymers(runs, strlen(runs)), 5);
    assert_memory_equal(runs, "ACGTA", 5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(mates_merge_from_ten_bases_of_overlap),
        cmocka_unit_test(a_tandem_repeat_is_not_merged),
        cmocka_unit_test(bases_are_turned_and_compressed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
