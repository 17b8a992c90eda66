#include "engine/strand/karyotype/karyogram.h"

#include "engine/stats/order.h"

/* A stretch of one chromosome over which neither any cell's copies nor any derivative changes. */
typedef struct {
    sl_span span;
    size_t informative; /* its bins that show copies */
    int copies;
} stretch;

typedef struct {
    const sl_strand_sample *sample;
    const size_t *cells;
    size_t cell_count;
    sl_karyogram *karyogram;
    int *derivative_counts;
    double *votes; /* [cell] */

    size_t chromosome;
    SL_ARRAY(stretch) stretches;
} builder;

static int median_copies(const builder *self, size_t at)
{
    for (size_t i = 0; i < self->cell_count; i++) {
        self->votes[i] = sl_segment_copies(
            sl_segment_at(sl_strand_segments(self->sample, self->cells[i], self->chromosome), at));
    }
    return (int)sl_median(self->votes, self->cell_count);
}

static int derivative_copies(const builder *self, size_t at)
{
    const sl_rearrangements *found = &self->sample->rearrangements;
    int copies = 0;

    for (size_t i = 0; i < found->derivatives.count; i++) {
        const sl_derivative *derivative = &found->derivatives.items[i];
        for (size_t k = 0; k < derivative->pieces.count; k++) {
            const sl_derivative_piece *piece = &derivative->pieces.items[k];
            bool covers = piece->chromosome == self->chromosome && piece->range.from <= at &&
                          at < piece->range.to;
            copies += covers ? self->derivative_counts[i] : 0;
        }
    }
    return copies;
}

/* Marks where the copies that are left may change. Among many cells the median changes only at
 * breakpoints. */
static void mark_cuts(const builder *self, bool *cuts)
{
    enum { FEW_CELLS = 8 };
    const sl_strand_sample *sample = self->sample;
    const sl_breaks *breaks = &sample->karyotypes.breaks[self->chromosome];

    for (size_t i = 0; i < breaks->count; i++) {
        cuts[breaks->items[i].at] = true;
    }
    for (size_t i = 0; i < SL_MIN(self->cell_count, FEW_CELLS); i++) {
        const sl_copy_segments *segments =
            sl_strand_segments(sample, self->cells[i], self->chromosome);
        for (size_t k = 0; k < segments->count; k++) {
            cuts[segments->items[k].range.to] = true;
        }
    }
}

static sl_status add_stretch(builder *self, stretch next, sl_error *error)
{
    sl_status status = SL_OK;
    stretch *last =
        self->stretches.count ? &self->stretches.items[self->stretches.count - 1] : NULL;

    if (last && last->copies == next.copies) {
        last->span.end = next.span.end;
        last->informative += next.informative;
    } else {
        SL_PUSH(self->stretches, next);
    }
out:
    return status;
}

/* Adds a range, cut where a possible homozygous loss lies in it or just before it. */
static sl_status add_range(builder *self, sl_range range, int copies, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_strand_sample *sample = self->sample;
    const size_t *bins = sample->findings[self->chromosome].bins;
    sl_span whole = sl_strand_piece_span(sample, self->chromosome, range);
    stretch next = {whole, 0, copies};

    for (size_t at = range.from; at < range.to; at++) {
        const sl_empty_region *lost =
            at > 0 && bins[at] > bins[at - 1] + 1
                ? sl_possible_loss_in(&sample->karyotypes, (sl_range){bins[at - 1], bins[at]})
                : NULL;
        if (lost) {
            sl_span span = {sample->genome.bins.items[lost->bins.from].start,
                            sample->genome.bins.items[lost->bins.to - 1].end};
            next.span.end = span.start;
            SL_TRY(at > range.from ? add_stretch(self, next, error) : SL_OK);
            SL_TRY(add_stretch(self, (stretch){span, sl_range_length(lost->bins), 0}, error));
            next = (stretch){{span.end, whole.end}, 0, copies};
        }
        next.informative += sl_strand_shows_copies(sample, bins[at]);
    }
    SL_TRY(add_stretch(self, next, error));
out:
    return status;
}

/* The copies that the derivatives leave. An amplicon keeps all of its own. */
static sl_status list_stretches(builder *self, sl_error *error)
{
    sl_status status = SL_OK;
    size_t bin_count = self->sample->findings[self->chromosome].bin_count;
    bool *cuts = NULL;

    SL_ALLOC(cuts, bin_count + 1);
    mark_cuts(self, cuts);
    self->stretches.count = 0;
    for (sl_range range = {0, 1}; range.from < bin_count; range.to++) {
        if (cuts[range.to]) {
            int copies = median_copies(self, range.from);
            copies -= copies < SL_AMPLICON ? derivative_copies(self, range.from) : 0;
            SL_TRY(add_range(self, range, SL_MAX(copies, 0), error));
            range.from = range.to;
        }
    }
out:
    free(cuts);
    return status;
}

