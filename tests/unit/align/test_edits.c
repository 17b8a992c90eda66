#include "tests/support/support.h"

#include "engine/align/bases.h"
#include "engine/align/edits.h"

enum { LONGEST = 90 };

static int edit_distance(const char *a, int32_t a_length, const char *b, int32_t b_length)
{
    static int table[2 * LONGEST + 1][LONGEST + 1];

    for (int32_t i = 0; i <= a_length; i++) {
        for (int32_t k = 0; k <= b_length; k++) {
            table[i][k] = !i || !k ? i + k
                                   : SL_MIN(SL_MIN(table[i - 1][k], table[i][k - 1]) + 1,
                                            table[i - 1][k - 1] + (a[i - 1] != b[k - 1]));
        }
    }
    return table[a_length][b_length];
}

static void the_columns_spell_an_alignment_with_the_fewest_edits(void **state)
{
    (void)state;
    sl_error error;
    sl_random random = sl_random_stream(1, 0);

    for (int32_t round = 0; round < 400; round++) {
        char target[LONGEST], query[2 * LONGEST], bases[LONGEST];
        int32_t offsets[LONGEST + 1];
        int32_t length = round % LONGEST;
        sl_random_bases(&random, target, LONGEST);
        int32_t query_length = (int32_t)sl_mutate_bases(
            &random, target, round % 7 ? (size_t)length : (size_t)round % 3, 0.05, 0.1, query);
        assert_ok(sl_align_columns(query, query_length, target, length, offsets, bases, &error));
        int edits = query_length;
        for (int32_t column = 0; column < length; column++) {
            bool deleted = bases[column] == '-';
            assert_true(offsets[column] + !deleted <= offsets[column + 1]);
            assert_true(deleted || bases[column] == query[offsets[column]]);
            edits += deleted - (bases[column] == target[column]);
        }
        assert_int_equal(edits, edit_distance(query, query_length, target, length));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_columns_spell_an_alignment_with_the_fewest_edits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
