#include "engine/strand/qc/quality.h"

#include <math.h>
#include <string.h>

#include "engine/formats/fields.h"
#include "engine/stats/order.h"
#include "engine/strand/qc/coverage.h"
#include "engine/strand/qc/noise.h"
#include "engine/strand/qc/ploidy.h"

static const double LEAST_READS_PER_BASE = 1e-5;
static const double LEAST_SHARE_OF_MEDIAN_DEPTH = 0.1;
static const double MOST_BACKGROUND = 0.1;
static const double USUAL_BACKGROUND = 0.02;
/* A noisy cell passes both: this many times the median cell's noise, and in spread beyond
 * Poisson's.
 */
static const double NOISE_FACTOR = 3;
/* A cell that is mixed in this share of the genome had no strand selection, provided that a good
 * cell would be so with less than that chance. So one that is WC on a few chromosomes is good. */
static const double UNSELECTED_SHARE = 0.95;
static const double UNSELECTED_CHANCE = 0.002;
/* The log likelihood ratio, summed over chromosomes, by which a well of two cells gives itself
 * away.
 */
static const double DOUBLET_EVIDENCE = 15;
enum { LISTED_CHROMOSOMES = 5 };

static const char FEW_READS[] = "too few reads";

static void blame(sl_cell *cell, bool guilty, const char *fault)
{
    cell->fault = guilty && !cell->fault ? fault : cell->fault;
}

/* Includes or excludes the cells that the parameter names. */
static sl_status choose_by_hand(sl_run *run, sl_strand_sample *sample, const char *parameter,
                                bool include, sl_error *error)
{
    sl_status status = SL_OK;
    sl_buffer list = {0};
    sl_fields names = {0};

    sl_buffer_add_text(&list, sl_run_text(run, parameter));
    SL_TRY(sl_buffer_check(&list, error));
    SL_TRY(sl_fields_split(list.data, ',', &names, error));
    for (size_t k = 0; k < names.count; k++) {
        sl_cell *cell = NULL;
        for (size_t i = 0; i < sample->cells.count && !cell; i++) {
            bool same = strcmp(sample->cells.items[i].name, names.items[k]) == 0;
            cell = same ? &sample->cells.items[i] : NULL;
        }
        if (cell) {
            cell->forced = include && cell->reads > 0;
            cell->fault = include ? cell->fault : "excluded by hand";
        } else if (*names.items[k]) {
            status =
                sl_fail(error, SL_USAGE, "there is no cell \"%.80s\"\nUse names such as %.80s.",
                        names.items[k], sample->cells.items[0].name);
            sl_error_set_field(error, "params.%s", parameter);
            break;
        }
    }
out:
    free(names.items);
    sl_buffer_free(&list);
    return status;
}

static sl_status measure_noise(void *context, size_t index, int thread, sl_error *error)
{
    const sl_strand_sample *sample = context;

    (void)thread, (void)error;
    sample->cells.items[index].noise = sl_strand_measure_noise(sample, &sample->cells.items[index]);
    return SL_OK;
}

/* Lists the used cells and, if they have changed, measures coverage and noise with them. */
static sl_status remeasure(sl_run *run, sl_strand_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    size_t before = sample->used_count;

    sample->used_count = 0;
    for (size_t i = 0; i < sample->cells.count; i++) {
        if (sl_cell_is_used(&sample->cells.items[i])) {
            sample->used[sample->used_count++] = &sample->cells.items[i];
        }
    }
    if (sample->used_count == before || sample->used_count == 0) {
        return SL_OK;
    }
    SL_TRY(sl_strand_measure_coverage(sample, error));
    SL_TRY(sl_run_parallel(run, sample->cells.count, measure_noise, sample, error));
out:
    return status;
}

/* The median over the used cells of what `measure` gives, where that is a number. */
static double median_of(const sl_strand_sample *sample, double (*measure)(const sl_cell *),
                        double *scratch)
{
    size_t count = 0;

    for (size_t i = 0; i < sample->used_count; i++) {
        scratch[count] = measure(sample->used[i]);
        count += !isnan(scratch[count]);
    }
    return sl_median(scratch, count);
}

static double reads_of(const sl_cell *cell)
{
    return cell->reads;
}

static double depth_of(const sl_cell *cell)
{
    return cell->depth;
}

static double noise_of(const sl_cell *cell)
{
    return cell->noise;
}

