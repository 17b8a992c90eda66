/* A second pass over the reads, for what needs single bases: alleles at SNVs, and counts in the
 * user's regions. */
#ifndef SL_STRAND_REVISIT_H
#define SL_STRAND_REVISIT_H

#include "engine/formats/intervals.h"
#include "engine/strand/input/bam_scan.h"

/* Lists, for each used cell, the bases that it shows at its chromosomes' SNVs: once for each site,
 * strand and base, with BAM's code of the base in `alternate`. Adds the reads that start in each
 * region to `region_counts[region][cell]`. */
sl_status sl_strand_revisit_reads(sl_run *run, sl_strand_sample *sample,
                                  sl_alignments_options options, const sl_intervals *regions,
                                  sl_strand_reads *region_counts, sl_error *error);

#endif
