#include "engine/strand/read_level/small_inversions.h"

#include <math.h>

#include "engine/base/bisect.h"
#include "engine/stats/hmm.h"
#include "engine/strand/read_level/composite.h"
#include "engine/strand/read_level/inversion_model.h"

/* Calls and copy segments of up to this many bins are decided again from the reads. */
enum { SHORT_BINS = 4 };
/* Shorter stretches of flipped reads are mostly mobile elements and other mismapped sequence. */
enum { MIN_BASES = 5000 };
/* The fractions of reads on the opposite strand among which the composite is segmented, beside the
 * background; and the log odds against a change from one to another. */
static const double FRACTIONS[] = {0, 0.25, 0.5, 1};
static const double CHANGE_PENALTY = 5;
enum { LEVELS = SL_COUNT_OF(FRACTIONS) };
/* The log of 100: the odds against any other explanation, and against the other homolog. */
static const double MIN_LOG_ODDS = 4.6;
/* The fraction of the cells in which a shared inversion is taken to be, before their own reads. */
static const double CARRIER_PRIOR = 0.99;

typedef struct {
    sl_locator *locator;
    const sl_strand_sample *sample;
    sl_findings *on;
    size_t cell_count;
    int templates;
    double penalty; /* for looking at every tile of the genome */
    bool *skipped;  /* [cell][usable bin] */
    SL_ARRAY(sl_inversion_cell) cells;
    size_t bin_events; /* how many events the bins gave */
} searcher;

static void skip(const searcher *self, size_t cell, sl_range range)
{
    for (size_t at = range.from; at < SL_MIN(range.to, self->on->bin_count); at++) {
        self->skipped[cell * self->on->bin_count + at] = true;
    }
}

/* The usable bins that the span touches. */
static sl_range bins_of(const searcher *self, sl_span span)
{
    const sl_span *bins = self->sample->genome.bins.items;
    sl_range range = {0, 0};

    SL_BISECT(range.from, self->on->bin_count, bins[self->on->bins[range.from]].end <= span.start);
    SL_BISECT(range.to, self->on->bin_count, bins[self->on->bins[range.to]].start < span.end);
    return range;
}

static sl_range with_edges(sl_range range)
{
    return (sl_range){SL_MAX(range.from, 1) - 1, range.to + 1};
}

static sl_span outer_span(const searcher *self, const sl_event *event)
{
    sl_span bins = sl_strand_span(self->sample, self->on, event->range);

    return (sl_span){sl_locus_is_known(event->start) ? event->start.outer : bins.start,
                     sl_locus_is_known(event->end) ? event->end.outer : bins.end};
}

/* Skips each cell where it has other copies than its templates, or other templates than most. */
static void skip_changes(const searcher *self, size_t chromosome)
{
    const sl_findings *on = self->on;

    for (size_t cell = 0; cell < self->cell_count; cell++) {
        const sl_copy_segments *segments = sl_strand_segments(self->sample, cell, chromosome);
        for (size_t k = 0; k < segments->count; k++) {
            const sl_copy_segment *segment = &segments->items[k];
            const sl_ground_run *run =
                sl_ground_at(&on->ground[cell], (segment->range.from + segment->range.to) / 2);
            if (sl_range_length(segment->range) > SHORT_BINS &&
                (sl_segment_copies(segment) != self->templates || segment->watson != run->watson)) {
                skip(self, cell, with_edges(segment->range));
            }
        }
        for (size_t k = 0; k < on->ground[cell].count; k++) {
            const sl_ground_run *run = &on->ground[cell].items[k];
            skip(self, cell, run->templates == self->templates ? (sl_range){0, 0} : run->range);
        }
    }
    for (size_t i = 0; i < on->calls.count; i++) {
        const sl_call *call = &on->calls.items[i];
        const sl_event *event = &on->events.items[call->event];
        if (call->cell < self->cell_count && sl_range_length(event->range) > SHORT_BINS) {
            skip(self, call->cell, with_edges(event->range));
            skip(self, call->cell, bins_of(self, outer_span(self, event)));
        }
    }
}

