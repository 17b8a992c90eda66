/* What the fuzzer and the test of its findings both run. */
#ifndef SL_TESTS_FUZZ_READERS_H
#define SL_TESTS_FUZZ_READERS_H

#include "engine/formats/file.h"

/* Gives the file to every parser of our own, and sets `accepted` to how many took it whole. Fails
 * if one of them refuses it without naming it, or for another reason than its content. */
sl_status fuzz_readers(const char *path, size_t *accepted, sl_error *error);

#endif
