/* A second look at the reads, for their alleles at SNVs. */
#ifndef SL_STRAND_REVISIT_H
#define SL_STRAND_REVISIT_H

#include "engine/strand/input/base_spool.h"
#include "engine/strand/sample.h"

/* Lists, for each used cell, the bases that it shows at its chromosomes' SNVs: once for each site,
 * strand and base, with BAM's code of the base in `alternate`. */
sl_status sl_strand_revisit_reads(sl_run *run, sl_strand_sample *sample, const sl_base_spool *spool,
                                  sl_error *error);

#endif
