#include "engine/strand/qc/mask.h"

#include <math.h>
#include <string.h>

#include "engine/stats/order.h"

/* Depths, as fractions of the usual one, or of two copies in a polyploid sample. Under SPARSE a bin
 * is masked unless some cells are at full depth, as they are where a subclone has lost both
 * homologs. */

static const double SPARSE = 0.3;
static const double FULL = 0.75;
static const double SOME_CELLS = 0.1;
/* A cell covers a stretch if it has this fraction of its expected reads, spread over the bins. */
static const double COVERED = 0.5;
/* MosaiCatcher gives the class None to bins far above the mean depth, amplicons among them, and
 * keeps their counts. A marked bin above this depth is judged like any other. */
static const double DEEP = 2;
/* Depth is judged over as many bins as should hold this many reads. */
static const double JUDGED_READS = 20;
/* A pile-up is a collapsed repeat: a short stretch far above those around them, in most cells. */
static const double PILEUP = 2.2;
static const double PILEUP_DEVIATIONS = 5;
enum {
    PILEUP_BASES = 300000,
    MAX_PILEUP_BINS = 60,
    /* Fewer empty bins in a row are never taken for a homozygous loss. */
    MIN_DELETED_BINS = 5,
    /* A chromosome without this many covered bins in a row is absent, as a woman's Y is. */
    MIN_COVERED_BINS = 10,
};

typedef struct {
    sl_strand_sample *sample;
    double usual;
    double two_copies; /* their depth, where that is less than the usual one */
    double *shares;    /* [used cell]: its share of the pooled reads */
} masker;

/* Relative depth over the bins within `reach` of `bin` that no input masks. */
static double depth_around(const masker *self, sl_range chromosome, size_t bin, size_t reach)
{
    const sl_strand_sample *sample = self->sample;
    double reads = 0;
    double expected = 0;

    for (size_t k = bin - SL_MIN(reach, bin - chromosome.from);
         k < SL_MIN(bin + reach + 1, chromosome.to); k++) {
        if (sample->mask[k] != SL_MASK_GIVEN) {
            reads += sample->pooled[k];
            expected += sample->expected[k];
        }
    }
    return reads / (expected * self->usual);
}

static double share_of_cells_above(const masker *self, size_t bin, double depth)
{
    const sl_strand_sample *sample = self->sample;
    double reads = depth * self->usual * sample->expected[bin];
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
    size_t reach = (size_t)SL_MAX(1, SL_MIN(PILEUP_BASES / sample->bin_size, MAX_PILEUP_BINS));
    double around[2 * MAX_PILEUP_BINS + 1];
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

    if (!(depth >= SL_EMPTY_DEPTH * self->two_copies) ||
        (depth < SPARSE * self->two_copies && share_of_cells_above(self, bin, FULL) < SOME_CELLS)) {
        return SL_MASK_EMPTY;
    }
    if (self->sample->marked_none && self->sample->marked_none[bin] && depth < DEEP) {
        return SL_MASK_CLASS;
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
    return longest < MIN_COVERED_BINS && 2 * covered < sl_range_length(chromosome);
}

/* Whether a cell has reads throughout a stretch that is empty in nearly all, as the few normal
 * cells of a tumour have in its homozygous losses. */
static bool is_covered_in_a_cell(const masker *self, sl_range bins)
{
    const sl_strand_sample *sample = self->sample;

    for (size_t i = 0; i < sample->used_count; i++) {
        double due = 0;
        double seen = 0;
        for (size_t bin = bins.from; bin < bins.to; bin++) {
            sl_strand_reads counts = sample->used[i]->counts[bin];
            double expected = self->usual * self->shares[i] * sample->expected[bin];
            due += expected;
            seen += fmin(counts.watson + counts.crick, expected);
        }
        if (seen > COVERED * due && seen > JUDGED_READS * MIN_DELETED_BINS / 2) {
            return true;
        }
    }
    return false;
}

static bool is_in_table(const sl_strand_sample *sample, sl_range bins)
{
    bool all = sample->in_table != NULL;

    for (size_t bin = bins.from; bin < bins.to && all; bin++) {
        all = sample->in_table[bin];
    }
    return all;
}

/* An empty stretch is a homozygous loss if a normalisation table expects reads there, or a cell has
 * them. It must lie between covered bins: one at an end is a file cut to a region. */
static void unmask_losses(const masker *self, sl_range chromosome)
{
    uint8_t *mask = self->sample->mask;

    for (size_t from = chromosome.from + 1; from < chromosome.to; from++) {
        sl_range bins = {from, from};
        if (mask[from - 1] != SL_MASK_NONE) {
            continue;
        }
        while (bins.to < chromosome.to && mask[bins.to] == SL_MASK_EMPTY) {
            bins.to++;
        }
        if (sl_range_length(bins) >= MIN_DELETED_BINS && bins.to < chromosome.to &&
            mask[bins.to] == SL_MASK_NONE &&
            (is_in_table(self->sample, bins) || is_covered_in_a_cell(self, bins))) {
            memset(mask + from, SL_MASK_NONE, sl_range_length(bins));
        }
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
    } else {
        unmask_losses(self, chromosome);
    }
}

sl_status sl_strand_mask_bins(sl_strand_sample *sample, double usual, sl_error *error)
{
    sl_status status = SL_OK;
    masker self = {.sample = sample, .usual = usual};
    double reads = 0;
    double per_copy = 0;

    SL_ALLOC(self.shares, sample->used_count);
    for (size_t i = 0; i < sample->used_count; i++) {
        reads += sample->used[i]->reads;
        per_copy += sample->used[i]->reads / SL_MAX(sample->used[i]->ploidy, 2);
    }
    self.two_copies = 2 * per_copy / reads;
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
