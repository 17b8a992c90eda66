/* The role `reads`: each cell's FASTQ files, turned into sorted alignments with their duplicates
 * marked. */
#ifndef SL_STRAND_RAW_READS_H
#define SL_STRAND_RAW_READS_H

#include "engine/align/reference_index.h"
#include "engine/strand/input/mapping_report.h"

/* All zero is closed. */
typedef struct {
    sl_run *run;
    sl_libraries libraries;
    sl_reference_index *index;
    sl_mapping_tally *tallies; /* [cell] */
    char sample[200];
} sl_raw_reads;

/* Finds the cells, gets the index of the role `reference`, and fails if the cells' first reads do
 * not map to it. Close `reads` even if this fails. */
sl_status sl_raw_reads_open(sl_run *run, sl_raw_reads *reads, sl_error *error);
void sl_raw_reads_close(sl_raw_reads *reads);

/* Aligns a cell's reads, and calls `task` on each record in coordinate order. With the parameter
 * `keep_alignments` it also writes the cell's BAM file. Any thread. */
typedef sl_status sl_aligned_task(void *context, const sl_tagged_alignment *record,
                                  sl_error *error);
sl_status sl_raw_reads_align(sl_raw_reads *reads, size_t cell, sl_aligned_task *task, void *context,
                             sl_error *error);

/* Once all cells are aligned: fails or warns if few reads mapped, and fills in the summary. */
sl_status sl_raw_reads_report(const sl_raw_reads *reads, sl_error *error);

#endif
