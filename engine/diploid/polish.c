/* Cuts a contig into windows at places where its reads align plainly, and joins their consensus. */
#include "engine/diploid/assembly.h"

#include <string.h>

#include "engine/base/bisect.h"
#include "engine/diploid/consensus.h"

enum {
    WINDOW = 160,
    /* A window's end is the best of this many places. */
    LEEWAY = 80,
    /* A read aligns plainly at a place with no gap this near. */
    CLEARANCE = 4,
    LONGEST_PERIOD = 6,
    /* An alignment may stop this far before the end of a contig that the read reaches. */
    LOOSE_END = 30,
    /* A read that goes on for this long after its alignment tells of other sequence. */
    LONG_CLIP = 500,
    LEAST_CLIPPED = 4,
    MOST_PIECES = 48,
    /* Fewer reads cannot outvote an error. */
    LEAST_END_DEPTH = 3,
};

static const double CLIPPED_SHARE = 0.3;

typedef struct {
    const sl_placement *placement;
    sl_stretch offsets;
} cutting;

typedef struct {
    int32_t start, end; /* before polishing */
    SL_ARRAY(cutting) cuttings;
    int32_t clipped; /* reads whose alignment breaks off here */
    char *bases;
    int32_t new_start, length;
    int32_t depth;
    bool mixed;
} window;

typedef struct {
    sl_consensus consensus;
    SL_ARRAY(char) letters;
} workspace;

typedef struct {
    sl_run *run;
    const sl_long_reads *reads;
    const sl_error_model *model;
    sl_contig *contig;
    sl_placement *placements;
    SL_ARRAY(window) windows;
    workspace spaces[SL_MAX_THREADS];
} polisher;

static bool in_tandem_repeat(const sl_contig *contig, int32_t position)
{
    for (int32_t period = 1; period <= LONGEST_PERIOD; period++) {
        if (memcmp(contig->bases + position - period, contig->bases + position, (size_t)period) ==
            0) {
            return true;
        }
    }
    return false;
}

/* Sets `plain` to the number of reads that align plainly at each place. */
static void count_plain_reads(const polisher *self, int32_t *plain)
{
    for (size_t i = 0; i < self->contig->placement_count; i++) {
        sl_cursor cursor = sl_cursor_start(&self->placements[i]);
        do {
            if (cursor.block.length > 2 * (size_t)CLEARANCE) {
                plain[cursor.block.position + CLEARANCE]++;
                plain[cursor.block.position + (int64_t)cursor.block.length - CLEARANCE]--;
            }
        } while (sl_cursor_step(&cursor));
    }
    for (int32_t position = 1; position < self->contig->length; position++) {
        plain[position] += plain[position - 1];
    }
}

static sl_status choose_windows(polisher *self, sl_error *error)
{
    sl_status status = SL_OK;
    int32_t length = self->contig->length;
    int32_t *plain = NULL;

    SL_ALLOC(plain, (size_t)length);
    count_plain_reads(self, plain);
    for (int32_t start = 0, end = 0; start < length; start = end) {
        int32_t best = -1;
        end = length;
        for (int32_t at = start + WINDOW;
             start + 2 * WINDOW < length && at < start + WINDOW + LEEWAY; at++) {
            int32_t score = plain[at] * (in_tandem_repeat(self->contig, at) ? 1 : 2);
            end = score > best ? at : end;
            best = SL_MAX(best, score);
        }
        SL_PUSH(self->windows, (window){.start = start, .end = end});
    }
out:
    free(plain);
    return status;
}

static window *window_at(const polisher *self, int32_t position)
{
    size_t next = 1;

    SL_BISECT(next, self->windows.count, self->windows.items[next].start <= position);
    return &self->windows.items[next - 1];
}

static sl_status cut_read(polisher *self, const sl_placement *placement, sl_error *error)
{
    sl_status status = SL_OK;
    int32_t length = self->reads->items[placement->read].length;
    int32_t start = placement->start < LOOSE_END ? 0 : placement->start;
    int32_t end =
        placement->end > self->contig->length - LOOSE_END ? self->contig->length : placement->end;
    window *first = window_at(self, start);
    window *last = window_at(self, end - 1);
    sl_cursor cursor = sl_cursor_start(placement);

    first->clipped += start > LONG_CLIP && placement->offsets.start > LONG_CLIP;
    last->clipped +=
        end < self->contig->length - LONG_CLIP && placement->offsets.end < length - LONG_CLIP;
    /* A lesser part of a read may be a repeat's copy that the contigs lack. */
    bool trusted =
        sl_placement_is_main(placement, self->reads) || start == 0 || end == self->contig->length;
    for (window *at = first; trusted && at <= last; at++) {
        if (at->start >= start && at->end <= end) {
            int32_t from = SL_MAX(sl_cursor_offset(&cursor, at->start), 0);
            int32_t to = SL_MIN(sl_cursor_offset(&cursor, at->end), length);
            SL_PUSH(at->cuttings, (cutting){placement, {from, to}});
        }
    }
out:
    return status;
}

