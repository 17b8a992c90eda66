#include "engine/strand/qc/noise.h"

#include <math.h>

#include "engine/stats/hmm.h"
#include "engine/stats/order.h"

/* The negative binomial needs more variance than Poisson's. */
/* The log odds against the start or the end of a clean stretch. */
static const double CLEAN_PENALTY = 6;
static const double MIN_NOISE = 1.05;
/* A difference counts for at most this many times its variance, so that few outliers weigh little.
 */
static const double OUTLIER_VARIANCES = 25;
static const double OUTLIER_DEVIATIONS = 3.5;
static const double MIN_BACKGROUND = 0.001;
/* Reads that must lie in pure windows for the background to be known. */
static const double BACKGROUND_READS = 100;
static const double MIN_WAVE = 0.02;
static const double MIN_STRAND_WAVE = 0.0005;
/* The sample's median wave weighs as much as this many of a cell's own windows. */
static const double WAVE_PRIOR_WINDOWS = 40;
enum { TRIMMING_ROUNDS = 3 };

static double dispersion(const sl_strand_sample *sample, const sl_cell *cell, double cap)
{
    double squares = 0;
    double reads = 0;

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        const sl_findings *on = &sample->findings[i];
        for (size_t at = 1; at < on->bin_count; at += 2) {
            size_t a = on->bins[at - 1];
            size_t b = on->bins[at];
            double in_a = cell->counts[a].watson + cell->counts[a].crick;
            double in_b = cell->counts[b].watson + cell->counts[b].crick;
            double difference = in_a * sample->pooled[b] - in_b * sample->pooled[a];
            double square = difference * difference / (sample->pooled[a] * sample->pooled[b]);
            double limit = cap * (in_a + in_b);
            squares += in_a + in_b > 0 ? SL_MIN(square, limit) : 0;
            reads += in_a + in_b;
        }
    }
    return reads > 0 ? squares / reads : 0;
}

double sl_strand_measure_noise(const sl_strand_sample *sample, const sl_cell *cell)
{
    double pooled_reads = 0;

    for (size_t i = 0; i < sample->used_count; i++) {
        pooled_reads += sample->used[i]->reads;
    }
    /* A cell that is part of the pool lies closer to it. */
    double own_share = sl_cell_is_used(cell) ? fmin(cell->reads / pooled_reads, 0.5) : 0;
    double rough = fmax(dispersion(sample, cell, INFINITY), MIN_NOISE);
    return fmax(dispersion(sample, cell, OUTLIER_VARIANCES * rough) / (1 - own_share), MIN_NOISE);
}

static sl_strand_reads reads_in(const sl_strand_sample *sample, const sl_cell *cell, size_t window)
{
    const sl_window *at = &sample->windows.items[window];
    return sl_strand_sum_reads(cell, &sample->findings[at->chromosome], at->range);
}

/* Nearer to no copy on the minor strand than to one, of as many as the depth suggests. */
static bool is_pure(const sl_strand_sample *sample, const sl_cell *cell, size_t window,
                    sl_strand_reads reads)
{
    const sl_window *at = &sample->windows.items[window];
    double total = reads.watson + reads.crick;
    double copies = total / cell->reads_per_copy /
                    sl_strand_sum(sample->expected, &sample->findings[at->chromosome], at->range);

    return 2 * fmax(floor(copies), SL_MAX(cell->ploidy, 2)) * fminf(reads.watson, reads.crick) <
           total;
}

/* Over the pure windows that lie between pure ones, since any other may hold part of a variant or
 * of a mixed stretch; and that the last estimate, if there is one, explains. */
static double estimate_background(const sl_strand_sample *sample, const sl_cell *cell, double last)
{
    const sl_window *windows = sample->windows.items;
    sl_strand_reads reads = {0};
    size_t pure_run = 0;
    double wrong = 0;
    double all = 0;

    for (size_t k = 0; k < sample->windows.count; k++) {
        double total = reads.watson + reads.crick; /* of the window before */
        double minor = fminf(reads.watson, reads.crick);
        reads = reads_in(sample, cell, k);
        pure_run = k > 0 && windows[k - 1].chromosome == windows[k].chromosome ? pure_run : 0;
        pure_run = is_pure(sample, cell, k, reads) ? pure_run + 1 : 0;
        if (pure_run >= 3 &&
            !(minor > last * total + OUTLIER_DEVIATIONS * sqrt(cell->noise * (last * total + 1)))) {
            wrong += minor;
            all += total;
        }
    }
    return all < BACKGROUND_READS ? last : fmax(wrong / all, MIN_BACKGROUND);
}

