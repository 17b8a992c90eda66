#include "engine/strand/input/count_reads.h"

#include <inttypes.h>
#include <stdatomic.h>
#include <string.h>

#include "engine/strand/input/read_intervals.h"
#include "engine/strand/input/reference_bins.h"
#include "engine/strand/input/size_limits.h"

enum { TAG_PREFIX = 3 /* "CB:" or "RG:" */ };

/* The reads of one file that carry the same tag. */
typedef struct {
    sl_strand_reads *counts;
    sl_cell_positions positions;
    int64_t skipped[SL_SKIPPED_KINDS];
    int64_t records;
    char *sample;
} tally;

typedef struct {
    sl_names tags;
    SL_ARRAY(tally) tallies; /* as `tags` */
    char *only_group;        /* the read group's ID, if the header has just one */
} file_tallies;

typedef struct {
    sl_run *run;
    sl_strand_sample *sample;
    sl_mismatches *mismatches; /* or NULL */
    sl_alignments_options options;
    bool keeps_positions;
    file_tallies *files;
    atomic_size_t tally_count;
} counter;

static const char *sample_of(const sl_bam_scan *scan)
{
    const char *group = scan->record ? sl_alignments_tag(scan->reader, "RG") : NULL;

    if (!group && scan->reader && sl_alignments_group_count(scan->reader) > 0) {
        group = sl_alignments_group_id(scan->reader, 0);
    }
    const char *sample = group ? sl_alignments_group_sample(scan->reader, group) : NULL;
    return sample ? sample : "sample";
}

static sl_status find_tally(counter *self, const sl_bam_scan *scan, file_tallies *file,
                            const char *tag, tally **found, sl_error *error)
{
    sl_status status = SL_OK;
    size_t bins = self->sample->genome.bins.count;
    size_t index = 0;

    SL_TRY(sl_names_add(&file->tags, tag, &index, error));
    if (index == file->tallies.count) {
        SL_TRY(sl_strand_check_size(self->run, scan->file->name,
                                    atomic_fetch_add(&self->tally_count, 1) + 1, (double)bins,
                                    error));
        SL_PUSH(file->tallies, (tally){.sample = strdup(sample_of(scan))});
        SL_ALLOC(file->tallies.items[index].counts, bins);
        if (self->keeps_positions) {
            sl_cell_positions *positions = &file->tallies.items[index].positions;
            SL_ALLOC(positions->items, self->sample->genome.chromosomes.count);
            positions->count = self->sample->genome.chromosomes.count;
        }
        SL_TRY(file->tallies.items[index].sample ? SL_OK : sl_fail_memory(error));
    }
    *found = &file->tallies.items[index];
out:
    return status;
}

static sl_status count_record(const counter *self, const sl_bam_scan *scan, tally *into,
                              sl_error *error)
{
    int64_t position = scan->record->position;
    sl_skipped fault =
        scan->record->flag & SL_FLAG_SECOND ? SL_SKIPPED_OTHER : sl_bam_scan_fault(scan);

    into->records++;
    if (fault != SL_SKIPPED_KINDS) {
        into->skipped[fault]++;
        return SL_OK;
    }
    const sl_chromosome *chromosome = &self->sample->genome.chromosomes.items[scan->chromosome];
    if (position >= chromosome->length) {
        into->skipped[SL_SKIPPED_OUTSIDE]++;
        return SL_OK;
    }
    sl_strand_reads *bin =
        &into->counts[chromosome->first_bin + (size_t)(position / self->sample->bin_size)];
    *(scan->watson ? &bin->watson : &bin->crick) += 1;
    return self->keeps_positions ? sl_read_positions_add(&into->positions.items[scan->chromosome],
                                                         position, scan->watson, error)
                                 : SL_OK;
}

typedef struct {
    counter *counter;
    size_t file;
    tally *current;
} file_pass;

