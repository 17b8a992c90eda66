/* The output files of the Strand-seq analyses. */
#ifndef SL_STRAND_WRITE_H
#define SL_STRAND_WRITE_H

#include "engine/run.h"
#include "engine/strand/cohort.h"
#include "engine/strand/karyotype/karyogram.h"
#include "engine/strand/output/copy_rows.h"

/* Significant digits of a statistic. */
enum { SL_STRAND_DIGITS = 4 };

/* What a task that writes one cell's rows is given. */
typedef struct {
    sl_run *run;
    const sl_cohort *cohort;
} sl_strand_writing;

/* Writes a file on all threads, with `task` called for each of the cohort's cells, used or not. */
sl_status sl_strand_write_by_cell(sl_run *run, const sl_cohort *cohort, const char *file,
                                  sl_part_task *task, sl_error *error);

/* karyotypes.tsv.gz */
sl_status sl_strand_write_karyotypes(sl_run *run, const sl_cohort *cohort, sl_error *error);

/* counts.tsv.gz */
sl_status sl_strand_write_counts(sl_run *run, const sl_cohort *cohort, sl_error *error);

/* cells.tsv; `called` adds the columns of strand-sv. */
sl_status sl_strand_write_cells(sl_run *run, const sl_cohort *cohort, bool called, sl_error *error);

/* cells.tracks; `called` adds ground states, calls and phase to the counts. */
sl_status sl_strand_write_tracks(sl_run *run, const sl_cohort *cohort, bool called,
                                 sl_error *error);

/* The fields chrom, start and end. */
void sl_strand_put_span(sl_writer *writer, const sl_strand_sample *sample, size_t chromosome,
                        sl_span span);

/* The two ends of its interval, or NA twice. */
void sl_strand_put_interval(sl_writer *writer, sl_locus locus);

/* Such as "clone1" for the first donor's index 0, and NA for SL_NONE. */
void sl_strand_put_id(sl_writer *writer, const sl_strand_sample *sample, sl_id_kind kind,
                      size_t index);
/* The same within a field. */
void sl_strand_write_id(sl_writer *writer, const sl_strand_sample *sample, sl_id_kind kind,
                        size_t index);

/* The field donor; and that as the last of a row. */
void sl_strand_put_donor(sl_writer *writer, const sl_strand_sample *sample);
void sl_strand_end_row(sl_writer *writer, const sl_strand_sample *sample);

/* A letter for each template, H1's first. */
void sl_strand_put_state(sl_writer *writer, int ploidy, int watson, bool h1_watson);

/* All of strand-sv's files but those of the regions. */
sl_status sl_strand_write_findings(sl_run *run, const sl_cohort *cohort, sl_error *error);

/* Writes a file's rows for one chromosome. */
typedef void sl_strand_put(sl_writer *writer, const sl_strand_sample *sample, size_t chromosome);

sl_strand_put sl_strand_put_events, sl_strand_put_calls, sl_strand_put_filtered;
sl_strand_put sl_strand_put_segments, sl_strand_put_states, sl_strand_put_sces;
sl_strand_put sl_strand_put_breakpoints, sl_strand_put_ploidy, sl_strand_put_empty_regions;
sl_strand_put sl_strand_put_junction_strands, sl_strand_put_derivatives;
sl_strand_put sl_strand_put_translocations, sl_strand_put_complex_events,
    sl_strand_put_copy_numbers;
sl_strand_put sl_strand_put_bands, sl_strand_put_genes;

/* Writes a whole VCF file. */
typedef sl_status sl_strand_put_vcf(sl_run *run, sl_writer *writer, const sl_cohort *cohort,
                                    sl_error *error);
sl_strand_put_vcf sl_strand_put_sv_vcf, sl_strand_put_phased_vcf;

/* clones.tsv, clones.nwk and clone_chromosomes.tsv */
sl_status sl_strand_write_clones(sl_run *run, const sl_cohort *cohort, sl_error *error);

/* The rows of a cell's chromosomes, or of a clone's if `cell` is NULL. */
sl_status sl_strand_put_karyogram(sl_writer *writer, const sl_strand_sample *sample,
                                  const sl_karyogram *karyogram, const sl_cell *cell, size_t clone,
                                  sl_error *error);

/* cell_chromosomes.tsv.gz */
sl_status sl_strand_write_karyograms(sl_run *run, const sl_cohort *cohort, sl_error *error);

/* composite_*.bw and cells.reads. The cells must come from reads. */
sl_status sl_strand_write_reads(sl_run *run, const sl_cohort *cohort, sl_error *error);

/* donors.tsv */
sl_status sl_strand_write_donors(sl_run *run, const sl_cohort *cohort, sl_error *error);

#endif
