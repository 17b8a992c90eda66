#include "engine/strand/read_level/ends.h"

#include <math.h>

/* The copies beside a change are read this many bins from it, and it is looked for as far. */
enum { REACH_BINS = 2 };

static const sl_findings *findings_of(const sl_locator *self)
{
    return &self->sample->findings[self->chromosome];
}

static sl_span whole_chromosome(const sl_locator *self)
{
    return (sl_span){0, self->sample->genome.chromosomes.items[self->chromosome].length};
}

/* The masked bases between usable bins `at - 1` and `at`; mostly none. */
static sl_span gap_before(const sl_locator *self, size_t at)
{
    const sl_span *bins = self->sample->genome.bins.items;
    const size_t *usable = findings_of(self)->bins;

    return (sl_span){bins[usable[at - 1]].end, bins[usable[at]].start};
}

/* Searches around the boundary before usable bin `at`. The reads cannot place an end inside a gap
 * there, so its estimate is then the edge of its own piece. */
static sl_status find_near(sl_locator *self, sl_inside inside, size_t at, sl_span limits,
                           sl_locus *locus, sl_error *error)
{
    sl_span gap = gap_before(self, at);
    sl_status status = sl_locator_find(self, inside, gap, REACH_BINS * self->sample->bin_size,
                                       limits, locus, error);

    if (inside != SL_INSIDE_NEITHER && locus->best > gap.start && locus->best < gap.end) {
        locus->best = inside == SL_INSIDE_LEFT ? gap.start : gap.end;
        locus->low = SL_MIN(locus->low, locus->best);
        locus->high = SL_MAX(locus->high, locus->best);
    }
    return status;
}

static bool has_sce_within(const sl_findings *on, size_t cell, size_t left, size_t right)
{
    const sl_ground_run *last = sl_ground_at(&on->ground[cell], right);

    for (const sl_ground_run *run = sl_ground_at(&on->ground[cell], left); run < last; run++) {
        if (run[1].after_sce) {
            return true;
        }
    }
    return false;
}

/* Adds the cell with its copies at the usable bins `left` and `right`, unless it has a change there
 * that is not the one looked for. */
static sl_status add_cell(sl_locator *self, size_t cell, bool is_carrier, size_t left, size_t right,
                          const sl_event *own, sl_error *error)
{
    sl_strand_copies before = sl_local_copies(self->sample, self->chromosome, cell, left, own);
    sl_strand_copies after = sl_local_copies(self->sample, self->chromosome, cell, right, own);

    if (has_sce_within(findings_of(self), cell, left, right) ||
        (!is_carrier && !sl_same_copies(before, after))) {
        return SL_OK;
    }
    return sl_locator_add(self, cell, before, after, error);
}

static size_t reach_left(size_t at)
{
    return at - SL_MIN(at, REACH_BINS);
}

static size_t reach_right(const sl_locator *self, size_t at)
{
    return SL_MIN(at + REACH_BINS, findings_of(self)->bin_count) - 1;
}

/* An event that reaches the first or last usable bin may end in that bin, or go on to the telomere.
 */
static sl_status locate_event_end(sl_locator *self, sl_event *event, bool is_start, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_findings *on = findings_of(self);
    sl_span span = sl_strand_span(self->sample, on, event->range);
    sl_span limits = whole_chromosome(self);
    sl_locus *locus = is_start ? &event->start : &event->end;
    size_t at = is_start ? event->range.from : event->range.to;
    size_t middle = (event->range.from + event->range.to) / 2;

    if (at == 0 || at == on->bin_count) {
        sl_span bin = self->sample->genome.bins.items[on->bins[is_start ? 0 : at - 1]];
        *locus = is_start ? (sl_locus){0, span.start, bin.end, 0}
                          : (sl_locus){bin.start, span.end, limits.end, limits.end};
        return SL_OK;
    }
    size_t left = is_start ? reach_left(at) : SL_MAX(reach_left(at), middle);
    size_t right = is_start ? SL_MIN(reach_right(self, at), middle) : reach_right(self, at);
    for (size_t cell = 0; cell < self->sample->used_count; cell++) {
        bool is_carrier = sl_event_call(on, event, cell) != NULL;
        /* A cell that may carry it shows neither the change nor the mappability. */
        if (is_carrier || sl_event_probability(event, cell) < 1 - SL_CALL_PROBABILITY) {
            SL_TRY(add_cell(self, cell, is_carrier, left, right, event, error));
        }
    }
    int64_t centre = (span.start + span.end) / 2;
    limits = is_start ? (sl_span){0, centre - 1} : (sl_span){centre + 1, limits.end};
    SL_TRY(find_near(self, is_start ? SL_INSIDE_RIGHT : SL_INSIDE_LEFT, at, limits, locus, error));
out:
    return status;
}

