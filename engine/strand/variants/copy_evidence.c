#include "engine/strand/variants/copy_evidence.h"

#include <math.h>

#include "engine/strand/copies/transitions.h"
#include "engine/strand/variants/calls.h"
#include "engine/strand/variants/classifier.h"

/* The log odds by which a further copy must follow, or not follow, the strands of the others. */
static const double PLACING_ODDS = 3;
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
    bool has_left = self->differences->informative[event->range.from] > 0;
    bool has_right = sl_informative_bins(self->differences,
                                         (sl_range){event->range.to, self->on->bin_count}) > 0;
    /* The states are read a little way from the end, where small variants often lie. */
    sl_range range = event->range;
    size_t reach = (size_t)(self->sample->model.copies.site_length / self->sample->bin_size) + 1;
    size_t inset = SL_MIN(reach, sl_range_length(range) / 2);
    double correlation = 1 - 2 * self->sample->model.junctions.discordance;
    /* Log likelihood ratios against a copy on another molecule. */
    double same = 0;
    double opposite = 0;

    if (!has_left && !has_right) {
        return SL_FREE_COPY_H1;
    }
    for (size_t i = 0; i < event->calls; i++) {
        const sl_copy_segments *segments =
            segments_of(self, self->on->calls.items[event->first_call + i].cell);
        const sl_copy_segment *outside = sl_segment_at(
            segments, has_left ? range.from - SL_MIN(reach, range.from) : range.to + reach - 1);
        const sl_copy_segment *inside =
            sl_segment_at(segments, has_left ? range.from + inset : range.to - 1 - inset);
        int added = sl_segment_copies(inside) - sl_segment_copies(outside);
        if (added > 0 && sl_segment_copies(outside) > 0) {
            double lean = (double)(outside->watson - outside->crick) / sl_segment_copies(outside);
            double strand = fmax(-1, fmin(2.0 * (inside->watson - outside->watson) / added - 1, 1));
            same += log1p(correlation * strand * lean);
            opposite += log1p(-correlation * strand * lean);
        }
    }
    if (fmax(same, opposite) < -PLACING_ODDS) {
        return SL_FREE_COPY_H1;
    }
    return opposite > PLACING_ODDS ? variant_with(1, 1, false) : variant_with(2, 0, false);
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

/* Where carriers had two copies, scTRIP's likelihood chooses among the states with their number of
 * copies, and tells the homolog. Returns false if no carrier is of that kind. */
