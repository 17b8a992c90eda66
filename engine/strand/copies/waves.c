#include "engine/strand/copies/waves.h"

#include <math.h>

#include "engine/base/vectorised.h"
#include "engine/stats/order.h"
#include "engine/strand/copies/depths.h"

/* A window counts as if its log depth were at most this far off, so that spikes weigh little. */
static const float MAX_RESIDUAL = 0.6F;
/* The prior standard deviation of a loading. */
static const double LOADING_SPREAD = 0.1;
static const double OUTLIER_DEVIATIONS = 3;
static const double MIN_WAVE = 0.025;
/* The sample's median wave weighs as much as this many of a cell's own stretches. */
static const double WAVE_PRIOR_STRETCHES = 20;
/* Loadings are fitted to how an axis varies within runs of so many windows, about 8 Mb. */
enum { CONTRAST_WINDOWS = 16 };
enum { ROUNDS = 3, LANES = 8, WINDOWS_PER_TASK = 512 };

typedef struct {
    sl_run *run;
    const sl_strand_sample *sample;
    sl_karyotypes *karyotypes;
    size_t windows;
    /* [cell][window]: the log of reads over those expected, and its precision. */
    float *residuals, *weights;

    /* Of the axis that is being fitted. */
    size_t axis;
    float *values;             /* [window] */
    float *contrasts;          /* [window]: the values less their local mean */
    float *pulls, *precisions; /* [window]: the cells' evidence for its value */
    float *trusts;             /* [cell][run of windows]: by which its weights were multiplied */
    double *waves;             /* [cell]: variances */
} fitter;

static sl_status measure_cell(void *context, size_t cell, int thread, sl_error *error)
{
    const fitter *self = context;
    const sl_karyotypes *karyotypes = self->karyotypes;
    sl_status status = SL_OK;
    sl_depths depths = {0};

    (void)thread;
    for (size_t i = 0; i < karyotypes->chromosome_count; i++) {
        const sl_copy_segment *segment = karyotypes->cells[cell].chromosomes[i].items;
        SL_TRY(sl_depths_fill(&depths, self->sample, karyotypes, cell, i, error));
        for (size_t k = karyotypes->first_window[i]; k < karyotypes->first_window[i + 1]; k++) {
            sl_range range = karyotypes->windows.items[k].range;
            while (segment->range.to <= range.from) {
                segment++;
            }
            sl_depth depth = sl_depth_in(&depths, sl_range_overlap(range, segment->range));
            float reads = (float)(depth.watson + depth.crick);
            float due = (float)depth.per_copy * (float)sl_segment_copies(segment);
            if (due > 0 && sl_segment_level(segment) < SL_AMPLICON) {
                float residual = reads / due - 1;
                self->residuals[cell * self->windows + k] =
                    SL_MAX(-MAX_RESIDUAL, SL_MIN(residual, MAX_RESIDUAL));
                self->weights[cell * self->windows + k] =
                    due / (float)(depths.noise + depths.wave * depths.wave * due);
            }
        }
    }
out:
    sl_depths_free(&depths);
    return status;
}

/* The sum of a[i] * b[i] * c[i]. */
SL_VECTORISED static double sum_products(const float *a, const float *b, const float *c,
                                         size_t count)
{
    float sums[LANES] = {0};
    double sum = 0;
    size_t i = 0;

    for (; i + LANES <= count; i += LANES) {
        for (size_t lane = 0; lane < LANES; lane++) {
            sums[lane] += a[i + lane] * b[i + lane] * c[i + lane];
        }
    }
    for (; i < count; i++) {
        sum += a[i] * b[i] * c[i];
    }
    for (size_t lane = 0; lane < LANES; lane++) {
        sum += sums[lane];
    }
    return sum;
}

