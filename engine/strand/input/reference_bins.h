/* The reference that a job's cells share, cut into bins. */
#ifndef SL_STRAND_REFERENCE_BINS_H
#define SL_STRAND_REFERENCE_BINS_H

#include "engine/strand/input/bam_scan.h"

/* Gives the sample the contigs that `source` lists, but for those too short to matter. */
sl_status sl_strand_bin_contigs(sl_run *run, const sl_file *source, const sl_genome *contigs,
                                size_t cells, sl_strand_sample *sample, sl_error *error);

/* The same for the first file of the role `bams`. */
sl_status sl_strand_bin_reference(sl_run *run, sl_strand_sample *sample, sl_error *error);

/* Fails if the scanned file was aligned to another reference than the first. */
sl_status sl_strand_check_reference(const sl_bam_scan *scan, const sl_strand_sample *sample,
                                    sl_error *error);

#endif
