#include "engine/strand/qc/coverage.h"

#include <math.h>

#include "engine/stats/distributions.h"
#include "engine/stats/order.h"
#include "engine/strand/qc/mask.h"

/* The median cell's reads in a window: enough to tell a third from a half. */
static const double WINDOW_READS = 300;
/* What is expected weighs as much as this many pooled reads, which matters when cells are few. */
static const double PRIOR_READS = 20;
static const double MIN_SPREAD = 0.03;
static const double SPREAD_OF_TINY_GENOME = 0.2;
enum { MIN_WINDOWS = 4, MIN_STRETCHES = 8 };

/* Of the first so many used cells. */
static sl_status pool_reads(sl_strand_sample *sample, size_t cells, sl_error *error)
{
    sl_status status = SL_OK;
    size_t bins = sample->genome.bins.count;
    double *sums = NULL;

    SL_ALLOC(sums, bins);
    for (size_t i = 0; i < cells; i++) {
        const sl_strand_reads *counts = sample->used[i]->counts;
        for (size_t bin = 0; bin < bins; bin++) {
            sums[bin] += counts[bin].watson + counts[bin].crick;
        }
    }
    for (size_t bin = 0; bin < bins; bin++) {
        sample->pooled[bin] = (float)sums[bin];
    }
out:
    free(sums);
    return status;
}

/* The pooled reads in an ordinary bin. Files cut down to a region leave most bins nearly empty, so
 * this is the median of the bins that reach a tenth of the one that holds the median read. */
static sl_status find_usual_reads(const sl_strand_sample *sample, double *usual, sl_error *error)
{
    sl_status status = SL_OK;
    double *values = NULL;
    size_t count = 0;
    double total = 0;

    SL_ALLOC(values, sample->genome.bins.count);
    for (size_t bin = 0; bin < sample->genome.bins.count; bin++) {
        if (sample->mask[bin] != SL_MASK_GIVEN && sample->pooled[bin] > 0) {
            total += values[count++] = sample->pooled[bin] / sample->expected[bin];
        }
    }
    sl_sort_numbers(values, count);
    size_t middle = 0;
    for (double below = 0; middle + 1 < count && below + values[middle] < total / 2; middle++) {
        below += values[middle];
    }
    size_t first = 0;
    while (first < middle && values[first] < values[middle] / 10) {
        first++;
    }
    *usual = count ? values[(first + count) / 2] : 0;
out:
    free(values);
    return status;
}

static sl_status list_usable_bins(sl_strand_sample *sample, size_t index, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_chromosome *chromosome = &sample->genome.chromosomes.items[index];
    sl_findings *on = &sample->findings[index];

    if (!on->bins) {
        SL_ALLOC(on->bins, chromosome->bin_count);
    }
    on->bin_count = 0;
    for (size_t k = 0; k < chromosome->bin_count; k++) {
        if (sample->mask[chromosome->first_bin + k] == SL_MASK_NONE) {
            on->bins[on->bin_count++] = chromosome->first_bin + k;
        }
    }
out:
    return status;
}

static sl_status add_windows(sl_strand_sample *sample, size_t chromosome, double reads_per_bin,
                             sl_error *error)
{
    sl_status status = SL_OK;
    size_t bins = sample->findings[chromosome].bin_count;
    size_t wanted = (size_t)fmin((double)bins, (double)bins * reads_per_bin / WINDOW_READS);
    size_t count = SL_MIN(bins, SL_MAX(wanted, MIN_WINDOWS));

    for (size_t i = 0; i < count; i++) {
        SL_PUSH(sample->windows, (sl_window){.chromosome = chromosome,
                                             .range = {bins * i / count, bins * (i + 1) / count}});
    }
out:
    return status;
}

/* A cell's depth is the median, over the windows, of its reads over the pooled depth. */
static sl_status measure_depths(sl_strand_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = sample->windows.count;
    double *pooled = NULL;
    double *ratios = NULL;

    SL_ALLOC(pooled, count);
    SL_ALLOC(ratios, count);
    for (size_t k = 0; k < count; k++) {
        const sl_window *window = &sample->windows.items[k];
        pooled[k] =
            sl_strand_sum(sample->pooled, &sample->findings[window->chromosome], window->range);
    }
    for (size_t i = 0; i < sample->cells.count; i++) {
        sl_cell *cell = &sample->cells.items[i];
        double mean = 0;
        for (size_t k = 0; k < count; k++) {
            const sl_window *window = &sample->windows.items[k];
            sl_strand_reads reads =
                sl_strand_sum_reads(cell, &sample->findings[window->chromosome], window->range);
            ratios[k] = (reads.watson + reads.crick) / pooled[k];
            mean += ratios[k] / (double)count;
        }
        double median = sl_median(ratios, count);
        cell->depth = median > 0 ? median : mean;
    }
out:
    free(ratios);
    free(pooled);
    return status;
}

