/* Replays the fuzzer's seeds, named good-PARSER*, and its findings, named found-PARSER-*. */
#include "tests/support/support.h"

#include <glob.h>

#include "engine/execute.h"
#include "tests/fuzz/readers.h"

static void every_case_is_read_or_plainly_refused(void **state)
{
    (void)state;
    sl_error error = {0};
    glob_t cases;

    assert_int_equal(glob(test_format("%s/*", fuzz_cases()), 0, NULL, &cases), 0);
    for (size_t i = 0; i < cases.gl_pathc; i++) {
        const char *path = cases.gl_pathv[i];
        const char *rest = strchr(strrchr(path, '/'), '-') + 1;
        const char *name = test_format("%.*s", (int)strcspn(rest, "-"), rest);
        bool accepted = false;
        assert_ok(fuzz_reader(name, path, &accepted, &error));
        require(accepted || !strstr(path, "/good-"), "%s: %s", path, error.message);
    }
    globfree(&cases);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_case_is_read_or_plainly_refused)};

    sl_engine_init();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
