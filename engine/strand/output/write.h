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

void sl_strand_put_event_id(sl_writer *writer, const sl_event *event);

/* A letter for each template, H1's first. */
void sl_strand_put_state(sl_writer *writer, int ploidy, int watson, bool h1_watson);

/* All of strand-sv's files but those of the regions. */
sl_status sl_strand_write_findings(sl_run *run, const sl_strand_sample *sample, sl_error *error);

/* Writes a file's rows for one chromosome. */
typedef void sl_strand_put(sl_writer *writer, const sl_strand_sample *sample, size_t chromosome);

sl_strand_put sl_strand_put_events, sl_strand_put_calls, sl_strand_put_vcf, sl_strand_put_filtered;
sl_strand_put sl_strand_put_segments, sl_strand_put_states, sl_strand_put_sces;
sl_strand_put sl_strand_put_breakpoints, sl_strand_put_ploidy, sl_strand_put_snvs;
sl_strand_put sl_strand_put_translocations, sl_strand_put_complex_events,
    sl_strand_put_copy_numbers;

/* clones.tsv and clones.nwk */
sl_status sl_strand_write_clones(sl_run *run, const sl_strand_sample *sample, sl_error *error);

/* NA for SL_NONE. */
void sl_strand_put_clone(sl_writer *writer, size_t clone);

#endif
