/* A 10x folder: a Matrix Market file, and lists of its features and its barcodes. The lists are
 * told apart by their lengths and their content. */
#include "engine/formats/matrix_parts.h"

#include <stdio.h>
#include <string.h>

#include "engine/formats/fields.h"
#include "engine/formats/matrix_market.h"

#define THREE_FILES "Give matrix.mtx, features.tsv (or genes.tsv) and barcodes.tsv of one sample."

enum { LIST_COLUMNS = 3 };

typedef struct {
    const sl_file *file;
    sl_labels columns[LIST_COLUMNS];
    size_t width; /* of its first rows */
    char delimiter;
    size_t first_field; /* 1 after R's row numbers */
    sl_fields fields;
} list;

static size_t length_of(const list *self)
{
    return self->columns[0].count;
}

static sl_status add_line(list *self, char *line, sl_error *error)
{
    sl_status status = SL_OK;
    sl_fields *fields = &self->fields;

    SL_TRY(sl_fields_split(line, self->delimiter, fields, error));
    for (size_t i = 0, at = self->first_field; i < self->width; i++, at++) {
        SL_TRY(
            sl_labels_add(&self->columns[i], at < fields->count ? fields->items[at] : "", error));
    }
    SL_TRY(sl_matrix_check_shape(self->file, (double)length_of(self), 0, error));
out:
    return status;
}

/* The second line tells whether the first is a header of R's. */
static sl_status take_first_line(list *self, char *first, const char *second, sl_error *error)
{
    sl_status status = SL_OK;
    sl_buffer header = {0};
    sl_buffer row = {0};
    sl_fields names = {0};

    self->delimiter = sl_fields_delimiter(second);
    SL_TRY(sl_fields_split_copy(first, self->delimiter, &header, &names, error));
    SL_TRY(sl_fields_split_copy(second, self->delimiter, &row, &self->fields, error));
    self->first_field = sl_fields_are_numbered(first, &names, &self->fields);
    size_t width = sl_fields_filled(&self->fields) - self->first_field;
    bool is_header = self->first_field || sl_fields_is_default_header(first);
    if (!is_header) {
        /* It may be a title, and narrower than the rows. */
        width *= self->delimiter == sl_fields_delimiter(first);
        self->delimiter = sl_fields_delimiter(first);
        SL_TRY(sl_fields_split_copy(first, self->delimiter, &header, &names, error));
        width = SL_MAX(width, sl_fields_filled(&names));
    }
    self->width = SL_MIN(SL_MAX(width, 1), LIST_COLUMNS);
    SL_TRY(is_header ? SL_OK : add_line(self, first, error));
out:
    sl_buffer_free(&header);
    sl_buffer_free(&row);
    free(names.items);
    return status;
}

static sl_status read_list(list *self, sl_error *error)
{
    sl_status status = SL_OK;
    sl_text *text = NULL;
    sl_buffer first = {0};
    sl_line line;

    SL_TRY(sl_text_open(self->file, SL_MARKET_MAX_LINE, &text, error));
    SL_TRY(sl_fields_next_line(text, &line, error));
    if (line.text) {
        sl_buffer_add_text(&first, line.text);
        SL_TRY(sl_buffer_check(&first, error));
        SL_TRY(sl_fields_next_line(text, &line, error));
        SL_TRY(take_first_line(self, first.data, line.text ? line.text : "", error));
    }
    while (line.text) {
        SL_TRY(add_line(self, line.text, error));
        SL_TRY(sl_fields_next_line(text, &line, error));
    }
out:
    free(self->fields.items);
    sl_buffer_free(&first);
    sl_text_close(text);
    return status;
}

/* A list that is one too long has a header. */
static bool fits(const list *self, double count)
{
    return (double)length_of(self) == count || (double)length_of(self) == count + 1;
}

static void take_column(list *self, size_t column, size_t count, sl_labels *labels)
{
    *labels = self->columns[column];
    self->columns[column] = (sl_labels){0};
    if (labels->count > count) {
        free(labels->items[0]);
        memmove(labels->items, labels->items + 1, --labels->count * sizeof *labels->items);
    }
}

