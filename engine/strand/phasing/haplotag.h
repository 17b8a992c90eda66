/* Adding haplotypes to the BAM files of `keep_alignments`. */
#ifndef SL_STRAND_HAPLOTAG_H
#define SL_STRAND_HAPLOTAG_H

#include "engine/strand/sample.h"

/* The files were written when the reads were aligned. This rewrites those of the used cells of each
 * phased sample. Both reads of a fragment get the tags HP (1 or 2) and PS, as in phased.vcf.gz, if
 * it covers phased SNVs and they all agree. Without such files it does nothing; with them it is a
 * stage, after which the job is `done_after` complete. */
sl_status sl_strand_haplotag(sl_run *run, sl_strand_sample *const *samples, size_t count,
                             double done_after, sl_error *error);

#endif