/* Turns pooled reads into a depth relative to that of a bin with `usual` reads. */
static void scale_pooled(sl_strand_sample *sample, double usual)
{
    for (size_t bin = 0; bin < sample->genome.bins.count; bin++) {
        sample->pooled[bin] = (float)((sample->pooled[bin] + PRIOR_READS * sample->expected[bin]) /
                                      (usual + PRIOR_READS));
    }
}

sl_status sl_strand_measure_coverage(sl_strand_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    double usual = 0;

    SL_TRY(pool_reads(sample, sample->used_count, error));
    SL_TRY(find_usual_reads(sample, &usual, error));
    SL_TRY(sl_strand_mask_bins(sample, usual, error));
    scale_pooled(sample, usual);
    sample->windows.count = 0;
    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        SL_TRY(list_usable_bins(sample, i, error));
        SL_TRY(add_windows(sample, i, usual / fmax(1, (double)sample->used_count), error));
    }
    SL_TRY(measure_depths(sample, error));
out:
    return status;
}

/* log(pooled / expected) over a range, beyond what its chromosome's baseline explains. */
static double log_excess(const sl_strand_sample *sample, const sl_findings *on, sl_range range)
{
    return log(sl_strand_sum(sample->pooled, on, range) /
               sl_strand_sum(sample->expected, on, range) * 2 / on->baselines[2]);
}

static void measure_spreads(sl_strand_sample *sample, double *scratch)
{
    double spread = SPREAD_OF_TINY_GENOME;

    for (size_t scale = 0; scale < SL_BIAS_SCALES; scale++) {
        size_t length = (size_t)1 << scale;
        size_t count = 0;
        for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
            const sl_findings *on = &sample->findings[i];
            for (size_t from = 0; from + length <= on->bin_count; from += length) {
                scratch[count++] = fabs(log_excess(sample, on, (sl_range){from, from + length}));
            }
        }
        if (count >= MIN_STRETCHES) {
            double measured = SL_DEVIATIONS_IN_MAD * sl_median(scratch, count);
            spread = fmax(MIN_SPREAD, scale ? fmin(spread, measured) : measured);
        }
        sample->bias_spread[scale] = spread;
    }
}

sl_status sl_strand_calibrate_depth(sl_strand_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_karyotypes *karyotypes = &sample->karyotypes;
    const float *factors = karyotypes->groups[karyotypes->main_ploidy].factors;
    double *scratch = NULL;
    double usual = 0;

    SL_ALLOC(scratch, sample->genome.bins.count);
    for (size_t cell = 0; cell < sample->used_count; cell++) {
        sl_cell *own = sample->used[cell];
        own->depth = karyotypes->cells[cell].reads_per_copy * own->ploidy;
        own->wave = karyotypes->cells[cell].wave;
        usual += cell < sample->diploid_count ? own->depth : 0;
    }
    for (size_t bin = 0; bin < sample->genome.bins.count; bin++) {
        sample->bias[bin] = factors[bin] > 0 ? factors[bin] : sample->pooled[bin];
    }
    for (size_t scale = 0; scale < SL_BIAS_SCALES; scale++) {
        sample->bias_spread[scale] = sl_strand_factor_spread(&sample->model, (size_t)1 << scale);
    }
    if (sample->diploid_count > 0) {
        SL_TRY(pool_reads(sample, sample->diploid_count, error));
        scale_pooled(sample, usual);
        measure_spreads(sample, scratch);
    }
out:
    free(scratch);
    return status;
}

double sl_strand_bias_spread(const sl_strand_sample *sample, double bins)
{
    double scale = fmin(log2(fmax(bins, 1)), SL_BIAS_SCALES - 1);
    size_t below = SL_MIN((size_t)scale, SL_BIAS_SCALES - 2);
    const double *spread = sample->bias_spread + below;

    return spread[0] + (scale - (double)below) * (spread[1] - spread[0]);
}