void sl_strand_measure_strands(const sl_strand_sample *sample, sl_cell *cell)
{
    double mixed = 0;
    double covered = 0;

    for (size_t k = 0; k < sample->windows.count; k++) {
        sl_strand_reads reads = reads_in(sample, cell, k);
        covered += reads.watson + reads.crick > 0;
        mixed += reads.watson + reads.crick > 0 && !is_pure(sample, cell, k, reads);
    }
    cell->wc_fraction = mixed / covered;
    cell->background = NAN;
    for (int round = 0; round < TRIMMING_ROUNDS; round++) {
        cell->background = estimate_background(sample, cell, cell->background);
    }
}

sl_status sl_strand_find_clean_bins(const sl_strand_sample *sample, const sl_cell *cell,
                                    double background, double *fraction, sl_error *error)
{
    enum { CLEAN_STATES = 2, STATES = 5 };
    const double watson[STATES] = {background / 4, 1 - background / 4, background, 1 - background,
                                   0.5};
    sl_status status = SL_OK;
    size_t bins = sl_strand_usable_bins(sample);
    double *scores = NULL;
    uint8_t *path = NULL;
    size_t step = 0;

    SL_ALLOC(scores, bins * STATES);
    SL_ALLOC(path, bins);
    for (size_t bin = 0; bin < sample->genome.bins.count; bin++) {
        sl_strand_reads reads = cell->counts[bin];
        for (size_t state = 0; state < STATES && !sample->mask[bin]; state++) {
            scores[step++] =
                (reads.watson * log(watson[state]) + reads.crick * log1p(-watson[state])) /
                cell->noise;
        }
    }
    sl_hmm_best_path(scores, bins, STATES, CLEAN_PENALTY, path);
    *fraction = 0;
    for (size_t at = 0; at < bins; at++) {
        *fraction += (path[at] < CLEAN_STATES) / (double)bins;
    }
out:
    free(path);
    free(scores);
    return status;
}

/* Fills in the cell's residuals of depth, and of the Watson share where it should be a half. */
static size_t collect_residuals(const sl_strand_sample *sample, const sl_cell *cell,
                                sl_residual *depth, sl_residual *strand)
{
    size_t balanced = 0;

    for (size_t k = 0; k < sample->windows.count; k++) {
        const sl_window *window = &sample->windows.items[k];
        const sl_findings *on = &sample->findings[window->chromosome];
        sl_strand_reads reads = reads_in(sample, cell, k);
        double expected = cell->depth * sl_strand_sum(sample->pooled, on, window->range);
        const sl_copy_segment *state = sl_segment_at(
            sl_strand_segments(sample, cell->index, window->chromosome), window->range.from);
        double total = reads.watson + reads.crick;
        double lean = (reads.watson - reads.crick) / total;
        depth[k] = (sl_residual){pow(total / expected - 1, 2), cell->noise / expected};
        if (sl_segment_copies(state) == 2 && state->watson == 1 && fabs(lean) < 0.5) {
            strand[balanced++] = (sl_residual){lean * lean, cell->noise / total};
        }
    }
    return balanced;
}

sl_status sl_strand_measure_waves(sl_strand_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    size_t windows = sample->windows.count;
    sl_residual *depth = NULL;
    sl_residual *strand = NULL;
    double *depth_waves = NULL;
    double *strand_waves = NULL;
    size_t strand_count = 0;

    SL_ALLOC(depth, windows);
    SL_ALLOC(strand, windows);
    SL_ALLOC(depth_waves, sample->diploid_count);
    SL_ALLOC(strand_waves, sample->diploid_count);
    for (size_t i = 0; i < sample->diploid_count; i++) {
        size_t balanced = collect_residuals(sample, sample->used[i], depth, strand);
        sample->used[i]->wave = depth_waves[i] = sl_excess_variance(depth, windows);
        if (balanced) {
            strand_waves[strand_count++] = sl_excess_variance(strand, balanced);
        }
    }
    double usual = sl_median(depth_waves, sample->diploid_count);
    double own = (double)windows / ((double)windows + WAVE_PRIOR_WINDOWS);
    for (size_t i = 0; i < sample->diploid_count; i++) {
        sl_cell *cell = sample->used[i];
        cell->wave = fmax(sqrt(own * cell->wave + (1 - own) * usual), MIN_WAVE);
    }
    sample->strand_wave = fmax(sl_median(strand_waves, strand_count), MIN_STRAND_WAVE);
out:
    free(strand_waves);
    free(depth_waves);
    free(strand);
    free(depth);
    return status;
}
