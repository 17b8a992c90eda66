/* The depth of the used cells along the genome: which bins are usable, and how deep each cell is.
 */
#ifndef SL_STRAND_COVERAGE_H
#define SL_STRAND_COVERAGE_H

#include "engine/strand/sample.h"

/* Pools the used cells, masks empty bins and pile-ups, lists each chromosome's usable bins, groups
 * them into windows, and gives every cell its depth. Each call starts afresh. */
sl_status sl_strand_measure_coverage(sl_strand_sample *sample, sl_error *error);

/* Once ploidy is known: scales the depths to it, makes a first guess at each bin's bias, and
 * measures how far bias strays from what is foreseen. */
sl_status sl_strand_calibrate_bias(sl_strand_sample *sample, sl_error *error);

/* The standard deviation of log(bias / foreseen) over that many bins. */
double sl_strand_bias_spread(const sl_strand_sample *sample, double bins);

#endif
