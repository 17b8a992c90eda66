/* A file for what a job needs again and cannot hold in memory. It has no name on the disk, so it
 * vanishes when it is closed or the process dies. */
#ifndef SL_FORMATS_SCRATCH_H
#define SL_FORMATS_SCRATCH_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "engine/base/error.h"

/* All zero is closed. The functions below also work on an ordinary file that the caller opened. */
typedef struct {
    bool is_open;
    int descriptor;
    const char *name; /* for messages; borrowed */
    _Atomic uint64_t size;
} sl_scratch;

sl_status sl_scratch_open(const char *folder, const char *name, sl_scratch *scratch,
                          sl_error *error);
void sl_scratch_close(sl_scratch *scratch);

/* Appends the bytes, and sets `offset` (or NULL) to where they begin. Any thread. */
sl_status sl_scratch_append(sl_scratch *scratch, const void *bytes, size_t size, uint64_t *offset,
                            sl_error *error);

/* Any thread. */
sl_status sl_scratch_read(const sl_scratch *scratch, uint64_t offset, void *bytes, size_t size,
                          sl_error *error);

/* Maps the whole file, which must not be empty, for reading. The caller unmaps it. */
sl_status sl_scratch_map(const sl_scratch *scratch, void **bytes, sl_error *error);

#endif
