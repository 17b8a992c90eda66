#include "engine/strand/copies/consensus.h"

#include <math.h>

#include "engine/strand/copies/consensus_path.h"
#include "engine/strand/copies/repeat_regions.h"
#include "engine/strand/qc/blocks.h"

/* A bin's depth within its block is drawn towards the block's by this many reads. */
static const double PRIOR_READS = 20;
enum { MIN_WINDOWS = 20 }; /* on a chromosome, however few reads it has */

/* Cells that stand for a group, or for the sample. */
typedef struct {
    const sl_cell **cells;
    sl_fraction_table *tables;
    size_t count;
} voters;

typedef struct {
    sl_run *run;
    const sl_strand_sample *sample;
    sl_karyotypes *karyotypes;
    voters voters[SL_MAX_PLOIDY + 1]; /* by ploidy; 0 for all cells */
    bool *repeats;                    /* [bin]: it lies in a collapsed repeat */
    bool *block_starts;               /* [bin] */
} finder;

/* One group on one chromosome. The arrays are by block. */
typedef struct {
    const sl_findings *on;
    const sl_strand_blocks *blocks;
    int ploidy;
    sl_consensus_block *path;
} decision;

/* An even selection of the used cells of that ploidy, or of all for 0. */
static sl_status choose_voters(finder *self, int ploidy, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_strand_sample *sample = self->sample;
    voters *chosen = &self->voters[ploidy];
    size_t cells = ploidy ? self->karyotypes->groups[ploidy].cells : sample->used_count;
    size_t wanted = SL_MIN(cells, sample->model.copies.consensus_cells);

    SL_ALLOC(chosen->cells, wanted);
    SL_ALLOC(chosen->tables, wanted);
    for (size_t i = 0, seen = 0; i < sample->used_count; i++) {
        const sl_cell *cell = sample->used[i];
        if ((ploidy == 0 || cell->ploidy == ploidy) && ++seen * wanted / cells > chosen->count) {
            sl_fraction_table_init(&chosen->tables[chosen->count],
                                   fmax(sl_cell_background(sample, cell), SL_MIN_BACKGROUND));
            chosen->cells[chosen->count++] = cell;
        }
    }
out:
    return status;
}

/* Whether a bin next to either end of the range is masked. */
static bool is_beside_mask(const sl_findings *on, sl_range range)
{
    return (range.from > 0 && on->bins[range.from] > on->bins[range.from - 1] + 1) ||
           (range.to < on->bin_count && on->bins[range.to] > on->bins[range.to - 1] + 1);
}

static sl_status score_blocks(const finder *self, const decision *one, sl_error *error)
{
    sl_status status = SL_OK;
    const voters *group = &self->voters[one->ploidy];
    sl_block_cell *cells = NULL;

    SL_ALLOC(cells, group->count);
    for (size_t k = 0; k < one->blocks->count; k++) {
        const sl_strand_block *block = &one->blocks->items[k];
        for (size_t i = 0; i < group->count; i++) {
            const sl_cell *cell = group->cells[i];
            sl_strand_reads reads = sl_strand_sum_reads(cell, one->on, block->range);
            double per_copy = cell->reads_per_copy * block->expected;
            cells[i] =
                (sl_block_cell){&group->tables[i],
                                sl_fraction_of(reads, cell->noise, 0, group->tables[i].background),
                                (reads.watson + reads.crick) / per_copy, per_copy / cell->noise};
        }
        one->path[k].bins = sl_range_length(block->range);
        one->path[k].megabases = (double)one->path[k].bins * (double)self->sample->bin_size / 1e6;
        one->path[k].beside_mask = is_beside_mask(one->on, block->range);
        SL_TRY(sl_block_copies_score(cells, group->count, &one->path[k].scores, error));
        SL_TRY(sl_run_poll(self->run, error));
    }
out:
    free(cells);
    return status;
}

