#include "engine/align/exact_index.h"

#include <string.h>

#include "engine/align/bases.h"
#include "engine/base/parallel.h"

/* A seed is 28 bits of its k-mer's hash, its position among all targets, and its strand. */
enum {
    HASH_SHIFT = SL_EXACT_MOST_BASES_LOG2 + 1,
    MOST_BUCKET_BITS = 26,
    MOST_WINDOW = 128,
    MOST_COPIES = 40,
    PIECE = 1 << 20, /* bases that one round of the sketching takes */
};

typedef SL_ARRAY(uint64_t) seed_list;

struct sl_exact_index {
    const sl_exact_target *targets;
    size_t count;
    size_t window;     /* in k-mers */
    uint64_t *offsets; /* [target], and the end */
    int bucket_shift;
    uint64_t *bucket_starts;
    uint64_t *seeds;
};

static size_t window_for(size_t min_match)
{
    return SL_MIN(min_match - SL_EXACT_SEED + 1, MOST_WINDOW);
}

double sl_exact_index_bytes(double bases, size_t min_match)
{
    return 2.5 * sizeof(uint64_t) * bases * 2 / (double)(window_for(min_match) + 1);
}

static uint64_t position_of(uint64_t seed)
{
    return (seed & (((uint64_t)1 << HASH_SHIFT) - 1)) >> 1;
}

/* The least hashes are the minimizers, so their top bits are mostly 0; a seed gets other bits. */
static uint64_t make_seed(uint64_t hash, uint64_t position)
{
    return (hash >> 1) * 0x9E3779B97F4A7C15 >> HASH_SHIFT << HASH_SHIFT | position << 1 |
           (hash & 1);
}

/* Adds the minimizers to `seeds`, which has room for one at each base. A hash's last bit is the
 * strand. Other letters than ACGT pass for one of those; the comparison of bases tells them apart.
 */
static size_t sketch(const char *bases, size_t length, size_t window, uint64_t offset,
                     uint64_t *seeds)
{
    const uint64_t mask = ((uint64_t)1 << 2 * SL_EXACT_SEED) - 1;
    uint64_t hashes[MOST_WINDOW];
    uint64_t forward = 0;
    uint64_t reverse = 0;
    uint64_t least = UINT64_MAX;
    size_t least_at = 0;
    size_t last_added = SIZE_MAX;
    size_t count = 0;

    for (size_t i = 0; i < length; i++) {
        uint64_t code = (uint64_t)bases[i] >> 1 & 3; /* A, C, T, G: the complement differs by 2 */
        forward = (forward << 2 | code) & mask;
        reverse = reverse >> 2 | (code ^ 2) << 2 * (SL_EXACT_SEED - 1);
        if (i + 1 < SL_EXACT_SEED) {
            continue;
        }
        size_t at = i + 1 - SL_EXACT_SEED;
        uint64_t hash = (SL_MIN(forward, reverse) + 0x2545F491) * 0xD6E8FEB86659FD93;
        hashes[at % MOST_WINDOW] = hash = (hash & ~(uint64_t)1) | (reverse < forward);
        if (hash < least) {
            least = hash;
            least_at = at;
        } else if (least_at + window <= at) {
            least = UINT64_MAX;
            for (size_t k = at + 1 - window; k <= at; k++) {
                least_at = hashes[k % MOST_WINDOW] <= least ? k : least_at;
                least = SL_MIN(least, hashes[k % MOST_WINDOW]);
            }
        }
        if (at + 1 >= window && least_at != last_added) {
            seeds[count++] = make_seed(least, offset + least_at);
            last_added = least_at;
        }
    }
    return count;
}

/* The last target that starts at or before the position. Seeds fall anywhere, so a branch as in
 * SL_BISECT would be mispredicted half the time. */
static size_t target_at(const sl_exact_index *self, uint64_t position)
{
    size_t low = 0;

    for (size_t span = self->count; span > 1; span -= span / 2) {
        low += self->offsets[low + span / 2] <= position ? span / 2 : 0;
    }
    return low;
}

typedef struct {
    const sl_exact_index *index;
    seed_list *pieces;
    sl_status (*poll)(void *, sl_error *);
    void *context;
} builder;

