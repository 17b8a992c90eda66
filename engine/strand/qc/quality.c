#include "engine/strand/qc/quality.h"

#include <math.h>
#include <string.h>

#include "engine/formats/fields.h"
#include "engine/stats/order.h"
#include "engine/strand/qc/coverage.h"
#include "engine/strand/qc/noise.h"
#include "engine/strand/qc/patches.h"
#include "engine/strand/qc/ploidy.h"

static const double MIN_READS_PER_BASE = 1e-5;
static const double MIN_SHARE_OF_MEDIAN_DEPTH = 0.1;
static const double USUAL_BACKGROUND = 0.02;
/* A noisy cell passes both: this many times the median cell's noise, and in spread beyond
 * Poisson's.
 */
static const double NOISE_FACTOR = 3;
/* Two cells of unequal depth fit no whole copies in more than this fraction of the genome. */
static const double MAX_MISFIT = 0.25;
static const double MIN_CLEAN_BINS = 0.05;
enum { LISTED_CHROMOSOMES = 5 };

static void fail_if(sl_cell *cell, bool fails, sl_cell_fault fault)
{
    cell->fault = fails && !cell->fault ? fault : cell->fault;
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
            cell->fault = include ? cell->fault : SL_FAULT_EXCLUDED;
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

/* Lists the used cells and, if they or their ploidies have changed, measures coverage and noise. */
static sl_status remeasure(sl_run *run, sl_strand_sample *sample, bool new_ploidies,
                           sl_error *error)
{
    sl_status status = SL_OK;
    size_t before = sample->used_count;
    bool polyploid = false;

    sample->used_count = 0;
    for (size_t i = 0; i < sample->cells.count; i++) {
        if (sl_cell_is_used(&sample->cells.items[i])) {
            sample->used[sample->used_count++] = &sample->cells.items[i];
            polyploid |= new_ploidies && sample->cells.items[i].ploidy > 2;
        }
    }
    if ((sample->used_count == before && !polyploid) || sample->used_count == 0) {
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
    double least = fmax(MIN_READS_PER_BASE * (double)sample->bin_size,
                        MIN_SHARE_OF_MEDIAN_DEPTH * median_of(sample, depth_of, scratch));

    for (size_t i = 0; i < sample->cells.count; i++) {
        sl_cell *cell = &sample->cells.items[i];
        fail_if(cell, !(cell->depth >= least), SL_FAULT_FEW_READS);
        cell->forced &= cell->depth > 0;
    }
}

typedef struct {
    const sl_strand_sample *sample;
    double noise, spread; /* of the median cell */
    sl_ploidy_fit *fits;  /* [cell] */
} standard;

/* In a small genome, a variant among windows of one state can mimic a high background. The clean
 * stretches of the cell refute that, and then the background is not known. */
static sl_status refute(const sl_strand_sample *sample, const sl_cell *cell, double *background,
                        sl_error *error)
{
    double clean = 0;
    sl_status status = *background > sample->model.ploidy.max_background
                           ? sl_strand_find_clean_bins(sample, cell, *background, &clean, error)
                           : SL_OK;

    *background = clean >= MIN_CLEAN_BINS ? NAN : *background;
    return status;
}

static sl_status judge_cell(void *context, size_t index, int thread, sl_error *error)
{
    const standard *usual = context;
    sl_cell *cell = &usual->sample->cells.items[index];
    sl_ploidy_fit fit = usual->fits[index];
    double max_background = usual->sample->model.ploidy.max_background;
    sl_status status = SL_OK;

    (void)thread;
    cell->ploidy = isnan(fit.ploidy) ? 2 : (int)lround(fit.ploidy);
    cell->reads_per_copy = isnan(fit.ploidy) ? cell->depth / 2 : fit.reads_per_copy;
    sl_strand_measure_strands(usual->sample, cell);
    /* Far above the limit, no window looks pure enough to measure the background in. */
    double fitted =
        fit.background > 1.5 * max_background && fit.background < 0.5 ? fit.background : NAN;
    SL_TRY(refute(usual->sample, cell, &fitted, error));
    SL_TRY(refute(usual->sample, cell, &cell->background, error));
    cell->background = isnan(fitted) ? cell->background : fitted;
    fail_if(cell, fit.background == 0.5, SL_FAULT_UNSELECTED);
    fail_if(cell, cell->background > max_background, SL_FAULT_BACKGROUND);
    fail_if(cell, fit.misfit > MAX_MISFIT, SL_FAULT_TWO_CELLS);
    fail_if(cell,
            cell->noise > NOISE_FACTOR * usual->noise &&
                spread_of(cell) > NOISE_FACTOR * usual->spread,
            SL_FAULT_UNEVEN);
out:
    return status;
}

static int diploid_first(const void *first, const void *second)
{
    const sl_cell *a = *(sl_cell *const *)first;
    const sl_cell *b = *(sl_cell *const *)second;

    return (a->ploidy == 2) != (b->ploidy == 2) ? SL_COMPARE(b->ploidy == 2, a->ploidy == 2)
                                                : SL_COMPARE(a, b);
}

/* Gives the used cells their whole-number ploidies, and their final order. */
static sl_status group_cells(sl_strand_sample *sample, const sl_ploidy_fit *fits, double *ploidies,
                             sl_error *error)
{
    sl_status status = SL_OK;
    int *whole = NULL;

    SL_ALLOC(whole, sample->used_count);
    for (size_t i = 0; i < sample->used_count; i++) {
        double ploidy = fits[sample->used[i] - sample->cells.items].ploidy;
        ploidies[i] = isnan(ploidy) ? 2 : ploidy;
    }
    SL_TRY(sl_group_ploidies(ploidies, sample->used_count, sample->model.ploidy.group_width, whole,
                             error));
    for (size_t i = 0; i < sample->used_count; i++) {
        sample->used[i]->ploidy = whole[i];
        sample->diploid_count += whole[i] == 2;
    }
    sl_sort(sample->used, sample->used_count, sizeof *sample->used, diploid_first);
    for (size_t i = 0; i < sample->used_count; i++) {
        sample->used[i]->index = i;
    }
out:
    free(whole);
    return status;
}

static sl_status judge_strands(sl_run *run, sl_strand_sample *sample, double *scratch,
                               sl_error *error)
{
    sl_status status = SL_OK;
    standard usual = {.sample = sample,
                      .noise = median_of(sample, noise_of, scratch),
                      .spread = median_of(sample, spread_of, scratch)};

    SL_ALLOC(usual.fits, sample->cells.count);
    SL_TRY(sl_strand_fit_ploidies(run, sample, usual.fits, error));
    SL_TRY(sl_run_parallel(run, sample->cells.count, judge_cell, &usual, error));
    SL_TRY(remeasure(run, sample, true, error));
    SL_TRY(sample->used_count > 0 ? sl_strand_fail_patchy_cells(run, sample, error) : SL_OK);
    SL_TRY(remeasure(run, sample, false, error));
    SL_TRY(group_cells(sample, usual.fits, scratch, error));

    double background = median_of(sample, background_of, scratch);
    sample->background = isnan(background) ? USUAL_BACKGROUND : background;
out:
    free(usual.fits);
    return status;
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
        fail_if(cell, cell->reads == 0, SL_FAULT_FEW_READS);
    }
    SL_TRY(choose_by_hand(run, sample, "include_cells", true, error));
    SL_TRY(choose_by_hand(run, sample, "exclude_cells", false, error));
    sample->background = USUAL_BACKGROUND;

    SL_TRY(remeasure(run, sample, false, error));
    judge_depth(sample, scratch);
    SL_TRY(remeasure(run, sample, false, error));
    SL_TRY(sample->used_count > 0 ? judge_strands(run, sample, scratch, error) : SL_OK);
out:
    free(scratch);
    return status;
}

sl_status sl_strand_measure_judged_cells(sl_run *run, sl_strand_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;

    SL_ALLOC(sample->used, sample->cells.count);
    SL_TRY(remeasure(run, sample, true, error));
    sl_sort(sample->used, sample->used_count, sizeof *sample->used, diploid_first);
    for (size_t i = 0; i < sample->used_count; i++) {
        sample->diploid_count += sample->used[i]->ploidy == 2;
    }
out:
    return status;
}

/* Such as "too few reads: 2; high background: 1". */
static const char *list_faults(const sl_strand_sample *sample, sl_buffer *text)
{
    size_t counts[SL_FAULTS] = {0};

    for (size_t i = 0; i < sample->cells.count; i++) {
        counts[sample->cells.items[i].fault] += !sl_cell_is_used(&sample->cells.items[i]);
    }
    for (sl_cell_fault fault = 0; fault < SL_FAULTS; fault++) {
        if (counts[fault]) {
            sl_buffer_printf(text, "%s%s: %zu", text->length ? "; " : "", sl_cell_fault_name(fault),
                             counts[fault]);
        }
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

/* An empty Y is no fault. */
static void report_bins(sl_run *run, const sl_strand_sample *sample)
{
    size_t masked[SL_MASK_KINDS] = {0};
    sl_buffer absent = {0};
    size_t absent_count = 0;

    for (size_t bin = 0; bin < sample->genome.bins.count; bin++) {
        masked[sample->mask[bin]]++;
    }
    for (size_t i = 0; i < sample->genome.chromosomes.count && sample->used_count; i++) {
        if (sample->findings[i].bin_count == 0 && i != sl_genome_find(&sample->genome, "Y")) {
            sl_buffer_add_item(&absent, absent_count++, LISTED_CHROMOSOMES,
                               sample->genome.chromosomes.items[i].name);
        }
    }
    if (absent_count) {
        sl_run_warn_last(run,
                         "Nothing is called on chromosomes that have next to no reads, or are "
                         "masked throughout: %s.",
                         sl_buffer_text(&absent));
    }
    sl_run_log(run, "Masked bins: %zu by the inputs, %zu empty in all cells, %zu piled up.",
               masked[SL_MASK_GIVEN] + masked[SL_MASK_CLASS], masked[SL_MASK_EMPTY],
               masked[SL_MASK_PILEUP]);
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
        sl_run_warn(run,
                    "%zu of %zu cells %s left out (%s). Check the verdicts in cells.tsv; "
                    "include_cells overrules them.",
                    sample->cells.count - sample->used_count, sample->cells.count,
                    sample->used_count + 1 == sample->cells.count ? "is" : "are",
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