/* Adds `scale` times the axis's values to the cell's residuals. */
SL_VECTORISED static void shift(const fitter *self, size_t cell, float scale)
{
    float *restrict residuals = self->residuals + cell * self->windows;

    for (size_t k = 0; k < self->windows; k++) {
        residuals[k] += scale * self->values[k];
    }
}

/* The weighted regression of the cell's residuals on the values, judged by the contrasts. */
static double regress(const fitter *self, size_t cell, double prior_precision)
{
    const float *weights = self->weights + cell * self->windows;

    return sum_products(weights, self->contrasts, self->residuals + cell * self->windows,
                        self->windows) /
           (sum_products(weights, self->contrasts, self->contrasts, self->windows) +
            prior_precision);
}

static sl_status fit_loading(void *context, size_t cell, int thread, sl_error *error)
{
    const fitter *self = context;

    (void)thread, (void)error;
    self->karyotypes->cells[cell].loadings[self->axis] =
        regress(self, cell, pow(LOADING_SPREAD, -2));
    return SL_OK;
}

/* A wave shows within a few Mb, and a missed change of copy number only over a long stretch. So
 * loadings that come from local contrasts cannot turn a subclone into an axis. */
static sl_status fit_loadings(fitter *self, sl_error *error)
{
    for (size_t from = 0; from < self->windows; from += CONTRAST_WINDOWS) {
        size_t to = SL_MIN(from + CONTRAST_WINDOWS, self->windows);
        float mean = 0;
        for (size_t k = from; k < to; k++) {
            mean += self->values[k] / (float)(to - from);
        }
        for (size_t k = from; k < to; k++) {
            self->contrasts[k] = self->values[k] - mean;
        }
    }
    return sl_run_parallel(self->run, self->sample->used_count, fit_loading, self, error);
}

SL_VECTORISED static void gather_cell(const fitter *self, size_t cell, size_t from, size_t to)
{
    float loading = (float)self->karyotypes->cells[cell].loadings[self->axis];
    const float *weights = self->weights + cell * self->windows;
    const float *residuals = self->residuals + cell * self->windows;
    float *restrict pulls = self->pulls;
    float *restrict precisions = self->precisions;

    for (size_t k = from; k < to; k++) {
        pulls[k] += weights[k] * loading * residuals[k];
        precisions[k] += weights[k] * loading * loading;
    }
}

static sl_status gather_windows(void *context, size_t from, size_t to, sl_error *error)
{
    const fitter *self = context;

    for (size_t k = from; k < to; k++) {
        self->pulls[k] = self->precisions[k] = 0;
    }
    for (size_t cell = 0; cell < self->sample->used_count; cell++) {
        gather_cell(self, cell, from, to);
    }
    return sl_run_poll(self->run, error);
}

static void standardise(float *values, size_t count)
{
    double mean = 0;
    double variance = 1e-12;

    for (size_t k = 0; k < count; k++) {
        mean += values[k] / (double)count;
    }
    for (size_t k = 0; k < count; k++) {
        variance += (values[k] - mean) * (values[k] - mean) / (double)count;
    }
    for (size_t k = 0; k < count; k++) {
        values[k] = (float)((values[k] - mean) / sqrt(variance));
    }
}

/* Each window borrows half of its neighbours' evidence, and has a standard normal prior. */
static void update_values(const fitter *self)
{
    for (size_t k = 0; k < self->windows; k++) {
        size_t before = k - (k > 0);
        size_t after = k + (k + 1 < self->windows);
        float pull = self->pulls[k] + (self->pulls[before] + self->pulls[after]) / 2;
        float precision =
            self->precisions[k] + (self->precisions[before] + self->precisions[after]) / 2;
        self->values[k] = pull / (precision + 1);
    }
    standardise(self->values, self->windows);
}

/* The first axis starts from the bin factors, which follow GC content. A later one starts from the
 * residuals of the cell that is least explained. */
