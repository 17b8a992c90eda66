/* libFuzzer's entry. scripts/fuzz builds it, and runs it with a parser's name in FUZZ_READER. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "engine/execute.h"
#include "tests/fuzz/readers.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    int descriptor = memfd_create("input", 0);
    const char *name = getenv("FUZZ_READER");
    char path[64];
    bool accepted = false;
    sl_error error = {0};

    sl_engine_init();
    snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);
    if (write(descriptor, bytes, size) != (ssize_t)size ||
        fuzz_reader(name ? name : "", path, &accepted, &error) != SL_OK) {
        fprintf(stderr, "A wrong refusal: %s\n", error.message);
        abort();
    }
    close(descriptor);
    return 0;
}