static double spread_of(const sl_cell *cell)
{
    return (cell->noise - 1) / cell->depth;
}

static double background_of(const sl_cell *cell)
{
    return cell->background;
}

static void judge_depth(sl_strand_sample *sample, double *scratch)
{
    double least = fmax(LEAST_READS_PER_BASE * (double)sample->bin_size,
                        LEAST_SHARE_OF_MEDIAN_DEPTH * median_of(sample, depth_of, scratch));

    for (size_t i = 0; i < sample->cells.count; i++) {
        sl_cell *cell = &sample->cells.items[i];
        blame(cell, !(cell->depth >= least), FEW_READS);
        cell->forced &= cell->depth > 0;
    }
}

/* Whether the cell's Watson shares are those of twice the ploidy. A chromosome's windows share one
 * strand state, so they count as one. */
static bool is_doublet(const sl_strand_sample *sample, const sl_cell *cell)
{
    double evidence = 0;

    for (size_t k = 0; k < sample->windows.count; k++) {
        const sl_window *window = &sample->windows.items[k];
        const sl_findings *on = &sample->findings[window->chromosome];
        double each[SL_MAX_PLOIDY];
        if (2 * window->ploidy <= SL_MAX_PLOIDY) {
            sl_ploidy_likelihoods(sl_strand_sum_reads(cell, on, window->range), cell->noise,
                                  sample->background, each);
            evidence += log(each[2 * window->ploidy - 1] / each[window->ploidy - 1]) *
                        (double)sl_range_length(window->range) / (double)on->bin_count;
        }
    }
    return evidence > DOUBLET_EVIDENCE;
}

typedef struct {
    const sl_strand_sample *sample;
    double noise, spread; /* of the median cell */
    double all_mixed;     /* the chance that a good cell is mixed on every chromosome */
} standard;

static sl_status judge_cell(void *context, size_t index, int thread, sl_error *error)
{
    const standard *usual = context;
    sl_cell *cell = &usual->sample->cells.items[index];

    (void)thread, (void)error;
    sl_strand_measure_strands(usual->sample, cell);
    blame(cell, cell->wc_fraction > UNSELECTED_SHARE && usual->all_mixed < UNSELECTED_CHANCE,
          "no strand selection");
    blame(cell, !cell->fault && is_doublet(usual->sample, cell), "two cells, or a high background");
    blame(cell, cell->background > MOST_BACKGROUND, "high background");
    blame(cell,
          cell->noise > NOISE_FACTOR * usual->noise &&
              spread_of(cell) > NOISE_FACTOR * usual->spread,
          "uneven coverage");
    return SL_OK;
}

static sl_status judge_strands(sl_run *run, sl_strand_sample *sample, double *scratch,
                               sl_error *error)
{
    standard usual = {.sample = sample, .all_mixed = 1};

    usual.noise = median_of(sample, noise_of, scratch);
    usual.spread = median_of(sample, spread_of, scratch);
    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        int ploidy = sample->findings[i].ploidy;
        usual.all_mixed *= ploidy ? 1 - 2 * sl_ploidy_state_chance(0, SL_MAX(ploidy, 2)) : 1;
    }
    return sl_run_parallel(run, sample->cells.count, judge_cell, &usual, error);
}

sl_status sl_strand_judge_cells(sl_run *run, sl_strand_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    double *scratch = NULL;

    SL_ALLOC(scratch, sample->cells.count);
    SL_ALLOC(sample->used, sample->cells.count);
    for (size_t i = 0; i < sample->cells.count; i++) {
        sl_cell *cell = &sample->cells.items[i];
        for (size_t bin = 0; bin < sample->genome.bins.count; bin++) {
            cell->reads += cell->counts[bin].watson + cell->counts[bin].crick;
        }
        blame(cell, cell->reads == 0, FEW_READS);
    }
    SL_TRY(choose_by_hand(run, sample, "include_cells", true, error));
    SL_TRY(choose_by_hand(run, sample, "exclude_cells", false, error));
    sample->background = USUAL_BACKGROUND;
    sample->ploidy = 2;

    SL_TRY(remeasure(run, sample, error));
    judge_depth(sample, scratch);
    SL_TRY(remeasure(run, sample, error));
    if (sample->used_count > 0) {
        SL_TRY(sl_strand_find_ploidy(run, sample, error));
        SL_TRY(judge_strands(run, sample, scratch, error));
        SL_TRY(remeasure(run, sample, error));
    }
    if (sample->used_count > 0) {
        double background = median_of(sample, background_of, scratch);
        sample->background = isnan(background) ? USUAL_BACKGROUND : background;
        SL_TRY(sl_strand_find_ploidy(run, sample, error));
        SL_TRY(sl_strand_calibrate_bias(sample, error));
    }
out:
    free(scratch);
    return status;
}