/* Lists the cells whose templates are known throughout the span, with their reads in it. */
static sl_status gather(searcher *self, sl_span span, sl_error *error)
{
    sl_status status = SL_OK;
    sl_range bins = bins_of(self, span);

    self->cells.count = 0;
    for (size_t cell = 0; cell < self->cell_count && bins.from < bins.to; cell++) {
        const sl_ground_run *run = sl_ground_at(&self->on->ground[cell], bins.from);
        sl_range interior = sl_run_interior(&self->on->ground[cell], run);
        sl_inversion_cell found = {
            cell, {0, 0}, run->watson, run->h1_watson, sl_wrong_strand_rate(self->sample, cell)};
        bool is_known = interior.from <= bins.from && bins.to <= interior.to;
        for (size_t at = bins.from; at < bins.to && is_known; at++) {
            sl_span bin = self->sample->genome.bins.items[self->on->bins[at]];
            sl_strand_reads reads = sl_count_stranded_reads(
                &self->locator->reads->cells[cell],
                (sl_span){SL_MAX(bin.start, span.start), SL_MIN(bin.end, span.end)});
            found.reads.watson += reads.watson;
            found.reads.crick += reads.crick;
            is_known = !self->skipped[cell * self->on->bin_count + at];
        }
        if (is_known) {
            SL_PUSH(self->cells, found);
        }
    }
out:
    return status;
}

/* Places one end, from the gathered cells that show which of their copies is inverted. */
static sl_status locate(const searcher *self, sl_inversion inversion, sl_span span, bool is_start,
                        sl_locus *locus, sl_error *error)
{
    sl_status status = SL_OK;
    int64_t guess = is_start ? span.start : span.end;
    int64_t middle = (span.start + span.end) / 2;

    for (size_t i = 0; i < self->cells.count; i++) {
        const sl_inversion_cell *cell = &self->cells.items[i];
        sl_strand_copies outside = {cell->watson, self->templates - cell->watson};
        sl_strand_copies inside = outside;
        double probability = 0;
        sl_inversion_in_cell(cell, self->templates, inversion, &inside, &probability);
        if (probability >= SL_PHASED_PROBABILITY && !sl_same_copies(inside, outside)) {
            SL_TRY(sl_locator_add(self->locator, cell->cell, is_start ? outside : inside,
                                  is_start ? inside : outside, error));
        }
    }
    SL_TRY(sl_locator_find(
        self->locator, is_start ? SL_INSIDE_RIGHT : SL_INSIDE_LEFT, (sl_span){guess, guess},
        SL_MAX(2 * (int64_t)MIN_BASES, middle - span.start),
        is_start ? (sl_span){0, middle - 1} : (sl_span){middle + 1, INT64_MAX}, locus, error));
out:
    return status;
}

static sl_variant_id variant_of(const searcher *self, sl_inversion inversion, bool phased)
{
    sl_copies copies = {{1, 1}, {0, 0}};

    for (int homolog = 0; homolog < 2; homolog++) {
        if ((inversion.inverted == self->templates && self->templates > 1) ||
            homolog == (phased ? inversion.homolog : 0)) {
            copies.forward[homolog] = 0;
            copies.inverted[homolog] = 1;
        }
    }
    return sl_variant_of(copies);
}

/* Calls the gathered cells, unless their own reads speak against it. */
static sl_status add_calls(const searcher *self, sl_inversion inversion, sl_error *error)
{
    sl_status status = SL_OK;
    size_t index = self->on->events.count - 1;
    sl_event *event = &self->on->events.items[index];

    SL_ALLOC(event->log_ratios, self->sample->used_count);
    for (size_t i = 0; i < self->cells.count; i++) {
        const sl_inversion_cell *cell = &self->cells.items[i];
        sl_strand_copies inside = {0, 0};
        double probability = 0;
        double ratio =
            sl_inversion_in_cell(cell, self->templates, inversion, &inside, &probability);
        event->log_ratios[cell->cell] = (float)ratio;
        bool inverts_h1 = sl_variant_homologs_of(event->variant) == SL_ON_H1;
        bool h1_watson = inside.watson == cell->watson
                             ? cell->h1_watson >= 0.5
                             : (inside.watson < cell->watson) == inverts_h1;
        double odds = ratio + log(event->share / (1 - event->share));
        if (sl_event_probability(event, cell->cell) >= SL_CALL_PROBABILITY) {
            SL_PUSH(self->on->calls,
                    (sl_call){index, cell->cell, event->variant, SL_REFERENCE, self->templates,
                              self->templates, h1_watson, odds, odds});
        }
    }
out:
    return status;
}