static bool name_haplotype_state(const weigher *self, sl_event *event, int change)
{
    const sl_findings *on = self->on;
    sl_variant_model model;
    sl_evidence all = {0};
    double best = -INFINITY;

    sl_variant_model_init(&model, 2, on->phased, self->sample->strand_wave);
    for (size_t i = 0; i < event->calls && on->baselines[2] == 2; i++) {
        const sl_call *call = &on->calls.items[event->first_call + i];
        if (call->cell < on->classified && call->baseline == 2 && call->copies == 2 + change) {
            const sl_copy_segments *segments = segments_of(self, call->cell);
            sl_range part =
                sl_range_overlap(sl_main_segment(segments, event->range)->range, event->range);
            sl_strand_add_evidence(self->sample, on, &model, call->cell, part, &all);
        }
    }
    for (size_t k = 0; k < model.count && all.reads > 0; k++) {
        sl_variant_id variant = model.variants[k];
        double score = all.split[variant] + sl_variant_log_prior(variant);
        if (model.copy_number[variant] == 2 + change && score > best) {
            best = score;
            event->variant = variant;
        }
    }
    sl_name_trisomy(on, event);
    sl_variant_id mirror = sl_variant_mirror(event->variant);
    event->phased = isfinite(best) && on->phased &&
                    (mirror == event->variant ||
                     all.split[event->variant] - all.split[mirror] > SL_PHASED_ODDS);
    return isfinite(best);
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
    if (change == 0 || !name_haplotype_state(self, event, change)) {
        event->variant = change < 0    ? variant_with(0, 0, 2 * none_left > event->calls)
                         : change == 0 ? name_inversion(self, event)
                         : change >= SL_AMPLIFIED_CHANGE ? SL_AMPLIFIED
                                                         : name_gain(self, event);
    }
    for (size_t i = 0; i < event->calls; i++) {
        calls[i].variant = event->variant;
    }
    if (change < SL_AMPLIFIED_CHANGE && probability < SL_CALL_PROBABILITY * (double)event->calls) {
        event->filter = "the copy number is uncertain";
    } else if (change == 0 && event->calls > 1 &&
               !sl_is_in_shared_inversion(&self->sample->karyotypes.breaks[self->chromosome],
                                          event->range)) {
        event->filter = "the switches at its ends do not pair up";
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

static double levels_log_ratio(const weigher *self, sl_range part, int with, int without)
{
    double logs[SL_COPY_LEVELS];

    sl_depths_score_levels(&self->depths, part, logs);
    return logs[SL_MAX(0, SL_MIN(with, SL_AMPLICON))] -
           logs[SL_MAX(0, SL_MIN(without, SL_AMPLICON))];
}

/* A cell that is not called is judged where it has its stem line's copies. Where it has another
 * change of its own, it cannot show whether it also has this one. */
static double absence_log_ratio(const weigher *self, const sl_event *event, int change, size_t cell)
{
    const sl_copy_segments *segments = segments_of(self, cell);
    int level = 0;
    sl_range longest = {0, 0};

    for (const sl_copy_segment *own = sl_segment_at(segments, event->range.from);
         own < segments->items + segments->count && own->range.from < event->range.to; own++) {
        sl_range part = sl_range_overlap(own->range, event->range);
        int reference = sl_reference_copies(self->differences, self->sample, self->on, cell,
                                            (part.from + part.to) / 2, sl_segment_level(own));
        if (sl_segment_level(own) == reference &&
            sl_range_length(part) > sl_range_length(longest)) {
            longest = part;
            level = reference;
        }
    }
    if (SL_MIN_JUDGED_PART * (double)sl_range_length(event->range) >
        (double)sl_range_length(longest)) {
        return 0;
    }
    return levels_log_ratio(self, longest, level + change, level);
}

/* Without phase, H1 is the homolog that has changed. */
static bool is_h1_watson(const weigher *self, const sl_event *event, size_t cell,
                         const sl_copy_segment *own, sl_range part)
{
    const sl_ground_run *run = sl_ground_at(&self->on->ground[cell], (part.from + part.to) / 2);

    return event->phased ? run->h1_watson > 0.5 : own->watson != run->watson;
}

static void weigh_cell(const weigher *self, sl_event *event, int change, size_t cell)
{
    const sl_copy_segment *own = sl_main_segment(segments_of(self, cell), event->range);
    sl_range part = sl_range_overlap(own->range, event->range);
    const sl_call *found = sl_event_call(self->on, event, cell);
    int level = sl_segment_level(own);
    double log_ratio = change == 0 ? inversion_log_ratio(self, cell, own, part, found != NULL)
                       : !found    ? absence_log_ratio(self, event, change, cell)
                                   : levels_log_ratio(self, part, level,
                                                   level == SL_AMPLICON
                                                          ? found->baseline
                                                          : level - (found->copies - found->baseline));

    event->log_ratios[cell] = (float)log_ratio;
    if (found) {
        sl_call *call = &self->on->calls.items[found - self->on->calls.items];
        call->second = SL_REFERENCE;
        call->h1_watson = is_h1_watson(self, event, cell, own, part);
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
    double seen = 0; /* by the classifier */
    double others = 0;

    for (size_t cell = 0; cell < self->on->classified; cell++) {
        seen += sl_is_classified_in(self->on, cell, event->range);
    }
    for (size_t i = 0; i < event->calls; i++) {
        others += !sl_is_classified_in(self->on, self->on->calls.items[event->first_call + i].cell,
                                       event->range);
    }
    double estimate = event->share * seen;
    if (!sl_event_is_classified(event) || seen < cells || estimate < 1) {
        event->share = fmin((fmax(estimate, (double)event->calls - others) + others) / cells,
                            1 - 0.5 / (cells + 0.5));
    }
    if (!sl_event_is_classified(event)) {
        name_event(self, event);
        if (!sl_strand_is_too_rare(self->sample, event)) {
            SL_ALLOC(event->log_ratios, self->sample->used_count);
        }
    }
out:
    return status;
}

/* The classifier has weighed its own cells for its own events, except where they were set aside and
 * for calls that were added since.
 */
static bool needs_weighing(const sl_findings *on, const sl_event *event, size_t cell)
{
    if (sl_event_is_classified(event) && sl_is_classified_in(on, cell, event->range)) {
        const sl_call *call = sl_event_call(on, event, cell);
        return call && call->odds_to_reference == 0;
    }
    return event->log_ratios != NULL;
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
        bool filled = false;
        SL_TRY(sl_run_poll(run, error));
        for (size_t i = 0; i < on->events.count; i++) {
            if (needs_weighing(on, &on->events.items[i], cell)) {
                SL_TRY(filled ? SL_OK
                              : sl_depths_fill(&self.depths, sample, &sample->karyotypes, cell,
                                               chromosome, error));
                filled = true;
                weigh_cell(&self, &on->events.items[i], changes[i], cell);
            }
        }
    }
out:
    sl_depths_free(&self.depths);
    free(changes);
    return status;
}
