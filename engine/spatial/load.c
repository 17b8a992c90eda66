/* Reading the genes' places and the sections' matrices. */
#include "engine/spatial/tissue.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "engine/expression/read_matrix.h"

enum { SHOWN_NAMES = 4, FOLDER_FILES = 3 };

const char *sl_labels_list(char *const *names, size_t count, sl_buffer *text)
{
    for (size_t i = 0; i < count && i <= SHOWN_NAMES; i++) {
        sl_buffer_add_item(text, i, SHOWN_NAMES, names[i]);
    }
    return sl_buffer_text(text);
}

/* Sets each of the matrix's genes' key in the table, or SL_NONE. */
static sl_status match_genes(sl_run *run, sl_tissue *tissue, const sl_count_matrix *matrix,
                             const char *file, size_t *keys, sl_error *error)
{
    sl_status status = SL_OK;
    size_t unplaced = 0;
    sl_buffer ours = {0};
    sl_buffer theirs = {0};

    for (size_t gene = 0; gene < matrix->symbols.count; gene++) {
        size_t key = sl_gene_table_find(&tissue->map.table, matrix->ids.items[gene]);
        key = keys[gene] =
            key != SL_NONE ? key
                           : sl_gene_table_find(&tissue->map.table, matrix->symbols.items[gene]);
        unplaced += key == SL_NONE;
        if (key != SL_NONE && tissue->found[key].sections == 0) {
            tissue->found[key].name = tissue->gene_names.count;
            SL_TRY(sl_labels_add(&tissue->gene_names, matrix->symbols.items[gene], error));
        }
        if (key != SL_NONE && tissue->found[key].sections == tissue->sections) {
            tissue->found[key].sections++;
        }
    }
    tissue->unplaced_genes = SL_MAX(tissue->unplaced_genes, unplaced);
    sl_labels_list(matrix->symbols.items, matrix->symbols.count, &ours);
    sl_labels_list(tissue->map.table.keys.items, tissue->map.table.keys.count, &theirs);
    if (unplaced == matrix->symbols.count) {
        SL_FAIL(SL_BAD_INPUT, "no gene of %s (%.200s) is in %s (%.200s)\n%s", file,
                sl_buffer_text(&ours), tissue->map.name, sl_buffer_text(&theirs),
                "Give the genes of the same species, by symbol or by the matrix's ids.");
    }
    /* The built-in tables lack most non-coding genes, which are half of a 10x matrix's rows. */
    if (unplaced >
        (sl_run_file(run, "genes") ? matrix->symbols.count / 2 : matrix->symbols.count * 3 / 4)) {
        sl_run_warn(run, "%zu of the %zu genes of %s (%.200s) are not in %s (%.200s).", unplaced,
                    matrix->symbols.count, file, sl_buffer_text(&ours), tissue->map.name,
                    sl_buffer_text(&theirs));
    }
out:
    sl_buffer_free(&ours);
    sl_buffer_free(&theirs);
    return status;
}

/* The first section's counts are taken over, and not copied. */
static sl_status append_rows(sl_sparse *counts, sl_sparse *more, sl_error *error)
{
    size_t had = sl_sparse_count(counts);
    size_t added = sl_sparse_count(more);

    if (counts->rows == 0) {
        sl_sparse_free(counts);
        *counts = *more;
        *more = (sl_sparse){0};
        return SL_OK;
    }
    size_t *starts = realloc(counts->starts, (counts->rows + more->rows + 1) * sizeof *starts);
    uint32_t *indexes = realloc(counts->indexes, (had + added + 1) * sizeof *indexes);
    float *values = realloc(counts->values, (had + added + 1) * sizeof *values);
    counts->starts = starts ? starts : counts->starts;
    counts->indexes = indexes ? indexes : counts->indexes;
    counts->values = values ? values : counts->values;
    if (!starts || !indexes || !values) {
        return sl_fail_memory(error);
    }
    memcpy(indexes + had, more->indexes, added * sizeof *indexes);
    memcpy(values + had, more->values, added * sizeof *values);
    for (size_t row = 0; row < more->rows; row++) {
        starts[++counts->rows] = had + more->starts[row + 1];
    }
    return SL_OK;
}