/* In its bins, an inversion that fills only part of them passes for other inverted states. */
static void supersede(const searcher *self, const sl_event *inversion)
{
    for (sl_event *event = self->on->events.items;
         event < self->on->events.items + self->bin_events; event++) {
        sl_copies copies = sl_variant_copies(event->variant);
        if (sl_range_length(event->range) <= SHORT_BINS &&
            copies.inverted[0] + copies.inverted[1] > 0 &&
            sl_range_length(sl_range_overlap(event->range, inversion->range)) > 0) {
            event->filter = "explained by a small inversion";
        }
    }
}

static sl_status fit_span(searcher *self, sl_span span, sl_inversion_fit *fit, sl_error *error)
{
    sl_status status = gather(self, span, error);

    *fit = sl_fit_inversion(self->cells.items, self->cells.count, self->templates);
    return status;
}

/* In WW and CC cells, the inverted repeats beside a heterozygous inversion look like a part of it.
 * So a candidate is narrowed to its middle half if that fits an inversion more clearly. */
static sl_status fit_core(searcher *self, sl_span *span, sl_inversion_fit *fit, sl_error *error)
{
    sl_status status = SL_OK;
    int64_t edge = (span->end - span->start) / 4;
    sl_span middle = {span->start + edge, span->end - edge};
    sl_inversion_fit of_middle;

    SL_TRY(fit_span(self, middle, &of_middle, error));
    SL_TRY(fit_span(self, *span, fit, error));
    if (of_middle.to_artefact > fmax(fit->to_artefact, 0)) {
        *span = middle;
        SL_TRY(fit_span(self, middle, fit, error));
    }
out:
    return status;
}

static sl_status judge_candidate(searcher *self, sl_span span, sl_error *error)
{
    sl_status status = SL_OK;
    sl_event event = {.from_composite = true, .share = CARRIER_PRIOR};
    sl_inversion_fit fit;

    SL_TRY(fit_core(self, &span, &fit, error));
    if (fit.to_reference < self->penalty / 2 || fit.to_artefact < -MIN_LOG_ODDS) {
        return SL_OK;
    }
    SL_TRY(locate(self, fit.best, span, true, &event.start, error));
    SL_TRY(locate(self, fit.best, span, false, &event.end, error));
    span = (sl_span){event.start.best, event.end.best};
    if (!sl_locus_is_known(event.start) || !sl_locus_is_known(event.end) ||
        span.end - span.start < MIN_BASES) {
        return SL_OK;
    }
    SL_TRY(fit_span(self, span, &fit, error));
    if (fit.to_reference < self->penalty || fit.to_artefact <= 0) {
        return SL_OK;
    }
    event.range = bins_of(self, span);
    event.gain = fit.to_reference;
    event.phased = self->on->phased &&
                   (fit.best.inverted == self->templates || fit.to_other_homolog >= MIN_LOG_ODDS);
    event.variant = variant_of(self, fit.best, event.phased);
    event.filter = fit.to_artefact < MIN_LOG_ODDS         ? "too few reads to rule out a repeat"
                   : fit.to_other_zygosity < MIN_LOG_ODDS ? "too few reads to tell its zygosity"
                                                          : NULL;
    SL_PUSH(self->on->events, event);
    SL_TRY(add_calls(self, fit.best, error));
    if (!event.filter) {
        supersede(self, &event);
    }
out:
    return status;
}