static sl_status add_copy(const builder *self, sl_copy_kind kind, size_t derivative, int count,
                          sl_error *error)
{
    sl_status status = SL_OK;
    size_t first = self->karyogram->pieces.count;

    SL_PUSH(self->karyogram->copies,
            (sl_chromosome_copy){kind, self->chromosome, derivative, {first, first}, count});
out:
    return status;
}

/* Adds a piece to the last copy. */
static sl_status add_piece(const builder *self, sl_drawn_piece piece, sl_error *error)
{
    sl_status status = SL_OK;

    SL_PUSH(self->karyogram->pieces, piece);
    self->karyogram->copies.items[self->karyogram->copies.count - 1].pieces.to++;
out:
    return status;
}

/* The span must hold a bin that shows copies. */
static sl_span without_repeats(const builder *self, sl_span span)
{
    const sl_genome *genome = &self->sample->genome;
    size_t first = sl_genome_bin_from(genome, self->chromosome, span.start);
    size_t last = sl_genome_bin_from(genome, self->chromosome, span.end - 1);

    while (!sl_strand_shows_copies(self->sample, first)) {
        first++;
    }
    while (!sl_strand_shows_copies(self->sample, last)) {
        last--;
    }
    return (sl_span){genome->bins.items[first].start, genome->bins.items[last].end};
}

/* Neighbouring stretches of an amplicon become one row, with their mean copies beyond those of the
 * stretch before. */
static sl_status add_amplicons(const builder *self, sl_error *error)
{
    sl_status status = SL_OK;
    const stretch *stretches = self->stretches.items;
    int around = self->karyogram->ploidy;

    for (size_t from = 0, to = 0; from < self->stretches.count; from = SL_MAX(to, from + 1)) {
        double copy_bins = 0;
        double bins = 0;
        for (to = from; to < self->stretches.count && stretches[to].copies >= SL_AMPLICON; to++) {
            copy_bins += stretches[to].copies * (double)stretches[to].informative;
            bins += (double)stretches[to].informative;
        }
        if (bins > 1) {
            sl_span span = without_repeats(
                self, (sl_span){stretches[from].span.start, stretches[to - 1].span.end});
            SL_TRY(add_copy(self, SL_COPY_AMPLICON, SL_NONE, (int)(copy_bins / bins + 0.5) - around,
                            error));
            SL_TRY(add_piece(self, (sl_drawn_piece){self->chromosome, span, false}, error));
        }
        around = to == from ? stretches[from].copies : around;
    }
out:
    return status;
}

/* Amplicons, and stretches too short to draw, take the copies of the stretch before them. */
static void smooth(const builder *self)
{
    size_t min_bins = (size_t)(self->sample->model.copies.site_length / self->sample->bin_size);
    stretch *stretches = self->stretches.items;
    int copies = SL_MIN(stretches[0].copies, self->karyogram->ploidy);

    for (size_t pass = 0; pass < 2; pass++) {
        for (size_t k = 0; k < self->stretches.count; k++) {
            /* The first pass, backwards, only finds the first stretch that is drawn. */
            stretch *one = &stretches[pass ? k : self->stretches.count - 1 - k];
            copies =
                one->informative >= min_bins && one->copies < SL_AMPLICON ? one->copies : copies;
            one->copies = pass ? copies : one->copies;
        }
    }
}

/* The bases that have at least `layer` copies; and in `runs`, how many separate stretches they are.
 */
static int64_t measure_layer(const builder *self, int layer, size_t *runs)
{
    const stretch *stretches = self->stretches.items;
    int64_t bases = 0;

    *runs = 0;
    for (size_t k = 0; k < self->stretches.count; k++) {
        if (stretches[k].copies >= layer) {
            bases += stretches[k].span.end - stretches[k].span.start;
            *runs += k == 0 || stretches[k - 1].copies < layer;
        }
    }
    return bases;
}

/* Up to the ploidy, a layer that has most of the chromosome is one copy with deletions. Any other
 * layer is separate fragments. */
static sl_status add_layer(const builder *self, int layer, sl_error *error)
{
    sl_status status = SL_OK;
    const stretch *stretches = self->stretches.items;
    size_t count = self->stretches.count;
    size_t runs = 0;
    int64_t bases = measure_layer(self, layer, &runs);
    bool whole = runs == 1 && stretches[0].copies >= layer && stretches[count - 1].copies >= layer;
    bool one_copy =
        whole || (layer <= self->karyogram->ploidy && 3 * bases > stretches[count - 1].span.end);

    if (one_copy) {
        SL_TRY(add_copy(self, whole ? SL_COPY_NORMAL : SL_COPY_DELETED, SL_NONE, 1, error));
    }
    for (size_t from = 0, to = 0; from < count; from = SL_MAX(to, from + 1)) {
        for (to = from; to < count && stretches[to].copies >= layer;) {
            to++;
        }
        if (to > from) {
            sl_span span = {stretches[from].span.start, stretches[to - 1].span.end};
            SL_TRY(one_copy ? SL_OK : add_copy(self, SL_COPY_FRAGMENT, SL_NONE, 1, error));
            SL_TRY(add_piece(self, (sl_drawn_piece){self->chromosome, span, false}, error));
        }
    }
out:
    return status;
}