static sl_status see_record(void *context, sl_bam_scan *scan, sl_error *error)
{
    file_pass *pass = context;
    counter *self = pass->counter;
    file_tallies *file = &self->files[pass->file];
    sl_status status = SL_OK;
    const char *tag = sl_bam_scan_tag(scan);
    const char *last = pass->current ? file->tags.items[pass->current - file->tallies.items] : NULL;

    if (!last || ((*tag || *last) && strcmp(tag, last) != 0)) {
        SL_TRY(find_tally(self, scan, file, tag, &pass->current, error));
    }
    SL_TRY(count_record(self, scan, pass->current, error));
    if (self->mismatches && sl_bam_scan_fault(scan) == SL_SKIPPED_KINDS) {
        SL_TRY(sl_mismatches_see(self->mismatches, pass->file, scan, error));
    }
out:
    return status;
}

static sl_status count_file(void *context, size_t index, int thread, sl_error *error)
{
    counter *self = context;
    file_tallies *file = &self->files[index];
    sl_status status = SL_OK;
    sl_bam_scan scan = {0};
    file_pass pass = {self, index, NULL};

    (void)thread;
    if (sl_run_input(self->run, "bams").files[index].format == SL_FORMAT_EMPTY) {
        return find_tally(self, &(sl_bam_scan){.file = sl_first_alignments(self->run)}, file, "",
                          &pass.current, error);
    }
    SL_TRY(sl_bam_scan_open(&scan, self->run, index, self->sample, self->options, error));
    SL_TRY(sl_strand_check_reference(&scan, self->sample, error));
    if (sl_alignments_group_count(scan.reader) == 1) {
        file->only_group = strdup(sl_alignments_group_id(scan.reader, 0));
        SL_TRY(file->only_group ? SL_OK : sl_fail_memory(error));
    }
    SL_TRY(sl_bam_scan_each(&scan, see_record, &pass, error));
    if (!pass.current) {
        SL_TRY(find_tally(self, &scan, file, "", &pass.current, error)); /* a cell without reads */
    }
    for (tally *one = file->tallies.items; one < file->tallies.items + file->tallies.count; one++) {
        for (size_t i = 0; i < one->positions.count; i++) {
            sl_read_positions_trim(&one->positions.items[i]);
        }
    }
out:
    sl_bam_scan_close(&scan);
    return status;
}

/* Barcodes tell cells apart if the file has any, and else read groups. */
static const char *cell_prefix(const file_tallies *file)
{
    const char *prefix = "";

    for (size_t i = 0; i < file->tags.count && prefix[0] != 'C'; i++) {
        const char *tag = file->tags.items[i];
        prefix = tag[0] == 'C' ? "CB:" : tag[0] == 'R' ? "RG:" : prefix;
    }
    return prefix;
}

static sl_status add_cell(counter *self, size_t file, size_t index, const char *name,
                          sl_error *error)
{
    sl_status status = SL_OK;
    tally *from = &self->files[file].tallies.items[index];
    const char *tag = self->files[file].tags.items[index];
    sl_cell *cell = NULL;

    SL_TRY(sl_strand_add_cell(self->sample, name, from->sample, &cell, error));
    cell->counts = from->counts;
    from->counts = NULL;
    cell->positions = from->positions;
    from->positions = (sl_cell_positions){0};
    memcpy(cell->skipped, from->skipped, sizeof cell->skipped);
    cell->file = file;
    cell->fault = sl_run_input(self->run, "bams").files[file].format == SL_FORMAT_EMPTY
                      ? SL_FAULT_EMPTY_FILE
                      : SL_FAULT_NONE;
    cell->tag = strdup(tag);
    SL_TRY(cell->tag ? SL_OK : sl_fail_memory(error));
out:
    return status;
}

