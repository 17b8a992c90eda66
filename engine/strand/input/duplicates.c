#include "engine/strand/input/duplicates.h"

#include <htslib/khash.h>

#include "engine/base/random.h"
#include "engine/formats/read_filter.h"

KHASH_MAP_INIT_INT64(waiting, uint32_t) // NOLINT: the library's own code

/* Picard and samtools sum the qualities from this one up. */
enum { MIN_SUMMED_QUALITY = 15 };
enum { SOFT_CLIP = 4, HARD_CLIP = 5, FRAGMENTS_BETWEEN_POLLS = 1 << 18 };
static const uint32_t NO_FRAGMENT = UINT32_MAX;

typedef struct sl_fragment_ends {
    uint64_t ends[2]; /* of read 1 and read 2; 0 for one that is not mapped */
    uint32_t quality;
    uint16_t cell;
    bool is_duplicate;
} fragment;

/* Never 0. A clipped end may lie before the contig's start. */
static uint64_t end_key(int32_t contig, int64_t position, bool reverse)
{
    return ((uint64_t)contig + 1) << 33 | (uint64_t)(uint32_t)position << 1 | reverse;
}

static uint64_t own_end(const sl_alignment *record)
{
    bool reverse = record->flag & SL_FLAG_REVERSE;
    int64_t clipped = 0;

    for (size_t i = 0; i < record->cigar_count; i++) {
        uint32_t operation = record->cigar[reverse ? record->cigar_count - 1 - i : i];
        if ((operation & 0xF) != SOFT_CLIP && (operation & 0xF) != HARD_CLIP) {
            break;
        }
        clipped += operation >> 4;
    }
    return end_key(record->contig,
                   reverse ? sl_alignment_end(record) - 1 + clipped : record->position - clipped,
                   reverse);
}

/* This stands if the mate's own record is not in the file. */
static uint64_t estimated_mate_end(const sl_alignment *record)
{
    bool reverse = record->flag & SL_FLAG_MATE_REVERSE;
    int64_t position = reverse && record->template_length > 0
                           ? record->position + record->template_length - 1
                           : record->mate_position;

    return end_key(record->mate_contig, position, reverse);
}

static uint32_t summed_quality(const sl_alignment *record)
{
    uint32_t sum = 0;

    for (size_t i = 0; i < record->length; i++) {
        sum += record->qualities[i] >= MIN_SUMMED_QUALITY ? record->qualities[i] : 0;
    }
    return sum;
}

/* The same for both mates. With their positions in it, a name that is used twice does no harm. */
static uint64_t pair_key(const sl_alignment *record, uint16_t cell)
{
    bool is_second = record->flag & SL_FLAG_SECOND;
    uint64_t positions[] = {(uint64_t)record->position, (uint64_t)record->mate_position};
    uint64_t key = sl_random_mix(positions[is_second] << 32 ^ positions[!is_second]) + cell;

    for (size_t at = 0, length = strlen(record->name); at < length; at += sizeof key) {
        uint64_t word = 0;
        memcpy(&word, record->name + at, SL_MIN(length - at, sizeof word));
        key = sl_random_mix(key ^ word);
    }
    return key;
}

/* Sets `index` to the fragment that the record's mate began, if it has; else the record waits. */
static sl_status meet_mate(sl_duplicates *self, const sl_alignment *record, uint16_t cell,
                           uint32_t *index, sl_error *error)
{
    int is_new = -1;

    self->waiting = self->waiting ? self->waiting : kh_init(waiting);
    khint_t slot =
        self->waiting ? kh_put(waiting, self->waiting, pair_key(record, cell), &is_new) : 0;
    if (is_new < 0) {
        return sl_fail_memory(error);
    }
    uint32_t is_second = !!(record->flag & SL_FLAG_SECOND);
    uint32_t *waits = &kh_value(self->waiting, slot); /* the fragment << 1 | which mate */
    if (!is_new && *waits % 2 != is_second) {
        *index = *waits / 2;
        kh_del(waiting, self->waiting, slot);
    } else {
        *waits = *index << 1 | is_second;
    }
    return SL_OK;
}

