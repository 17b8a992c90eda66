#include "engine/strand/qc/patches.h"

#include <math.h>

#include "engine/stats/order.h"

/* A window lies in a patch if it differs from its surroundings by so many copies, and standard
 * deviations. */
static const double MIN_COPIES = 0.7, MIN_DEVIATIONS = 3.5;
/* A window that is a patch in more than this fraction of the cells is a variant of the sample. */
static const double COMMON_PATCH = 0.3;
/* Good real libraries have up to 10 patches per gigabase, and most have none. Failed ones have 20
 * to 90. */
static const double MAX_PATCHES_PER_BASE = 15e-9;
static const double TIMES_THE_MEDIAN = 4;
/* The Jaccard index of the patches of two failed libraries is about 0.2. */
static const double CLONAL_JACCARD = 0.4;
/* The fit of a cell's GC slope ignores the part of a log ratio beyond this. */
static const double MAX_LOG_RATIO = 0.3;
enum { WINDOW_BASES = 600000, FLANK_WINDOWS = 10, SPARED_CHROMOSOMES = 2, MIN_PATCHES = 6 };

typedef enum { PLAIN, LOSS, GAIN, GAIN_ON_EMPTY_STRAND } mark;

typedef struct {
    sl_window place;
    sl_range surroundings; /* windows of the same chromosome, itself among them */
    double pooled;
    double contrast; /* the log of the pooled depth over that of the surroundings, which follows GC
                        content */
    bool common[2];  /* [loss, gain] */
} window;

typedef struct {
    sl_run *run;
    sl_strand_sample *sample;
    SL_ARRAY(window) windows;
    double window_bases;
    uint8_t *marks; /* [used cell][window] */
} finder;

static double median_around(const window *at, const double *values)
{
    double near[2 * FLANK_WINDOWS + 1];

    for (size_t k = at->surroundings.from; k < at->surroundings.to; k++) {
        near[k - at->surroundings.from] = values[k];
    }
    return sl_median(near, sl_range_length(at->surroundings));
}

static sl_status make_windows(finder *self, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_strand_sample *sample = self->sample;
    size_t bins = (size_t)SL_MAX(WINDOW_BASES / sample->bin_size, 1);
    double *pooled = NULL;

    self->window_bases = (double)bins * (double)sample->bin_size;
    SL_ALLOC(pooled, sample->genome.bins.count);
    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        size_t first = self->windows.count;
        size_t count = sample->findings[i].bin_count / bins;
        for (size_t k = 0; k < count; k++) {
            sl_range range = {k * bins, (k + 1) * bins};
            pooled[first + k] = sl_strand_sum(sample->pooled, &sample->findings[i], range);
            SL_PUSH(self->windows,
                    (window){.place = {i, range},
                             .surroundings = {first + k - SL_MIN(k, FLANK_WINDOWS),
                                              first + SL_MIN(k + FLANK_WINDOWS + 1, count)},
                             .pooled = pooled[first + k]});
        }
    }
    for (window *at = self->windows.items; at < self->windows.items + self->windows.count; at++) {
        at->contrast = log(at->pooled / median_around(at, pooled));
    }
out:
    free(pooled);
    return status;
}

/* A cell's values by window. */
typedef struct {
    double *depths; /* reads over the pooled depth */
    double *watson_fractions;
    double *levels; /* the median depth of the surroundings */
} profile;

static double fit_slope(const finder *self, const profile *own)
{
    double products = 0;
    double squares = 0;

    for (size_t k = 0; k < self->windows.count; k++) {
        const window *at = &self->windows.items[k];
        double ratio = (own->depths[k] * at->pooled + 0.5) / (own->levels[k] * at->pooled + 0.5);
        products += at->contrast * fmax(-MAX_LOG_RATIO, fmin(log(ratio), MAX_LOG_RATIO));
        squares += at->contrast * at->contrast;
    }
    return squares > 0 ? products / squares : 0;
}

static mark mark_window(const finder *self, const sl_cell *cell, const profile *own, double slope,
                        size_t index)
{
    const window *at = &self->windows.items[index];
    double reads = own->depths[index] * at->pooled;
    double expected = own->levels[index] * at->pooled * exp(slope * at->contrast);
    double deviations = 2 * (sqrt(reads) - sqrt(expected)) / sqrt(cell->noise);

    if (fabs(deviations) < MIN_DEVIATIONS ||
        fabs(reads - expected) < MIN_COPIES * expected / SL_MAX(cell->ploidy, 2)) {
        return PLAIN;
    }
    if (reads < expected) {
        return LOSS;
    }
    /* Partial labelling evens out the strands, and replication keeps their ratio. */
    double lean = fabs(median_around(at, own->watson_fractions) - 0.5);
    return lean - fabs(own->watson_fractions[index] - 0.5) > 0.15 ? GAIN_ON_EMPTY_STRAND : GAIN;
}

static sl_status mark_cell(void *context, size_t index, int thread, sl_error *error)
{
    const finder *self = context;
    const sl_cell *cell = self->sample->used[index];
    size_t count = self->windows.count;
    sl_status status = SL_OK;
    double *values = NULL;

    (void)thread;
    SL_ALLOC(values, 3 * count);
    profile own = {values, values + count, values + 2 * count};
    for (size_t k = 0; k < count; k++) {
        const window *at = &self->windows.items[k];
        sl_strand_reads reads = sl_strand_sum_reads(
            cell, &self->sample->findings[at->place.chromosome], at->place.range);
        own.depths[k] = (reads.watson + reads.crick) / at->pooled;
        own.watson_fractions[k] = (reads.watson + 0.5) / (reads.watson + reads.crick + 1);
    }
    for (size_t k = 0; k < count; k++) {
        own.levels[k] = median_around(&self->windows.items[k], own.depths);
    }
    double slope = fit_slope(self, &own);
    for (size_t k = 0; k < count; k++) {
        self->marks[index * count + k] = mark_window(self, cell, &own, slope, k);
    }
out:
    free(values);
    return status;
}

