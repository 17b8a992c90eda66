/* The tables of events and calls. */
#include "engine/strand/output/write.h"

#include <math.h>

#include "engine/genomes/antigen_receptors.h"

enum { MAX_NAMED_GENES = 50 }; /* as the schema says */
/* The estimated cell fraction from which an event is taken to be in every cell. */
static const double ALL_CELLS = 0.9;

static void put_event_span(sl_writer *writer, const sl_strand_sample *sample, size_t chromosome,
                           const sl_event *event)
{
    sl_strand_put_span(writer, sample, chromosome,
                       sl_strand_event_span(sample, &sample->findings[chromosome], event));
}

static void put_called_share(sl_writer *writer, const sl_strand_sample *sample,
                             const sl_event *event)
{
    sl_put_number(writer, (double)event->calls / (double)sample->used_count, SL_STRAND_DIGITS);
}

/* The cells of an event that is not on the tree may be a clone too small to tell, unless they lie
 * in several clones. */
static const char *origin_of(const sl_strand_sample *sample, const sl_findings *on,
                             const sl_event *event)
{
    const sl_call *calls = on->calls.items + event->first_call;
    const sl_membership *cells = sample->phylogeny.cells;

    if (sample->phylogeny.origins[event->number] != SL_NONE) {
        return "once";
    }
    if (event->calls == 1) {
        return "private";
    }
    for (size_t i = 1; i < event->calls; i++) {
        if (cells[calls[i].cell].clone != cells[calls[0].cell].clone) {
            return event->filter && !sl_strand_is_too_rare(sample, event) ? NULL : "recurrent";
        }
    }
    return "unresolved";
}

/* An inversion of every copy in every cell may instead be an error of the assembly. */
static const char *label_of(const sl_strand_sample *sample, size_t chromosome,
                            const sl_event *event, sl_span span)
{
    const sl_findings *on = &sample->findings[chromosome];

    if (sl_event_copy_change(on, event) < 0 &&
        sl_is_antigen_receptor_locus(&sample->annotation, chromosome, span)) {
        return "V(D)J";
    }
    bool inverts_all_copies = sl_variant_kind_of(event->variant) == SL_KIND_INVERSION &&
                              (sl_variant_homologs_of(event->variant) == SL_ON_BOTH ||
                               on->calls.items[event->first_call].copies == 1);
    return inverts_all_copies && sl_strand_cell_fraction(sample, event) >= ALL_CELLS
               ? "possible misorientation of the reference"
               : NULL;
}

static void put_annotation(sl_writer *writer, const sl_strand_sample *sample, size_t chromosome,
                           const sl_event *event)
{
    sl_span span = sl_strand_event_span(sample, &sample->findings[chromosome], event);
    sl_buffer text = {0};

    sl_annotation_name_bands(&sample->annotation, chromosome, span, &text);
    sl_put_buffer(writer, &text);
    sl_buffer_clear(&text);
    sl_annotation_name_genes(&sample->annotation, chromosome, span, MAX_NAMED_GENES, &text);
    sl_put_buffer(writer, &text);
    sl_buffer_free(&text);
    sl_put_text(writer, label_of(sample, chromosome, event, span));
}

static void put_outer(sl_writer *writer, sl_locus locus)
{
    sl_put_number(writer, sl_locus_is_known(locus) ? (double)locus.outer : NAN, 0);
}

void sl_strand_put_events(sl_writer *writer, const sl_strand_sample *sample, size_t chromosome)
{
    const sl_findings *on = &sample->findings[chromosome];

    for (size_t i = 0; i < on->events.count; i++) {
        const sl_event *event = &on->events.items[i];
        if (event->filter) {
            continue;
        }
        put_event_span(writer, sample, chromosome, event);
        sl_strand_put_id(writer, sample, SL_ID_EVENT, event->number - 1);
        sl_put_text(writer, sl_variant_name(event->variant));
        sl_put_integer(writer, (int64_t)event->calls);
        put_called_share(writer, sample, event);
        sl_put_number(writer, sl_strand_cell_fraction(sample, event), SL_STRAND_DIGITS);
        sl_put_number(writer, round(event->gain * 10) / 10, 12);
        sl_put_integer(writer, event->phased);
        sl_strand_put_id(writer, sample, SL_ID_CLONE, sample->phylogeny.origins[event->number]);
        sl_put_integer(writer, sl_variant_is_free_copy(event->variant));
        sl_put_integer(writer, sl_event_copy_change(on, event));
        sl_put_text(writer, origin_of(sample, on, event));
        put_annotation(writer, sample, chromosome, event);
        sl_strand_put_donor(writer, sample);
        sl_strand_put_interval(writer, event->start);
        sl_strand_put_interval(writer, event->end);
        put_outer(writer, event->start);
        put_outer(writer, event->end);
        sl_end_row(writer);
    }
}

void sl_strand_put_filtered(sl_writer *writer, const sl_strand_sample *sample, size_t chromosome)
{
    const sl_findings *on = &sample->findings[chromosome];

    for (size_t i = 0; i < on->events.count; i++) {
        const sl_event *event = &on->events.items[i];
        if (!event->filter) {
            continue;
        }
        put_event_span(writer, sample, chromosome, event);
        sl_put_text(writer, sl_variant_name(event->variant));
        sl_put_integer(writer, (int64_t)event->calls);
        put_called_share(writer, sample, event);
        sl_put_text(writer, event->filter);
        sl_put_text(writer, origin_of(sample, on, event));
        sl_strand_end_row(writer, sample);
    }
}

