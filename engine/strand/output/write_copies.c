/* The tables of layer 1: each cell's copies, the sample's ploidy, and the empty regions. */
#include "engine/strand/output/write.h"

#include <math.h>

#include "engine/strand/copies/copy_number.h"

/* A row of karyotypes.tsv.gz. Without a segment, it is a possible homozygous loss. */
static void put_copies(sl_writer *writer, const sl_strand_sample *sample, const sl_cell *cell,
                       size_t chromosome, sl_span span, const sl_copy_segment *segment)
{
    sl_put_text(writer, cell->name);
    sl_strand_put_span(writer, sample, chromosome, span);
    sl_put_integer(writer, segment ? segment->watson : 0);
    sl_put_integer(writer, segment ? segment->crick : 0);
    sl_put_integer(writer, segment ? sl_segment_copies(segment) : 0);
    sl_put_number(writer, segment ? segment->probability : NAN, SL_STRAND_DIGITS);
    sl_put_number(writer, segment ? (double)segment->low : NAN, 0);
    sl_put_number(writer, segment ? (double)segment->high : NAN, 0);
    sl_end_row(writer);
}

static sl_span span_of_bins(const sl_strand_sample *sample, sl_range bins)
{
    const sl_span *spans = sample->genome.bins.items;

    return (sl_span){spans[bins.from].start, spans[bins.to - 1].end};
}

static sl_status write_cell(void *context, size_t index, sl_writer *writer, sl_error *error)
{
    const sl_strand_writing *job = context;
    const sl_strand_sample *sample = job->cohort->cells.items[index].sample;
    const sl_cell *cell = job->cohort->cells.items[index].cell;
    sl_status status = SL_OK;
    sl_copy_rows rows = {0};

    for (size_t i = 0; i < sample->genome.chromosomes.count && sl_cell_is_used(cell); i++) {
        SL_TRY(sl_strand_copy_rows(sample, cell->index, i, &rows, error));
        for (const sl_copy_row *row = rows.items; row < rows.items + rows.count; row++) {
            put_copies(writer, sample, cell, i, span_of_bins(sample, row->bins), row->segment);
        }
    }
    SL_TRY(sl_run_poll(job->run, error));
out:
    free(rows.items);
    return status;
}

sl_status sl_strand_write_karyotypes(sl_run *run, const sl_cohort *cohort, sl_error *error)
{
    return sl_strand_write_by_cell(run, cohort, "karyotypes.tsv.gz", write_cell, error);
}

void sl_strand_put_empty_regions(sl_writer *writer, const sl_strand_sample *sample,
                                 size_t chromosome)
{
    for (size_t i = 0; i < sample->karyotypes.empty_regions.count; i++) {
        const sl_empty_region *region = &sample->karyotypes.empty_regions.items[i];
        if (region->chromosome == chromosome) {
            sl_strand_put_span(writer, sample, chromosome, span_of_bins(sample, region->bins));
            sl_put_number(writer, round(region->reads), 0);
            sl_put_text(writer, region->possible_loss ? "possible homozygous loss" : "gap");
            sl_put_text(writer, region->reason);
            sl_strand_end_row(writer, sample);
        }
    }
}

static void put_ploidy(sl_writer *writer, const sl_strand_sample *sample, size_t chromosome,
                       sl_range range, int ploidy)
{
    sl_strand_put_span(writer, sample, chromosome,
                       sl_strand_span_between(sample, chromosome, range));
    sl_put_integer(writer, ploidy);
    sl_put_integer(writer, sample->findings[chromosome].baselines[sample->karyotypes.main_ploidy]);
    sl_strand_end_row(writer, sample);
}

/* Amplicons and short stretches take the ploidy of what lies before them. */
void sl_strand_put_ploidy(sl_writer *writer, const sl_strand_sample *sample, size_t chromosome)
{
    const sl_findings *on = &sample->findings[chromosome];
    int main_ploidy = sample->karyotypes.main_ploidy;
    const uint8_t *consensus = sample->karyotypes.groups[main_ploidy].consensus;
    size_t min_bins =
        SL_MIN((size_t)(sample->model.copies.site_length / sample->bin_size), on->bin_count);
    sl_range row = {0, 0};
    int ploidy = -1;

    for (sl_range run = {0, 0}; run.from < on->bin_count; run.from = run.to) {
        int copies = consensus[on->bins[run.from]];
        while (run.to < on->bin_count && consensus[on->bins[run.to]] == copies) {
            run.to++;
        }
        if (sl_range_length(run) >= min_bins && copies != SL_AMPLICON && copies != ploidy) {
            if (ploidy >= 0) {
                put_ploidy(writer, sample, chromosome, row, ploidy);
                row.from = run.from;
            }
            ploidy = copies;
        }
        row.to = run.to;
    }
    if (on->bin_count) {
        put_ploidy(writer, sample, chromosome, row,
                   ploidy < 0 ? on->baselines[main_ploidy] : ploidy);
    }
}

/* Each cell's copies in a range, from its depth alone. */
static void put_copy_numbers(sl_writer *writer, const sl_strand_sample *sample, size_t chromosome,
                             const sl_event *event, sl_range range)
{
    const sl_findings *on = &sample->findings[chromosome];

    for (size_t i = 0; i < sample->cells.count; i++) {
        const sl_cell *cell = &sample->cells.items[i];
        if (!sl_cell_is_used(cell)) {
            continue;
        }
        sl_copy_number copies = sl_strand_copy_number(sample, cell->index, chromosome, range);
        if (isfinite(copies.estimate)) {
            sl_strand_put_span(writer, sample, chromosome, sl_strand_span(sample, on, range));
            sl_put_text(writer, cell->name);
            sl_put_number(writer, copies.estimate, 3);
            sl_put_number(writer, copies.low, 3);
            sl_put_number(writer, copies.high, 3);
            sl_strand_put_id(writer, sample, SL_ID_EVENT, event->number - 1);
            sl_end_row(writer);
        }
    }
}

/* Where gains overlap, the first has the rows. */
void sl_strand_put_copy_numbers(sl_writer *writer, const sl_strand_sample *sample,
                                size_t chromosome)
{
    const sl_findings *on = &sample->findings[chromosome];
    size_t done = 0;

    for (const sl_event *event = on->events.items; event < on->events.items + on->events.count;
         event++) {
        if (event->filter || sl_variant_copy_change(event->variant) <= 0) {
            continue;
        }
        for (done = SL_MAX(done, event->range.from); done < event->range.to;) {
            sl_range range = {done, sl_strand_step_after(sample, on, event, done)};
            put_copy_numbers(writer, sample, chromosome, event, range);
            done = range.to;
        }
    }
}
