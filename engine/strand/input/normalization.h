/* Normalisation tables in the HGSVC's format: chrom, start, end, scalar, class. */
#ifndef SL_STRAND_NORMALIZATION_H
#define SL_STRAND_NORMALIZATION_H

#include "engine/run.h"
#include "engine/strand/sample.h"

/* Counts times `scalar` are even, so the sample expects 1 / scalar; the class None masks. */
sl_status sl_strand_read_normalization(sl_run *run, const sl_file *file, sl_strand_sample *sample,
                                       sl_error *error);

#endif
