#include "engine/strand/sample.h"

#include <math.h>
#include <string.h>

sl_status sl_strand_add_cell(sl_strand_sample *sample, const char *name, const char *sample_name,
                             sl_cell **cell, sl_error *error)
{
    sl_status status = SL_OK;

    SL_PUSH(sample->cells,
            (sl_cell){.depth = NAN, .background = NAN, .noise = NAN, .wc_fraction = NAN});
    *cell = &sample->cells.items[sample->cells.count - 1];
    (*cell)->name = strdup(name);
    (*cell)->sample = strdup(sample_name);
    SL_TRY((*cell)->name && (*cell)->sample ? SL_OK : sl_fail_memory(error));
out:
    return status;
}

sl_status sl_strand_allocate_bins(sl_strand_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    size_t bins = sample->genome.bins.count;

    SL_ALLOC(sample->mask, bins);
    SL_ALLOC(sample->chromatin, bins);
    SL_ALLOC(sample->expected, bins);
    SL_ALLOC(sample->pooled, bins);
    SL_ALLOC(sample->bias, bins);
    SL_ALLOC(sample->findings, sample->genome.chromosomes.count);
out:
    return status;
}

static int by_name(const void *a, const void *b)
{
    return sl_names_compare(((const sl_cell *)a)->name, ((const sl_cell *)b)->name);
}

void sl_strand_sort_cells(sl_strand_sample *sample)
{
    SL_SORT(sample->cells, by_name);
}

bool sl_cell_is_used(const sl_cell *cell)
{
    return !cell->fault || cell->forced;
}

double sl_cell_background(const sl_strand_sample *sample, const sl_cell *cell)
{
    return isnan(cell->background) ? sample->background : cell->background;
}

sl_strand_reads sl_strand_sum_reads(const sl_cell *cell, const sl_findings *on, sl_range range)
{
    double watson = 0;
    double crick = 0;

    for (size_t at = range.from; at < range.to; at++) {
        watson += cell->counts[on->bins[at]].watson;
        crick += cell->counts[on->bins[at]].crick;
    }
    return (sl_strand_reads){(float)watson, (float)crick};
}

double sl_strand_sum(const float *by_bin, const sl_findings *on, sl_range range)
{
    double sum = 0;

    for (size_t at = range.from; at < range.to; at++) {
        sum += by_bin[on->bins[at]];
    }
    return sum;
}

size_t sl_strand_usable_bins(const sl_strand_sample *sample)
{
    size_t bins = 0;

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        bins += sample->findings[i].bin_count;
    }
    return bins;
}

double sl_strand_typical_bins(const sl_strand_sample *sample)
{
    double squares = 0;

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        squares += pow((double)sample->findings[i].bin_count, 2);
    }
    return squares / fmax((double)sl_strand_usable_bins(sample), 1);
}

sl_span sl_strand_span(const sl_strand_sample *sample, const sl_findings *on, sl_range range)
{
    const sl_span *bins = sample->genome.bins.items;
    return (sl_span){bins[on->bins[range.from]].start, bins[on->bins[range.to - 1]].end};
}

sl_span sl_strand_event_span(const sl_strand_sample *sample, const sl_findings *on,
                             const sl_event *event)
{
    sl_span bins = sl_strand_span(sample, on, event->range);

    return (sl_span){sl_locus_or(event->start, bins.start), sl_locus_or(event->end, bins.end)};
}

sl_span sl_strand_piece_span(const sl_strand_sample *sample, size_t chromosome, sl_range range)
{
    const sl_findings *on = &sample->findings[chromosome];
    sl_range beyond = range;

    while (beyond.from > 0 && !sl_strand_shows_copies(sample, on->bins[beyond.from - 1])) {
        beyond.from--;
    }
    while (beyond.to < on->bin_count && !sl_strand_shows_copies(sample, on->bins[beyond.to])) {
        beyond.to++;
    }
    while (sl_range_length(range) > 1 && !sl_strand_shows_copies(sample, on->bins[range.from])) {
        range.from++;
    }
    while (sl_range_length(range) > 1 && !sl_strand_shows_copies(sample, on->bins[range.to - 1])) {
        range.to--;
    }
    sl_span span = sl_strand_span(sample, on, range);
    return (sl_span){beyond.from == 0 ? 0 : span.start,
                     beyond.to == on->bin_count
                         ? sample->genome.chromosomes.items[chromosome].length
                         : span.end};
}

