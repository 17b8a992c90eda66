/* Counting the reads of the role `bams` or `reads` into bins. */
#ifndef SL_STRAND_COUNT_READS_H
#define SL_STRAND_COUNT_READS_H

#include "engine/run.h"
#include "engine/strand/input/snv_source.h"

/* It also reads the role `exclude`. `snvs` may be NULL. The job is then `done_after` complete. */
sl_status sl_strand_count_reads(sl_run *run, sl_strand_sample *sample, sl_snv_source *snvs,
                                double done_after, sl_error *error);

#endif
