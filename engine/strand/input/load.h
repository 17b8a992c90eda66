/* From the job's inputs to a sample's counts and mask. */
#ifndef SL_STRAND_LOAD_H
#define SL_STRAND_LOAD_H

#include "engine/formats/intervals.h"
#include "engine/run.h"
#include "engine/strand/input/snv_source.h"

/* Reads the role `bams` or `counts`, and applies `exclude` and `normalization`. With `snvs`, which
 * may be NULL, reads are searched for SNVs as they are counted. The job is then `done_after`
 * complete. */
sl_status sl_strand_load(sl_run *run, sl_strand_sample *sample, sl_snv_source *snvs,
                         double done_after, sl_error *error);

/* The same for one count table. */
sl_status sl_strand_load_table(sl_run *run, const sl_file *file, sl_strand_sample *sample,
                               sl_error *error);

/* Their parts. `exclude` receives the merged regions of that role. */
sl_status sl_strand_count_reads(sl_run *run, sl_strand_sample *sample, sl_snv_source *snvs,
                                sl_intervals *exclude, sl_error *error);
sl_status sl_strand_read_counts(sl_run *run, const sl_file *file, sl_strand_sample *sample,
                                sl_error *error);

/* Reads the role's intervals, if it was given, and warns if none lies on the sample's genome. */
sl_status sl_strand_read_intervals(sl_run *run, const char *role, const sl_genome *genome,
                                   sl_intervals *intervals, sl_error *error);

/* SL_TOO_LARGE if counts for that many cells and bins pass a limit. `source` is for the message. */
sl_status sl_strand_check_size(const sl_run *run, const char *source, size_t cells, double bins,
                               sl_error *error);

#endif
