/* The depth that one copy gives, fitted with the copies known. It is the product of the cell's
 * reads per copy, a factor for each bin that the cells of a ploidy share, and one or two smooth
 * waves (such as GC content and replication time) on which each cell has a loading of its own. */
#ifndef SL_STRAND_FACTORS_H
#define SL_STRAND_FACTORS_H

#include "engine/run.h"
#include "engine/strand/sample.h"

/* Improves all three, and measures the long-range variation that they leave in each cell. */
sl_status sl_strand_fit_factors(sl_run *run, const sl_strand_sample *sample,
                                sl_karyotypes *karyotypes, sl_error *error);

#endif