static sl_status add_spots(sl_tissue *tissue, sl_count_matrix *matrix, const size_t *keys,
                           sl_error *error)
{
    sl_status status = SL_OK;
    sl_sparse *counts = &matrix->counts;
    uint32_t *indexes = counts->indexes;
    float *values = counts->values;
    size_t kept = 0;

    for (size_t spot = 0, at = 0; spot < counts->rows; spot++) {
        double total = 0;
        for (size_t end = counts->starts[spot + 1]; at < end; at++) {
            size_t key = keys[indexes[at]];
            total += values[kept] = values[at];
            indexes[kept] = (uint32_t)key;
            kept += key != SL_NONE;
        }
        counts->starts[spot + 1] = kept;
        SL_PUSH(tissue->inputs,
                (sl_input_spot){.section = tissue->sections, .x = NAN, .y = NAN, .total = total});
        SL_TRY(sl_labels_add(&tissue->spot_names, matrix->cells.items[spot], error));
    }
    counts->columns = tissue->map.table.places.count;
    SL_TRY(append_rows(&tissue->counts, counts, error));
out:
    return status;
}

static sl_status load_section(sl_run *run, sl_tissue *tissue, sl_input files, sl_error *error)
{
    sl_status status = SL_OK;
    sl_count_matrix matrix = {0};
    size_t *keys = NULL;

    SL_TRY(sl_expression_read_matrix(run, files, &tissue->map.table.keys, &matrix, error));
    if (sl_count_matrix_is_logged(&matrix)) {
        SL_FAIL(SL_BAD_INPUT, "the values of %s look like logarithms\n%s", files.files->name,
                "Give counts or TPM: copy number is read from their ratios.");
    }
    if (tissue->sections == 0) {
        SL_TRY(sl_gene_map_settle(run, &matrix, files.files->name, &tissue->map, error));
        SL_ALLOC(tissue->found, tissue->map.table.places.count);
    }
    SL_ALLOC(keys, matrix.symbols.count);
    SL_TRY(match_genes(run, tissue, &matrix, files.files->name, keys, error));
    SL_TRY(add_spots(tissue, &matrix, keys, error));
    tissue->sections++;
out:
    free(keys);
    sl_count_matrix_free(&matrix);
    return status;
}

static bool has_folder(sl_input input)
{
    for (size_t i = 0; i < SL_MIN(input.count, FOLDER_FILES); i++) {
        if (input.files[i].format == SL_FORMAT_MTX) {
            return true;
        }
    }
    return false;
}

static sl_status load_sections(sl_run *run, sl_tissue *tissue, sl_input rest, sl_error *error)
{
    sl_status status = SL_OK;
    size_t each = has_folder(rest) ? FOLDER_FILES : 1;

    while (rest.count > 0) {
        sl_input section = {rest.role, rest.files, SL_MIN(each, rest.count)};
        SL_TRY(load_section(run, tissue, section, error));
        rest.files += section.count;
        rest.count -= section.count;
    }
out:
    return status;
}

sl_status sl_tissue_load(sl_run *run, sl_tissue *tissue, sl_error *error)
{
    sl_status status = SL_OK;
    char source[128];

    SL_TRY(sl_gene_map_open(run, &tissue->map, error));
    SL_TRY(load_sections(run, tissue, sl_run_input(run, "matrix"), error));
    tissue->own_sections = tissue->sections;
    tissue->own_inputs = tissue->inputs.count;
    snprintf(source, sizeof source, "%s",
             json_string_value(json_object_get(run->summary, "source")));
    SL_TRY(load_sections(run, tissue, sl_run_input(run, "normal_matrix"), error));
    sl_run_summary_text(run, "source", source);
    for (size_t i = tissue->own_inputs; i < tissue->inputs.count; i++) {
        tissue->inputs.items[i].listed = tissue->has_list = true;
    }
out:
    return status;
}
