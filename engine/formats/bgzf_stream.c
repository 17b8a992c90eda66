#include "engine/formats/bgzf_stream.h"

#include <htslib/hts_endian.h>
#include <libdeflate.h>
#include <unistd.h>

#include "engine/base/array.h"
#include "engine/base/pipeline.h"

/* A batch stays in the processor's cache from its unpacking to its task. */
enum { HEADER = 18, FOOTER = 8, MOST_BLOCK = 1 << 16, PACKED = 2 * MOST_BLOCK, BLOCKS = 6 };
/* The task takes one thread at a time, and no less than a quarter of the time. */
enum { MOST_THREADS = 6 };

typedef struct {
    struct libdeflate_decompressor *unpacker;
    size_t packed_size;
    sl_bgzf_piece piece;
    uint8_t packed[PACKED];
    uint8_t content[BLOCKS * MOST_BLOCK];
} batch;

typedef struct {
    const sl_file *file;
    int descriptor;
    int64_t next;   /* block */
    size_t skipped; /* bytes of the first block's content */
    sl_piece_task *task;
    void *context;
    batch *batches; /* [slot] */
} stream;

/* The size of the block that starts there, or 0 if none does or it is not there whole. */
static size_t block_size(const uint8_t *bytes, size_t available)
{
    enum { HAS_EXTRA = 4 };

    if (available < HEADER || memcmp(bytes, "\x1F\x8B\x08", 3) != 0 || !(bytes[3] & HAS_EXTRA) ||
        memcmp(bytes + 10, "\6\0BC\2\0", 6) != 0) {
        return 0;
    }
    size_t size = (size_t)le_to_u16(bytes + 16) + 1;
    return size >= HEADER + FOOTER && size <= available ? size : 0;
}

static sl_status take_blocks(void *context, sl_batch at, bool *found, sl_error *error)
{
    stream *self = context;
    batch *own = &self->batches[at.slot];
    ssize_t available = pread(self->descriptor, own->packed, PACKED, self->next);

    if (available < 0) {
        return sl_fail_errno(error, "read", self->file->name);
    }
    own->packed_size = 0;
    for (size_t i = 0; i < BLOCKS; i++) {
        own->packed_size +=
            block_size(own->packed + own->packed_size, (size_t)available - own->packed_size);
    }
    self->next += (int64_t)own->packed_size;
    own->piece = (sl_bgzf_piece){own->content, 0, own->packed_size == 0, self->next};
    *found = available > 0;
    return SL_OK;
}

static sl_status unpack_blocks(void *context, sl_batch at, sl_error *error)
{
    const stream *self = context;
    batch *own = &self->batches[at.slot];
    sl_bgzf_piece *piece = &own->piece;

    own->unpacker = own->unpacker ? own->unpacker : libdeflate_alloc_decompressor();
    if (!own->unpacker) {
        return sl_fail_memory(error);
    }
    for (size_t from = 0, size; from < own->packed_size && !piece->damaged; from += size) {
        const uint8_t *block = own->packed + from;
        uint8_t *content = own->content + piece->size;
        size_t length = 0;
        size = block_size(block, own->packed_size - from);
        piece->damaged =
            libdeflate_deflate_decompress(own->unpacker, block + HEADER, size - HEADER - FOOTER,
                                          content, MOST_BLOCK, &length) != LIBDEFLATE_SUCCESS ||
            libdeflate_crc32(0, content, length) != le_to_u32(block + size - FOOTER);
        piece->size += piece->damaged ? 0 : length;
    }
    size_t skipped = at.index == 0 ? SL_MIN(self->skipped, piece->size) : 0;
    piece->bytes += skipped;
    piece->size -= skipped;
    return SL_OK;
}

static sl_status hand_over(void *context, sl_batch at, sl_error *error)
{
    const stream *self = context;
    return self->task(self->context, self->batches[at.slot].piece, error);
}

sl_status sl_bgzf_each_piece(const sl_file *file, int descriptor, int64_t start, int threads,
                             sl_piece_task *task, void *context, sl_error *error)
{
    sl_status status = SL_OK;
    stream self = {file, descriptor, start >> 16, (size_t)start % MOST_BLOCK, task, context, NULL};
    size_t slots = sl_pipeline_slots(SL_MIN(threads, MOST_THREADS));

    SL_ALLOC(self.batches, slots);
    SL_TRY(sl_pipeline_run(&(sl_pipeline){0, take_blocks, unpack_blocks, hand_over, &self},
                           SL_MIN(threads, MOST_THREADS), error));
out:
    for (size_t i = 0; self.batches && i < slots; i++) {
        libdeflate_free_decompressor(self.batches[i].unpacker);
    }
    free(self.batches);
    return status;
}
