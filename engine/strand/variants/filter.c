#include "engine/strand/variants/filter.h"

#include "engine/stats/distributions.h"
#include "engine/strand/qc/satellites.h"

/* The chance below which carriers are taken to avoid WC cells; and that with several WC carriers,
 * whose strands vouch for the variant. */
static const double BIASED_CHANCE = 0.05, BIASED_CHANCE_IF_VOUCHED = 1e-4;
static const double MAX_IN_SEGDUPS = 0.5;
/* In a small sample one cell is 5%. What only it shows needs this log likelihood ratio. */
static const double LONE_CELL_GAIN = 20;
enum { MIN_INVERTED_CELLS = 3, VOUCHING_CELLS = 3, PILEUP_BASES = 1000000 };

/* The bins at a variant's ends hold a blend. With no whole bin between them, that can pass for a
 * duplication, and with one or two for a complex state. */
enum { BLENDED_DUPLICATION_BINS = 2, BLENDED_COMPLEX_BINS = 4 };

static bool may_be_blend(const sl_strand_sample *sample, const sl_findings *on,
                         const sl_event *event)
{
    sl_variant_kind kind = sl_variant_kind_of(event->variant);
    size_t bins = sl_range_length(event->range);
    double depth = sl_strand_sum(sample->pooled, on, event->range) /
                   sl_strand_sum(sample->expected, on, event->range);
    /* No blend doubles the depth of all cells. */
    bool amplified =
        (event->variant == SL_AMPLIFIED && sl_event_copy_change(on, event) > 2) || depth > 2;

    /* But a library may have spikes of any height. */
    amplified &= event->calls > 1 || sample->used_count == 1;

    sl_span span = sl_strand_event_span(sample, on, event);
    if (kind != SL_KIND_DELETION && !amplified && sl_locus_is_known(event->start) &&
        span.end - span.start < sample->bin_size) {
        return true;
    }
    if (!sl_event_is_classified(event)) {
        return !amplified && bins <= BLENDED_DUPLICATION_BINS;
    }
    return (kind == SL_KIND_DUPLICATION && bins <= BLENDED_DUPLICATION_BINS) ||
           (kind == SL_KIND_COMPLEX && !amplified && bins <= BLENDED_COMPLEX_BINS);
}

static bool is_mixed(const sl_findings *on, const sl_event *event, size_t cell)
{
    return sl_ground_at(&on->ground[cell], (event->range.from + event->range.to) / 2)->watson == 1;
}

static size_t mixed_carriers_of(const sl_findings *on, const sl_event *event)
{
    size_t count = 0;

    for (size_t i = 0; i < event->calls; i++) {
        size_t cell = on->calls.items[event->first_call + i].cell;
        /* A carrier that is not diploid has its copies from both strands and depth. */
        count += cell >= on->classified || is_mixed(on, event, cell);
    }
    return count;
}

/* In a WW or CC cell a change of copy number rests on depth alone. The thesis drops any with under
 * a third of its carriers WC, which befalls one true event in five at five carriers; so here there
 * must be no WC carrier, or fewer than chance explains. */
bool sl_carriers_avoid_mixed_cells(size_t carriers, size_t mixed_carriers, double mixed_share)
{
    double least = mixed_carriers < VOUCHING_CELLS ? BIASED_CHANCE : BIASED_CHANCE_IF_VOUCHED;

    return 3 * mixed_carriers < carriers && mixed_share > 0 &&
           (mixed_carriers == 0 ||
            sl_binomial_tail(carriers - mixed_carriers, carriers, 1 - mixed_share) < least);
}

static bool avoids_mixed_cells(const sl_findings *on, const sl_event *event)
{
    size_t mixed_cells = 0;

    for (size_t cell = 0; cell < on->classified; cell++) {
        mixed_cells += is_mixed(on, event, cell);
    }
    return sl_carriers_avoid_mixed_cells(event->calls, mixed_carriers_of(on, event),
                                         (double)mixed_cells / (double)on->classified);
}

static bool is_among_repeats(const sl_strand_sample *sample, const sl_findings *on,
                             const sl_event *event)
{
    size_t bins = 0;

    for (size_t at = event->range.from; at < event->range.to; at++) {
        bins += sample->karyotypes.among_repeats[on->bins[at]];
    }
    return 2 * bins > sl_range_length(event->range);
}

