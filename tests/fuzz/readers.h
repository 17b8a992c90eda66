/* What the fuzzer and the test of its findings both run. */
#ifndef SL_TESTS_FUZZ_READERS_H
#define SL_TESTS_FUZZ_READERS_H

#include <stdbool.h>

#include "engine/formats/file.h"

#define FUZZ_NAME "fuzzed.dat"

/* Gives the file to the parser of that name, and sets whether that took it. Fails if it refuses the
 * file without naming it, or for another reason than its content. */
sl_status fuzz_reader(const char *name, const char *path, bool *accepted, sl_error *error);

/* The same for a parser that belongs to an analysis, which runs for a short while with seeds in its
 * other roles. SL_NOT_FOUND if none has that name. */
sl_status fuzz_job(const char *name, const sl_file *file, sl_error *error);

sl_status fuzz_bam(const sl_file *file, sl_error *error);
sl_status fuzz_bgzf(const sl_file *file, sl_error *error);
sl_status fuzz_lzf(const sl_file *file, sl_error *error);

/* Where the seeds and findings are. */
const char *fuzz_cases(void);

#endif