static bool is_patch(const finder *self, size_t cell, size_t index, bool gain)
{
    mark own = self->marks[cell * self->windows.count + index];

    return (gain ? own >= GAIN : own == LOSS) && !self->windows.items[index].common[gain];
}

static void find_common_patches(const finder *self, bool gain)
{
    for (size_t k = 0; k < self->windows.count; k++) {
        double cells = 0;
        for (size_t cell = 0; cell < self->sample->used_count; cell++) {
            cells += is_patch(self, cell, k, gain);
        }
        self->windows.items[k].common[gain] =
            cells > fmax(COMMON_PATCH * (double)self->sample->used_count, 1);
    }
}

typedef struct {
    double patches, windows;
} tally;

/* Patches per base, without the chromosomes that have the most; 0 if they are too few to count. */
static double patch_rate(const finder *self, size_t cell, bool gain)
{
    tally worst[SPARED_CHROMOSOMES] = {{0}};
    tally rest = {0};
    tally own = {0};

    for (size_t k = 0; k < self->windows.count; k++) {
        own.patches += is_patch(self, cell, k, gain) &&
                       (own.windows == 0 || !is_patch(self, cell, k - 1, gain));
        own.windows++;
        if (self->windows.items[k].surroundings.to > k + 1) {
            continue;
        }
        for (size_t i = 0; i < SPARED_CHROMOSOMES; i++) {
            tally other = worst[i];
            worst[i] = own.patches > other.patches ? own : other;
            own = own.patches > other.patches ? other : own;
        }
        rest = (tally){rest.patches + own.patches, rest.windows + own.windows};
        own = (tally){0};
    }
    return rest.patches < MIN_PATCHES ? 0 : rest.patches / (rest.windows * self->window_bases);
}

static bool have_same_patches(const finder *self, size_t first, size_t second, bool gain)
{
    double both = 0;
    double either = 0;

    for (size_t k = 0; k < self->windows.count; k++) {
        both += is_patch(self, first, k, gain) && is_patch(self, second, k, gain);
        either += is_patch(self, first, k, gain) || is_patch(self, second, k, gain);
    }
    return both >= CLONAL_JACCARD * either;
}

static sl_cell_fault name_gains(const finder *self, size_t cell)
{
    double gains = 0;
    double evened = 0;

    for (size_t k = 0; k < self->windows.count; k++) {
        gains += is_patch(self, cell, k, true);
        evened += is_patch(self, cell, k, true) &&
                  self->marks[cell * self->windows.count + k] == GAIN_ON_EMPTY_STRAND;
    }
    /* Only WW and CC chromosomes can show it, and they may be few. */
    return evened > 0.1 * gains ? SL_FAULT_PARTIAL_LABELLING : SL_FAULT_PATCHY_GAINS;
}

/* `rates` is [used cell][loss, gain]. A cell is judged by the kind of patch that it has more of. */
static sl_status fail_cells(const finder *self, const double *rates, const double limits[2],
                            sl_error *error)
{
    sl_status status = SL_OK;

    for (size_t cell = 0; cell < self->sample->used_count; cell++) {
        bool gain = rates[2 * cell + 1] > rates[2 * cell];
        bool fails = rates[2 * cell + gain] > limits[gain] && !self->sample->used[cell]->fault;
        SL_TRY(sl_run_poll(self->run, error));
        for (size_t other = 0; other < self->sample->used_count && fails; other++) {
            fails = other == cell ||
                    rates[2 * other + gain] < CLONAL_JACCARD * rates[2 * cell + gain] ||
                    !have_same_patches(self, cell, other, gain);
        }
        if (fails) {
            self->sample->used[cell]->fault = gain ? name_gains(self, cell) : SL_FAULT_DROPOUT;
        }
    }
out:
    return status;
}

sl_status sl_strand_fail_patchy_cells(sl_run *run, sl_strand_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    finder self = {.run = run, .sample = sample};
    double *rates = NULL;
    double *sorted = NULL;
    double limits[2];

    SL_TRY(make_windows(&self, error));
    SL_ALLOC(self.marks, sample->used_count * self.windows.count);
    SL_ALLOC(rates, 2 * sample->used_count);
    SL_ALLOC(sorted, sample->used_count);
    SL_TRY(sl_run_parallel(run, sample->used_count, mark_cell, &self, error));
    for (int gain = 0; gain < 2; gain++) {
        find_common_patches(&self, gain);
        for (size_t cell = 0; cell < sample->used_count; cell++) {
            sorted[cell] = rates[2 * cell + gain] = patch_rate(&self, cell, gain);
        }
        limits[gain] =
            fmax(MAX_PATCHES_PER_BASE, TIMES_THE_MEDIAN * sl_median(sorted, sample->used_count));
    }
    SL_TRY(fail_cells(&self, rates, limits, error));
out:
    free(sorted);
    free(rates);
    free(self.marks);
    free(self.windows.items);
    return status;
}
