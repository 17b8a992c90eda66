/* Molecules from barcodes, and the model fitted to them. */
#include "engine/linked/library.h"

#include <htslib/khash.h>
#include <math.h>

typedef struct {
    uint32_t start, end;
    uint32_t first, last; /* the middles of its outer fragments */
    uint32_t fragments;
} growing;

KHASH_MAP_INIT_INT(growing, growing) // NOLINT: the library's own code

enum { FRAGMENTS_BETWEEN_SWEEPS = 1 << 16, LEAST_FOR_FIT = 3, LEAST_WHOLE_MOLECULES = 50 };
enum { RADIX_BITS = 8 };
/* Molecules of one barcode that are fewer gaps apart may be pieces of one. */
enum { GAPS_TO_BE_DISTANT = 10 };

static const double USUAL_SIZE = 50000, USUAL_SIZE_SHAPE = 1;
static const double USUAL_RATE = 1.0 / 2000, USUAL_RATE_SHAPE = 2;
static const double LEAST_SHAPE = 0.5, MOST_SHAPE = 20;
/* With less exposure than this share beyond an end, the molecule may go on unseen. */
static const double OPEN_END = 0.25;

typedef struct {
    sl_linked_library *library;
    kh_growing_t *open;
    /* Of the molecules whose ends were both seen. */
    double whole, whole_fragments, sizes, squared_sizes;
    /* Of all: their inner fragments (k) and the exposure (e) on which those lie. */
    double fitted_fragments, k, e, kk, ee;
    double spanned; /* the same stretches, in bases */
} builder;

static void count_class(int64_t *classes, double value)
{
    double class = SL_CLASSES_IN_DOUBLING * log2(fmax(value, 1));
    classes[(int)fmin(class, SL_LOG_CLASSES - 1)]++;
}

static void add_to_fit(builder *self, size_t contig, const growing *molecule)
{
    sl_linked_library *library = self->library;
    double n = molecule->fragments;
    double exposure = sl_exposure(library, contig, molecule->first, molecule->last);
    int64_t start = molecule->start;
    int64_t end = molecule->end;
    double beyond = fmin(sl_exposure(library, contig, start - library->gap, start),
                         sl_exposure(library, contig, end, end + library->gap));

    self->fitted_fragments += n;
    self->k += n - 2;
    self->e += exposure;
    self->kk += (n - 2) * (n - 3);
    self->ee += exposure * exposure;
    self->spanned += molecule->last - molecule->first;
    count_class(library->rates, 1e6 * (n - 1) / fmax(molecule->last - molecule->first, 1));
    if (beyond >= OPEN_END * (double)library->gap) {
        /* n random points span (n - 1) / (n + 1) of a length. */
        double size =
            (molecule->last - molecule->first) * (n + 1) / (n - 1) + library->insert_median;
        self->whole++;
        self->whole_fragments += n;
        self->sizes += size;
        self->squared_sizes += size * size;
        count_class(library->sizes, size);
    }
}

static sl_status finish(builder *self, size_t contig, khint_t slot, sl_error *error)
{
    sl_status status = SL_OK;
    sl_linked_library *library = self->library;
    const growing *molecule = &kh_value(self->open, slot);

    if (molecule->fragments == 1) {
        library->lone_fragments++;
        return SL_OK;
    }
    library->linked_fragments += molecule->fragments;
    if (molecule->fragments >= LEAST_FOR_FIT) {
        add_to_fit(self, contig, molecule);
    }
    SL_PUSH(library->molecules, (sl_molecule){kh_key(self->open, slot), (uint32_t)contig,
                                              molecule->start, molecule->end});
out:
    return status;
}

/* Finishes the molecules that no fragment from `position` on can join. */
static sl_status sweep(builder *self, size_t contig, int64_t position, sl_error *error)
{
    sl_status status = SL_OK;

    for (khint_t slot = 0; slot < kh_end(self->open); slot++) {
        if (kh_exist(self->open, slot) &&
            position - kh_value(self->open, slot).end > self->library->gap) {
            SL_TRY(finish(self, contig, slot, error));
            kh_del(growing, self->open, slot);
        }
    }
out:
    return status;
}

static sl_status add_fragment(builder *self, size_t contig, const sl_fragment *fragment,
                              sl_error *error)
{
    sl_status status = SL_OK;
    int is_new = 0;
    khint_t slot = kh_put(growing, self->open, fragment->barcode, &is_new);
    uint32_t middle = (uint32_t)sl_fragment_middle(fragment);

    SL_TRY(is_new < 0 ? sl_fail_memory(error) : SL_OK);
    growing *molecule = &kh_value(self->open, slot);
    // NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): an old key has a value
    if (is_new || (int64_t)fragment->start - molecule->end > self->library->gap) {
        SL_TRY(is_new ? SL_OK : finish(self, contig, slot, error));
        *molecule = (growing){.start = fragment->start, .first = middle};
    }
    molecule->end = SL_MAX(molecule->end, fragment->start + fragment->length);
    molecule->first = SL_MIN(molecule->first, middle);
    molecule->last = SL_MAX(molecule->last, middle);
    molecule->fragments++;
out:
    return status;
}