/* Sketches the windows that start in one piece of all the targets laid end to end. */
static sl_status sketch_piece(void *context, size_t piece, int thread, sl_error *error)
{
    const builder *self = context;
    const sl_exact_index *index = self->index;
    sl_status status = SL_OK;
    size_t reach = index->window + SL_EXACT_SEED - 2;
    uint64_t start = (uint64_t)piece * PIECE;
    uint64_t *seeds = malloc((PIECE + reach) * sizeof *seeds);
    size_t count = 0;

    (void)thread;
    SL_TRY(seeds ? SL_OK : sl_fail_memory(error));
    SL_TRY(self->poll ? self->poll(self->context, error) : SL_OK);
    for (size_t i = target_at(index, start); i < index->count && index->offsets[i] < start + PIECE;
         i++) {
        uint64_t from = SL_MAX(index->offsets[i], start);
        uint64_t to = SL_MIN(index->offsets[i + 1], start + PIECE + reach);
        count += sketch(index->targets[i].bases + (from - index->offsets[i]), to - from,
                        index->window, from, seeds + count);
    }
    SL_ALLOC(self->pieces[piece].items, count);
    memcpy(self->pieces[piece].items, seeds, count * sizeof *seeds);
    self->pieces[piece].count = count;
out:
    free(seeds);
    return status;
}

static sl_status fill_buckets(sl_exact_index *self, const builder *from, size_t pieces,
                              sl_error *error)
{
    sl_status status = SL_OK;
    size_t total = 0;
    int bits = 1;

    for (size_t i = 0; i < pieces; i++) {
        total += from->pieces[i].count;
    }
    while (bits < MOST_BUCKET_BITS && (size_t)4 << bits < total) {
        bits++;
    }
    self->bucket_shift = 64 - bits;
    SL_ALLOC(self->bucket_starts, ((size_t)1 << bits) + 1);
    SL_ALLOC(self->seeds, total);
    for (int placing = 0; placing < 2; placing++) {
        for (const seed_list *piece = from->pieces; piece < from->pieces + pieces; piece++) {
            SL_TRY(from->poll ? from->poll(from->context, error) : SL_OK);
            for (size_t k = 0; k < piece->count; k++) {
                uint64_t *start = &self->bucket_starts[piece->items[k] >> self->bucket_shift];
                if (placing) {
                    self->seeds[--*start] = piece->items[k];
                } else {
                    ++*start;
                }
            }
        }
        for (size_t bucket = 0; !placing && bucket < (size_t)1 << bits; bucket++) {
            self->bucket_starts[bucket + 1] += self->bucket_starts[bucket];
        }
    }
out:
    return status;
}

sl_status sl_exact_index_open(const sl_exact_target *targets, size_t count, size_t min_match,
                              int threads, sl_status (*poll)(void *, sl_error *), void *context,
                              sl_exact_index **index, sl_error *error)
{
    sl_status status = SL_OK;
    builder building = {.poll = poll, .context = context};
    sl_exact_index *self = NULL;
    size_t pieces = 0;

    *index = NULL;
    SL_ALLOC(self, 1);
    *self = (sl_exact_index){.targets = targets, .count = count, .window = window_for(min_match)};
    SL_ALLOC(self->offsets, count + 1);
    for (size_t i = 0; i < count; i++) {
        self->offsets[i + 1] = self->offsets[i] + targets[i].length;
    }
    if (self->offsets[count] >> SL_EXACT_MOST_BASES_LOG2) {
        SL_FAIL(SL_TOO_LARGE, "the sequences pass the limit of 34 Gb\nGive a part of them.");
    }
    pieces = (self->offsets[count] + PIECE - 1) / PIECE;
    building.index = self;
    SL_ALLOC(building.pieces, pieces);
    SL_TRY(sl_parallel_for(SL_MAX(threads, 1), pieces, sketch_piece, &building, error));
    SL_TRY(fill_buckets(self, &building, pieces, error));
    *index = self;
    self = NULL;
out:
    for (size_t i = 0; building.pieces && i < pieces; i++) {
        free(building.pieces[i].items);
    }
    free(building.pieces);
    sl_exact_index_close(self);
    return status;
}

