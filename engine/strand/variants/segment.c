#include "engine/strand/variants/segment.h"

#include <math.h>

#include "engine/strand/qc/coverage.h"
#include "engine/strand/variants/changes.h"
#include "engine/strand/variants/long_changes.h"

/* A false cut costs little, since the classifier judges each segment again; a missed one is lost.
 */
static const double LENIENCY = 1;
static const double MIN_BINS = 1000;

double sl_strand_search_penalty(const sl_strand_sample *sample)
{
    return log(fmax((double)sl_strand_usable_bins(sample), MIN_BINS));
}

static void add_cell(const sl_strand_sample *sample, const sl_findings *on, size_t index,
                     sl_changes *changes)
{
    const sl_cell *cell = sample->used[index];
    double background = sl_cell_background(sample, cell);
    double sums[SL_CHANNELS] = {0};
    sl_range part = {0, 0};

    changes->wave_variances[index] = (float)(cell->wave * cell->wave);
    for (size_t k = 0; k < on->ground[index].count; k++) {
        const sl_ground_run *run = &on->ground[index].items[k];
        double watson_share = background + (1 - 2 * background) * run->watson / on->baselines[2];
        for (size_t at = run->range.from; at < run->range.to; at++) {
            double expected = cell->depth * sample->pooled[on->bins[at]];
            if (at == part.to) {
                part = sl_first_classified_part(on, index, (sl_range){at, on->bin_count});
            }
            if (at >= part.from) {
                sums[SL_WATSON_SEEN] += cell->counts[on->bins[at]].watson;
                sums[SL_CRICK_SEEN] += cell->counts[on->bins[at]].crick;
                sums[SL_WATSON_DUE] += expected * watson_share;
                sums[SL_CRICK_DUE] += expected * (1 - watson_share);
            }
            for (sl_channel channel = 0; channel < SL_CHANNELS; channel++) {
                sl_changes_sums(changes, at + 1, channel)[index] =
                    (float)(sums[channel] / cell->noise);
            }
        }
    }
}

static void describe(const sl_strand_sample *sample, const sl_findings *on, sl_changes *changes)
{
    changes->amplified = log((on->baselines[2] + SL_MAX_COPIES - 1.5) / 2);
    for (size_t cell = 0; cell < sample->diploid_count; cell++) {
        add_cell(sample, on, cell, changes);
    }
    for (size_t at = 0; at < on->bin_count; at++) {
        double depth = sample->pooled[on->bins[at]] / sample->expected[on->bins[at]];
        changes->pooled[at + 1] = changes->pooled[at] + log(depth);
        changes->spreads[at + 1] = sl_strand_bias_spread(sample, (double)at + 1);
    }
}

static int ascending(const void *a, const void *b)
{
    return SL_COMPARE(*(const size_t *)a, *(const size_t *)b);
}

static sl_status segment_chromosome(void *context, size_t index, int thread, sl_error *error)
{
    const sl_strand_job *self = context;
    sl_findings *on = &self->sample->findings[index];
    sl_status status = SL_OK;
    sl_changes changes = {0};
    sl_cuts cuts = {0};

    (void)thread;
    on->segments.count = 0;
    if (on->classified == 0) {
        return SL_OK;
    }
    SL_TRY(sl_strand_set_aside_long_changes(self->sample, index, error));
    SL_TRY(sl_changes_init(&changes, on->bin_count, self->sample->diploid_count, error));
    describe(self->sample, on, &changes);
    SL_TRY(sl_changes_find(&changes, sl_strand_search_penalty(self->sample) - LENIENCY, sl_run_poll,
                           self->run, &cuts, error));
    for (size_t i = 0; i < on->breakpoints.count; i++) {
        SL_PUSH(cuts, on->breakpoints.items[i].at);
    }
    SL_SORT(cuts, ascending);
    for (size_t i = 1; i < cuts.count; i++) {
        if (cuts.items[i] > cuts.items[i - 1]) {
            SL_PUSH(on->segments, (sl_segment){.range = {cuts.items[i - 1], cuts.items[i]}});
        }
    }
out:
    free(cuts.items);
    sl_changes_free(&changes);
    return status;
}

sl_status sl_strand_segment(sl_run *run, sl_strand_sample *sample, sl_error *error)
{
    sl_strand_job self = {run, sample};
    return sl_run_parallel(run, sample->genome.chromosomes.count, segment_chromosome, &self, error);
}
