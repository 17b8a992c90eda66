/* doubts.tsv: the stretches of the contigs that their reads do not bear out. */
#include "engine/diploid/sample.h"

enum { LEAST_DEPTH = 3, LONGEST_LULL = 1000 };

static const double REPEAT_SHARE = 0.2;

typedef enum { THIN, MIXED, COLLAPSED, REPEAT, SINGLE_COPY, DOUBT_KINDS } doubt;

static const struct {
    const char *name;
    const char *meaning;
} doubts[] = {
    [THIN] = {"thin", "fewer than three reads lie there, so their errors stand"},
    [MIXED] = {"mixed", "many reads disagree with the contig there, as at a variant that could not "
                        "be phased, a repeat or a wrong join"},
    [COLLAPSED] = {"collapsed",
                   "the depth there is that of more copies than the contig has, as at a repeat"},
    [REPEAT] = {"repeat", "many reads there fit another place as well, so the number and order of "
                          "the copies are unsure"},
    [SINGLE_COPY] = {"single_copy", "both assemblies hold that sequence, but it has the depth of "
                                    "one haplotype, and the other may lack it"},
};

typedef struct {
    const sl_diploid_sample *sample;
    sl_writer *writer;
    uint8_t *homes; /* for each read, a bit for each assembly that holds it */

    const sl_haplotig *piece;
    const sl_contig *contig;
    SL_ARRAY(int32_t) lone_depths; /* in the piece's bins: reads of one copy that both hold */

    size_t stretches[DOUBT_KINDS];
    int64_t bases[DOUBT_KINDS];
} doubter;

static void find_homes(doubter *self)
{
    for (size_t i = 0; i < self->sample->haplotigs.count; i++) {
        const sl_haplotig *piece = &self->sample->haplotigs.items[i];
        const sl_assembly *assembly = &self->sample->haplotypes[piece->haplotype];
        const sl_contig *contig = &assembly->contigs.items[piece->contig];
        for (size_t k = 0; piece->start == 0 && k < contig->placement_count; k++) {
            const sl_placement *on = &assembly->placements.items[contig->first_placement + k];
            if (sl_placement_is_main(on, &self->sample->reads)) {
                self->homes[on->read] |= (uint8_t)(1 << piece->haplotype);
            }
        }
    }
}

static sl_status take_up(doubter *self, const sl_haplotig *piece, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_assembly *assembly = &self->sample->haplotypes[piece->haplotype];

    self->piece = piece;
    self->contig = &assembly->contigs.items[piece->contig];
    self->lone_depths.count = 0;
    for (int32_t start = piece->start; start < piece->end; start += SL_DEPTH_BIN) {
        SL_PUSH(self->lone_depths, 0);
    }
    for (size_t i = 0; i < self->contig->placement_count; i++) {
        const sl_placement *on = &assembly->placements.items[self->contig->first_placement + i];
        if (self->sample->tags[on->read].state == SL_READ_SINGLE_COPY &&
            self->homes[on->read] == 3) {
            for (int32_t at = SL_MAX(on->start, piece->start); at < SL_MIN(on->end, piece->end);
                 at += SL_DEPTH_BIN) {
                self->lone_depths.items[(at - piece->start) / SL_DEPTH_BIN]++;
            }
        }
    }
out:
    return status;
}

static bool is_in_doubt(const doubter *self, const sl_window *window, int32_t start, doubt kind)
{
    double doubtful = self->contig->doubtful_depths[start / SL_DEPTH_BIN];
    int32_t lone = self->lone_depths.items[(start - self->piece->start) / SL_DEPTH_BIN];

    switch (kind) {
    case THIN:
        return window->depth < LEAST_DEPTH;
    case MIXED:
        return window->mixed;
    case COLLAPSED:
        return window->depth > sl_collapsed_depth(self->sample->depth);
    case REPEAT:
        return doubtful >= LEAST_DEPTH && doubtful > REPEAT_SHARE * window->depth;
    default:
        return lone >= LEAST_DEPTH && 2 * lone > window->depth;
    }
}

static void put_stretch(doubter *self, sl_stretch stretch, doubt kind)
{
    const sl_haplotig *piece = self->piece;

    if (stretch.end > stretch.start) {
        int32_t start = piece->reversed ? piece->end - stretch.end : stretch.start - piece->start;
        sl_put_text(self->writer, piece->name);
        sl_put_integer(self->writer, start);
        sl_put_integer(self->writer, start + stretch.end - stretch.start);
        sl_put_text(self->writer, doubts[kind].name);
        sl_end_row(self->writer);
        self->stretches[kind]++;
        self->bases[kind] += stretch.end - stretch.start;
    }
}

static void put_doubts(doubter *self, doubt kind)
{
    const sl_window *window = self->contig->windows.items;
    sl_stretch open = {0};

    while (window->end <= self->piece->start) {
        window++;
    }
    for (int32_t start = self->piece->start; start < self->piece->end; start = (window++)->end) {
        if (!is_in_doubt(self, window, start, kind)) {
            continue;
        }
        if (open.end == 0 || start - open.end > LONGEST_LULL) {
            put_stretch(self, open, kind);
            open.start = start;
        }
        open.end = SL_MIN(window->end, self->piece->end);
    }
    put_stretch(self, open, kind);
}

sl_status sl_diploid_write_doubts(sl_run *run, const sl_diploid_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    doubter self = {.sample = sample};

    SL_ALLOC(self.homes, sample->reads.count);
    find_homes(&self);
    SL_TRY(sl_run_open(run, "doubts.tsv", &self.writer, error));
    for (size_t i = 0; i < sample->haplotigs.count; i++) {
        SL_TRY(sl_run_poll(run, error));
        SL_TRY(take_up(&self, &sample->haplotigs.items[i], error));
        for (doubt kind = 0; kind < DOUBT_KINDS; kind++) {
            put_doubts(&self, kind);
        }
    }
    for (doubt kind = 0; kind < DOUBT_KINDS; kind++) {
        if (self.stretches[kind] > 0) {
            sl_run_warn(run, "doubts.tsv lists %.1f kb as %s, in %zu %s: %s.",
                        (double)self.bases[kind] / 1000, doubts[kind].name, self.stretches[kind],
                        self.stretches[kind] == 1 ? "stretch" : "stretches", doubts[kind].meaning);
        }
    }
out:
    free(self.homes);
    free(self.lone_depths.items);
    return sl_run_close(run, self.writer, status, error);
}
