/* Cutting the genes into arms, and the arms into disjoint bins. */
#include "engine/spatial/tissue.h"

#include <inttypes.h>
#include <math.h>

#include "engine/formats/intervals.h"

/* A gene's densities are measured over this many on each side. */
static const size_t DENSITY_REACHES[] = {10, 80};
enum { BIN_GENES = 25 };

static void warn_of_unbanded_genes(const sl_file *file, const sl_tissue *tissue,
                                   const int64_t *lengths)
{
    const sl_placed_gene *first = NULL;
    size_t count = 0;

    for (size_t i = 0; i < tissue->genes.count; i++) {
        const sl_placed_gene *gene = &tissue->genes.items[i];
        if (gene->place.span.start >= lengths[gene->place.chromosome] && count++ == 0) {
            first = gene;
        }
    }
    if (first) {
        sl_file_warn(file,
                     "%s may be for another assembly, or cut short: %zu genes lie past its bands, "
                     "one at %.80s:%" PRId64 ". Arms may then be parted wrongly, or not at all.",
                     file->name, count,
                     tissue->table.genome.chromosomes.items[first->place.chromosome].name,
                     first->place.span.start);
    }
}

/* Sets where each chromosome's p arm ends. */
static sl_status read_centromeres(sl_run *run, const sl_tissue *tissue, int64_t *centromeres,
                                  sl_error *error)
{
    sl_status status = SL_OK;
    const sl_file *file = sl_run_file(run, "bands");
    sl_intervals bands = {0};
    sl_buffer ours = {0};
    int64_t *lengths = NULL;
    bool found = false;

    SL_ALLOC(lengths, tissue->table.genome.chromosomes.count);
    SL_TRY(sl_intervals_read(file, &tissue->table.genome, &bands, error));
    for (size_t i = 0; i < bands.list.count; i++) {
        const sl_interval *band = &bands.list.items[i];
        if (band->name && band->name[0] == 'p') {
            centromeres[band->chromosome] = SL_MAX(centromeres[band->chromosome], band->span.end);
        }
        lengths[band->chromosome] = SL_MAX(lengths[band->chromosome], band->span.end);
        found |= band->name && (band->name[0] == 'p' || band->name[0] == 'q');
    }
    if (!found) {
        SL_FAIL(SL_BAD_INPUT,
                "%s has no band such as p36.33 on the genes' chromosomes (%.200s)\n%s", file->name,
                sl_genome_list(&tissue->table.genome, &ours),
                "Give UCSC's cytoBand table of the same assembly.");
    }
    warn_of_unbanded_genes(file, tissue, lengths);
out:
    free(lengths);
    sl_buffer_free(&ours);
    sl_intervals_free(&bands);
    return status;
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

static bool share_an_arm(const sl_gene_place *a, const sl_gene_place *b, const int64_t *centromeres)
{
    int64_t centromere = centromeres[a->chromosome];
    return a->chromosome == b->chromosome &&
           (a->span.start < centromere) == (b->span.start < centromere);
}

sl_status sl_tissue_bin(sl_run *run, sl_tissue *tissue, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_placed_gene *genes = tissue->genes.items;
    int64_t *centromeres = NULL;

    SL_ALLOC(centromeres, tissue->table.genome.chromosomes.count);
    SL_TRY(sl_run_file(run, "bands") ? read_centromeres(run, tissue, centromeres, error) : SL_OK);
    for (sl_stretch arm = {0, 0}; arm.to < tissue->genes.count; arm.from = arm.to) {
        while (arm.to < tissue->genes.count &&
               share_an_arm(&genes[arm.from].place, &genes[arm.to].place, centromeres)) {
            arm.to++;
        }
        SL_TRY(add_arm(tissue, arm, error));
    }
    SL_TRY(sl_run_check_memory(run, 8.0 * (double)tissue->spots.count * (double)tissue->bins.count,
                               "the bins", "Give fewer spots, or raise min_counts.", error));
    SL_TRY(sum_bins(tissue, error));
out:
    free(centromeres);
    return status;
}
