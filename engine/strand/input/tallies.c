#include "engine/strand/input/tallies.h"

#include <inttypes.h>

#include "engine/formats/cell_names.h"

enum { LISTED_FILES = 3 };

typedef struct {
    sl_run *run;
    sl_strand_sample *sample;
    sl_file_tallies *files;
    size_t file_count;
} counted;

void sl_file_tallies_free(sl_file_tallies *file)
{
    for (size_t i = 0; i < file->tallies.count; i++) {
        free(file->tallies.items[i].counts);
        sl_cell_positions_free(&file->tallies.items[i].positions);
        free(file->tallies.items[i].sample);
    }
    free(file->tallies.items);
    free(file->only_group);
    sl_names_free(&file->tags);
    *file = (sl_file_tallies){0};
}

/* Barcodes tell cells apart if the file has any, and else read groups. */
static const char *cell_prefix(const sl_file_tallies *file)
{
    const char *prefix = "";

    for (size_t i = 0; i < file->tags.count && prefix[0] != 'C'; i++) {
        const char *tag = file->tags.items[i];
        prefix = tag[0] == 'C' ? "CB:" : tag[0] == 'R' ? "RG:" : prefix;
    }
    return prefix;
}

static sl_status add_cell(const counted *self, size_t file, size_t index, const char *name,
                          sl_error *error)
{
    sl_status status = SL_OK;
    sl_tally *from = &self->files[file].tallies.items[index];
    sl_cell *cell = NULL;

    SL_TRY(sl_strand_add_cell(self->sample, name, from->sample, &cell, error));
    cell->counts = from->counts;
    from->counts = NULL;
    cell->positions = from->positions;
    from->positions = (sl_cell_positions){0};
    memcpy(cell->skipped, from->skipped, sizeof cell->skipped);
    cell->file = file;
    cell->tally = index;
    cell->fault = self->files[file].is_empty ? SL_FAULT_EMPTY_FILE : SL_FAULT_NONE;
out:
    return status;
}

static sl_status add_cells(const counted *self, size_t index, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_file_tallies *file = &self->files[index];
    const sl_file *source = &sl_run_input(self->run, "bams").files[index];
    const char *cells_by = sl_run_text(self->run, "cells_by");
    const char *prefix = cell_prefix(file);
    sl_buffer name = {0};
    int64_t unassigned = 0;

    const char *group = strcmp(cells_by, "file") != 0 ? file->only_group : NULL;
    bool one_cell = !*prefix || (file->tags.count == 1 && strcmp(cells_by, "auto") == 0);
    if (!*prefix && (strcmp(cells_by, "barcode") == 0 || strcmp(cells_by, "read_group") == 0)) {
        sl_run_warn(self->run, "No read of %s has a %s tag, so it was taken for one cell.",
                    source->name, cells_by[0] == 'b' ? "CB" : "RG");
    }
    for (size_t i = 0; i < file->tags.count; i++) {
        const char *tag = file->tags.items[i];
        if (one_cell || strncmp(tag, prefix, SL_CELL_TAG_PREFIX) == 0) {
            sl_buffer_clear(&name);
            sl_name_aligned_cell(source, one_cell ? NULL : tag, group, &name);
            SL_TRY(add_cell(self, index, i, sl_buffer_text(&name), error));
        } else {
            unassigned += file->tallies.items[i].records;
        }
    }
    if (unassigned) {
        sl_run_warn(self->run, "%" PRId64 " records of %s have no %.2s tag and belong to no cell.",
                    unassigned, source->name, prefix);
    }
out:
    sl_buffer_free(&name);
    return status;
}

static sl_status check_names(const counted *self, sl_error *error)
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

static void report_duplicates(const counted *self)
{
    const sl_file *files = sl_run_input(self->run, "bams").files;
    sl_buffer list = {0};
    size_t unmarked_files = 0;
    size_t fragments = 0;
    bool any = false;

    for (size_t i = 0; i < self->file_count; i++) {
        if (self->files[i].unmarked) {
            sl_buffer_add_item(&list, unmarked_files++, LISTED_FILES, files[i].name);
            fragments += self->files[i].unmarked;
        }
    }
    for (size_t i = 0; i < self->sample->cells.count; i++) {
        any |= self->sample->cells.items[i].skipped[SL_SKIPPED_DUPLICATE] > 0;
    }
    if (unmarked_files) {
        sl_run_warn(self->run,
                    "Duplicates were not marked in %zu %s (%s). They were found by their 5' ends "
                    "and strand, and %zu %s left out.",
                    unmarked_files, unmarked_files == 1 ? "file" : "files", sl_buffer_text(&list),
                    fragments, fragments == 1 ? "fragment was" : "fragments were");
    } else if (!any && !sl_run_flag(self->run, "mark_duplicates")) {
        sl_run_warn(self->run,
                    "No read is marked as a duplicate, and mark_duplicates is false. "
                    "Unless duplicates were removed before, they make the counts noisy.");
    }
    sl_buffer_free(&list);
}

sl_status sl_tallies_make_cells(sl_run *run, sl_file_tallies *files, size_t count,
                                const sl_names *names, sl_strand_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    counted self = {run, sample, files, count};

    for (size_t i = 0; i < count; i++) {
        SL_TRY(names ? add_cell(&self, i, 0, names->items[i], error) : add_cells(&self, i, error));
    }
    sl_strand_sort_cells(sample);
    SL_TRY(names ? SL_OK : check_names(&self, error));
    report_duplicates(&self);
out:
    return status;
}
