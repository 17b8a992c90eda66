#include "engine/strand/input/mismatches.h"

#include <stdatomic.h>
#include <string.h>

#include "engine/base/random.h"

enum { MAX_FILTER_BITS = 30, PAGE_BITS = 16, PAGE = 1 << PAGE_BITS, LOCKS = 256, QUEUED = 64 };

typedef struct sl_seen_mismatch {
    uint64_t place; /* along all chromosomes */
    uint64_t bit;   /* of the filter */
    int reference;  /* its code, or 0 if that is not known */
} seen_mismatch;

/* A page's places that showed a mismatch again: the offset in the page << 4 | the reference's code,
 * or 0 if that is not known. Repeated entries are dropped before the list grows. */
typedef SL_ARRAY(uint32_t) candidates;

/* Bases in BAM's codes, two a byte; 0 where none is known. */
typedef struct {
    bool is_reference;
    uint8_t codes[PAGE / 2];
} page;

struct sl_mismatches {
    const sl_genome *genome;
    uint64_t *offsets; /* [chromosome], and one more: its first place, at the start of a page */
    /* A bit for each place and base, shared by several. A collision lists a place too many. */
    _Atomic uint64_t *filter;
    uint64_t filter_mask;
    size_t page_count;
    candidates *candidates;       /* [page] */
    page **pages;                 /* made when first needed */
    pthread_mutex_t locks[LOCKS]; /* each guards the bases and candidates of several pages */
    atomic_size_t bytes;
};

sl_status sl_mismatches_create(const sl_genome *genome, sl_mismatches **mismatches, sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = genome->chromosomes.count;
    int bits = PAGE_BITS;

    SL_ALLOC(*mismatches, 1);
    sl_mismatches *self = *mismatches;
    self->genome = genome;
    for (size_t i = 0; i < LOCKS; i++) {
        pthread_mutex_init(&self->locks[i], NULL);
    }
    SL_ALLOC(self->offsets, count + 1);
    for (size_t i = 0; i < count; i++) {
        self->offsets[i + 1] =
            self->offsets[i] + ((uint64_t)genome->chromosomes.items[i].length / PAGE + 1) * PAGE;
    }
    while (bits < MAX_FILTER_BITS && (uint64_t)1 << bits < 2 * self->offsets[count]) {
        bits++;
    }
    self->filter_mask = ((uint64_t)1 << bits) - 1;
    SL_ALLOC(self->filter, self->filter_mask / 64 + 1);
    SL_ALLOC(self->pages, self->offsets[count] / PAGE);
    SL_ALLOC(self->candidates, self->offsets[count] / PAGE);
    self->page_count = self->offsets[count] / PAGE;
    self->bytes = self->filter_mask / 8;
out:
    return status;
}

void sl_mismatches_free(sl_mismatches *mismatches)
{
    if (!mismatches) {
        return;
    }
    for (size_t i = 0; i < mismatches->page_count; i++) {
        free(mismatches->pages[i]);
        free(mismatches->candidates[i].items);
    }
    for (size_t i = 0; i < LOCKS; i++) {
        pthread_mutex_destroy(&mismatches->locks[i]);
    }
    free(mismatches->offsets);
    free((void *)mismatches->filter);
    free(mismatches->pages);
    free(mismatches->candidates);
    free(mismatches);
}

static inline int code_at(const page *self, size_t at)
{
    return self->codes[at / 2] >> (at % 2 * 4) & 0xF;
}

static inline void set_code(page *self, size_t at, int code)
{
    self->codes[at / 2] |= (uint8_t)(code << (at % 2 * 4));
}