static sl_status add_derivatives(const builder *self, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_rearrangements *found = &self->sample->rearrangements;

    for (size_t i = 0; i < found->derivatives.count; i++) {
        const sl_derivative *derivative = &found->derivatives.items[i];
        for (int copy = 0;
             copy < self->derivative_counts[i] && derivative->home == self->chromosome; copy++) {
            SL_TRY(add_copy(self, SL_COPY_DERIVATIVE, i, 1, error));
            for (size_t k = 0; k < derivative->pieces.count; k++) {
                const sl_derivative_piece *piece = &derivative->pieces.items[k];
                sl_span span = sl_strand_piece_span(self->sample, piece->chromosome, piece->range);
                SL_TRY(add_piece(self, (sl_drawn_piece){piece->chromosome, span, piece->reversed},
                                 error));
            }
        }
    }
out:
    return status;
}

static int by_kind(const void *first, const void *second)
{
    const sl_chromosome_copy *a = first;
    const sl_chromosome_copy *b = second;

    return a->kind != b->kind ? SL_COMPARE(a->kind, b->kind)
                              : SL_COMPARE(a->pieces.from, b->pieces.from);
}

static sl_status add_chromosome(builder *self, sl_error *error)
{
    sl_status status = SL_OK;
    size_t first = self->karyogram->copies.count;

    SL_TRY(list_stretches(self, error));
    SL_TRY(add_amplicons(self, error));
    smooth(self);
    for (int layer = 1; layer <= SL_MAX_PLOIDY; layer++) {
        SL_TRY(add_layer(self, layer, error));
    }
    SL_TRY(add_derivatives(self, error));
    if (self->karyogram->copies.count > first) {
        sl_sort(self->karyogram->copies.items + first, self->karyogram->copies.count - first,
                sizeof(sl_chromosome_copy), by_kind);
    }
out:
    return status;
}

sl_status sl_karyogram_build(sl_karyogram *karyogram, const sl_strand_sample *sample,
                             const size_t *cells, size_t cell_count, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_rearrangements *found = &sample->rearrangements;
    builder self = {
        .sample = sample, .cells = cells, .cell_count = cell_count, .karyogram = karyogram};

    karyogram->ploidy = sample->used[cells[0]]->ploidy;
    karyogram->copies.count = karyogram->pieces.count = 0;
    SL_ALLOC(self.votes, cell_count);
    SL_ALLOC(self.derivative_counts, found->derivatives.count);
    for (size_t i = 0; i < found->derivatives.count; i++) {
        for (size_t k = 0; k < cell_count; k++) {
            self.votes[k] = found->derivatives.items[i].copies[cells[k]];
        }
        self.derivative_counts[i] = (int)sl_median(self.votes, cell_count);
    }
    for (; self.chromosome < sample->genome.chromosomes.count; self.chromosome++) {
        SL_TRY(sample->findings[self.chromosome].bin_count ? add_chromosome(&self, error) : SL_OK);
    }
    for (size_t k = 0; k < cell_count; k++) {
        self.votes[k] = sample->karyotypes.cells[cells[k]].ploidy;
    }
    karyogram->mean_copies = sl_median(self.votes, cell_count);
out:
    free(self.stretches.items);
    free(self.derivative_counts);
    free(self.votes);
    return status;
}

sl_status sl_karyogram_of_clone(sl_karyogram *karyogram, const sl_strand_sample *sample,
                                size_t clone, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_phylogeny *phylogeny = &sample->phylogeny;
    size_t by_ploidy[SL_MAX_PLOIDY + 1] = {0};
    SL_ARRAY(size_t) cells = {0};
    int ploidy = 1;
    size_t kept = 0;

    for (int widely = 0; widely < 2 && cells.count == 0; widely++) {
        for (size_t cell = 0; cell < sample->used_count; cell++) {
            size_t own = phylogeny->cells[cell].clone;
            if (widely ? sl_clone_descends(phylogeny->clones, own, clone) : own == clone) {
                SL_PUSH(cells, cell);
                int other = sample->used[cell]->ploidy;
                bool commoner = ++by_ploidy[other] > by_ploidy[ploidy];
                /* An ancestor without cells is most like its descendants of the least changed
                 * ploidy. */
                bool nearer = by_ploidy[ploidy] == 0 || abs(other - 2) < abs(ploidy - 2);
                ploidy = (widely ? nearer : commoner) ? other : ploidy;
            }
        }
    }
    for (size_t i = 0; i < cells.count; i++) {
        cells.items[kept] = cells.items[i];
        kept += sample->used[cells.items[i]]->ploidy == ploidy;
    }
    karyogram->ploidy = 0;
    karyogram->copies.count = karyogram->pieces.count = 0;
    SL_TRY(kept ? sl_karyogram_build(karyogram, sample, cells.items, kept, error) : SL_OK);
out:
    free(cells.items);
    return status;
}

void sl_karyogram_free(sl_karyogram *karyogram)
{
    free(karyogram->copies.items);
    free(karyogram->pieces.items);
    *karyogram = (sl_karyogram){0};
}
