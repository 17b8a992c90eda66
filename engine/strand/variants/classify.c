#include "engine/strand/variants/classify.h"

#include <math.h>

#include "engine/strand/qc/coverage.h"
#include "engine/strand/qc/mask.h"
#include "engine/strand/variants/calls.h"
#include "engine/strand/variants/edges.h"
#include "engine/strand/variants/events.h"
#include "engine/strand/variants/population.h"
#include "engine/strand/variants/segment.h"

/* Beyond the penalty for its place, a variant pays for its kind and its frequency. */
static const double CHOICE_PENALTY = 1;

/* What a cell shows of the range, outside the stretches that are set aside. */
static sl_evidence evidence_of(const sl_classifier *self, size_t cell, sl_range range)
{
    const sl_strand_sample *sample = self->sample;
    sl_evidence evidence = sl_evidence_empty(sample, cell);
    sl_range part = sl_first_classified_part(self->on, cell, range);
    bool is_whole = sl_range_length(part) == sl_range_length(range);
    double shown = 0;

    while (sl_range_length(part)) {
        sl_strand_add_evidence(sample, self->on, &self->model, cell, part, &evidence);
        shown += is_whole ? 0 : sl_strand_sum(sample->expected, self->on, part);
        part = sl_first_classified_part(self->on, cell, (sl_range){part.to, range.to});
    }
    evidence.per_copy *= is_whole ? 1 : shown / sl_strand_sum(sample->expected, self->on, range);
    return evidence;
}

/* Fills in `cells`, to which the population points. */
static sl_population gather(const sl_classifier *self, size_t index, sl_evidence *cells)
{
    const sl_strand_sample *sample = self->sample;
    sl_range range = self->on->segments.items[index].range;
    double bins = (double)sl_range_length(range);

    for (size_t cell = 0; cell < sample->diploid_count; cell++) {
        cells[cell] = evidence_of(self, cell, range);
    }
    return (sl_population){.model = &self->model,
                           .cells = cells,
                           .cell_count = sample->diploid_count,
                           .length = (bins - 1) * (double)sample->bin_size,
                           .expected = sl_strand_sum(sample->expected, self->on, range),
                           .spread = sl_strand_bias_spread(sample, bins),
                           .least_bias = SL_EMPTY_DEPTH,
                           .penalty = self->penalty};
}

static sl_status fit_segment(const sl_classifier *self, size_t index, sl_evidence *cells,
                             sl_error *error)
{
    sl_population population = gather(self, index, cells);
    return sl_population_fit(&population, &self->on->segments.items[index],
                             sl_classifier_logs(self, index, 0), error);
}

/* Whether segment `index` is best explained by the variants and carriers of `neighbour`. The steps
 * of an amplicon share those, and are kept apart all the same. */
static bool follows(const sl_classifier *self, size_t index, size_t neighbour, sl_evidence *cells)
{
    const sl_segment *segments = self->on->segments.items;
    const sl_mixture *mixture = &segments[neighbour].mixture;

    if (mixture->count == 1 || segments[index].mixture.count == 1 ||
        sl_mixture_share_of(mixture, SL_AMPLIFIED) > 0) {
        return false;
    }
    sl_population population = gather(self, index, cells);
    return sl_population_borrowed_score(&population, mixture,
                                        sl_classifier_logs(self, neighbour, 0)) >
           segments[index].score;
}

/* Fits the segments from left to right, and merges each into the last if they have the same
 * carriers.
 */
static sl_status fit_segments(sl_run *run, const sl_classifier *self, sl_evidence *cells,
                              sl_error *error)
{
    sl_status status = SL_OK;
    sl_segment *segments = self->on->segments.items;
    size_t kept = 0;

    for (size_t i = 0; i < self->on->segments.count; i++, kept++) {
        SL_TRY(sl_run_poll(run, error));
        segments[kept] = segments[i];
        SL_TRY(fit_segment(self, kept, cells, error));
        while (kept > 0) {
            /* The longer segment knows its carriers better. */
            size_t shorter = kept - (sl_range_length(segments[kept - 1].range) <
                                     sl_range_length(segments[kept].range));
            if (!follows(self, shorter, 2 * kept - 1 - shorter, cells)) {
                break;
            }
            segments[kept - 1].range.to = segments[kept].range.to;
            SL_TRY(fit_segment(self, --kept, cells, error));
        }
    }
    self->on->segments.count = kept;
out:
    return status;
}

static void spread_bias(sl_strand_sample *sample, const sl_findings *on, const sl_segment *segment)
{
    double scale = segment->bias / sl_strand_sum(sample->pooled, on, segment->range);

    for (size_t at = segment->range.from; at < segment->range.to; at++) {
        sample->bias[on->bins[at]] = (float)(scale * sample->pooled[on->bins[at]]);
    }
}

static sl_status classify_chromosome(void *context, size_t index, int thread, sl_error *error)
{
    const sl_strand_job *job = context;
    sl_strand_sample *sample = job->sample;
    sl_findings *on = &sample->findings[index];
    sl_status status = SL_OK;
    sl_classifier self = {
        .sample = sample, .on = on, .penalty = sl_strand_search_penalty(sample) + CHOICE_PENALTY};
    size_t logs = on->segments.count * sample->diploid_count * SL_VARIANTS;
    sl_evidence *cells = NULL;

    (void)thread;
    sl_findings_clear_events(on);
    if (on->segments.count == 0) {
        return SL_OK;
    }
    SL_TRY(sl_run_check_memory(job->run, (double)logs * sizeof *self.logs * job->run->host.threads,
                               "the likelihoods", "Use larger bins or fewer cells.", error));
    SL_ALLOC(self.logs, logs);
    SL_ALLOC(cells, sample->diploid_count);
    sl_variant_model_init(&self.model, on->baselines[2], on->phased, sample->strand_wave);
    SL_TRY(fit_segments(job->run, &self, cells, error));
    for (size_t i = 0; i < on->segments.count; i++) {
        spread_bias(sample, on, &on->segments.items[i]);
    }
    SL_TRY(sl_strand_join_events(&self, error));
    SL_TRY(sl_strand_call_cells(&self, error));
    sl_strand_drop_edges(sample, on);
out:
    free(cells);
    free(self.logs);
    return status;
}

sl_status sl_strand_classify(sl_run *run, sl_strand_sample *sample, sl_error *error)
{
    sl_strand_job job = {run, sample};
    return sl_run_parallel(run, sample->genome.chromosomes.count, classify_chromosome, &job, error);
}