static void start_values(const fitter *self)
{
    const sl_karyotypes *karyotypes = self->karyotypes;
    const float *factors = karyotypes->groups[karyotypes->main_ploidy].factors;
    size_t worst = 0;
    double worst_square = -1;

    for (size_t cell = 0; cell < self->sample->used_count && self->axis > 0; cell++) {
        const float *own = self->residuals + cell * self->windows;
        double square = sum_products(self->weights + cell * self->windows, own, own, self->windows);
        worst = square > worst_square ? cell : worst;
        worst_square = fmax(worst_square, square);
    }
    for (size_t k = 0; k < self->windows; k++) {
        const sl_window *window = &karyotypes->windows.items[k];
        const sl_findings *on = &self->sample->findings[window->chromosome];
        double factor = sl_strand_sum(factors, on, window->range) /
                        sl_strand_sum(self->sample->expected, on, window->range);
        self->values[k] = self->axis > 0 ? self->residuals[worst * self->windows + k]
                          : factor > 0   ? (float)log(factor)
                                         : 0;
    }
    standardise(self->values, self->windows);
}

/* Alternating least squares, on the residuals with this axis's old part put back. */
static sl_status fit_axis(fitter *self, sl_error *error)
{
    sl_status status = SL_OK;
    sl_karyotypes *karyotypes = self->karyotypes;
    size_t cells = self->sample->used_count;
    bool started = false;

    for (size_t k = 0; k < self->windows; k++) {
        self->values[k] = karyotypes->axes[k * SL_WAVE_AXES + self->axis];
        started |= self->values[k] != 0;
    }
    for (size_t cell = 0; cell < cells; cell++) {
        shift(self, cell, (float)karyotypes->cells[cell].loadings[self->axis]);
    }
    if (!started) {
        start_values(self);
    }
    SL_TRY(fit_loadings(self, error));
    for (int round = 0; round < ROUNDS; round++) {
        SL_TRY(sl_parallel_ranges(self->run->host.threads, self->windows, WINDOWS_PER_TASK,
                                  gather_windows, self, error));
        update_values(self);
        SL_TRY(fit_loadings(self, error));
    }
    for (size_t cell = 0; cell < cells; cell++) {
        shift(self, cell, (float)-karyotypes->cells[cell].loadings[self->axis]);
    }
    for (size_t k = 0; k < self->windows; k++) {
        karyotypes->axes[k * SL_WAVE_AXES + self->axis] = self->values[k];
    }
out:
    return status;
}

static size_t run_count(const fitter *self)
{
    return (self->windows + CONTRAST_WINDOWS - 1) / CONTRAST_WINDOWS;
}

/* A run of windows that lies far beyond the cell's wave is more likely a missed change of copy
 * number. It is given little weight, or an axis would learn it and hide it for good. */
static sl_status distrust_outliers(void *context, size_t cell, int thread, sl_error *error)
{
    const fitter *self = context;
    float *weights = self->weights + cell * self->windows;
    const float *residuals = self->residuals + cell * self->windows;
    double wave = self->karyotypes->cells[cell].wave;

    (void)thread, (void)error;
    for (size_t from = 0; from < self->windows; from += CONTRAST_WINDOWS) {
        size_t to = SL_MIN(from + CONTRAST_WINDOWS, self->windows);
        double precision = 1e-9;
        double sum = 0;
        for (size_t k = from; k < to; k++) {
            precision += weights[k];
            sum += weights[k] * residuals[k];
        }
        double square =
            pow(sum / precision / OUTLIER_DEVIATIONS, 2) / (wave * wave + 1 / precision);
        float trust = (float)(1 / (1 + square * square * square));
        self->trusts[cell * run_count(self) + from / CONTRAST_WINDOWS] = trust;
        for (size_t k = from; k < to; k++) {
            weights[k] *= trust;
        }
    }
    return SL_OK;
}

