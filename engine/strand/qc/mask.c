#include "engine/strand/qc/mask.h"

#include <math.h>

#include "engine/stats/order.h"

/* Depths, as shares of the usual one. Under SPARSE a bin is masked
 * unless some cells are at full depth, as they are where a subclone has lost both homologs. */

static const double SPARSE = 0.3;
static const double FULL = 0.75;
static const double SOME_CELLS = 0.1;
/* Depth is judged over as many bins as should hold this many reads. */
static const double JUDGED_READS = 20;
/* A pile-up is a collapsed repeat: a short stretch far above those around them, in most cells. */
static const double PILEUP = 2.2;
static const double PILEUP_DEVIATIONS = 5;
enum {
    PILEUP_BASES = 300000,
    MOST_PILEUP_BINS = 60,
    /* Where a table expects reads, this many empty bins in a row are a homozygous deletion. */
    LEAST_DELETED_BINS = 5,
    /* A chromosome without this many covered bins in a row is absent, as a woman's Y is. */
    LEAST_COVERED_BINS = 10,
};

typedef struct {
    sl_strand_sample *sample;
    double usual;
    double *shares; /* [used cell]: its share of the pooled reads */
} masker;

/* Relative depth over the bins within `reach` of `bin` that no input masks. */
static double depth_around(const masker *self, sl_range chromosome, size_t bin, size_t reach)
{
    const sl_strand_sample *sample = self->sample;
    double reads = 0;
    double foreseen = 0;

    for (size_t k = bin - SL_MIN(reach, bin - chromosome.from);
         k < SL_MIN(bin + reach + 1, chromosome.to); k++) {
        if (sample->mask[k] != SL_MASK_GIVEN) {
            reads += sample->pooled[k];
            foreseen += sample->foreseen[k];
        }
    }
    return reads / (foreseen * self->usual);
}

static double share_of_cells_above(const masker *self, size_t bin, double depth)
{
    const sl_strand_sample *sample = self->sample;
    double reads = depth * self->usual * sample->foreseen[bin];
    double cells = 0;

    for (size_t i = 0; i < sample->used_count; i++) {
        sl_strand_reads counts = sample->used[i]->counts[bin];
        cells += counts.watson + counts.crick > reads * self->shares[i];
    }
    return cells / (double)sample->used_count;
}

static bool is_pileup(const masker *self, sl_range chromosome, size_t bin)
{
    const sl_strand_sample *sample = self->sample;
    double depth = depth_around(self, chromosome, bin, 0);
    size_t reach = (size_t)SL_MAX(1, SL_MIN(PILEUP_BASES / sample->bin_size, MOST_PILEUP_BINS));
    double around[2 * MOST_PILEUP_BINS + 1];
    size_t count = 0;

    if (depth < fmax(PILEUP, 1 + PILEUP_DEVIATIONS / sqrt(self->usual))) {
        return false;
    }
    for (size_t k = bin - SL_MIN(reach, bin - chromosome.from);
         k < SL_MIN(bin + reach + 1, chromosome.to); k++) {
        around[count++] =
            sample->mask[k] == SL_MASK_GIVEN ? 0 : depth_around(self, chromosome, k, 0);
    }
    /* The edge of an amplicon has as many high neighbours as low ones. */
    double level = fmax(1, sl_median(around, count));
    return depth > PILEUP * level * FULL && share_of_cells_above(self, bin, depth / 2) > 0.5;
}

static sl_mask judge_bin(const masker *self, sl_range chromosome, size_t bin)
{
    size_t reach = (size_t)(JUDGED_READS / fmax(self->usual, 1) / 2);
    double depth = depth_around(self, chromosome, bin, reach);

    if (!(depth >= SL_EMPTY_DEPTH) ||
        (depth < SPARSE && share_of_cells_above(self, bin, FULL) < SOME_CELLS)) {
        return SL_MASK_EMPTY;
    }
    return is_pileup(self, chromosome, bin) ? SL_MASK_PILEUP : SL_MASK_NONE;
}

static bool is_absent(const uint8_t *mask, sl_range chromosome)
{
    size_t run = 0;
    size_t longest = 0;
    size_t covered = 0;

    for (size_t bin = chromosome.from; bin < chromosome.to; bin++) {
        run = mask[bin] == SL_MASK_EMPTY ? 0 : run + (mask[bin] == SL_MASK_NONE);
        longest = SL_MAX(longest, run);
        covered += mask[bin] == SL_MASK_NONE;
    }
    return longest < LEAST_COVERED_BINS && 2 * covered < sl_range_length(chromosome);
}

/* Only an empty stretch between covered bins is a deletion; one at an end is a file cut to a
 * region.
 */
static void unmask_deletions(sl_strand_sample *sample, sl_range chromosome)
{
    size_t from = SL_NONE;
    bool covered_before = false;

    for (size_t bin = chromosome.from; bin < chromosome.to; bin++) {
        if (sample->mask[bin] == SL_MASK_EMPTY && sample->in_table[bin]) {
            from = SL_MIN(from, bin);
            continue;
        }
        bool covered = sample->mask[bin] == SL_MASK_NONE;
        if (from != SL_NONE && covered && covered_before && bin - from >= LEAST_DELETED_BINS) {
            while (from < bin) {
                sample->mask[from++] = SL_MASK_NONE;
            }
        }
        from = SL_NONE;
        covered_before = covered;
    }
}

static void mask_chromosome(const masker *self, sl_range chromosome)
{
    uint8_t *mask = self->sample->mask;

    for (size_t bin = chromosome.from; bin < chromosome.to; bin++) {
        if (mask[bin] != SL_MASK_GIVEN) {
            mask[bin] = judge_bin(self, chromosome, bin);
        }
    }
    if (is_absent(mask, chromosome)) {
        for (size_t bin = chromosome.from; bin < chromosome.to; bin++) {
            mask[bin] = mask[bin] == SL_MASK_GIVEN ? SL_MASK_GIVEN : SL_MASK_EMPTY;
        }
    } else if (self->sample->in_table) {
        unmask_deletions(self->sample, chromosome);
    }
}

sl_status sl_strand_mask_bins(sl_strand_sample *sample, double usual, sl_error *error)
{
    sl_status status = SL_OK;
    masker self = {.sample = sample, .usual = usual};
    double reads = 0;

    SL_ALLOC(self.shares, sample->used_count);
    for (size_t i = 0; i < sample->used_count; i++) {
        reads += sample->used[i]->reads;
    }
    for (size_t i = 0; i < sample->used_count; i++) {
        self.shares[i] = sample->used[i]->reads / reads;
    }
    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        const sl_chromosome *about = &sample->genome.chromosomes.items[i];
        mask_chromosome(&self, (sl_range){about->first_bin, about->first_bin + about->bin_count});
    }
out:
    free(self.shares);
    return status;
}