/* Libraries that drop out do so at the same places, and so seem to share variants. */
static bool is_in_patchy_cells(const sl_strand_sample *sample, const sl_findings *on,
                               const sl_event *event)
{
    size_t patchy = 0;

    for (size_t i = 0; i < event->calls; i++) {
        patchy +=
            sample->used[on->calls.items[event->first_call + i].cell]->flag == SL_CELL_MANY_CHANGES;
    }
    return 2 * patchy >= event->calls;
}

/* An inversion that reaches out of a satellite shows in the ordinary sequence beside it. */
static const char *satellite_fault(const sl_strand_sample *sample, const sl_findings *on,
                                   const sl_event *event)
{
    bool is_inversion = sl_variant_kind_of(event->variant) == SL_KIND_INVERSION;

    return sl_strand_satellite_of(sample, on, event->range, is_inversion ? 0.8 : 0.5);
}

static const char *strict_fault(const sl_strand_sample *sample, size_t chromosome,
                                const sl_event *event, const sl_intervals *segdups)
{
    const sl_findings *on = &sample->findings[chromosome];
    sl_variant_kind kind = sl_variant_kind_of(event->variant);
    sl_span span = sl_strand_span(sample, on, event->range);
    bool diploid = sl_event_is_classified(event) && on->baselines[2] == 2;

    if (event->from_composite) {
        return NULL;
    }
    if (kind == SL_KIND_INVERSION &&
        event->calls < SL_MIN(MIN_INVERTED_CELLS, sample->used_count)) {
        return "inversion in fewer than three cells";
    }
    if ((kind == SL_KIND_DELETION || kind == SL_KIND_DUPLICATION) && diploid &&
        span.end - span.start < sample->model.copies.long_change && event->calls > 1 &&
        avoids_mixed_cells(on, event)) {
        return "seen mostly in WW and CC cells";
    }
    if (kind == SL_KIND_INVERSION && sl_variant_homologs_of(event->variant) == SL_ON_BOTH &&
        diploid && on->calls.items[event->first_call + event->calls - 1].cell < on->classified &&
        mixed_carriers_of(on, event) == event->calls) {
        return "seen in the phase alone";
    }
    if (kind == SL_KIND_DUPLICATION && sl_variant_homologs_of(event->variant) == SL_ON_BOTH &&
        event->share > SL_CLONAL_SHARE && span.end - span.start < PILEUP_BASES) {
        return "short, and seen in the pooled depth alone";
    }
    if (kind != SL_KIND_INVERSION && is_among_repeats(sample, on, event)) {
        return "among collapsed repeats";
    }
    if (is_in_patchy_cells(sample, on, event)) {
        return "mostly in cells with many short changes";
    }
    if (may_be_blend(sample, on, event)) {
        return "too few bins to tell its kind";
    }
    if (event->calls == 1 && event->gain < LONE_CELL_GAIN) {
        return "weak, and in one cell";
    }
    /* Inversions arise between segmental duplications, which do not fake them. */
    if (kind != SL_KIND_INVERSION && (double)sl_intervals_covered(segdups, chromosome, span) >
                                         MAX_IN_SEGDUPS * (double)(span.end - span.start)) {
        return "mostly in segmental duplications";
    }
    return NULL;
}

void sl_strand_filter_events(sl_run *run, sl_strand_sample *sample, sl_intervals *segdups)
{
    size_t number = 0;
    size_t blends = 0;

    sl_intervals_merge(segdups);

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        for (size_t k = 0; k < sample->findings[i].events.count; k++) {
            sl_event *event = &sample->findings[i].events.items[k];
            const char *satellite = satellite_fault(sample, &sample->findings[i], event);
            event->filter = satellite                              ? satellite
                            : event->filter                        ? event->filter
                            : sl_strand_is_too_rare(sample, event) ? "in too few cells"
                            : sample->model.filters.strict ? strict_fault(sample, i, event, segdups)
                                                           : NULL;
            event->number = event->filter ? 0 : ++number;
            blends += !event->filter && !event->from_composite &&
                      may_be_blend(sample, &sample->findings[i], event);
        }
    }
    if (blends) {
        sl_run_warn(
            run,
            "Duplications of up to %d bins and complex variants of up to %d may be another kind of "
            "variant, whose ends lie inside bins. This result has %zu; check with smaller bins.",
            BLENDED_DUPLICATION_BINS, BLENDED_COMPLEX_BINS, blends);
    }
}
