/* The tables of what lies above single calls: translocations, complex events and copy numbers. */
#include "engine/strand/output/write.h"

#include <math.h>

#include "engine/strand/copies/copy_number.h"
#include "engine/strand/qc/coverage.h"

enum { ANCHORING_CELLS = 3 };

static const char *homolog_name(int homolog)
{
    return homolog < 0 ? NULL : homolog ? "H2" : "H1";
}

void sl_strand_put_translocations(sl_writer *writer, const sl_strand_sample *sample,
                                  size_t chromosome)
{
    for (size_t i = 0; i < sample->translocations.count; i++) {
        const sl_translocation *found = &sample->translocations.items[i];
        if (found->sides[0].chromosome != chromosome) {
            continue;
        }
        for (size_t k = 0; k < 2; k++) {
            sl_put_text(writer, sample->genome.chromosomes.items[found->sides[k].chromosome].name);
            sl_put_integer(writer, found->sides[k].position);
        }
        sl_put_text(writer, found->inverted ? "inverted" : "same");
        for (size_t k = 0; k < 2; k++) {
            sl_put_text(writer, found->sides[k].left ? "+" : "-");
        }
        for (size_t k = 0; k < 2; k++) {
            sl_put_text(writer, homolog_name(found->sides[k].homolog));
        }
        sl_put_integer(writer, (int64_t)found->informative);
        sl_put_integer(writer, (int64_t)found->concordant);
        sl_put_number(writer, found->p_value, 2);
        sl_put_number(writer, found->adjusted_p, 2);
        sl_end_row(writer);
    }
}

void sl_strand_put_complex_events(sl_writer *writer, const sl_strand_sample *sample,
                                  size_t chromosome)
{
    const sl_findings *on = &sample->findings[chromosome];

    for (size_t i = 0; i < on->complex_events.count; i++) {
        const sl_complex_event *whole = &on->complex_events.items[i];
        sl_strand_put_span(writer, sample, chromosome, sl_strand_span(sample, on, whole->range));
        sl_put_text(writer, whole->kind == SL_COMPLEX_BFB ? "bfb" : "clustered");
        sl_put_text(writer, homolog_name(whole->homolog));
        sl_put_integer(writer, (int64_t)whole->cells);
        sl_put_integer(writer, (int64_t)whole->breakpoints);
        sl_put_text(writer, "");
        for (size_t k = 0; k < whole->members.count; k++) {
            sl_write_printf(writer, "%ssv%zu", k ? "," : "",
                            on->events.items[whole->members.items[k]].number);
        }
        sl_end_row(writer);
    }
}

static const sl_event *gain_over(const sl_findings *on, size_t segment)
{
    for (size_t i = 0; i < on->events.count; i++) {
        const sl_event *event = &on->events.items[i];
        if (!event->filter && sl_variant_copy_change(event->variant) > 0 &&
            segment >= event->segments.from && segment < event->segments.to) {
            return event;
        }
    }
    return NULL;
}

void sl_strand_put_copy_numbers(sl_writer *writer, const sl_strand_sample *sample,
                                size_t chromosome)
{
    const sl_findings *on = &sample->findings[chromosome];

    for (size_t i = 0; i < on->segments.count; i++) {
        const sl_segment *segment = &on->segments.items[i];
        const sl_event *event = segment->scrambled ? NULL : gain_over(on, i);
        /* Where all cells have the gain, none shows how mappable the segment is. */
        bool anchored = segment->mixture.share[0] * (double)sample->used_count > ANCHORING_CELLS;
        double doubt =
            anchored ? 0 : sl_strand_bias_spread(sample, (double)sl_range_length(segment->range));
        for (size_t k = 0; event && k < sample->used_count; k++) {
            const sl_cell *cell = sample->used[k];
            sl_strand_reads reads = sl_strand_sum_reads(cell, on, segment->range);
            sl_copy_number copies = sl_estimate_copy_number(
                reads.watson + reads.crick, cell->depth / sample->ploidy * segment->bias,
                cell->noise, hypot(cell->wave, doubt));
            sl_strand_put_span(writer, sample, chromosome,
                               sl_strand_span(sample, on, segment->range));
            sl_put_text(writer, cell->name);
            sl_put_number(writer, copies.estimate, 3);
            sl_put_number(writer, copies.low, 3);
            sl_put_number(writer, copies.high, 3);
            sl_strand_put_event_id(writer, event);
            sl_end_row(writer);
        }
    }
}
