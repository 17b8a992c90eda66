/* The outputs of `keep_alignments`: CELL.bam and its index. */
#ifndef SL_STRAND_CELL_BAM_H
#define SL_STRAND_CELL_BAM_H

#include "engine/formats/bam_writer.h"
#include "engine/run.h"

/* Sets `path` to that of the cell's file. */
sl_status sl_cell_bam_path(const sl_run *run, const char *cell, sl_buffer *path, sl_error *error);

/* Replaces any earlier file, which stays readable through descriptors that are open. Close the
 * writer even if this fails. */
sl_status sl_cell_bam_open(const sl_run *run, const char *cell, const char *sample,
                           const sl_genome *contigs, sl_bam_writer **writer, sl_error *error);

#endif
