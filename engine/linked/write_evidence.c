/* molecules.tsv.gz and depth.tsv.gz: what lies around the best adjacencies, for the viewer. Ends
 * that are close share one window; others have one each. */
#include "engine/linked/sample.h"

#include <inttypes.h>
#include <string.h>

enum { BINS = 64, MOST_BARCODES = 600, MOST_PASSING = 2000, MOST_FILTERED = 200 };
enum { LEAST_MARGIN = 2500, MARGIN_IN_GAPS = 4 };

typedef struct {
    uint32_t contig;
    int64_t start, bin_size;
    int64_t phase_set;
} window;

typedef struct {
    int64_t start, end, fragments;
    int64_t votes[3]; /* by haplotype */
    uint64_t bins;
} piece;

typedef struct {
    const sl_linked_library *library;
    sl_writer *molecules, *depth;
    sl_local_barcodes barcodes;
    piece pieces[MOST_BARCODES];
} evidence;

static window window_over(const sl_adjacency *adjacency, int end, int64_t from, int64_t to)
{
    from = SL_MAX(from, 0);
    return (window){adjacency->ends[end].contig, from, (to - from) / BINS + 1,
                    adjacency->support.ends[end].phase_set};
}

static int lay_windows(const sl_linked_library *library, const sl_adjacency *adjacency,
                       window windows[2])
{
    const sl_breakend *ends = adjacency->ends;
    int64_t size = sl_adjacency_size(adjacency);
    int64_t widest = MARGIN_IN_GAPS * library->gap;

    if (size >= 0 && size <= widest) {
        int64_t margin = SL_MIN(SL_MAX(2 * size, LEAST_MARGIN), widest);
        windows[0] = window_over(adjacency, 0, ends[0].at - margin, ends[1].at + margin);
        return 1;
    }
    for (int end = 0; end < 2; end++) {
        windows[end] = window_over(adjacency, end, ends[end].at - widest, ends[end].at + widest);
    }
    return 2;
}

/* The range of the fragments that start in it. */
static sl_span fragments_in(const sl_linked_library *library, window within)
{
    const sl_contig_reads *contig = &library->contigs[within.contig];
    int64_t start = within.start - (int64_t)library->insert_median / 2;

    return (sl_span){(int64_t)sl_fragment_from(contig, start),
                     (int64_t)sl_fragment_from(contig, start + BINS * within.bin_size)};
}

static void write_depth(const evidence *self, size_t index, int number, window within,
                        int64_t counts[BINS][3])
{
    const sl_linked_library *library = self->library;
    const sl_chromosome *contig = sl_library_contig(library, within.contig);
    double bases = library->read_bases / (double)library->fragments; /* read, of each fragment */

    for (int bin = 0; bin < BINS && within.start + bin * within.bin_size < contig->length; bin++) {
        int64_t start = within.start + bin * within.bin_size;
        int64_t end = SL_MIN(start + within.bin_size, contig->length);
        sl_linked_put_name(self->depth, index);
        sl_put_integer(self->depth, number);
        sl_put_text(self->depth, contig->name);
        sl_put_integer(self->depth, start);
        sl_put_integer(self->depth, end);
        for (int haplotype = 1; haplotype <= 3; haplotype++) {
            sl_put_integer(self->depth, (int64_t)((double)counts[bin][haplotype % 3] * bases /
                                                      (double)(end - start) +
                                                  0.5));
        }
        sl_end_row(self->depth);
    }
}

static void write_piece(const evidence *self, const sl_support *support, size_t slot)
{
    const piece *own = &self->pieces[slot];
    uint32_t barcode = self->barcodes.set.items[slot];
    sl_writer *writer = self->molecules;

    sl_put_integer(writer, (int64_t)slot + 1);
    sl_put_text(writer, own->votes[1] == own->votes[2]  ? NULL
                        : own->votes[1] > own->votes[2] ? "1"
                                                        : "2");
    sl_put_text(writer, sl_barcodes_have(&support->read_barcodes, barcode)    ? "read"
                        : sl_barcodes_have(&support->split_barcodes, barcode) ? "split"
                                                                              : "none");
    sl_put_integer(writer, own->start);
    sl_put_integer(writer, own->end);
    sl_put_integer(writer, own->fragments);
    sl_put_text(writer, "x");
    sl_write_printf(writer, "%016" PRIx64, own->bins);
    sl_end_row(writer);
}

