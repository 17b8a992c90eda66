/* libFuzzer's entry. scripts/fuzz builds and runs it. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "tests/fuzz/readers.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    int descriptor = memfd_create("input", 0);
    char path[64];
    size_t accepted = 0;
    sl_error error = {0};

    snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);
    if (write(descriptor, bytes, size) != (ssize_t)size ||
        fuzz_readers(path, &accepted, &error) != SL_OK) {
        fprintf(stderr, "A wrong refusal: %s\n", error.message);
        abort();
    }
    close(descriptor);
    return 0;
}
