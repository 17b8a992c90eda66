#include "engine/strand/copies/depths.h"

#include <math.h>

#include "engine/stats/distributions.h"

/* Reads that stray to a strand or a place without a copy, as a fraction of one copy's. */
static const double STRAY_READS = 0.01;
/* The power of the length by which a cell's wave falls. */
static const double WAVE_DECAY = 0.12;
static const double DEPTH_DEGREES = 20;
/* An amplicon takes whichever depth and strands fit, and pays for the choice. */
static const double AMPLICON_PENALTY = 2;
/* No bin counts for one side of a change by more than this, so that a spike cannot move it. */
static const double MAX_BIN_LOG = 8;

sl_status sl_depths_fill(sl_depths *depths, const sl_strand_sample *sample,
                         const sl_karyotypes *karyotypes, size_t cell, size_t chromosome,
                         sl_error *error)
{
    sl_status status = SL_OK;
    const sl_cell *own = sample->used[cell];
    const sl_findings *on = &sample->findings[chromosome];
    const float *factors = sl_factor_group(karyotypes, own->ploidy)->factors;
    double background = fmax(sl_cell_background(sample, own), SL_MIN_BACKGROUND);
    sl_depth sum = {0};

    depths->noise = own->noise;
    depths->wave = karyotypes->cells[cell].wave;
    depths->unevenness = karyotypes->cells[cell].unevenness;
    depths->bins_per_wave = SL_WINDOWS_PER_WAVE * (double)sl_strand_usable_bins(sample) /
                            (double)karyotypes->windows.count;
    if (depths->fractions.background != background) {
        sl_fraction_table_init(&depths->fractions, background);
    }
    SL_RESERVE(depths->sums, on->bin_count + 1);
    depths->sums.count = on->bin_count + 1;
    depths->sums.items[0] = sum;
    for (size_t window = karyotypes->first_window[chromosome];
         window < karyotypes->first_window[chromosome + 1]; window++) {
        sl_range range = karyotypes->windows.items[window].range;
        double per_copy =
            karyotypes->cells[cell].reads_per_copy * sl_wave_factor(karyotypes, cell, window);
        for (size_t at = range.from; at < range.to; at++) {
            size_t bin = on->bins[at];
            if (factors[bin] > 0) {
                sum.watson += own->counts[bin].watson;
                sum.crick += own->counts[bin].crick;
                sum.per_copy += per_copy * factors[bin];
            }
            depths->sums.items[at + 1] = sum;
        }
    }
out:
    return status;
}

void sl_depths_free(sl_depths *depths)
{
    free(depths->sums.items);
    *depths = (sl_depths){0};
}

double sl_depths_wave(const sl_depths *depths, size_t bins)
{
    return depths->wave * pow((double)bins / depths->bins_per_wave, -WAVE_DECAY);
}

/* Square roots make counts nearly normal, and the wave then acts as an error in the log. */
static double total_log(double reads, double mean, double noise, double wave)
{
    double deviation = 2 * (sqrt(reads + 0.375) - sqrt(mean + 0.375));

    return sl_student_log(deviation / sqrt(noise + wave * wave * (reads + mean) / 2),
                          DEPTH_DEGREES);
}

void sl_depths_score(const sl_depths *depths, sl_range range, double logs[SL_COPY_STATES])
{
    sl_depth depth = sl_depth_in(depths, range);
    double reads = depth.watson + depth.crick;
    double wave = sl_depths_wave(depths, sl_range_length(range));
    sl_fraction fraction =
        sl_fraction_of((sl_strand_reads){(float)depth.watson, (float)depth.crick}, depths->noise,
                       depths->unevenness, depths->fractions.background);

    /* Stray reads may be several times as many as usual, or none. */
    logs[0] = fraction.any_log +
              total_log(reads, fmin(reads, 5 * STRAY_READS * depth.per_copy), depths->noise, wave);
    for (int copies = 1; copies <= SL_MAX_PLOIDY; copies++) {
        double total = total_log(reads, copies * depth.per_copy, depths->noise, wave);
        for (size_t pair = sl_copy_pair(copies, 0); pair <= sl_copy_pair(copies, copies); pair++) {
            logs[pair] = total + sl_fraction_log(&fraction, &depths->fractions, pair);
        }
    }
    logs[SL_AMPLICON_STATE] =
        fraction.any_log - AMPLICON_PENALTY * fmin(depth.per_copy, 1) +
        total_log(reads, fmax(reads, SL_AMPLICON * depth.per_copy), depths->noise, wave);
}

void sl_depths_score_levels(const sl_depths *depths, sl_range range, double logs[SL_COPY_LEVELS])
{
    double states[SL_COPY_STATES];

    sl_depths_score(depths, range, states);
    for (int copies = 0; copies <= SL_MAX_PLOIDY; copies++) {
        double *pairs = states + sl_copy_pair(copies, 0);
        logs[copies] = sl_log_normalize(pairs, (size_t)copies + 1) - log(copies + 1);
    }
    logs[SL_AMPLICON] = states[SL_AMPLICON_STATE];
}

double sl_strand_rate(const sl_depths *depths, int own, int other)
{
    return own + depths->fractions.background * (other - own) + STRAY_READS;
}

void sl_depths_score_places(const sl_depths *depths, const sl_copy_segment *left,
                            const sl_copy_segment *right, sl_range places, double *logs)
{
    double watson[] = {sl_strand_rate(depths, left->watson, left->crick),
                       sl_strand_rate(depths, right->watson, right->crick)};
    double crick[] = {sl_strand_rate(depths, left->crick, left->watson),
                      sl_strand_rate(depths, right->crick, right->watson)};
    double per_watson = log(watson[0] / watson[1]);
    double per_crick = log(crick[0] / crick[1]);
    double per_copy = watson[1] + crick[1] - watson[0] - crick[0];

    logs[0] = 0;
    for (size_t at = places.from; at + 1 < places.to; at++, logs++) {
        sl_depth bin = sl_depth_in(depths, (sl_range){at, at + 1});
        double gain = (bin.watson * per_watson + bin.crick * per_crick + bin.per_copy * per_copy) /
                      depths->noise;
        logs[1] = logs[0] + SL_MAX(-MAX_BIN_LOG, SL_MIN(gain, MAX_BIN_LOG));
    }
}
