/* The depth of the used cells along the genome: which bins are usable, and how deep each cell is.
 */
#ifndef SL_STRAND_COVERAGE_H
#define SL_STRAND_COVERAGE_H

#include "engine/strand/sample.h"

/* Pools the used cells, masks empty bins and pile-ups, lists each chromosome's usable bins, groups
 * them into windows, and gives every cell its depth. Each call starts afresh. */
sl_status sl_strand_measure_coverage(sl_strand_sample *sample, sl_error *error);

/* Once the karyotypes are known: gives each used cell its depth and each bin its bias. For scTRIP's
 * classifier, it pools the diploid cells alone, and measures how far their depth strays from what
 * is expected. */
sl_status sl_strand_calibrate_depth(sl_strand_sample *sample, sl_error *error);

/* The standard deviation of log(bias / expected) over that many bins. */
double sl_strand_bias_spread(const sl_strand_sample *sample, double bins);

#endif