int64_t sl_strand_boundary(const sl_strand_sample *sample, size_t chromosome, size_t at)
{
    const sl_findings *on = &sample->findings[chromosome];
    const sl_chromosome *about = &sample->genome.chromosomes.items[chromosome];
    const sl_span *bins = sample->genome.bins.items;

    if (at == 0 || at == on->bin_count) {
        return at ? about->length : bins[about->first_bin].start;
    }
    return (bins[on->bins[at - 1]].end + bins[on->bins[at]].start) / 2;
}

double sl_strand_cell_fraction(const sl_strand_sample *sample, const sl_event *event)
{
    return fmax(event->share, (double)event->calls / (double)sample->used_count);
}

size_t sl_strand_step_after(const sl_strand_sample *sample, const sl_findings *on,
                            const sl_event *event, size_t at)
{
    const sl_breaks *breaks = &sample->karyotypes.breaks[on - sample->findings];

    for (size_t i = event->segments.from; i < event->segments.to && event->variant != SL_AMPLIFIED;
         i++) {
        if (on->segments.items[i].range.to > at) {
            return on->segments.items[i].range.to;
        }
    }
    for (size_t i = 0; i < breaks->count && event->variant == SL_AMPLIFIED; i++) {
        if (breaks->items[i].at > at && breaks->items[i].at < event->range.to) {
            return breaks->items[i].at;
        }
    }
    return event->range.to;
}

bool sl_strand_is_phased(const sl_strand_sample *sample)
{
    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        if (sample->findings[i].phased) {
            return true;
        }
    }
    return false;
}

size_t sl_strand_count_events(const sl_strand_sample *sample)
{
    size_t count = 0;

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        for (size_t k = 0; k < sample->findings[i].events.count; k++) {
            count += !sample->findings[i].events.items[k].filter;
        }
    }
    return count;
}

bool sl_strand_is_too_rare(const sl_strand_sample *sample, const sl_event *event)
{
    double cells = (double)sample->used_count;

    /* The estimate is rounded to whole cells, so that 5 of 100 are 5%. */
    return fmax((double)event->calls, round(event->share * cells)) <
           sample->model.filters.min_cell_fraction * cells - 1e-9;
}

bool sl_strand_has_two_homologs(const sl_strand_sample *sample, const sl_findings *on)
{
    return on->baselines[on->classified ? 2 : sample->karyotypes.main_ploidy] == 2;
}

void sl_cell_free(sl_cell *cell)
{
    free(cell->name);
    free(cell->sample);
    free(cell->counts);
    sl_cell_positions_free(&cell->positions);
    *cell = (sl_cell){0};
}

void sl_strand_sample_free(sl_strand_sample *sample)
{
    for (size_t i = 0; i < sample->cells.count; i++) {
        sl_cell_free(&sample->cells.items[i]);
    }
    for (size_t i = 0; sample->findings && i < sample->genome.chromosomes.count; i++) {
        sl_findings_free(&sample->findings[i], sample->used_count);
    }
    sl_karyotypes_free(&sample->karyotypes);
    if (!sample->borrows_reference) {
        sl_annotation_free(&sample->annotation);
        sl_genome_free(&sample->genome);
        sl_intervals_free(&sample->exclude);
        free(sample->in_table);
    }
    free(sample->cells.items);
    free(sample->used);
    free(sample->mask);
    free(sample->chromatin);
    free(sample->marked_none);
    free(sample->expected);
    free(sample->pooled);
    free(sample->bias);
    free(sample->windows.items);
    free(sample->findings);
    sl_phylogeny_free(&sample->phylogeny);
    sl_rearrangements_free(&sample->rearrangements);
    *sample = (sl_strand_sample){0};
}