void sl_exact_index_close(sl_exact_index *index)
{
    if (index) {
        free(index->offsets);
        free(index->bucket_starts);
        free(index->seeds);
        free(index);
    }
}

/* `read` runs as the target does. */
static void compare(const sl_exact_target *target, const char *read, size_t length,
                    sl_exact_hit *hit)
{
    uint32_t from = (uint32_t)SL_MAX(-hit->start, 0);
    uint32_t to = (uint32_t)SL_MIN((int64_t)length, (int64_t)target->length - hit->start);
    const char *bases = target->bases + (hit->start + from);

    for (uint32_t at = from; at < to; at++) {
        uint32_t run_from = at;
        while (at + sizeof(uint64_t) <= to &&
               memcmp(read + at, bases + (at - from), sizeof(uint64_t)) == 0) {
            at += sizeof(uint64_t);
        }
        while (at < to && read[at] == bases[at - from]) {
            at++;
        }
        hit->mismatches += at < to;
        if (at - run_from > hit->run_to - hit->run_from) {
            hit->run_from = run_from;
            hit->run_to = at;
        }
    }
    uint32_t end = (uint32_t)length;
    uint32_t run_from = hit->run_from;
    hit->from = hit->reverse ? end - to : from;
    hit->to = hit->reverse ? end - from : to;
    hit->run_from = hit->reverse ? end - hit->run_to : run_from;
    hit->run_to = hit->reverse ? end - run_from : hit->run_to;
}

static sl_status add_hit(const sl_exact_index *self, uint64_t seed, uint64_t own, const char *read,
                         size_t length, sl_exact_hits *hits, sl_error *error)
{
    sl_status status = SL_OK;
    size_t target = target_at(self, position_of(seed));
    sl_exact_hit hit = {.target = (uint32_t)target, .reverse = (seed ^ own) & 1};
    uint64_t before = hit.reverse ? length - SL_EXACT_SEED - position_of(own) : position_of(own);

    hit.start = (int64_t)(position_of(seed) - self->offsets[target]) - (int64_t)before;
    for (size_t i = 0; i < hits->found.count; i++) {
        const sl_exact_hit *known = &hits->found.items[i];
        if (known->target == hit.target && known->start == hit.start &&
            known->reverse == hit.reverse) {
            return SL_OK;
        }
    }
    if (hit.reverse && hits->turned.count == 0) {
        memcpy(hits->turned.items, read, length);
        sl_reverse_complement(hits->turned.items, length);
        hits->turned.count = length;
    }
    compare(&self->targets[target], hit.reverse ? hits->turned.items : read, length, &hit);
    if (hit.run_to - hit.run_from >= SL_EXACT_SEED) {
        SL_PUSH(hits->found, hit);
    }
out:
    return status;
}

sl_status sl_exact_index_find(const sl_exact_index *index, const char *read, size_t length,
                              sl_exact_hits *hits, sl_error *error)
{
    sl_status status = SL_OK;

    hits->found.count = hits->turned.count = 0;
    SL_RESERVE(hits->seeds, length);
    SL_RESERVE(hits->turned, length);
    size_t count = sketch(read, length, index->window, 0, hits->seeds.items);
    for (size_t i = 0; i < count; i++) {
        __builtin_prefetch(&index->bucket_starts[hits->seeds.items[i] >> index->bucket_shift]);
    }
    for (const uint64_t *own = hits->seeds.items; own < hits->seeds.items + count; own++) {
        const uint64_t *bucket = &index->bucket_starts[*own >> index->bucket_shift];
        uint64_t copies[MOST_COPIES + 1];
        size_t found = 0;
        for (uint64_t k = bucket[0]; k < bucket[1] && found <= MOST_COPIES; k++) {
            if ((index->seeds[k] ^ *own) >> HASH_SHIFT == 0) {
                copies[found++] = index->seeds[k];
            }
        }
        for (size_t k = 0; k < found && found <= MOST_COPIES; k++) {
            SL_TRY(add_hit(index, copies[k], *own, read, length, hits, error));
        }
    }
out:
    return status;
}

void sl_exact_hits_free(sl_exact_hits *hits)
{
    free(hits->found.items);
    free(hits->seeds.items);
    free(hits->turned.items);
    *hits = (sl_exact_hits){0};
}