sl_status sl_mismatches_set_reference(sl_mismatches *mismatches, size_t chromosome,
                                      const char *bases, sl_error *error)
{
    sl_status status = SL_OK;
    page **pages = mismatches->pages + mismatches->offsets[chromosome] / PAGE;

    for (size_t at = 0; at < (size_t)mismatches->genome->chromosomes.items[chromosome].length;
         at++) {
        if (!pages[at / PAGE]) {
            SL_ALLOC(pages[at / PAGE], 1);
            pages[at / PAGE]->is_reference = true;
            mismatches->bytes += sizeof(page);
        }
        set_code(pages[at / PAGE], at % PAGE, sl_base_code(bases[at]));
    }
out:
    return status;
}

/* Neighbouring places stay neighbours, which keeps sorted reads within the cache. */
static uint64_t filter_bit(const sl_mismatches *self, uint64_t place, int code)
{
    return (place + sl_random_mix((place >> PAGE_BITS << 4) + (uint64_t)code)) & self->filter_mask;
}

bool sl_mismatches_has(const sl_mismatches *mismatches, size_t chromosome, int64_t position,
                       char base)
{
    uint64_t bit = filter_bit(mismatches, mismatches->offsets[chromosome] + (uint64_t)position,
                              sl_base_code(base));
    return mismatches->filter[bit / 64] >> bit % 64 & 1;
}

/* The comparison of one read. */
typedef struct {
    sl_mismatches *all;
    sl_mismatch_queue *queue; /* with room for each of its bases */
    const sl_alignment *record;
    uint64_t offset, end; /* of its chromosome */
} reading;

static inline bool is_believed(const sl_alignment *record, size_t offset)
{
    return record->qualities[offset] >= SL_MIN_BASE_QUALITY &&
           sl_base_is_plain(sl_alignment_base(record, offset));
}

static int by_value(const void *a, const void *b)
{
    return SL_COMPARE(*(const uint32_t *)a, *(const uint32_t *)b);
}

static void drop_repeats(candidates *list)
{
    size_t kept = 0;

    SL_SORT(*list, by_value);
    for (size_t i = 0; i < list->count; i++) {
        if (kept == 0 || list->items[i] != list->items[kept - 1]) {
            list->items[kept++] = list->items[i];
        }
    }
    list->count = kept;
}

/* Returns false if memory runs out. */
static bool add_candidate(sl_mismatches *self, candidates *list, uint32_t candidate)
{
    size_t capacity = list->capacity;

    if (list->count == capacity) {
        drop_repeats(list);
        /* With half of it free, a list is not sorted again soon. */
        if (2 * list->count >= capacity) {
            uint32_t *grown = sl_grow(list->items, &list->capacity, capacity + 1, sizeof *grown);
            if (!grown) {
                return false;
            }
            list->items = grown;
            self->bytes += (list->capacity - capacity) * sizeof *grown;
        }
    }
    list->items[list->count++] = candidate;
    return true;
}

sl_status sl_mismatches_flush(sl_mismatches *mismatches, sl_mismatch_queue *queue, sl_error *error)
{
    bool added = true;

    for (size_t i = 0; i < queue->count; i++) {
        __builtin_prefetch((const void *)&mismatches->filter[queue->items[i].bit / 64]);
    }
    for (size_t i = 0; i < queue->count && added; i++) {
        seen_mismatch seen = queue->items[i];
        uint64_t flag = (uint64_t)1 << seen.bit % 64;
        size_t index = seen.place / PAGE;
        if (atomic_fetch_or_explicit(&mismatches->filter[seen.bit / 64], flag,
                                     memory_order_relaxed) &
            flag) {
            pthread_mutex_lock(&mismatches->locks[index % LOCKS]);
            added = add_candidate(mismatches, &mismatches->candidates[index],
                                  (uint32_t)(seen.place % PAGE << 4) | (uint32_t)seen.reference);
            pthread_mutex_unlock(&mismatches->locks[index % LOCKS]);
        }
    }
    queue->count = 0;
    return added ? SL_OK : sl_fail_memory(error);
}