/* Within a block, the factors follow the group's pooled reads. */
static void set_factors(const finder *self, const decision *one, size_t index)
{
    const voters *group = &self->voters[one->ploidy];
    const sl_strand_block *block = &one->blocks->items[index];
    const float *expected = self->sample->expected;
    float *factors = self->karyotypes->groups[one->ploidy].factors;
    int copies = one->path[index].copies;
    double reads = 0;

    for (size_t i = 0; i < group->count; i++) {
        for (size_t at = block->range.from; at < block->range.to; at++) {
            sl_strand_reads counts = group->cells[i]->counts[one->on->bins[at]];
            factors[one->on->bins[at]] += counts.watson + counts.crick;
            reads += counts.watson + counts.crick;
        }
    }
    for (size_t at = block->range.from; at < block->range.to; at++) {
        size_t bin = one->on->bins[at];
        double shape =
            (factors[bin] + PRIOR_READS * expected[bin]) / (reads / block->expected + PRIOR_READS);
        /* Nothing shows the factors of an amplicon or of a loss. */
        factors[bin] = copies == 0 || copies == SL_AMPLICON
                           ? expected[bin]
                           : (float)(shape * one->path[index].scores.depth / copies);
    }
}

static sl_status decide(const finder *self, const sl_findings *on, const sl_strand_blocks *blocks,
                        int ploidy, sl_error *error)
{
    sl_status status = SL_OK;
    sl_ploidy_group *group = &self->karyotypes->groups[ploidy];
    decision one = {.on = on, .blocks = blocks, .ploidy = ploidy};

    SL_ALLOC(one.path, blocks->count);
    SL_TRY(score_blocks(self, &one, error));
    SL_TRY(sl_consensus_path(&self->sample->model, ploidy, one.path, blocks->count, error));
    for (size_t k = 0; k < blocks->count; k++) {
        set_factors(self, &one, k);
        for (size_t at = blocks->items[k].range.from; at < blocks->items[k].range.to; at++) {
            group->consensus[on->bins[at]] = (uint8_t)one.path[k].copies;
            group->confidence[on->bins[at]] = (float)one.path[k].probability;
            self->repeats[on->bins[at]] |= one.path[k].is_repeat;
        }
    }
out:
    free(one.path);
    return status;
}

/* An amplicon's copies change within it, so each of its blocks begins at a step. */
static bool is_step(const finder *self, size_t before, size_t bin)
{
    bool step = false;

    for (int ploidy = 1; ploidy <= SL_MAX_PLOIDY; ploidy++) {
        const uint8_t *consensus = self->karyotypes->groups[ploidy].consensus;
        step |= consensus &&
                (consensus[before] != consensus[bin] ||
                 (consensus[bin] == SL_AMPLICON && self->block_starts[bin] && !self->repeats[bin]));
    }
    return step;
}

static sl_status find_on_chromosome(void *context, size_t index, int thread, sl_error *error)
{
    const finder *self = context;
    sl_karyotypes *karyotypes = self->karyotypes;
    const sl_findings *on = &self->sample->findings[index];
    sl_status status = SL_OK;
    sl_strand_blocks blocks = {0};

    (void)thread;
    SL_TRY(sl_strand_blocks_find(&blocks, self->sample, on, self->voters[0].cells,
                                 self->voters[0].count, NULL, 0, error));
    for (int ploidy = 1; ploidy <= SL_MAX_PLOIDY && blocks.count > 0; ploidy++) {
        SL_TRY(karyotypes->groups[ploidy].factors ? decide(self, on, &blocks, ploidy, error)
                                                  : SL_OK);
    }
    SL_TRY(sl_strand_hide_repeats(self->sample, index, self->voters[0].cells, self->voters[0].count,
                                  self->repeats, karyotypes, error));
    for (size_t k = 0; k < blocks.count; k++) {
        size_t at = blocks.items[k].range.from;
        self->block_starts[on->bins[at]] = true;
    }
    for (size_t at = 1; at < on->bin_count; at++) {
        if (is_step(self, on->bins[at - 1], on->bins[at])) {
            SL_PUSH(karyotypes->breaks[index], (sl_break){.at = at, .kind = SL_BREAK_STEP});
        }
    }
out:
    sl_strand_blocks_free(&blocks);
    return status;
}

