#include "tests/support/support.h"

#include "engine/formats/paf.h"
#include "engine/formats/sequences.h"

/* Each sequence as "name|comment|bases|qualities;". */
static sl_status list_sequences(const char *text, const char **list, sl_error *error)
{
    sl_file file = test_file("reads.fq", text);
    sl_sequences *reader = NULL;
    sl_sequence *next = NULL;
    sl_status status = sl_sequences_open(&file, &reader, error);

    *list = "";
    while (status == SL_OK && (status = sl_sequences_next(reader, &next, error)) == SL_OK && next) {
        *list = test_format("%s%s|%s|%s|%s;", *list, next->name, next->comment, next->bases,
                            next->qualities ? next->qualities : "-");
    }
    sl_sequences_close(reader);
    return status;
}

static void wrapped_and_untidy_sequences_are_read(void **state)
{
    (void)state;
    sl_error error;
    const char *list = NULL;

    assert_ok(
        list_sequences("\r\n>a first one \r\nACGT\r\n\r\nac gt\r\n>b\n>c\nA.N", &list, &error));
    assert_string_equal(list, "a|first one|ACGTacgt|-;b|||-;c||ANN|-;");
    assert_ok(list_sequences("@a\nAC\nGT\n+a\n@+\n>I\n@e\n\n+\n\n@b\nA\n+\n@\n", &list, &error));
    assert_string_equal(list, "a||ACGT|@+>I;e|||;b||A|@;");
}

static void broken_sequences_name_their_line(void **state)
{
    (void)state;
    sl_error error;
    const char *list = NULL;

    assert_fails(list_sequences("@a\nAC\n+\nII\n@b\nACGT\n+\nII", &list, &error), SL_BAD_INPUT,
                 "line 5: the read b lacks one quality for each of its 4 bases");
    assert_fails(list_sequences("@a\nAC\n", &list, &error), SL_BAD_INPUT, "line 1");
    assert_fails(list_sequences(">a\nAC1T\n", &list, &error), SL_BAD_INPUT, "line 2: holds \"1T\"");
    assert_fails(list_sequences(">\nAC\n", &list, &error), SL_BAD_INPUT, "has no name");
    assert_fails(list_sequences("ACGT\n", &list, &error), SL_BAD_INPUT, "expected a title");
}

static void paf_is_read_and_checked(void **state)
{
    (void)state;
    sl_error error;
    sl_file file =
        test_file("cell.paf", "r1\t100\t2\t98\t-\tctg\t5000\t40\t137\t90\t97\t13\ttp:A:P\n"
                              "\nr2\t80\t0\t0\t*\t*\t0\t0\t0\t0\t0\t0\n"
                              "r3\t80\t0\t80\t+\tctg\t5000\t4990\t5070\t80\t80\t60\n");
    sl_paf *reader = NULL;
    const sl_paf_record *record = NULL;

    assert_ok(sl_paf_open(&file, &reader, &error));
    assert_ok(sl_paf_next(reader, &record, &error));
    assert_true(record->mapped && record->reverse && record->mapq == 13);
    assert_string_equal(record->target.name, "ctg");
    assert_true(record->query.start == 2 && record->target.end == 137);
    assert_ok(sl_paf_next(reader, &record, &error));
    assert_false(record->mapped);
    assert_fails(sl_paf_next(reader, &record, &error), SL_BAD_INPUT,
                 "line 4: column 9 holds \"5070\"");
    sl_paf_close(reader);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(wrapped_and_untidy_sequences_are_read),
        cmocka_unit_test(broken_sequences_name_their_line),
        cmocka_unit_test(paf_is_read_and_checked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