static void write_window(evidence *self, const sl_support *support, size_t index, int number,
                         window within)
{
    const sl_contig_reads *contig = &self->library->contigs[within.contig];
    sl_span range = fragments_in(self->library, within);
    int64_t counts[BINS][3] = {0};

    memset(self->pieces, 0, sizeof self->pieces);
    for (int64_t i = range.start; i < range.end; i++) {
        const sl_fragment *fragment = &contig->fragments.items[i];
        int64_t bin = SL_MIN(
            SL_MAX(sl_fragment_middle(fragment) - within.start, 0) / within.bin_size, BINS - 1);
        int haplotype =
            fragment->haplotype && contig->phase_sets.items[fragment->phase_set] == within.phase_set
                ? fragment->haplotype
                : 0;
        size_t slot =
            fragment->poor ? SL_NONE : sl_local_barcodes_find(&self->barcodes, fragment->barcode);
        counts[bin][haplotype]++;
        if (slot != SL_NONE) {
            piece *own = &self->pieces[slot];
            own->start = own->fragments++ ? own->start : fragment->start;
            own->end = SL_MAX(own->end, fragment->start + fragment->length);
            own->votes[haplotype]++;
            own->bins |= (uint64_t)1 << (BINS - 1 - bin);
        }
    }
    write_depth(self, index, number, within, counts);
    for (size_t slot = 0; slot < self->barcodes.set.count; slot++) {
        if (self->pieces[slot].fragments) {
            sl_linked_put_name(self->molecules, index);
            sl_put_integer(self->molecules, number);
            write_piece(self, support, slot);
        }
    }
}

static sl_status write_adjacency(evidence *self, const sl_adjacency *adjacency, size_t index,
                                 sl_error *error)
{
    sl_status status = SL_OK;
    window windows[2];
    int count = lay_windows(self->library, adjacency, windows);

    self->barcodes.set.count = 0;
    for (int k = 0; k < count; k++) {
        sl_span span = {windows[k].start, windows[k].start + BINS * windows[k].bin_size};
        SL_TRY(sl_local_barcodes_add(&self->barcodes, self->library, windows[k].contig, span,
                                     MOST_BARCODES, error));
    }
    for (int k = 0; k < count; k++) {
        write_window(self, &adjacency->support, index, k + 1, windows[k]);
    }
out:
    return status;
}

/* Not the faint echoes that every junction has among the barcodes. */
static bool is_worth_a_look(const sl_adjacency *adjacency)
{
    return adjacency->origin != SL_FROM_BARCODES || adjacency->request ||
           (adjacency->filter != SL_FILTER_SHADOW && adjacency->log_odds > 0);
}

/* Those that pass, then by score. */
static int by_merit(const void *first, const void *second)
{
    const sl_adjacency *a = *(const sl_adjacency *const *)first;
    const sl_adjacency *b = *(const sl_adjacency *const *)second;

    if ((a->filter == SL_PASS) != (b->filter == SL_PASS)) {
        return a->filter == SL_PASS ? -1 : 1;
    }
    return a->log_odds != b->log_odds ? SL_COMPARE(b->log_odds, a->log_odds) : SL_COMPARE(a, b);
}

sl_status sl_linked_write_evidence(sl_run *run, const sl_linked_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_adjacencies *list = &sample->adjacencies;
    evidence self = {.library = &sample->library};
    const sl_adjacency **order = NULL;
    size_t room[] = {MOST_FILTERED, MOST_PASSING};

    SL_ALLOC(order, list->count);
    for (size_t i = 0; i < list->count; i++) {
        order[i] = &list->items[i];
    }
    sl_sort(order, list->count, sizeof *order, by_merit);
    SL_TRY(sl_run_open(run, "molecules.tsv.gz", &self.molecules, error));
    SL_TRY(sl_run_open(run, "depth.tsv.gz", &self.depth, error));
    for (size_t i = 0; i < list->count; i++) {
        size_t *left = &room[order[i]->filter == SL_PASS];
        if (*left > 0 && is_worth_a_look(order[i])) {
            --*left;
            SL_TRY(sl_run_advance(run, 0, error));
            SL_TRY(write_adjacency(&self, order[i], (size_t)(order[i] - list->items), error));
        }
    }
out:
    free(order);
    free(self.barcodes.set.items);
    status = sl_run_close(run, self.molecules, status, error);
    return sl_run_close(run, self.depth, status, error);
}
