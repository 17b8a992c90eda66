/* From a simulated tumour's copies to expected reads. The constants are fitted to real libraries of
 * K562 and HG00733, in bins of 100 kb. */
#include "engine/strand/simulate/tumour.h"

#include <math.h>

/* A wave is the sum of two first-order autoregressive processes, which gives it a long memory. */
typedef struct {
    double sd;
    double length; /* the number of bins over which the autocorrelation falls to 1 / e */
} wave_component;

enum { WAVE_COMPONENTS = 2 };

/* The axis along which cells differ most, with variance 1. */
static const wave_component MAIN_WAVE[WAVE_COMPONENTS] = {{0.55, 25}, {0.835, 1000}};
/* The log bin factor is a multiple of the main wave plus a wave of its own. */
static const double MAIN_WAVE_IN_BIAS = 0.094;
static const wave_component BIAS_WAVE[WAVE_COMPONENTS] = {{0.124, 1.2}, {0.102, 18}};
/* The log depth that is left in each cell. */
static const wave_component CELL_WAVE[WAVE_COMPONENTS] = {{0.031, 15}, {0.024, 600}};

/* Quantiles of the cells' loadings on the main wave. */
static const struct {
    double probability, loading;
} LOADINGS[] = {{0, -0.22}, {0.05, -0.06}, {0.25, -0.02}, {0.75, 0.02}, {0.95, 0.1}, {1, 0.22}};

static const double LOG_DEPTH_SD = 0.4;
static const double BACKGROUND = 0.0125;
static const double LOG_BACKGROUND_SD = 0.25;
/* Variance over mean is 1 in K562, and reaches this in HG00733. */
static const double MAX_DISPERSION = 1.65;
/* Mismapped reads where a cell has no copy, as a fraction of its depth. */
static const double STRAY_DEPTH = 0.003;
/* The bin factors of collapsed repeats beside a centromere. */
static const double MIN_PILEUP = 3;
static const double MAX_PILEUP = 20;
/* Streams from here on draw the cells' waves. */
static const uint64_t FIRST_STREAM = (uint64_t)2 << 32;

typedef struct {
    double values[WAVE_COMPONENTS];
} wave;

/* The wave's value in `bin`, given its state in the bin before. Bin 0 starts a new wave. */
static double step_wave(wave *state, const wave_component *components, size_t bin,
                        sl_random *random)
{
    double sum = 0;

    for (size_t i = 0; i < WAVE_COMPONENTS; i++) {
        double memory = bin > 0 ? exp(-1 / components[i].length) : 0;
        state->values[i] =
            memory * state->values[i] + sqrt(1 - memory * memory) * sl_random_normal(random);
        sum += components[i].sd * state->values[i];
    }
    return sum;
}

/* Every chromosome has a pile-up before its gap, and every second one has another after it. */
static bool is_pileup(const sl_plate *plate, size_t chromosome, size_t bin)
{
    sl_range gap = sl_plate_gap(plate, chromosome);
    return bin + 1 == gap.from || (bin == gap.to && chromosome % 2 == 0);
}

static void draw_bias(sl_plate *plate)
{
    /* Bias belongs to the reference, so samples of every seed share it. */
    sl_random random = sl_random_stream(0, SL_NONE);
    wave main_wave = {0};
    wave bias_wave = {0};

    for (size_t k = 0, index = 0; k < plate->genome.chromosomes.count; k++) {
        sl_range gap = sl_plate_gap(plate, k);
        for (size_t bin = 0; bin < sl_plate_bin_count(plate, k); bin++, index++) {
            double gc = step_wave(&main_wave, MAIN_WAVE, bin, &random);
            double bias =
                exp(MAIN_WAVE_IN_BIAS * gc + step_wave(&bias_wave, BIAS_WAVE, bin, &random));
            if (is_pileup(plate, k, bin)) {
                bias = MIN_PILEUP * pow(MAX_PILEUP / MIN_PILEUP, sl_random_uniform(&random));
            }
            plate->gc[index] = (float)gc;
            plate->bias[index] = bin >= gap.from && bin < gap.to ? 0 : (float)bias;
        }
    }
}

static double draw_loading(sl_random *random)
{
    double probability = sl_random_uniform(random);
    size_t i = 0;

    while (i + 2 < SL_COUNT_OF(LOADINGS) && LOADINGS[i + 1].probability < probability) {
        i++;
    }
    double fraction = (probability - LOADINGS[i].probability) /
                      (LOADINGS[i + 1].probability - LOADINGS[i].probability);
    return LOADINGS[i].loading + fraction * (LOADINGS[i + 1].loading - LOADINGS[i].loading);
}

void sl_tumour_draw_noise(sl_plate *plate, double median_depth, sl_random *random)
{
    draw_bias(plate);
    for (size_t i = 0; i < plate->libraries.count; i++) {
        sl_plate_library *library = &plate->libraries.items[i];
        library->depth = median_depth * exp(LOG_DEPTH_SD * sl_random_normal(random));
        library->background = BACKGROUND * exp(LOG_BACKGROUND_SD * sl_random_normal(random));
        library->gc_slope = draw_loading(random);
        /* Squaring puts most libraries near the Poisson end. */
        double excess = (MAX_DISPERSION - 1) * pow(sl_random_uniform(random), 2);
        library->mean_over_variance = 1 / (1 + excess);
    }
}

static sl_plate_bin spread_evenly(double reads)
{
    return (sl_plate_bin){.watson = {reads / 4, reads / 4}, .crick = {reads / 4, reads / 4}};
}

/* `depth` is the reads that the bin would have at the cell's mean copy number. */
static sl_plate_bin expect_from_copies(const sl_tumour_copies *copies, double depth, double ploidy,
                                       double background)
{
    sl_plate_bin expected = {0};
    int total = 0;

    for (int homolog = 0; homolog < 2; homolog++) {
        double moved = background * (copies->watson[homolog] - copies->crick[homolog]);
        expected.watson[homolog] = depth / ploidy * (copies->watson[homolog] - moved);
        expected.crick[homolog] = depth / ploidy * (copies->crick[homolog] + moved);
        total += copies->watson[homolog] + copies->crick[homolog];
    }
    return total > 0 ? expected : spread_evenly(STRAY_DEPTH * depth);
}

sl_status sl_tumour_expect_reads(const void *sample, size_t well, sl_plate_bin *expected,
                                 sl_error *error)
{
    sl_status status = SL_OK;
    const sl_tumour *tumour = sample;
    const sl_plate *plate = &tumour->plate;
    const sl_plate_library *library = &plate->libraries.items[well];
    sl_random random = sl_random_stream(plate->seed, FIRST_STREAM + well);
    sl_tumour_cell cell = {0};
    wave cell_wave = {0};

    SL_TRY(sl_tumour_cell_init(&cell, tumour, well, error));
    for (size_t k = 0, index = 0; k < plate->genome.chromosomes.count; k++) {
        for (size_t bin = 0; bin < sl_plate_bin_count(plate, k); bin++, index++) {
            double log_factor = library->gc_slope * plate->gc[index] +
                                step_wave(&cell_wave, CELL_WAVE, bin, &random);
            double depth = library->depth * plate->bias[index] * exp(log_factor);
            /* A pile-up's reads come from all over the genome, and so from both strands. */
            expected[index] = is_pileup(plate, k, bin)
                                  ? spread_evenly(depth)
                                  : expect_from_copies(&cell.copies[index], depth, cell.ploidy,
                                                       library->background);
        }
    }
out:
    sl_tumour_cell_free(&cell);
    return status;
}
