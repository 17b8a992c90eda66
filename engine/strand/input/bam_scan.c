#include "engine/strand/input/bam_scan.h"

#include <string.h>

#include "engine/formats/read_filter.h"

/* Among several files, one with up to this many read groups is taken for one cell's lanes. */
enum { MAX_LANES = 8, RECORDS_TO_FIND_BARCODE = 1000, RECORDS_BETWEEN_REPORTS = 1 << 16 };

const sl_file *sl_first_alignments(const sl_run *run)
{
    sl_input bams = sl_run_input(run, "bams");

    for (size_t i = 0; i < bams.count; i++) {
        if (bams.files[i].format != SL_FORMAT_EMPTY) {
            return &bams.files[i];
        }
    }
    return NULL;
}

static sl_bam_scan begin_scan(sl_run *run, const sl_file *file, const sl_strand_sample *sample)
{
    return (sl_bam_scan){.run = run,
                         .file = file,
                         .exclude = &sample->exclude,
                         .min_mapq = (int)sl_run_integer(run, "min_mapq")};
}

sl_status sl_bam_scan_open(sl_bam_scan *scan, sl_run *run, size_t file,
                           const sl_strand_sample *sample, sl_alignments_options options,
                           sl_error *error)
{
    sl_status status = SL_OK;
    sl_input bams = sl_run_input(run, "bams");
    const char *cells_by = sl_run_text(run, "cells_by");
    bool automatic = strcmp(cells_by, "auto") == 0;

    *scan = begin_scan(run, &bams.files[file], sample);
    scan->alone = bams.count == 1;
    options.threads = scan->alone ? run->host.threads : 1;
    SL_TRY(sl_alignments_open(scan->file, options, &scan->reader, error));
    size_t groups = sl_alignments_group_count(scan->reader);
    scan->by_barcode = automatic || strcmp(cells_by, "barcode") == 0;
    scan->doubts_barcodes = automatic;
    scan->by_group = strcmp(cells_by, "read_group") == 0 ||
                     (automatic && groups > (scan->alone ? 1 : MAX_LANES));

    size_t contigs = sl_alignments_contig_count(scan->reader);
    SL_ALLOC(scan->chromosome_of, contigs);
    for (size_t contig = 0; contig < contigs; contig++) {
        scan->chromosome_of[contig] =
            sl_genome_find(&sample->genome, sl_alignments_contig_name(scan->reader, contig));
    }
out:
    return status;
}

sl_status sl_bam_scan_open_raw(sl_bam_scan *scan, sl_raw_reads *reads, size_t cell,
                               const sl_strand_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_genome *contigs = sl_reference_index_contigs(reads->index);

    *scan = begin_scan(reads->run, sl_libraries_first_file(&reads->libraries, cell), sample);
    scan->raw_reads = reads;
    scan->raw_cell = cell;
    SL_ALLOC(scan->chromosome_of, contigs->chromosomes.count);
    for (size_t contig = 0; contig < contigs->chromosomes.count; contig++) {
        scan->chromosome_of[contig] =
            sl_genome_find(&sample->genome, contigs->chromosomes.items[contig].name);
    }
out:
    return status;
}

typedef struct {
    sl_bam_scan *scan;
    sl_scan_task *task;
    void *context;
} visitor;

static sl_status visit(void *context, const sl_alignment *record, sl_error *error)
{
    const visitor *self = context;
    sl_bam_scan *scan = self->scan;
    sl_status status = SL_OK;
    bool placed = record->contig >= 0 && record->position >= 0;
    sl_alignment marked;

    if (scan->duplicates && sl_duplicates_has(scan->duplicates, scan->records)) {
        marked = *record;
        marked.flag |= SL_FLAG_DUPLICATE;
        record = &marked;
    }
    if (++scan->records % RECORDS_BETWEEN_REPORTS == 0) {
        SL_TRY(sl_run_advance(scan->run, scan->alone ? sl_alignments_progress(scan->reader) : 0,
                              error));
    }
    scan->record = record;
    scan->chromosome = placed ? scan->chromosome_of[record->contig] : SL_NONE;
    scan->watson = !(record->flag & SL_FLAG_REVERSE) != !(record->flag & SL_FLAG_SECOND);
    if (scan->doubts_barcodes) {
        scan->by_barcode = sl_alignments_tag(scan->reader, "CB") != NULL;
        scan->doubts_barcodes = !scan->by_barcode && scan->records < RECORDS_TO_FIND_BARCODE;
    }
    SL_TRY(self->task(self->context, scan, error));
out:
    scan->record = NULL;
    return status;
}

static sl_status visit_aligned(void *context, const sl_tagged_alignment *record, sl_error *error)
{
    ((const visitor *)context)->scan->raw_md_tag = record->md_tag;
    return visit(context, &record->fields, error);
}

sl_status sl_bam_scan_each(sl_bam_scan *scan, sl_scan_task *task, void *context, sl_error *error)
{
    visitor self = {scan, task, context};

    return scan->reader
               ? sl_alignments_each(scan->reader, visit, &self, error)
               : sl_raw_reads_align(scan->raw_reads, scan->raw_cell, visit_aligned, &self, error);
}

void sl_bam_scan_close(sl_bam_scan *scan)
{
    sl_alignments_close(scan->reader);
    sl_buffer_free(&scan->tag);
    free(scan->chromosome_of);
    *scan = (sl_bam_scan){0};
}

sl_skipped sl_bam_scan_fault(const sl_bam_scan *scan)
{
    const sl_alignment *record = scan->record;
    sl_record_verdict verdict =
        sl_filter_record((sl_read_filter){.min_mapq = scan->min_mapq}, record);

    if (verdict != SL_RECORD_KEPT) {
        return verdict == SL_RECORD_DUPLICATE  ? SL_SKIPPED_DUPLICATE
               : verdict == SL_RECORD_LOW_MAPQ ? SL_SKIPPED_LOW_MAPQ
                                               : SL_SKIPPED_OTHER;
    }
    bool outside = scan->chromosome == SL_NONE ||
                   (scan->exclude->list.count &&
                    sl_intervals_covered(scan->exclude, scan->chromosome,
                                         (sl_span){record->position, record->position + 1}));
    return outside ? SL_SKIPPED_OUTSIDE : SL_SKIPPED_KINDS;
}

const char *sl_bam_scan_md_tag(const sl_bam_scan *scan)
{
    return scan->reader ? sl_alignments_tag(scan->reader, "MD") : scan->raw_md_tag;
}

const char *sl_bam_scan_tag(sl_bam_scan *scan)
{
    const char *barcode = scan->by_barcode ? sl_alignments_tag(scan->reader, "CB") : NULL;
    const char *group = scan->by_group && !barcode ? sl_alignments_tag(scan->reader, "RG") : NULL;

    if (!barcode && !group) {
        return "";
    }
    sl_buffer_clear(&scan->tag);
    sl_buffer_add_text(&scan->tag, barcode ? "CB:" : "RG:");
    sl_buffer_add_text(&scan->tag, barcode ? barcode : group);
    return sl_buffer_text(&scan->tag);
}