/* The table's mean factor where there is one, and else the estimated one. */
static double scalar_of(const sl_strand_sample *sample, const sl_findings *on, sl_range range)
{
    double sum = 0;

    if (!sample->in_table) {
        return (double)sl_range_length(range) / sl_strand_sum(sample->bias, on, range);
    }
    for (size_t at = range.from; at < range.to; at++) {
        sum += 1 / sample->expected[on->bins[at]];
    }
    return sum / (double)sl_range_length(range);
}

static void put_call(sl_writer *writer, const sl_strand_sample *sample, size_t chromosome,
                     const sl_call *call, double scalar)
{
    const sl_findings *on = &sample->findings[chromosome];
    const sl_event *event = &on->events.items[call->event];
    const sl_ground_run *run =
        sl_ground_at(&on->ground[call->cell], (event->range.from + event->range.to) / 2);
    bool classified = call->cell < on->classified;
    bool has_code = classified && call->baseline == on->baselines[2] &&
                    call->copies - call->baseline == sl_variant_copy_change(call->variant);

    put_event_span(writer, sample, chromosome, event);
    sl_put_text(writer, sample->used[call->cell]->sample);
    sl_put_text(writer, sample->used[call->cell]->name);
    sl_strand_put_state(writer, run->templates, run->watson,
                        classified && run->watson % run->templates ? call->h1_watson
                                                                   : run->watson > 0);
    sl_put_number(writer, scalar, SL_STRAND_DIGITS);
    sl_put_integer(writer, (int64_t)sl_range_length(event->range));
    sl_put_text(writer, sl_variant_name(call->variant));
    sl_put_text(writer, has_code ? sl_variant_code(call->variant) : NULL);
    sl_put_text(writer, sl_variant_name(call->second));
    sl_put_text(writer, classified ? sl_variant_code(call->second) : NULL);
    sl_put_number(writer, round(call->odds_to_reference * 100) / 100, 12);
    sl_put_number(writer, round(call->odds_to_second * 100) / 100, 12);
    put_called_share(writer, sample, event);
    sl_put_integer(writer, event->phased && classified);
    sl_strand_put_id(writer, sample, SL_ID_EVENT, event->number - 1);
    sl_put_integer(writer, call->copies);
    sl_put_integer(writer, call->baseline);
    sl_end_row(writer);
}

void sl_strand_put_calls(sl_writer *writer, const sl_strand_sample *sample, size_t chromosome)
{
    const sl_findings *on = &sample->findings[chromosome];

    for (size_t i = 0; i < on->events.count; i++) {
        const sl_event *event = &on->events.items[i];
        double scalar = scalar_of(sample, on, event->range);
        for (size_t k = 0; k < event->calls && !event->filter; k++) {
            put_call(writer, sample, chromosome, &on->calls.items[event->first_call + k], scalar);
        }
    }
}

/* Where the classifier takes no cell, the segments are those between the breakpoints. */
static void put_segments_of_karyotypes(sl_writer *writer, const sl_strand_sample *sample,
                                       size_t chromosome)
{
    const sl_findings *on = &sample->findings[chromosome];
    const sl_breaks *breaks = &sample->karyotypes.breaks[chromosome];

    for (size_t i = 0; i <= breaks->count; i++) {
        sl_range range = {i ? breaks->items[i - 1].at : 0,
                          i < breaks->count ? breaks->items[i].at : on->bin_count};
        double unchanged = 0;
        for (size_t cell = 0; cell < sample->used_count; cell++) {
            const sl_copy_segment *own = sl_segment_at(sl_strand_segments(sample, cell, chromosome),
                                                       (range.from + range.to) / 2);
            unchanged += sl_segment_copies(own) == on->baselines[sample->used[cell]->ploidy] &&
                         own->watson == sl_ground_at(&on->ground[cell], own->range.from)->watson;
        }
        sl_strand_put_span(writer, sample, chromosome, sl_strand_span(sample, on, range));
        sl_put_integer(writer, (int64_t)sl_range_length(range));
        sl_put_number(writer, unchanged / (double)sample->used_count, SL_STRAND_DIGITS);
        sl_strand_end_row(writer, sample);
    }
}

void sl_strand_put_segments(sl_writer *writer, const sl_strand_sample *sample, size_t chromosome)
{
    const sl_findings *on = &sample->findings[chromosome];

    if (on->bin_count && on->classified == 0) {
        put_segments_of_karyotypes(writer, sample, chromosome);
    }
    for (size_t i = 0; i < on->segments.count; i++) {
        const sl_segment *segment = &on->segments.items[i];
        sl_strand_put_span(writer, sample, chromosome, sl_strand_span(sample, on, segment->range));
        sl_put_integer(writer, (int64_t)sl_range_length(segment->range));
        sl_put_number(writer, segment->scrambled ? NAN : segment->mixture.share[0],
                      SL_STRAND_DIGITS);
        sl_strand_end_row(writer, sample);
    }
}