static void note(reading *read, uint64_t place, size_t offset, int reference)
{
    if (is_believed(read->record, offset) && place < read->end) {
        read->queue->items[read->queue->count++] = (seen_mismatch){
            place, filter_bit(read->all, place, sl_alignment_base(read->record, offset)),
            reference};
    }
}

static void compare_with_page(reading *read, page *known, uint64_t place, size_t offset,
                              size_t length)
{
    for (size_t i = 0; i < length; i++) {
        size_t at = (place + i) % PAGE;
        int expected = code_at(known, at);
        int seen = sl_alignment_base(read->record, offset + i);
        if (expected && expected != seen) {
            note(read, place + i, offset + i, known->is_reference ? expected : 0);
        } else if (!expected && !known->is_reference && is_believed(read->record, offset + i)) {
            set_code(known, at, seen);
        }
    }
}

static sl_status compare_with_pages(sl_mismatches *self, reading *read, sl_error *error)
{
    sl_aligned_block block = {0};

    while (sl_alignment_next_block(read->record, &block)) {
        uint64_t place = read->offset + (uint64_t)block.position;
        for (size_t done = 0; done < block.length && place + done < read->end;) {
            size_t index = (place + done) / PAGE;
            size_t length = SL_MIN(block.length - done, PAGE - (place + done) % PAGE);
            pthread_mutex_lock(&self->locks[index % LOCKS]);
            if (!self->pages[index]) {
                self->bytes += sizeof(page);
            }
            page *known = self->pages[index] =
                self->pages[index] ? self->pages[index] : sl_allocate(1, sizeof *known);
            if (known) {
                compare_with_page(read, known, place + done, block.offset + done, length);
            }
            pthread_mutex_unlock(&self->locks[index % LOCKS]);
            if (!known) {
                return sl_fail_memory(error);
            }
            done += length;
        }
    }
    return SL_OK;
}

sl_status sl_mismatches_see(sl_mismatches *mismatches, const sl_bam_scan *scan,
                            const sl_read_mismatches *from_tag, sl_mismatch_queue *queue,
                            sl_error *error)
{
    sl_status status = SL_OK;
    reading read = {mismatches, queue, scan->record, mismatches->offsets[scan->chromosome], 0};

    read.end =
        read.offset + (uint64_t)mismatches->genome->chromosomes.items[scan->chromosome].length;
    SL_RESERVE(*queue, queue->count + read.record->length);
    for (size_t i = 0; from_tag && i < from_tag->count; i++) {
        sl_mismatch found = from_tag->items[i];
        int reference = sl_base_code(found.reference);
        if (reference) {
            note(&read, read.offset + (uint64_t)found.position, found.offset, reference);
        }
    }
    SL_TRY(from_tag ? SL_OK : compare_with_pages(mismatches, &read, error));
    SL_TRY(queue->count >= QUEUED ? sl_mismatches_flush(mismatches, queue, error) : SL_OK);
out:
    return status;
}

size_t sl_mismatches_bytes(const sl_mismatches *mismatches)
{
    return mismatches->bytes;
}

sl_status sl_mismatches_list(sl_mismatches *mismatches, sl_findings *findings, sl_error *error)
{
    sl_status status = SL_OK;

    free((void *)mismatches->filter);
    mismatches->filter = NULL;
    for (size_t chromosome = 0, i = 0; i < mismatches->page_count; i++) {
        candidates *list = &mismatches->candidates[i];
        chromosome += i * PAGE == mismatches->offsets[chromosome + 1];
        drop_repeats(list);
        for (size_t k = 0; k < list->count; k++) {
            uint64_t place = i * PAGE + (list->items[k] >> 4);
            uint32_t reference = list->items[k] & 0xF;
            SL_PUSH(findings[chromosome].snvs,
                    (sl_snv){.position = (int64_t)(place - mismatches->offsets[chromosome]),
                             .reference = reference ? SL_BASE_LETTERS[reference] : 0});
        }
    }
out:
    return status;
}