/* Such as "2 too few reads, 1 high background". */
static const char *list_faults(const sl_strand_sample *sample, sl_buffer *text)
{
    const sl_cell *cells = sample->cells.items;

    for (size_t i = 0; i < sample->cells.count; i++) {
        size_t alike = 0;
        if (sl_cell_is_used(&cells[i]) || strstr(sl_buffer_text(text), cells[i].fault)) {
            continue;
        }
        for (size_t k = i; k < sample->cells.count; k++) {
            alike += !sl_cell_is_used(&cells[k]) && cells[k].fault == cells[i].fault;
        }
        sl_buffer_printf(text, "%s%s: %zu", text->length ? "; " : "", cells[i].fault, alike);
    }
    return sl_buffer_text(text);
}

sl_status sl_strand_require_cells(const sl_strand_sample *sample, const char *source,
                                  sl_error *error)
{
    sl_buffer faults = {0};

    if (sample->used_count > 0) {
        return SL_OK;
    }
    sl_error_set(error, SL_BAD_INPUT, "no cell of %s is usable (%s)\n%s", source,
                 list_faults(sample, &faults),
                 "Check that these are Strand-seq libraries, one cell each. strand-count shows "
                 "their figures, and include_cells overrules the verdict.");
    sl_buffer_free(&faults);
    return SL_BAD_INPUT;
}

static void report_bins(sl_run *run, const sl_strand_sample *sample)
{
    size_t masked[SL_MASK_KINDS] = {0};
    sl_buffer absent = {0};
    size_t absent_count = 0;

    for (size_t bin = 0; bin < sample->genome.bins.count; bin++) {
        masked[sample->mask[bin]]++;
    }
    for (size_t i = 0; i < sample->genome.chromosomes.count && sample->used_count; i++) {
        if (sample->findings[i].bin_count == 0) {
            sl_buffer_add_item(&absent, absent_count++, LISTED_CHROMOSOMES,
                               sample->genome.chromosomes.items[i].name);
        }
    }
    if (absent_count) {
        sl_run_warn(run, "%zu chromosomes have next to no reads, or are masked throughout: %s.",
                    absent_count, sl_buffer_text(&absent));
    }
    sl_run_log(run, "Masked bins: %zu by the inputs, %zu empty in all cells, %zu piled up.",
               masked[SL_MASK_GIVEN], masked[SL_MASK_EMPTY], masked[SL_MASK_PILEUP]);
    sl_run_summary_integer(run, "chromosomes", (int64_t)sample->genome.chromosomes.count);
    sl_run_summary_integer(run, "bins", (int64_t)sample->genome.bins.count);
    sl_run_summary_integer(run, "bins_masked",
                           (int64_t)(sample->genome.bins.count - masked[SL_MASK_NONE]));
    sl_run_summary_integer(run, "bin_size", sample->bin_size);
    sl_buffer_free(&absent);
}

sl_status sl_strand_report_quality(sl_run *run, const sl_strand_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    sl_buffer faults = {0};
    double *scratch = NULL;

    SL_ALLOC(scratch, sample->cells.count);
    if (sample->used_count < sample->cells.count) {
        sl_run_warn(run, "%zu of %zu cells are left out (%s).",
                    sample->cells.count - sample->used_count, sample->cells.count,
                    list_faults(sample, &faults));
    }
    sl_run_summary_integer(run, "cells", (int64_t)sample->cells.count);
    sl_run_summary_integer(run, "cells_passed", (int64_t)sample->used_count);
    report_bins(run, sample);
    sl_run_summary_number(run, "median_reads", round(median_of(sample, reads_of, scratch)));
    sl_run_summary_number(run, "background",
                          round(1e4 * median_of(sample, background_of, scratch)) / 1e4);
out:
    sl_buffer_free(&faults);
    free(scratch);
    return status;
}
