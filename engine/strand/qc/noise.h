/* How far a cell's counts stray from what its depth and strand state predict. */
#ifndef SL_STRAND_NOISE_H
#define SL_STRAND_NOISE_H

#include "engine/strand/sample.h"

/* Variance over mean of the cell's counts, from the differences of neighbouring bins, which copy
 * number hardly touches. */
double sl_strand_measure_noise(const sl_strand_sample *sample, const sl_cell *cell);

/* Sets the cell's background and wc_fraction from the windows. */
void sl_strand_measure_strands(const sl_strand_sample *sample, sl_cell *cell);

/* Sets each diploid cell's wave, and the sample's strand_wave: the variance that does not average
 * out over many bins, such as a library's own GC bias. */
sl_status sl_strand_measure_waves(sl_strand_sample *sample, sl_error *error);

/* The fraction of the usable bins that lie in stretches with far fewer reads on their minor strand
 * than that background would give. */
sl_status sl_strand_find_clean_bins(const sl_strand_sample *sample, const sl_cell *cell,
                                    double background, double *fraction, sl_error *error);

#endif