static double likeness_of(const list *self, const sl_names *known_genes)
{
    const char *name = self->file->name;
    bool named_so = strcasestr(name, "feature") || strcasestr(name, "gene");

    return sl_matrix_gene_likeness(&self->columns[0], known_genes) + (self->width > 1) / 4.0 +
           named_so - (strcasestr(name, "barcode") || strcasestr(name, "cell"));
}

static sl_status take_names(sl_matrix_reader *reader, sl_market *counts, list lists[2],
                            sl_error *error)
{
    const sl_names *known = reader->options.known_genes;
    list *genes = &lists[likeness_of(&lists[1], known) > likeness_of(&lists[0], known)];
    list *cells = &lists[genes == lists];
    const double *shape = counts->shape;

    /* Where the lists look alike, the rows are the genes, as Cell Ranger has them. */
    if (likeness_of(genes, known) == likeness_of(cells, known) && !fits(genes, shape[0])) {
        list *other = genes;
        genes = cells;
        cells = other;
    }
    counts->gene_axis = !(fits(genes, shape[0]) && fits(cells, shape[1]));
    if (!fits(genes, shape[counts->gene_axis]) || !fits(cells, shape[!counts->gene_axis])) {
        return sl_fail(error, SL_BAD_INPUT,
                       "%s is %.0f by %.0f, but %s has %zu lines and %s %zu\n%s",
                       counts->file->name, shape[0], shape[1], genes->file->name, length_of(genes),
                       cells->file->name, length_of(cells), THREE_FILES);
    }
    size_t count = (size_t)shape[counts->gene_axis];
    reader->genes_file = genes->file;
    take_column(cells, 0, (size_t)shape[!counts->gene_axis], &reader->matrix->cells);
    take_column(genes, genes->width > 1, count, &reader->matrix->symbols);
    take_column(genes, 0, count, &reader->matrix->ids);
    take_column(genes, 2, count, &reader->kinds);
    return sl_matrix_check_shape(counts->file, shape[!counts->gene_axis], (double)count, error);
}

static sl_status sort_files(const sl_file *files, size_t count, sl_market *counts, list lists[2],
                            sl_error *error)
{
    sl_buffer names = {0};
    size_t texts = 0;

    for (size_t i = 0; i < count; i++) {
        sl_buffer_add_item(&names, i, 6, files[i].name);
        if (files[i].format == SL_FORMAT_MTX) {
            counts->file = &files[i];
        } else if (files[i].format == SL_FORMAT_TEXT && texts < 2) {
            lists[texts++].file = &files[i];
        }
    }
    bool whole = count == 3 && texts == 2 && counts->file;
    if (!whole) {
        sl_error_set(
            error, SL_BAD_INPUT, "the matrix was given as %s, which is no 10x folder\n%s %s",
            sl_buffer_text(&names), THREE_FILES, "A table, .h5 or .h5ad file comes alone.");
    }
    sl_buffer_free(&names);
    return whole ? SL_OK : SL_BAD_INPUT;
}

sl_status sl_matrix_read_folder(sl_matrix_reader *reader, const sl_file *files, size_t count,
                                sl_error *error)
{
    sl_status status = SL_OK;
    sl_market counts = {0};
    list lists[2] = {0};

    SL_TRY(sort_files(files, count, &counts, lists, error));
    SL_TRY(sl_market_open(&counts, error));
    SL_TRY(read_list(&lists[0], error));
    SL_TRY(read_list(&lists[1], error));
    SL_TRY(take_names(reader, &counts, lists, error));
    SL_TRY(sl_market_read(&counts, reader, error));
    snprintf(reader->matrix->source, sizeof reader->matrix->source, "10x folder");
out:
    for (size_t i = 0; i < LIST_COLUMNS; i++) {
        sl_labels_free(&lists[0].columns[i]);
        sl_labels_free(&lists[1].columns[i]);
    }
    sl_market_close(&counts);
    return status;
}
