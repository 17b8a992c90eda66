#include "engine/strand/variants/copy_evidence.h"

#include <math.h>

#include "engine/strand/copies/transitions.h"

/* So many cells whose other copies are all on one strand must agree on the strand of a further
 * copy, for it to be taken as lying beside one of them. */
enum { MIN_PURE_CELLS = 5, AMPLIFIED_CHANGE = 3 };
static const double AGREEING_CELLS = 0.9;

typedef struct {
    const sl_strand_sample *sample;
    size_t chromosome;
    sl_findings *on;
    const sl_differences *differences;
    sl_depths depths; /* of the cell that is being weighed */
} weigher;

static const sl_copy_segments *segments_of(const weigher *self, size_t cell)
{
    return sl_strand_segments(self->sample, cell, self->chromosome);
}

static sl_variant_id variant_with(int forward, int inverted, bool on_all)
{
    return sl_variant_of((sl_copies){{(uint8_t)forward, on_all ? (uint8_t)forward : 1},
                                     {(uint8_t)inverted, on_all ? (uint8_t)inverted : 0}});
}

/* A further copy beside an old one has its strand, or always the other. A copy on another molecule
 * has either. */
static sl_variant_id name_gain(const weigher *self, const sl_event *event)
{
    bool has_left = event->range.from > 0;
    double same = 0;
    double opposite = 0;

    if (!has_left && event->range.to == self->on->bin_count) {
        return SL_FREE_COPY_H1;
    }
    for (size_t i = 0; i < event->calls; i++) {
        const sl_copy_segments *segments =
            segments_of(self, self->on->calls.items[event->first_call + i].cell);
        const sl_copy_segment *outside =
            sl_segment_at(segments, has_left ? event->range.from - 1 : event->range.to);
        const sl_copy_segment *inside =
            sl_segment_at(segments, has_left ? event->range.from : event->range.to - 1);
        if ((outside->watson == 0) != (outside->crick == 0) &&
            sl_segment_copies(inside) > sl_segment_copies(outside)) {
            *(inside->watson && inside->crick ? &opposite : &same) += 1;
        }
    }
    if (same + opposite < MIN_PURE_CELLS || same >= AGREEING_CELLS * (same + opposite)) {
        return variant_with(2, 0, false);
    }
    return opposite >= AGREEING_CELLS * (same + opposite) ? variant_with(1, 1, false)
                                                          : SL_FREE_COPY_H1;
}

/* All copies are inverted if a cell's strands change places wherever they differ. */
static sl_variant_id name_inversion(const weigher *self, const sl_event *event)
{
    size_t several = 0;
    size_t swapped = 0;

    for (size_t i = 0; i < event->calls; i++) {
        size_t cell = self->on->calls.items[event->first_call + i].cell;
        const sl_copy_segment *own = sl_main_segment(segments_of(self, cell), event->range);
        const sl_ground_run *run = sl_ground_at(&self->on->ground[cell], own->range.from);
        swapped += own->crick == run->watson;
        several += own->crick == run->watson && abs(own->watson - run->watson) > 1;
    }
    return variant_with(0, 1,
                        several > 0 && (double)swapped >= AGREEING_CELLS * (double)event->calls);
}

static void name_event(const weigher *self, sl_event *event)
{
    sl_call *calls = self->on->calls.items + event->first_call;
    int change = sl_event_copy_change(self->on, event);
    size_t none_left = 0;
    double probability = 0;

    for (size_t i = 0; i < event->calls; i++) {
        const sl_copy_segment *own =
            sl_main_segment(segments_of(self, calls[i].cell), event->range);
        none_left += calls[i].copies == 0 && calls[i].baseline > 1;
        probability += sl_segment_level(own) == SL_AMPLICON ? 1 : own->probability;
    }
    event->variant = change < 0                   ? variant_with(0, 0, 2 * none_left > event->calls)
                     : change == 0                ? name_inversion(self, event)
                     : change >= AMPLIFIED_CHANGE ? SL_AMPLIFIED
                                                  : name_gain(self, event);
    for (size_t i = 0; i < event->calls; i++) {
        calls[i].variant = event->variant;
    }
    if (change < AMPLIFIED_CHANGE && probability < SL_CALL_PROBABILITY * (double)event->calls) {
        event->filter = "the copy number is uncertain";
    }
}

