/* The smooth axes along which cells' depths differ, as a low-rank fit to what their copies and the
 * bin factors leave unexplained. */
#ifndef SL_STRAND_WAVES_H
#define SL_STRAND_WAVES_H

#include "engine/run.h"
#include "engine/strand/sample.h"

/* Improves the axes, and each cell's loadings, reads per copy and remaining wave. */
sl_status sl_strand_fit_waves(sl_run *run, const sl_strand_sample *sample,
                              sl_karyotypes *karyotypes, sl_error *error);

#endif
