/* The output files of the Strand-seq analyses. */
#ifndef SL_STRAND_WRITE_H
#define SL_STRAND_WRITE_H

#include "engine/run.h"
#include "engine/strand/sample.h"

/* Significant digits of a statistic. */
enum { SL_STRAND_DIGITS = 4 };

/* counts.tsv.gz */
sl_status sl_strand_write_counts(sl_run *run, const sl_strand_sample *sample, sl_error *error);

/* cells.tsv; `called` adds the columns of strand-sv. */
sl_status sl_strand_write_cells(sl_run *run, const sl_strand_sample *sample, bool called,
                                sl_error *error);

/* cells.tracks; `called` adds ground states, calls and phase to the counts. */
sl_status sl_strand_write_tracks(sl_run *run, const sl_strand_sample *sample, bool called,
                                 sl_error *error);

/* The fields chrom, start and end. */
void sl_strand_put_span(sl_writer *writer, const sl_strand_sample *sample, size_t chromosome,
                        sl_span span);

#endif
