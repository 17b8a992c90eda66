#include "engine/strand/input/base_spool.h"

#include "engine/base/array.h"
#include "engine/base/pipeline.h"
#include "engine/base/vectorised.h"
#include "engine/formats/genome.h"
#include "engine/formats/scratch.h"

enum { CHUNK_SIZE = 1 << 17, MAX_BLOCK = (1 << 15) - 1, VECTOR = 16 };

/* The bytes of the read that hold the block's bases follow it. The fields are wide enough for
 * SL_MAX_POSITION, SL_MAX_BINS and SL_MAX_CELLS. */
typedef struct __attribute__((packed)) {
    uint64_t position : 40, chromosome : 24;
    uint16_t length : 15, first_code : 1;
    uint16_t tally : 15, watson : 1;
} block_head;

typedef struct {
    uint64_t offset;
    size_t size;
} chunk;

typedef struct {
    SL_ARRAY(uint8_t) unwritten;
    SL_ARRAY(chunk) chunks;
    char gap[SL_CACHE_GAP];
} file_spool;

struct sl_base_spool {
    sl_scratch scratch;
    size_t count;
    file_spool *files;
};

sl_status sl_base_spool_open(const char *folder, size_t files, sl_base_spool **spool,
                             sl_error *error)
{
    sl_status status = SL_OK;

    SL_ALLOC(*spool, 1);
    SL_ALLOC((*spool)->files, files);
    (*spool)->count = files;
    SL_TRY(sl_scratch_open(folder, "the bases that are set aside for phasing", &(*spool)->scratch,
                           error));
out:
    return status;
}

void sl_base_spool_clear(sl_base_spool *spool, size_t file)
{
    free(spool->files[file].unwritten.items);
    free(spool->files[file].chunks.items);
    spool->files[file] = (file_spool){0};
}

void sl_base_spool_close(sl_base_spool *spool)
{
    if (!spool) {
        return;
    }
    for (size_t i = 0; i < spool->count; i++) {
        sl_base_spool_clear(spool, i);
    }
    sl_scratch_close(&spool->scratch);
    free(spool->files);
    free(spool);
}

static sl_status flush(sl_base_spool *self, file_spool *own, sl_error *error)
{
    sl_status status = SL_OK;
    chunk written = {.size = own->unwritten.count};

    SL_TRY(sl_scratch_append(&self->scratch, own->unwritten.items, written.size, &written.offset,
                             error));
    SL_PUSH(own->chunks, written);
    own->unwritten.count = 0;
out:
    return status;
}

SL_INLINED void mask_bytes(uint8_t *restrict to, const uint8_t *restrict bases,
                           const uint8_t *restrict qualities, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        to[i] = bases[i] & ((qualities[2 * i] >= SL_MIN_BASE_QUALITY ? 0xF0 : 0) |
                            (qualities[2 * i + 1] >= SL_MIN_BASE_QUALITY ? 0x0F : 0));
    }
}

/* Copies `count` bases from the even offset `from`, with 0 for those of low quality. The last
 * vector overlaps the one before it, which spares a slow loop over the rest. */
static void copy_believed(uint8_t *to, const sl_alignment *record, size_t from, size_t count)
{
    const uint8_t *bases = record->bases + from / 2;
    const uint8_t *qualities = record->qualities + from;
    size_t whole = count / 2;

    if (whole < VECTOR) {
        mask_bytes(to, bases, qualities, whole);
    }
    for (size_t done = 0; whole >= VECTOR && done < whole; done += VECTOR) {
        size_t at = SL_MIN(done, whole - VECTOR);
        mask_bytes(to + at, bases + at, qualities + 2 * at, VECTOR);
    }
    if (count % 2) {
        to[whole] = qualities[count - 1] >= SL_MIN_BASE_QUALITY ? bases[whole] & 0xF0 : 0;
    }
}

static size_t codes_size(block_head head)
{
    return ((size_t)head.first_code + head.length + 1) / 2;
}

sl_status sl_base_spool_add(sl_base_spool *spool, size_t file, const sl_alignment *record,
                            sl_spooled_block about, sl_error *error)
{
    sl_status status = SL_OK;
    file_spool *own = &spool->files[file];

    for (sl_aligned_block block = {0};
         sl_alignment_next_block(record, &block) && block.position < SL_MAX_POSITION / 2;) {
        for (size_t done = 0; done < block.length; done += MAX_BLOCK) {
            size_t offset = block.offset + done;
            block_head head = {(uint64_t)block.position + done,
                               about.chromosome,
                               (uint16_t)SL_MIN(block.length - done, MAX_BLOCK),
                               offset % 2,
                               (uint16_t)about.tally,
                               about.watson};
            size_t size = sizeof head + codes_size(head);
            SL_RESERVE(own->unwritten, own->unwritten.count + size);
            uint8_t *codes =
                mempcpy(own->unwritten.items + own->unwritten.count, &head, sizeof head);
            copy_believed(codes, record, offset - offset % 2, offset % 2 + head.length);
            own->unwritten.count += size;
        }
    }
    SL_TRY(own->unwritten.count >= CHUNK_SIZE ? flush(spool, own, error) : SL_OK);
out:
    return status;
}

sl_status sl_base_spool_finish(sl_base_spool *spool, size_t file, sl_error *error)
{
    file_spool *own = &spool->files[file];
    sl_status status = own->unwritten.count ? flush(spool, own, error) : SL_OK;

    free(own->unwritten.items);
    own->unwritten.items = NULL;
    own->unwritten.capacity = 0;
    return status;
}

sl_status sl_base_spool_each(const sl_base_spool *spool, size_t file, sl_spooled_task *task,
                             void *context, sl_error *error)
{
    sl_status status = SL_OK;
    const file_spool *own = &spool->files[file];
    SL_ARRAY(uint8_t) bytes = {0};
    SL_ARRAY(sl_spooled_block) blocks = {0};

    for (size_t i = 0; i < own->chunks.count; i++) {
        chunk next = own->chunks.items[i];
        SL_RESERVE(bytes, next.size);
        SL_TRY(sl_scratch_read(&spool->scratch, next.offset, bytes.items, next.size, error));
        blocks.count = 0;
        for (size_t at = 0; at < next.size;) {
            block_head head;
            memcpy(&head, bytes.items + at, sizeof head);
            at += sizeof head;
            SL_PUSH(blocks,
                    (sl_spooled_block){head.chromosome, (int64_t)head.position, head.length,
                                       head.tally, head.watson, bytes.items + at, head.first_code});
            at += codes_size(head);
        }
        SL_TRY(task(context, blocks.items, blocks.count, error));
    }
out:
    free(bytes.items);
    free(blocks.items);
    return status;
}