static sl_status polish_window(void *context, size_t index, int thread, sl_error *error)
{
    sl_status status = SL_OK;
    polisher *self = context;
    window *at = &self->windows.items[index];
    workspace *space = &self->spaces[thread];
    sl_piece guess = {.bases = self->contig->bases + at->start, .length = at->end - at->start};
    sl_piece pieces[MOST_PIECES];
    const cutting *taken[MOST_PIECES];
    size_t count = SL_MIN(at->cuttings.count, MOST_PIECES);
    size_t letters = 0;

    SL_TRY(index % 64 ? SL_OK : sl_run_poll(self->run, error));
    for (size_t i = 0; i < count; i++) {
        taken[i] = &at->cuttings.items[i * at->cuttings.count / count];
        letters += (size_t)(taken[i]->offsets.end - taken[i]->offsets.start);
    }
    SL_RESERVE(space->letters, letters);
    for (size_t i = count; i-- > 0;) {
        sl_stretch offsets = taken[i]->offsets;
        letters -= (size_t)(offsets.end - offsets.start);
        pieces[i] = (sl_piece){space->letters.items + letters, offsets.end - offsets.start,
                               taken[i]->placement->reverse};
        sl_long_read_copy(&self->reads->items[taken[i]->placement->read],
                          taken[i]->placement->reverse, offsets.start, offsets.end,
                          space->letters.items + letters);
    }
    SL_TRY(sl_consensus_find(&space->consensus, guess, pieces, count, self->model, error));
    SL_ALLOC(at->bases, space->consensus.bases.count);
    memcpy(at->bases, space->consensus.bases.items, space->consensus.bases.count);
    at->length = (int32_t)space->consensus.bases.count;
    at->depth = (int32_t)at->cuttings.count;
    int32_t clipped = at->clipped + (index > 0 ? at[-1].clipped : 0);
    at->mixed = space->consensus.mixed || (at->clipped > 0 && clipped >= LEAST_CLIPPED &&
                                           clipped >= CLIPPED_SHARE * at->depth);
out:
    return status;
}

static void trim_ends(polisher *self)
{
    window *windows = self->windows.items;
    size_t first = 0;

    while (first < self->windows.count && windows[first].depth < LEAST_END_DEPTH) {
        windows[first++].length = 0;
    }
    for (size_t end = self->windows.count;
         end > first && windows[end - 1].depth < LEAST_END_DEPTH;) {
        windows[--end].length = 0;
    }
}

static sl_status join_windows(polisher *self, sl_error *error)
{
    sl_status status = SL_OK;
    sl_contig *contig = self->contig;
    int32_t length = 0;

    contig->windows.count = 0;
    for (size_t i = 0; i < self->windows.count; i++) {
        window *at = &self->windows.items[i];
        at->new_start = length;
        length += at->length;
        if (at->length > 0) {
            SL_PUSH(contig->windows, (sl_window){length, at->depth, at->mixed});
        }
    }
    free(contig->bases);
    SL_ALLOC(contig->bases, (size_t)length + 1);
    contig->length = length;
    for (size_t i = 0; i < self->windows.count; i++) {
        const window *at = &self->windows.items[i];
        memcpy(contig->bases + at->new_start, at->bases, (size_t)at->length);
    }
out:
    return status;
}

static int32_t moved(const polisher *self, int32_t position)
{
    const window *at = window_at(self, position);

    return at->new_start + SL_MIN(position - at->start, at->length);
}

static void move_placement(const polisher *self, sl_placement *placement)
{
    int32_t start = moved(self, placement->start);
    int32_t end = moved(self, placement->end);
    int32_t lost = SL_MAX(placement->end - placement->start - (end - start), 0);

    /* What was trimmed from the contig is no longer aligned. */
    if (start == 0) {
        placement->offsets.start = SL_MIN(placement->offsets.start + lost, placement->offsets.end);
    } else if (end == self->contig->length) {
        placement->offsets.end = SL_MAX(placement->offsets.end - lost, placement->offsets.start);
    }
    placement->start = start;
    placement->end = end;
}

static sl_status polish_contig(polisher *self, sl_error *error)
{
    sl_status status = SL_OK;

    SL_TRY(choose_windows(self, error));
    for (size_t i = 0; i < self->contig->placement_count; i++) {
        SL_TRY(sl_run_poll(self->run, error));
        SL_TRY(cut_read(self, &self->placements[i], error));
    }
    SL_TRY(
        sl_parallel_for(self->run->host.threads, self->windows.count, polish_window, self, error));
    if (!self->contig->circular) {
        trim_ends(self);
    }
    SL_TRY(join_windows(self, error));
    for (size_t i = 0; i < self->contig->placement_count; i++) {
        move_placement(self, &self->placements[i]);
    }
out:
    for (; self->windows.count > 0; self->windows.count--) {
        free(self->windows.items[self->windows.count - 1].cuttings.items);
        free(self->windows.items[self->windows.count - 1].bases);
    }
    return status;
}

sl_status sl_assembly_polish(sl_run *run, const sl_long_reads *reads, const sl_error_model *model,
                             sl_assembly *assembly, sl_error *error)
{
    sl_status status = SL_OK;
    polisher self = {.run = run, .reads = reads, .model = model};

    for (size_t i = 0; i < assembly->contigs.count; i++) {
        self.contig = &assembly->contigs.items[i];
        if (self.contig->length > 0) {
            self.placements = self.contig->placement_count
                                  ? &assembly->placements.items[self.contig->first_placement]
                                  : NULL;
            SL_TRY(polish_contig(&self, error));
        }
    }
    sl_assembly_drop_cigars(assembly);
    SL_TRY(sl_assembly_index(assembly, error));
out:
    for (size_t i = 0; i < SL_MAX_THREADS; i++) {
        sl_consensus_free(&self.spaces[i].consensus);
        free(self.spaces[i].letters.items);
    }
    free(self.windows.items);
    return status;
}
