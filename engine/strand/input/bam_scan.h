/* One pass over a file of Strand-seq alignments, or over a cell's raw reads as they are aligned:
 * which records count, on which strand and chromosome, and for which cell. */
#ifndef SL_STRAND_BAM_SCAN_H
#define SL_STRAND_BAM_SCAN_H

#include "engine/formats/alignments.h"
#include "engine/run.h"
#include "engine/strand/input/duplicates.h"
#include "engine/strand/input/raw_reads.h"
#include "engine/strand/sample.h"

typedef struct {
    sl_run *run;
    const sl_file *file;
    sl_alignments *reader; /* NULL for raw reads */
    sl_raw_reads *raw_reads;
    size_t raw_cell;
    const sl_duplicates *duplicates; /* if set, these records are given the duplicate flag */
    size_t *chromosome_of;           /* [contig]; SL_NONE where the genome leaves it out */
    const sl_intervals *exclude;
    int min_mapq;
    bool by_barcode, by_group;
    bool doubts_barcodes; /* they are looked for only if one of the first records has one */
    bool alone;           /* it is the job's only file, and reports the stage's progress */
    size_t records;
    sl_buffer tag;

    /* The current record, or NULL at the end, and what follows from it. */
    const sl_alignment *record;
    const char *raw_md_tag;
    size_t chromosome; /* SL_NONE if it lies on none of the genome's */
    bool watson;       /* its fragment is a Watson one */
} sl_bam_scan;

/* The first file of the role `bams` that is not empty, or NULL. */
const sl_file *sl_first_alignments(const sl_run *run);

/* Opens file number `file` of the role `bams`. Close the scan even if this fails. */
sl_status sl_bam_scan_open(sl_bam_scan *scan, sl_run *run, size_t file,
                           const sl_strand_sample *sample, sl_alignments_options options,
                           sl_error *error);
/* The same for a cell of the role `reads`. */
sl_status sl_bam_scan_open_raw(sl_bam_scan *scan, sl_raw_reads *reads, size_t cell,
                               const sl_strand_sample *sample, sl_error *error);
/* Calls `task` with each record in turn as the current one. */
typedef sl_status sl_scan_task(void *context, sl_bam_scan *scan, sl_error *error);
sl_status sl_bam_scan_each(sl_bam_scan *scan, sl_scan_task *task, void *context, sl_error *error);
void sl_bam_scan_close(sl_bam_scan *scan);

/* Why the record is not to be trusted, or SL_SKIPPED_KINDS if it is. Second mates are trusted, but
 * are not counted. */
sl_skipped sl_bam_scan_fault(const sl_bam_scan *scan);

/* The record's MD tag, or NULL. */
const char *sl_bam_scan_md_tag(const sl_bam_scan *scan);

/* What tells the record's cell from the file's other cells: "CB:barcode", "RG:id" or "". Valid
 * until the next call. */
const char *sl_bam_scan_tag(sl_bam_scan *scan);

#endif