static sl_status add_contig(sl_run *run, builder *self, size_t contig, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_contig_reads *reads = &self->library->contigs[contig];

    for (size_t i = 0; i < reads->fragments.count; i++) {
        const sl_fragment *fragment = &reads->fragments.items[i];
        if (i % FRAGMENTS_BETWEEN_SWEEPS == 0) {
            SL_TRY(sl_run_advance(run, 0, error));
            SL_TRY(sweep(self, contig, fragment->start, error));
        }
        SL_TRY(sl_fragment_is_linked(fragment) ? add_fragment(self, contig, fragment, error)
                                               : SL_OK);
    }
    SL_TRY(reads->fragments.count ? sweep(self, contig, SL_MAX_POSITION, error) : SL_OK);
out:
    return status;
}

/* A radix sort, which keeps the order of contigs and, within a barcode, of positions. Its rounds
 * are even in number, so the result is where the input was. */
static sl_status sort_by_barcode(sl_run *run, sl_molecule *from, size_t count, sl_error *error)
{
    sl_status status = SL_OK;
    sl_molecule *spare = NULL;

    SL_ALLOC(spare, count);
    sl_molecule *to = spare;
    for (int shift = 0; shift < 32; shift += RADIX_BITS) {
        size_t starts[(1 << RADIX_BITS) + 1] = {0};
        SL_TRY(sl_run_advance(run, 0, error));
        for (size_t i = 0; i < count; i++) {
            starts[(uint8_t)(from[i].barcode >> shift) + 1]++;
        }
        for (size_t digit = 1; digit < SL_COUNT_OF(starts); digit++) {
            starts[digit] += starts[digit - 1];
        }
        for (size_t i = 0; i < count; i++) {
            to[starts[(uint8_t)(from[i].barcode >> shift)]++] = from[i];
        }
        sl_molecule *emptied = from;
        from = to;
        to = emptied;
    }
out:
    free(spare);
    return status;
}

static void measure_collisions(sl_linked_library *library)
{
    const sl_molecule *molecules = library->molecules.items;
    double count = (double)library->molecules.count;
    double pairs = 1; /* so that they are never ruled out */
    size_t first = 0;
    size_t first_near = 0;

    for (size_t i = 0; i < library->molecules.count; i++) {
        if (i == 0 || molecules[i].barcode != molecules[first].barcode) {
            first = first_near = i;
            library->barcodes++;
        }
        while (molecules[first_near].contig != molecules[i].contig ||
               (int64_t)molecules[i].start - molecules[first_near].end >
                   GAPS_TO_BE_DISTANT * library->gap) {
            first_near++;
        }
        pairs += 2 * (double)(first_near - first);
    }
    library->collisions = pairs / fmax(count, 1);
    library->model.collision_rate = library->collisions / library->covered *
                                    (1 + (double)library->lone_fragments / fmax(count, 1));
}

/* A gamma distribution's shape, from its mean square over its squared mean. */
static double shape_of(double ratio)
{
    return fmax(1 / fmax(ratio - 1, 1 / MOST_SHAPE), LEAST_SHAPE);
}

/* By moments. */
static void fit(const builder *self, sl_linked_library *library)
{
    sl_molecule_model *model = &library->model;
    bool rates_seen = self->k >= LEAST_WHOLE_MOLECULES && self->e > 0;

    library->size_assumed =
        self->whole < LEAST_WHOLE_MOLECULES || 2 * self->whole_fragments < self->fitted_fragments;
    model->size_mean = library->size_assumed ? USUAL_SIZE : fmax(self->sizes / self->whole, 1000);
    model->size_shape =
        library->size_assumed
            ? USUAL_SIZE_SHAPE
            : shape_of(self->squared_sizes * self->whole / self->sizes / self->sizes);
    library->pair_rate = rates_seen ? self->k / self->spanned : NAN;
    model->rate_mean = rates_seen ? self->k / self->e : USUAL_RATE;
    model->rate_shape = rates_seen
                            ? shape_of(self->kk / self->ee / model->rate_mean / model->rate_mean)
                            : USUAL_RATE_SHAPE;
    sl_model_prepare(model);
}

sl_status sl_linked_build_molecules(sl_run *run, sl_linked_library *library, sl_error *error)
{
    sl_status status = SL_OK;
    builder self = {.library = library, .open = kh_init(growing)};

    SL_TRY(self.open ? SL_OK : sl_fail_memory(error));
    for (size_t i = 0; i < library->genome.chromosomes.count; i++) {
        SL_TRY(add_contig(run, &self, i, error));
    }
    SL_TRY(sort_by_barcode(run, library->molecules.items, library->molecules.count, error));
    measure_collisions(library);
    fit(&self, library);
out:
    kh_destroy(growing, self.open);
    return status;
}
