/* Replays the fuzzer's seeds, named good-*, and its findings. */
#include "tests/support/support.h"

#include <glob.h>

#include "tests/fuzz/readers.h"

static void every_case_is_read_or_plainly_refused(void **state)
{
    (void)state;
    const char *folder = getenv("FUZZ_CASES");
    sl_error error = {0};
    glob_t cases;

    assert_int_equal(
        glob(test_format("%s/*", folder ? folder : "tests/fuzz/cases"), 0, NULL, &cases), 0);
    for (size_t i = 0; i < cases.gl_pathc; i++) {
        const char *path = cases.gl_pathv[i];
        size_t accepted = 0;
        assert_ok(fuzz_readers(path, &accepted, &error));
        require(accepted > 0 || !strstr(path, "/good-"), "no reader takes %s", path);
    }
    globfree(&cases);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_case_is_read_or_plainly_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
