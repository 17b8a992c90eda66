#include "engine/strand/input/base_spool.h"

#include "engine/base/array.h"
#include "engine/base/pipeline.h"
#include "engine/formats/genome.h"
#include "engine/formats/scratch.h"

enum { CHUNK_SIZE = 1 << 17, MAX_BLOCK = UINT8_MAX - 1, VECTOR = 16, MAX_DIFFERENCES = 63 };

/* It is followed by the bytes of the read that hold the block's bases, or by an offset and a code
 * for each difference. The fields are wide enough for SL_MAX_POSITION, SL_MAX_BINS and
 * SL_MAX_CELLS. */
typedef struct __attribute__((packed)) {
    uint64_t position : 40, chromosome : 24;
    uint8_t length;
    uint8_t differences : 6, as_differences : 1, first_code : 1;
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

static inline void mask_bytes(uint8_t *restrict to, const uint8_t *restrict bases,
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
    return head.as_differences ? 2 * (size_t)head.differences
                               : ((size_t)head.first_code + head.length + 1) / 2;
}

/* Whether any of VECTOR qualities is low. */
static bool has_low_quality(const uint8_t *qualities)
{
    typedef uint8_t vector __attribute__((vector_size(VECTOR)));
    vector values;
    uint64_t halves[2];

    memcpy(&values, qualities, sizeof values);
    vector low = (vector)(values < SL_MIN_BASE_QUALITY);
    memcpy(halves, &low, sizeof halves);
    return halves[0] | halves[1];
}

/* Lists the low qualities and then the mismatches, and returns their number. `to` needs four bytes
 * per base. */
static size_t list_differences(uint8_t *to, const sl_alignment *record,
                               const sl_read_mismatches *mismatches, size_t from, size_t length)
{
    const uint8_t *qualities = record->qualities + from;
    size_t count = 0;

    for (size_t at = 0; at < length; at += VECTOR) {
        size_t end = SL_MIN(at + VECTOR, length);
        if (end >= VECTOR && !has_low_quality(qualities + end - VECTOR)) {
            continue;
        }
        for (size_t i = at; i < end; i++) {
            to[2 * count] = (uint8_t)i;
            to[2 * count + 1] = 0;
            count += qualities[i] < SL_MIN_BASE_QUALITY;
        }
    }
    for (size_t i = 0; i < mismatches->count; i++) {
        size_t offset = mismatches->items[i].offset;
        if (offset - from < length) {
            to[2 * count] = (uint8_t)(offset - from);
            to[2 * count++ + 1] = (uint8_t)sl_alignment_base(record, offset);
        }
    }
    return count;
}

sl_status sl_base_spool_add(sl_base_spool *spool, size_t file, const sl_alignment *record,
                            const sl_read_mismatches *mismatches, sl_spooled_block about,
                            sl_error *error)
{
    sl_status status = SL_OK;
    file_spool *own = &spool->files[file];
    /* Each piece of a long read would search all of its mismatches. */
    bool lists_differences = mismatches && mismatches->count <= MAX_DIFFERENCES;

    for (sl_aligned_block block = {0};
         sl_alignment_next_block(record, &block) && block.position < SL_MAX_POSITION / 2;) {
        for (size_t done = 0; done < block.length; done += MAX_BLOCK) {
            size_t offset = block.offset + done;
            size_t length = SL_MIN(block.length - done, MAX_BLOCK);
            SL_RESERVE(own->unwritten, own->unwritten.count + sizeof(block_head) + 4 * length);
            uint8_t *start = own->unwritten.items + own->unwritten.count;
            uint8_t *codes = start + sizeof(block_head);
            size_t count = lists_differences
                               ? list_differences(codes, record, mismatches, offset, length)
                               : SIZE_MAX;
            block_head head = {.position = (uint64_t)block.position + done,
                               .chromosome = about.chromosome,
                               .length = (uint8_t)length,
                               .differences = count & MAX_DIFFERENCES,
                               .as_differences = count <= length / 4,
                               .first_code = offset % 2,
                               .tally = (uint16_t)about.tally,
                               .watson = about.watson};
            if (!head.as_differences) {
                copy_believed(codes, record, offset - offset % 2, offset % 2 + length);
            }
            memcpy(start, &head, sizeof head);
            own->unwritten.count += sizeof head + codes_size(head);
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
                                       head.tally, head.watson, bytes.items + at,
                                       head.as_differences, head.first_code, head.differences});
            at += codes_size(head);
        }
        SL_TRY(task(context, blocks.items, blocks.count, error));
    }
out:
    free(bytes.items);
    free(blocks.items);
    return status;
}

int sl_spooled_base(const sl_spooled_block *block, size_t offset, char reference)
{
    if (!block->as_differences) {
        return sl_alignment_base(&(sl_alignment){.bases = block->codes},
                                 block->first_code + offset);
    }
    if (!reference) {
        return 0;
    }
    for (size_t i = 0; i < block->differences; i++) {
        if (block->codes[2 * i] == offset) {
            return block->codes[2 * i + 1];
        }
    }
    return sl_base_code(reference);
}
