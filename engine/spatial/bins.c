/* Cutting the genes into arms, and the arms into disjoint bins. */
#include "engine/spatial/tissue.h"

#include <inttypes.h>
#include <math.h>

/* A gene's densities are measured over this many on each side. */
static const size_t DENSITY_REACHES[] = {10, 80};
enum { BIN_GENES = 25 };

static void warn_of_unbanded_genes(const sl_file *file, const sl_tissue *tissue)
{
    const sl_placed_gene *first = NULL;
    size_t count = 0;

    for (size_t i = 0; i < tissue->genes.count; i++) {
        const sl_placed_gene *gene = &tissue->genes.items[i];
        if (gene->place.span.start >= tissue->map.arms[gene->place.chromosome].end &&
            count++ == 0) {
            first = gene;
        }
    }
    if (first) {
        sl_file_warn(file,
                     "%s may be for another assembly, or cut short: %zu genes lie past its bands, "
                     "one at %.80s:%" PRId64 ". Arms may then be parted wrongly, or not at all.",
                     file->name, count,
                     tissue->map.table.genome.chromosomes.items[first->place.chromosome].name,
                     first->place.span.start);
    }
}

static sl_status add_arm(sl_tissue *tissue, sl_stretch arm, sl_error *error)
{
    sl_status status = SL_OK;
    sl_placed_gene *genes = tissue->genes.items;
    size_t length = arm.to - arm.from;
    size_t bins = SL_MAX((length + BIN_GENES / 2) / BIN_GENES, 1);

    SL_PUSH(tissue->arms, arm);
    for (size_t i = 0; i < bins; i++) {
        SL_PUSH(tissue->bins,
                (sl_stretch){arm.from + length * i / bins, arm.from + length * (i + 1) / bins});
    }
    for (size_t gene = arm.from; gene < arm.to; gene++) {
        for (size_t i = 0; i < SL_COUNT_OF(DENSITY_REACHES); i++) {
            size_t first = SL_MAX(gene, arm.from + DENSITY_REACHES[i]) - DENSITY_REACHES[i];
            size_t last = SL_MIN(gene + DENSITY_REACHES[i], arm.to - 1);
            double megabases =
                (double)(genes[last].place.span.start - genes[first].place.span.start) / 1e6;
            genes[gene].densities[i] = log((double)(last - first + 1) / (megabases + 0.1));
        }
    }
out:
    return status;
}

typedef struct {
    const sl_tissue *tissue;
    const uint32_t *bin_of; /* [gene] */
} binner;

static sl_status sum_spots(void *context, size_t from, size_t to, sl_error *error)
{
    const binner *self = context;
    const sl_sparse *counts = &self->tissue->counts;

    (void)error;
    for (size_t spot = from; spot < to; spot++) {
        float *sums = self->tissue->binned + spot * self->tissue->bins.count;
        for (size_t at = counts->starts[spot]; at < counts->starts[spot + 1]; at++) {
            sums[self->bin_of[counts->indexes[at]]] += counts->values[at];
        }
    }
    return SL_OK;
}

static sl_status sum_bins(sl_tissue *tissue, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_sparse *counts = &tissue->counts;
    uint32_t *bin_of = NULL;

    SL_ALLOC(bin_of, tissue->genes.count);
    SL_ALLOC(tissue->binned, counts->rows * tissue->bins.count);
    for (size_t bin = 0; bin < tissue->bins.count; bin++) {
        for (size_t gene = tissue->bins.items[bin].from; gene < tissue->bins.items[bin].to;
             gene++) {
            bin_of[gene] = (uint32_t)bin;
        }
    }
    SL_TRY(sl_parallel_ranges(tissue->threads, counts->rows, SL_SPOTS_AT_ONCE, sum_spots,
                              &(binner){tissue, bin_of}, error));
out:
    free(bin_of);
    return status;
}

static bool share_an_arm(const sl_gene_place *a, const sl_gene_place *b, const sl_arms *arms)
{
    int64_t centromere = arms[a->chromosome].centromere;
    return a->chromosome == b->chromosome &&
           (a->span.start < centromere) == (b->span.start < centromere);
}

sl_status sl_tissue_bin(sl_run *run, sl_tissue *tissue, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_placed_gene *genes = tissue->genes.items;

    if (sl_run_file(run, "bands")) {
        warn_of_unbanded_genes(sl_run_file(run, "bands"), tissue);
    }
    for (sl_stretch arm = {0, 0}; arm.to < tissue->genes.count; arm.from = arm.to) {
        while (arm.to < tissue->genes.count &&
               share_an_arm(&genes[arm.from].place, &genes[arm.to].place, tissue->map.arms)) {
            arm.to++;
        }
        SL_TRY(add_arm(tissue, arm, error));
    }
    SL_TRY(sl_run_check_memory(run, 8.0 * (double)tissue->spots.count * (double)tissue->bins.count,
                               "the bins", "Give fewer spots, or raise min_counts.", error));
    SL_TRY(sum_bins(tissue, error));
out:
    return status;
}
