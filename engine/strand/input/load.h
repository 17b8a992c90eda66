/* From the job's inputs to a sample's counts and mask. */
#ifndef SL_STRAND_LOAD_H
#define SL_STRAND_LOAD_H

#include "engine/run.h"
#include "engine/strand/input/snv_source.h"

/* Reads the role `bams`, `reads` or `counts`, and applies `exclude` and `normalization`. With
 * `snvs`, which may be NULL, reads are searched for SNVs as they are counted. The job is then
 * `done_after` complete, or more if it had to align the reads. */
sl_status sl_strand_load(sl_run *run, sl_strand_sample *sample, sl_snv_source *snvs,
                         double done_after, sl_error *error);

/* The same for one count table. */
sl_status sl_strand_load_table(sl_run *run, const sl_file *file, sl_strand_sample *sample,
                               sl_error *error);

#endif
