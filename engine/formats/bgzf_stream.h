/* The content of a bgzipped file, unpacked on several threads. htslib's own threads hand over each
 * block singly, and the waking costs as much as they gain. */
#ifndef SL_FORMATS_BGZF_STREAM_H
#define SL_FORMATS_BGZF_STREAM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "engine/formats/file.h"

typedef struct {
    uint8_t *bytes;
    size_t size;
    bool damaged; /* right after these bytes; the task must then fail */
    int64_t end;  /* where in the file their last block ends */
} sl_bgzf_piece;

typedef sl_status sl_piece_task(void *context, sl_bgzf_piece piece, sl_error *error);

/* Calls `task` on each piece in order, from htslib's virtual offset `start`, on any of the threads.
 * The descriptor's own position does not move. */
sl_status sl_bgzf_each_piece(const sl_file *file, int descriptor, int64_t start, int threads,
                             sl_piece_task *task, void *context, sl_error *error);

#endif