static sl_status make_groups(finder *self, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_strand_sample *sample = self->sample;
    sl_karyotypes *karyotypes = self->karyotypes;
    sl_ploidy_group *groups = karyotypes->groups;

    karyotypes->main_ploidy = 2;
    for (size_t i = 0; i < sample->used_count; i++) {
        groups[sample->used[i]->ploidy].cells++;
    }
    for (int ploidy = 1; ploidy <= SL_MAX_PLOIDY; ploidy++) {
        if (groups[ploidy].cells > groups[karyotypes->main_ploidy].cells) {
            karyotypes->main_ploidy = ploidy;
        }
    }
    SL_TRY(choose_voters(self, 0, error));
    for (int ploidy = 1; ploidy <= SL_MAX_PLOIDY; ploidy++) {
        if (ploidy == karyotypes->main_ploidy ||
            groups[ploidy].cells >= sample->model.copies.min_factor_cells) {
            SL_ALLOC(groups[ploidy].factors, sample->genome.bins.count);
            SL_ALLOC(groups[ploidy].consensus, sample->genome.bins.count);
            SL_ALLOC(groups[ploidy].confidence, sample->genome.bins.count);
            SL_TRY(choose_voters(self, ploidy, error));
        }
    }
out:
    return status;
}

/* Cuts each block into equal windows of about `bins`. */
static sl_status add_windows(const finder *self, size_t chromosome, double bins, sl_error *error)
{
    sl_status status = SL_OK;
    sl_karyotypes *karyotypes = self->karyotypes;
    const sl_findings *on = &self->sample->findings[chromosome];

    for (sl_range block = {0, 0}; block.to < on->bin_count; block.from = block.to) {
        do {
            block.to++;
        } while (block.to < on->bin_count && !self->block_starts[on->bins[block.to]]);
        size_t length = sl_range_length(block);
        size_t count = (size_t)fmax(round((double)length / bins), 1);
        for (size_t i = 0; i < count; i++) {
            SL_PUSH(karyotypes->windows, (sl_window){chromosome,
                                                     {block.from + length * i / count,
                                                      block.from + length * (i + 1) / count}});
        }
    }
    karyotypes->first_window[chromosome + 1] = karyotypes->windows.count;
out:
    return status;
}

static sl_status make_windows(const finder *self, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_strand_sample *sample = self->sample;
    double depth = 0;

    for (size_t i = 0; i < sample->used_count; i++) {
        depth += sample->used[i]->depth / (double)sample->used_count;
    }
    double bins = fmin(sample->model.copies.window_reads / depth,
                       sl_strand_typical_bins(sample) / MIN_WINDOWS);
    SL_ALLOC(self->karyotypes->first_window, sample->genome.chromosomes.count + 1);
    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        SL_TRY(add_windows(self, i, fmax(bins, 1), error));
    }
    SL_ALLOC(self->karyotypes->axes, self->karyotypes->windows.count * SL_WAVE_AXES);
out:
    return status;
}

sl_status sl_strand_find_consensus(sl_run *run, const sl_strand_sample *sample,
                                   sl_karyotypes *karyotypes, sl_error *error)
{
    sl_status status = SL_OK;
    finder self = {.run = run, .sample = sample, .karyotypes = karyotypes};

    SL_ALLOC(karyotypes->among_repeats, sample->genome.bins.count);
    SL_ALLOC(self.repeats, sample->genome.bins.count);
    SL_ALLOC(self.block_starts, sample->genome.bins.count);
    SL_TRY(make_groups(&self, error));
    SL_TRY(
        sl_run_parallel(run, sample->genome.chromosomes.count, find_on_chromosome, &self, error));
    SL_TRY(make_windows(&self, error));
out:
    for (int ploidy = 0; ploidy <= SL_MAX_PLOIDY; ploidy++) {
        free(self.voters[ploidy].cells);
        free(self.voters[ploidy].tables);
    }
    free(self.block_starts);
    free(self.repeats);
    return status;
}