/* Sets `levels`, [tile], to indexes into FRACTIONS. */
static sl_status segment(const searcher *self, const sl_composite *composite, uint8_t *levels,
                         sl_error *error)
{
    sl_status status = SL_OK;
    double background = 0;
    double logs[LEVELS][2];
    double *scores = NULL;

    for (size_t cell = 0; cell < self->cell_count; cell++) {
        background += sl_wrong_strand_rate(self->sample, cell) / (double)self->cell_count;
    }
    for (size_t level = 0; level < LEVELS; level++) {
        double opposite = FRACTIONS[level] + background * (1 - 2 * FRACTIONS[level]);
        logs[level][0] = log1p(-opposite);
        logs[level][1] = log(opposite);
    }
    SL_ALLOC(scores, composite->tiles * LEVELS);
    for (size_t tile = 0; tile < composite->tiles; tile++) {
        for (size_t level = 0; level < LEVELS; level++) {
            scores[tile * LEVELS + level] =
                composite->reads[SL_COMPOSITE_SAME][tile] * logs[level][0] +
                composite->reads[SL_COMPOSITE_OPPOSITE][tile] * logs[level][1];
        }
    }
    sl_hmm_best_path(scores, composite->tiles, LEVELS, CHANGE_PENALTY, levels);
out:
    free(scores);
    return status;
}

static bool has_reads(const sl_composite *composite, size_t tile)
{
    return composite->reads[SL_COMPOSITE_SAME][tile] +
               composite->reads[SL_COMPOSITE_OPPOSITE][tile] >
           0;
}

/* A candidate is a run of one level, from its first read to its last. */
static sl_status judge_candidates(searcher *self, const sl_composite *composite,
                                  const uint8_t *levels, sl_error *error)
{
    sl_status status = SL_OK;

    for (size_t from = 0, to = 0; from < composite->tiles; from = to) {
        while (to < composite->tiles && levels[to] == levels[from]) {
            to++;
        }
        sl_range tiles = {from, levels[from] ? to : from};
        while (tiles.from < tiles.to && !has_reads(composite, tiles.from)) {
            tiles.from++;
        }
        while (tiles.from < tiles.to && !has_reads(composite, tiles.to - 1)) {
            tiles.to--;
        }
        sl_span span = {(int64_t)tiles.from * SL_TILE_BASES, (int64_t)tiles.to * SL_TILE_BASES};
        const sl_findings *on = self->on;
        int64_t taken = on->events.count > self->bin_events
                            ? on->events.items[on->events.count - 1].end.best
                            : 0;
        span.start = SL_MAX(span.start, taken);
        SL_TRY(span.end - span.start >= MIN_BASES / 2 ? judge_candidate(self, span, error) : SL_OK);
    }
out:
    return status;
}

sl_status sl_find_small_inversions(sl_locator *locator, sl_findings *on, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_strand_sample *sample = locator->sample;
    double genome_bases = (double)sl_strand_usable_bins(sample) * (double)sample->bin_size;
    searcher self = {.locator = locator,
                     .sample = sample,
                     .on = on,
                     .cell_count = sl_composite_cells(sample, on),
                     .templates =
                         on->baselines[on->classified ? 2 : sample->karyotypes.main_ploidy],
                     .penalty = log(genome_bases / SL_TILE_BASES) + MIN_LOG_ODDS,
                     .bin_events = on->events.count};
    sl_composite composite = {0};
    uint8_t *levels = NULL;

    if (self.templates < 1 || self.templates > SL_MAX_PLOIDY) {
        return SL_OK;
    }
    SL_ALLOC(self.skipped, self.cell_count * on->bin_count);
    skip_changes(&self, locator->chromosome);
    SL_TRY(sl_composite_build(&composite, sample, locator->chromosome, locator->reads, self.skipped,
                              error));
    SL_ALLOC(levels, composite.tiles);
    SL_TRY(segment(&self, &composite, levels, error));
    SL_TRY(judge_candidates(&self, &composite, levels, error));
    SL_TRY(sl_findings_sort_events(on, error));
out:
    free(levels);
    sl_composite_free(&composite);
    free(self.cells.items);
    free(self.skipped);
    return status;
}
