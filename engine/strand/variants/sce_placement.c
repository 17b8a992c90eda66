#include "engine/strand/variants/sce_placement.h"

#include <math.h>

#include "engine/stats/distributions.h"

static const double LEAST_CARRIERS = 2.5;
static const double LEAST_GAIN = 2;
/* Places within this log-likelihood of the best are about its 95% interval. */
static const double DOUBT = 3;
enum { EDGE_BINS = 3, MOST_PLACES = 64 };

static double score_cell(const sl_classifier *self, const sl_segment *segment, size_t cell)
{
    sl_evidence evidence =
        sl_strand_evidence(self->sample, self->on, &self->model, cell, segment->range);
    double depth[SL_COPY_NUMBERS];
    double sum = -INFINITY;

    sl_evidence_depth(&self->model, &evidence, segment->bias, depth);
    for (size_t k = 0; k < segment->mixture.count; k++) {
        sl_variant_id variant = segment->mixture.variant[k];
        sum = sl_log_add(sum, log(segment->mixture.share[k]) + evidence.split[variant] +
                                  depth[self->model.copy_number[variant]]);
    }
    return sum;
}

static double score_at(const sl_classifier *self, const sl_segment *segment, size_t cell,
                       sl_ground_run *run, size_t at)
{
    run->range.from = run[-1].range.to = at;
    return score_cell(self, segment, cell);
}

static bool place_sce(const sl_classifier *self, const sl_segment *segment, size_t cell,
                      sl_ground_run *run)
{
    size_t was = run->range.from;
    sl_range places = sl_range_overlap((sl_range){segment->range.from, segment->range.to + 1},
                                       (sl_range){run[-1].range.from + 1, run->range.to});
    size_t step = sl_range_length(places) / MOST_PLACES + 1;
    double scores[MOST_PLACES];
    double best_score = score_cell(self, segment, cell) + LEAST_GAIN;
    size_t best = was;

    for (size_t at = places.from, i = 0; at < places.to; at += step, i++) {
        scores[i] = score_at(self, segment, cell, run, at);
        best = scores[i] > best_score ? at : best;
        best_score = fmax(best_score, scores[i]);
    }
    run->range.from = run[-1].range.to = best;
    if (best != was) {
        run->doubt = (sl_range){best, best};
        for (size_t at = places.from, i = 0; at < places.to; at += step, i++) {
            if (scores[i] > best_score - DOUBT) {
                run->doubt = (sl_range){SL_MIN(run->doubt.from, at), SL_MAX(run->doubt.to, at)};
            }
        }
    }
    return best != was;
}

bool sl_strand_place_sces(const sl_classifier *classifier, const sl_segment *segment)
{
    size_t cells = classifier->sample->used_count;
    bool moved = false;

    if ((1 - segment->mixture.share[0]) * (double)cells < LEAST_CARRIERS) {
        return false;
    }
    for (size_t cell = 0; cell < cells; cell++) {
        const sl_ground *ground = &classifier->on->ground[cell];
        for (size_t k = 1; k < ground->count; k++) {
            sl_ground_run *run = &ground->items[k];
            if (!run->recurrent &&
                (sl_places_near(run->range.from, segment->range.from, EDGE_BINS) ||
                 sl_places_near(run->range.from, segment->range.to, EDGE_BINS))) {
                moved |= place_sce(classifier, segment, cell, run);
            }
        }
    }
    return moved;
}