sl_status sl_duplicates_add(sl_duplicates *duplicates, const sl_alignment *record, uint16_t cell,
                            sl_error *error)
{
    sl_status status = SL_OK;
    bool is_second = record->flag & SL_FLAG_SECOND;
    bool has_mate = record->flag & SL_FLAG_PAIRED && !(record->flag & SL_FLAG_MATE_UNMAPPED) &&
                    record->mate_contig >= 0;
    uint32_t index = (uint32_t)duplicates->fragments.count;

    if (duplicates->fragment_of.count >= INT32_MAX) {
        SL_FAIL(SL_TOO_LARGE, "duplicates cannot be found among more than %d records\n%s",
                INT32_MAX, "Give each cell a file of its own.");
    }
    if (sl_filter_record((sl_read_filter){0}, record) != SL_RECORD_KEPT) {
        SL_PUSH(duplicates->fragment_of, NO_FRAGMENT);
        return SL_OK;
    }
    SL_TRY(has_mate ? meet_mate(duplicates, record, cell, &index, error) : SL_OK);
    if (index == duplicates->fragments.count) {
        fragment begun = {.cell = cell};
        begun.ends[!is_second] = has_mate ? estimated_mate_end(record) : 0;
        SL_PUSH(duplicates->fragments, begun);
    }
    duplicates->fragments.items[index].ends[is_second] = own_end(record);
    duplicates->fragments.items[index].quality += summed_quality(record);
    SL_PUSH(duplicates->fragment_of, index);
out:
    return status;
}

/* A hash table of the best fragment with each pair of ends. */
typedef struct {
    fragment *fragments;
    uint32_t *slots; /* a fragment's index + 1, or 0 */
    size_t mask;
} best_table;

static uint32_t *find_slot(const best_table *self, uint16_t cell, uint64_t first, uint64_t second)
{
    for (size_t at = sl_random_mix(sl_random_mix(first + cell) ^ second);; at++) {
        uint32_t *slot = &self->slots[at & self->mask];
        const fragment *held = *slot ? &self->fragments[*slot - 1] : NULL;
        if (!held || (held->cell == cell && held->ends[0] == first && held->ends[1] == second)) {
            return slot;
        }
    }
}

static void compete(const best_table *self, size_t index)
{
    fragment *own = &self->fragments[index];
    uint32_t *slot = find_slot(self, own->cell, own->ends[0], own->ends[1]);

    own->is_duplicate = *slot && self->fragments[*slot - 1].quality >= own->quality;
    if (!own->is_duplicate) {
        if (*slot) {
            self->fragments[*slot - 1].is_duplicate = true;
        }
        *slot = (uint32_t)index + 1;
    }
}

static void displace_single_reads(const best_table *self, const fragment *pair)
{
    for (size_t i = 0; i < 2; i++) {
        uint32_t single =
            *find_slot(self, pair->cell, i ? 0 : pair->ends[0], i ? pair->ends[1] : 0);
        if (single) {
            self->fragments[single - 1].is_duplicate = true;
        }
    }
}

sl_status sl_duplicates_find(sl_duplicates *duplicates, sl_status (*poll)(void *, sl_error *),
                             void *context, sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = duplicates->fragments.count;
    best_table table = {duplicates->fragments.items, NULL, 1};

    while (table.mask < 2 * count) {
        table.mask = 2 * table.mask + 1;
    }
    SL_ALLOC(table.slots, table.mask + 1);
    for (size_t i = 0; i < count; i++) {
        SL_TRY(poll && i % FRAGMENTS_BETWEEN_POLLS == 0 ? poll(context, error) : SL_OK);
        compete(&table, i);
    }
    for (size_t i = 0; i < count; i++) {
        const fragment *own = &table.fragments[i];
        SL_TRY(poll && i % FRAGMENTS_BETWEEN_POLLS == 0 ? poll(context, error) : SL_OK);
        if (!own->is_duplicate && own->ends[0] && own->ends[1]) {
            displace_single_reads(&table, own);
        }
    }
    for (size_t i = 0; i < count; i++) {
        duplicates->count += table.fragments[i].is_duplicate;
    }
out:
    free(table.slots);
    return status;
}

bool sl_duplicates_has(const sl_duplicates *duplicates, size_t number)
{
    uint32_t index = number < duplicates->fragment_of.count ? duplicates->fragment_of.items[number]
                                                            : NO_FRAGMENT;

    return index != NO_FRAGMENT && duplicates->fragments.items[index].is_duplicate;
}

void sl_duplicates_free(sl_duplicates *duplicates)
{
    kh_destroy(waiting, duplicates->waiting);
    free(duplicates->fragments.items);
    free(duplicates->fragment_of.items);
    *duplicates = (sl_duplicates){0};
}