/* Several copies may be inverted with no net change, unless all lie on one strand. */
static double inversion_log_ratio(const weigher *self, size_t cell, const sl_copy_segment *own,
                                  sl_range part, bool called)
{
    const sl_ground_run *run = sl_ground_at(&self->on->ground[cell], part.from);
    int copies = sl_segment_copies(own);
    double logs[SL_COPY_STATES];
    double other = -INFINITY;

    if (copies != run->templates || (!called && own->watson && own->crick)) {
        return 0;
    }
    sl_depths_score(&self->depths, part, logs);
    for (int watson = 0; watson <= copies; watson++) {
        other = watson == run->watson ? other : fmax(other, logs[sl_copy_pair(copies, watson)]);
    }
    return other - logs[sl_copy_pair(copies, run->watson)];
}

/* A cell with another change of its own at the place cannot show whether it also has this one. */
static double copy_log_ratio(const weigher *self, size_t cell, const sl_call *call, int change,
                             const sl_copy_segment *own, sl_range part)
{
    int ploidy = self->sample->used[cell]->ploidy;
    const uint8_t *stem = self->differences->stems[ploidy];
    int level = sl_segment_level(own);
    int usual = stem ? stem[(part.from + part.to) / 2] : self->on->baselines[ploidy];
    int with = call ? level : level + change;
    int without = !call                  ? level
                  : level == SL_AMPLICON ? call->baseline
                                         : level - (call->copies - call->baseline);
    double logs[SL_COPY_LEVELS];

    if (!call && level != usual) {
        return 0;
    }
    sl_depths_score_levels(&self->depths, part, logs);
    return logs[SL_MAX(0, SL_MIN(with, SL_AMPLICON))] -
           logs[SL_MAX(0, SL_MIN(without, SL_AMPLICON))];
}

static void weigh_cell(const weigher *self, sl_event *event, int change, size_t cell)
{
    const sl_copy_segment *own = sl_main_segment(segments_of(self, cell), event->range);
    sl_range part = sl_range_overlap(own->range, event->range);
    const sl_call *found = sl_event_call(self->on, event, cell);
    double log_ratio = change ? copy_log_ratio(self, cell, found, change, own, part)
                              : inversion_log_ratio(self, cell, own, part, found != NULL);

    event->log_ratios[cell] = (float)log_ratio;
    if (found) {
        sl_call *call = &self->on->calls.items[found - self->on->calls.items];
        call->second = SL_REFERENCE;
        call->odds_to_reference = call->odds_to_second =
            log_ratio +
            log(event->share / fmax(1 - event->share, 0.5 / (double)self->sample->used_count));
        event->gain += fmax(log_ratio, 0);
    }
}

/* Each event's fraction of all cells, and room for the evidence of those that will be reported. */
static sl_status prepare_event(const weigher *self, sl_event *event, sl_error *error)
{
    sl_status status = SL_OK;
    double cells = (double)self->sample->used_count;
    double carriers =
        sl_event_is_classified(event) ? event->share * (double)self->on->classified : 0;

    for (size_t i = 0; i < event->calls; i++) {
        carriers += self->on->calls.items[event->first_call + i].cell >= self->on->classified;
    }
    event->share = fmin(carriers / cells, 1 - 0.5 / cells);
    if (!sl_event_is_classified(event)) {
        name_event(self, event);
        if (!sl_strand_is_too_rare(self->sample, event)) {
            SL_ALLOC(event->log_ratios, self->sample->used_count);
        }
    }
out:
    return status;
}

sl_status sl_strand_weigh_copy_events(sl_run *run, const sl_strand_sample *sample,
                                      size_t chromosome, const sl_differences *differences,
                                      sl_error *error)
{
    sl_status status = SL_OK;
    sl_findings *on = &sample->findings[chromosome];
    weigher self = {
        .sample = sample, .chromosome = chromosome, .on = on, .differences = differences};
    int *changes = NULL;

    SL_ALLOC(changes, on->events.count);
    for (size_t i = 0; i < on->events.count; i++) {
        SL_TRY(prepare_event(&self, &on->events.items[i], error));
        changes[i] = sl_event_copy_change(on, &on->events.items[i]);
    }
    for (size_t cell = 0; cell < sample->used_count; cell++) {
        SL_TRY(sl_run_poll(run, error));
        SL_TRY(sl_depths_fill(&self.depths, sample, &sample->karyotypes, cell, chromosome, error));
        for (size_t i = 0; i < on->events.count; i++) {
            sl_event *event = &on->events.items[i];
            if (event->log_ratios && (cell >= on->classified || !sl_event_is_classified(event))) {
                weigh_cell(&self, event, changes[i], cell);
            }
        }
    }
out:
    sl_depths_free(&self.depths);
    free(changes);
    return status;
}