/* The search stays clear of the cell's other switches. */
static sl_status locate_sce(sl_locator *self, size_t cell, sl_ground_run *run, sl_error *error)
{
    sl_status status = SL_OK;
    size_t at = run->range.from;
    sl_span before = sl_strand_span(self->sample, findings_of(self), run[-1].range);
    sl_span after = sl_strand_span(self->sample, findings_of(self), run->range);
    sl_strand_copies left = sl_local_copies(self->sample, self->chromosome, cell,
                                            SL_MAX(reach_left(at), run[-1].range.from), NULL);
    sl_strand_copies right =
        sl_local_copies(self->sample, self->chromosome, cell,
                        SL_MIN(reach_right(self, at), run->range.to - 1), NULL);
    sl_range likely = {SL_MAX(SL_MIN(run->interval.from, at), 1),
                       SL_MIN(SL_MAX(run->interval.to, at), findings_of(self)->bin_count - 1)};

    /* Beside a gain or loss, the reads would place that instead. */
    if (left.watson + left.crick == right.watson + right.crick &&
        right.watson - left.watson == run->watson - run[-1].watson) {
        SL_TRY(sl_locator_add(self, cell, left, right, error));
    }
    sl_span guess = {gap_before(self, likely.from).start, gap_before(self, likely.to).end};
    SL_TRY(sl_locator_find(self, SL_INSIDE_NEITHER, guess, REACH_BINS * self->sample->bin_size,
                           (sl_span){before.start, after.end}, &run->start, error));
out:
    return status;
}

static sl_status locate_breakpoint(sl_locator *self, sl_breakpoint *point, sl_error *error)
{
    sl_status status = SL_OK;

    for (size_t cell = 0; cell < self->sample->used_count; cell++) {
        SL_TRY(add_cell(self, cell, true, reach_left(point->at), reach_right(self, point->at), NULL,
                        error));
    }
    SL_TRY(find_near(self, SL_INSIDE_NEITHER, point->at, whole_chromosome(self), &point->locus,
                     error));
out:
    return status;
}

sl_status sl_locate_findings(sl_locator *locator, sl_findings *on, sl_error *error)
{
    sl_status status = SL_OK;

    for (size_t i = 0; i < on->events.count; i++) {
        sl_event *event = &on->events.items[i];
        if (event->log_ratios && !event->filter) {
            SL_TRY(locate_event_end(locator, event, true, error));
            SL_TRY(locate_event_end(locator, event, false, error));
        }
    }
    for (size_t cell = 0; cell < locator->sample->used_count; cell++) {
        for (size_t k = 1; k < on->ground[cell].count; k++) {
            sl_ground_run *run = &on->ground[cell].items[k];
            SL_TRY(run->after_sce ? locate_sce(locator, cell, run, error) : SL_OK);
        }
    }
    for (size_t i = 0; i < on->breakpoints.count; i++) {
        SL_TRY(locate_breakpoint(locator, &on->breakpoints.items[i], error));
    }
out:
    return status;
}

sl_status sl_locate_molecule_end(sl_locator *locator, sl_molecule_end *end, sl_error *error)
{
    sl_status status = SL_OK;

    if (end->at == 0 || end->at == findings_of(locator)->bin_count) {
        return SL_OK;
    }
    for (size_t cell = 0; cell < locator->sample->used_count; cell++) {
        SL_TRY(add_cell(locator, cell, fabsf(end->strands[cell]) > SL_KNOWN_STRAND,
                        reach_left(end->at), reach_right(locator, end->at), NULL, error));
    }
    SL_TRY(find_near(locator, end->left ? SL_INSIDE_LEFT : SL_INSIDE_RIGHT, end->at,
                     whole_chromosome(locator), &end->locus, error));
out:
    return status;
}