static void fit_reads_per_copy(const fitter *self)
{
    for (size_t k = 0; k < self->windows; k++) {
        self->values[k] = self->contrasts[k] = 1;
    }
    for (size_t cell = 0; cell < self->sample->used_count; cell++) {
        double mean = regress(self, cell, 1);
        self->karyotypes->cells[cell].reads_per_copy *= 1 + mean;
        shift(self, cell, (float)-mean);
    }
}

static sl_status measure_wave(void *context, size_t cell, int thread, sl_error *error)
{
    const fitter *self = context;
    const float *weights = self->weights + cell * self->windows;
    const float *residuals = self->residuals + cell * self->windows;
    double old_variance = pow(self->karyotypes->cells[cell].wave, 2);
    sl_status status = SL_OK;
    sl_residual *stretches = NULL;
    size_t count = 0;

    (void)thread;
    SL_ALLOC(stretches, self->windows / SL_WINDOWS_PER_WAVE + 1);
    for (size_t from = 0; from + SL_WINDOWS_PER_WAVE <= self->windows;
         from += SL_WINDOWS_PER_WAVE) {
        double precision = 0; /* from sampling alone */
        double sum = 0;
        for (size_t k = from; k < from + SL_WINDOWS_PER_WAVE; k++) {
            double weight =
                weights[k] / self->trusts[cell * run_count(self) + k / CONTRAST_WINDOWS];
            weight /= fmax(1 - old_variance * weight, 1e-6);
            precision += weight;
            sum += weight * residuals[k];
        }
        if (precision > 0) {
            stretches[count++] = (sl_residual){pow(sum / precision, 2), 1 / precision};
        }
    }
    self->waves[cell] = sl_excess_variance(stretches, count);
out:
    free(stretches);
    return status;
}

static sl_status measure_waves(fitter *self, sl_error *error)
{
    sl_status status = SL_OK;
    size_t cells = self->sample->used_count;
    double stretches = (double)self->windows / SL_WINDOWS_PER_WAVE;
    double own = stretches / (stretches + WAVE_PRIOR_STRETCHES);

    SL_TRY(sl_run_parallel(self->run, cells, measure_wave, self, error));
    for (size_t cell = 0; cell < cells; cell++) {
        self->karyotypes->cells[cell].wave = self->waves[cell];
    }
    double median = sl_median(self->waves, cells);
    for (size_t cell = 0; cell < cells; cell++) {
        double *wave = &self->karyotypes->cells[cell].wave;
        *wave = fmax(sqrt(own * *wave + (1 - own) * median), MIN_WAVE);
        self->karyotypes->cells[cell].unevenness = *wave;
    }
out:
    return status;
}

sl_status sl_strand_fit_waves(sl_run *run, const sl_strand_sample *sample,
                              sl_karyotypes *karyotypes, sl_error *error)
{
    sl_status status = SL_OK;
    size_t cells = sample->used_count;
    size_t axes = SL_MIN(cells / sample->model.copies.cells_per_axis, SL_WAVE_AXES);
    fitter self = {.run = run,
                   .sample = sample,
                   .karyotypes = karyotypes,
                   .windows = karyotypes->windows.count};

    SL_ALLOC(self.residuals, cells * self.windows);
    SL_ALLOC(self.weights, cells * self.windows);
    SL_ALLOC(self.values, 4 * self.windows);
    SL_ALLOC(self.trusts, cells * run_count(&self));
    SL_ALLOC(self.waves, cells);
    self.pulls = self.values + self.windows;
    self.contrasts = self.values + 3 * self.windows;
    self.precisions = self.pulls + self.windows;
    SL_TRY(sl_run_parallel(run, cells, measure_cell, &self, error));
    SL_TRY(sl_run_parallel(run, cells, distrust_outliers, &self, error));
    fit_reads_per_copy(&self);
    for (; self.axis < axes; self.axis++) {
        SL_TRY(fit_axis(&self, error));
    }
    SL_TRY(measure_waves(&self, error));
out:
    free(self.waves);
    free(self.trusts);
    free(self.values);
    free(self.weights);
    free(self.residuals);
    return status;
}