static sl_status add_cells(counter *self, size_t index, sl_error *error)
{
    sl_status status = SL_OK;
    const file_tallies *file = &self->files[index];
    const char *file_name = sl_run_input(self->run, "bams").files[index].name;
    const char *cells_by = sl_run_text(self->run, "cells_by");
    const char *prefix = cell_prefix(file);
    sl_buffer stem = {0};
    int64_t unassigned = 0;

    sl_file_add_stem(file_name, &stem);
    bool named_by_group = file->only_group && strcmp(cells_by, "file") != 0;
    bool one_cell = !*prefix || (file->tags.count == 1 && strcmp(cells_by, "auto") == 0);
    if (!*prefix && (strcmp(cells_by, "barcode") == 0 || strcmp(cells_by, "read_group") == 0)) {
        sl_run_warn(self->run, "No read of %s has a %s tag, so it was taken for one cell.",
                    file_name, cells_by[0] == 'b' ? "CB" : "RG");
    }
    for (size_t i = 0; i < file->tags.count; i++) {
        const char *tag = file->tags.items[i];
        if (one_cell) {
            const char *name = named_by_group ? file->only_group : sl_buffer_text(&stem);
            SL_TRY(add_cell(self, index, i, name, error));
        } else if (strncmp(tag, prefix, TAG_PREFIX) == 0) {
            SL_TRY(add_cell(self, index, i, tag + TAG_PREFIX, error));
        } else {
            unassigned += file->tallies.items[i].records;
        }
    }
    if (unassigned) {
        sl_run_warn(self->run, "%" PRId64 " records of %s have no %.2s tag and belong to no cell.",
                    unassigned, file_name, prefix);
    }
out:
    sl_buffer_free(&stem);
    return status;
}

static sl_status check_names(const counter *self, sl_error *error)
{
    const sl_file *files = sl_run_input(self->run, "bams").files;
    const sl_cell *cells = self->sample->cells.items;

    for (size_t i = 1; i < self->sample->cells.count; i++) {
        if (strcmp(cells[i - 1].name, cells[i].name) == 0) {
            return sl_fail(
                error, SL_BAD_INPUT, "%s and %s both hold the cell %.80s\n%s",
                files[SL_MIN(cells[i - 1].file, cells[i].file)].name,
                files[SL_MAX(cells[i - 1].file, cells[i].file)].name, cells[i].name,
                "Leave one out, or merge them. If they are different cells, set cells_by "
                "to file.");
        }
    }
    return SL_OK;
}

static void warn_of_unmarked_duplicates(const counter *self)
{
    for (size_t i = 0; i < self->sample->cells.count; i++) {
        if (self->sample->cells.items[i].skipped[SL_SKIPPED_DUPLICATE]) {
            return;
        }
    }
    sl_run_warn(self->run, "No read is marked as a duplicate. Unless duplicates were removed, mark "
                           "them first (samtools markdup): they make the counts noisy.");
}

static void free_tallies(file_tallies *file)
{
    for (size_t i = 0; i < file->tallies.count; i++) {
        free(file->tallies.items[i].counts);
        sl_cell_positions_free(&file->tallies.items[i].positions);
        free(file->tallies.items[i].sample);
    }
    free(file->tallies.items);
    free(file->only_group);
    sl_names_free(&file->tags);
}

sl_status sl_strand_count_reads(sl_run *run, sl_strand_sample *sample, sl_snv_source *snvs,
                                sl_error *error)
{
    sl_status status = SL_OK;
    size_t files = sl_run_input(run, "bams").count;
    counter self = {.run = run, .sample = sample, .keeps_positions = snvs != NULL};

    sample->from_reads = true;
    SL_ALLOC(self.files, files);
    SL_TRY(sl_strand_bin_reference(run, sample, error));
    SL_TRY(sl_strand_read_intervals(run, "exclude", &sample->genome, &sample->exclude, error));
    sl_intervals_merge(&sample->exclude);
    if (snvs) {
        SL_TRY(sl_snv_source_open(snvs, run, &sample->genome, error));
        self.mismatches = snvs->mismatches;
        self.options = snvs->mismatches ? sl_snv_source_options(snvs) : self.options;
    }
    SL_TRY(sl_run_parallel(run, files, count_file, &self, error));
    for (size_t i = 0; i < files; i++) {
        SL_TRY(add_cells(&self, i, error));
    }
    sl_strand_sort_cells(sample);
    SL_TRY(check_names(&self, error));
    warn_of_unmarked_duplicates(&self);
out:
    for (size_t i = 0; self.files && i < files; i++) {
        free_tallies(&self.files[i]);
    }
    free(self.files);
    return status;
}
