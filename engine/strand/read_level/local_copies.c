#include "engine/strand/read_level/local_copies.h"

#include <math.h>

/* So short a call beside another is mostly the bin that holds the other's end. */
enum { MAX_EDGE_BINS = 2 };
/* Reads are mismapped even in the cleanest library, and even into a homozygous deletion. */
static const double MIN_WRONG_STRAND = 0.01, STRAY_COPIES = 0.01;

/* H2 stands for all templates but the first. */
static sl_strand_copies copies_of_call(const sl_call *call, const sl_ground_run *run)
{
    sl_copies copies = sl_variant_copies(call->variant);
    int first_watson = run->watson % run->templates ? call->h1_watson : run->watson > 0;
    int watson[] = {first_watson, run->watson - first_watson};
    int crick[] = {1 - watson[0], run->templates - 1 - watson[1]};
    sl_strand_copies sum = {0, 0};

    for (int homolog = 0; homolog < 2; homolog++) {
        sum.watson +=
            watson[homolog] * copies.forward[homolog] + crick[homolog] * copies.inverted[homolog];
        sum.crick +=
            crick[homolog] * copies.forward[homolog] + watson[homolog] * copies.inverted[homolog];
    }
    return sum;
}

static const sl_call *call_at(const sl_findings *on, size_t cell, size_t at, const sl_event *own)
{
    const sl_call *found = NULL;

    for (size_t i = 0; i < on->events.count && on->events.items[i].range.from <= at; i++) {
        const sl_event *event = &on->events.items[i];
        if (at < event->range.to &&
            (event == own || (!found && sl_range_length(event->range) > MAX_EDGE_BINS))) {
            const sl_call *call = sl_event_call(on, event, cell);
            found = call ? call : found;
        }
    }
    return found;
}

sl_strand_copies sl_local_copies(const sl_strand_sample *sample, size_t chromosome, size_t cell,
                                 size_t at, const sl_event *own)
{
    const sl_findings *on = &sample->findings[chromosome];
    const sl_ground_run *run = sl_ground_at(&on->ground[cell], at);

    if (sl_is_classified_in(on, cell, (sl_range){at, at + 1})) {
        const sl_call *call = call_at(on, cell, at, own);
        if (!call) {
            return sl_template_copies(run);
        }
        if (sl_event_is_classified(&on->events.items[call->event]) &&
            call->variant < SL_HAPLOTYPE_STATES && run->templates > 0) {
            return copies_of_call(call, run);
        }
    }
    const sl_copy_segment *segment =
        sl_segment_at(sl_strand_segments(sample, cell, chromosome), at);
    return (sl_strand_copies){segment->watson, segment->crick};
}

double sl_wrong_strand_rate(const sl_strand_sample *sample, size_t cell)
{
    return fmax(sl_cell_background(sample, sample->used[cell]), MIN_WRONG_STRAND);
}

void sl_expected_rates(const sl_strand_sample *sample, size_t cell, sl_strand_copies copies,
                       double rates[2])
{
    double per_copy = sample->karyotypes.cells[cell].reads_per_copy;
    double moved = sl_wrong_strand_rate(sample, cell) * (copies.watson - copies.crick);

    rates[0] = per_copy * (copies.crick + moved + STRAY_COPIES);
    rates[1] = per_copy * (copies.watson - moved + STRAY_COPIES);
}
