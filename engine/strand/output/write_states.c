/* The tables of ground states and their switches. */
#include "engine/strand/output/write.h"

#include <math.h>

void sl_strand_put_state(sl_writer *writer, int ploidy, int watson, bool h1_watson)
{
    char letters[SL_MAX_PLOIDY + 1] = {0};

    letters[0] = h1_watson ? 'W' : 'C';
    for (int copy = 1; copy < ploidy; copy++) {
        letters[copy] = copy <= watson - h1_watson ? 'W' : 'C';
    }
    sl_put_text(writer, letters);
}

/* A mixed state is written with its Ws first, unless phase says otherwise. */
static void put_run_state(sl_writer *writer, const sl_findings *on, const sl_ground_run *run)
{
    bool h1_crick = run->watson == 0 ||
                    (sl_run_is_phased_wc(on, run) && run->h1_watson <= 1 - SL_PHASED_PROBABILITY);
    sl_strand_put_state(writer, run->templates, run->watson, !h1_crick);
}

void sl_strand_put_states(sl_writer *writer, const sl_strand_sample *sample, size_t chromosome)
{
    const sl_findings *on = &sample->findings[chromosome];

    for (size_t cell = 0; cell < sample->used_count; cell++) {
        for (size_t k = 0; k < on->ground[cell].count; k++) {
            const sl_ground_run *run = &on->ground[cell].items[k];
            sl_span span = sl_strand_span_between(sample, chromosome, run->range);
            span.start = sl_locus_or(run->start, span.start);
            span.end =
                k + 1 < on->ground[cell].count ? sl_locus_or(run[1].start, span.end) : span.end;
            sl_strand_put_span(writer, sample, chromosome, span);
            sl_put_text(writer, sample->used[cell]->sample);
            sl_put_text(writer, sample->used[cell]->name);
            put_run_state(writer, on, run);
            double certainty = SL_MAX(run->h1_watson, 1 - run->h1_watson);
            sl_put_number(writer, sl_run_is_phased_wc(on, run) ? certainty : NAN, SL_STRAND_DIGITS);
            sl_end_row(writer);
        }
    }
}

/* Without single reads, a switch lies at the boundary `at`, somewhere in `bins`. */
static sl_locus locus_or_bins(const sl_strand_sample *sample, size_t chromosome, sl_locus locus,
                              size_t at, sl_range bins)
{
    sl_span span = sl_strand_span(sample, &sample->findings[chromosome], bins);

    return sl_locus_is_known(locus)
               ? locus
               : (sl_locus){span.start, sl_strand_boundary(sample, chromosome, at), span.end, 0};
}

void sl_strand_put_sces(sl_writer *writer, const sl_strand_sample *sample, size_t chromosome)
{
    const sl_findings *on = &sample->findings[chromosome];

    for (size_t cell = 0; cell < sample->used_count; cell++) {
        for (size_t k = 1; k < on->ground[cell].count; k++) {
            const sl_ground_run *run = &on->ground[cell].items[k];
            if (!run->after_sce) {
                continue;
            }
            /* A switch at a boundary may lie in the bin on either side. */
            sl_range bins = {SL_MIN(run->interval.from, run->range.from) - 1,
                             SL_MAX(run->interval.to, run->range.from) + 1};
            sl_locus locus = locus_or_bins(sample, chromosome, run->start, run->range.from, bins);
            sl_put_text(writer, sample->used[cell]->name);
            sl_put_text(writer, sample->genome.chromosomes.items[chromosome].name);
            sl_put_integer(writer, locus.best);
            sl_strand_put_interval(writer, locus);
            put_run_state(writer, on, run - 1);
            put_run_state(writer, on, run);
            sl_end_row(writer);
        }
    }
}

void sl_strand_put_breakpoints(sl_writer *writer, const sl_strand_sample *sample, size_t chromosome)
{
    const sl_findings *on = &sample->findings[chromosome];

    for (size_t i = 0; i < on->breakpoints.count; i++) {
        const sl_breakpoint *point = &on->breakpoints.items[i];
        sl_locus locus = locus_or_bins(sample, chromosome, point->locus, point->at,
                                       (sl_range){point->at - 1, point->at + 1});
        sl_strand_put_span(writer, sample, chromosome, (sl_span){locus.low, locus.high});
        sl_put_integer(writer, locus.best);
        sl_put_integer(writer, (int64_t)point->cells);
        sl_put_number(writer, point->p_value, 2);
        sl_strand_end_row(writer, sample);
    }
}
