/* A 10x folder: a Matrix Market file, and lists of its features and its barcodes. The lists are
 * told apart by their lengths and their content. */
#include "engine/formats/matrix_parts.h"

#include <float.h>
#include <stdio.h>
#include <string.h>

#include "engine/formats/fields.h"
#include "engine/formats/number.h"
#include "engine/formats/text.h"

#define THREE_FILES "Give matrix.mtx, features.tsv (or genes.tsv) and barcodes.tsv of one sample."

enum { LIST_COLUMNS = 3, ENTRIES_BETWEEN_REPORTS = 1 << 16, MAX_LINE = 1 << 20 };

typedef struct {
    const sl_file *file;
    sl_labels columns[LIST_COLUMNS];
    size_t width; /* of its first row */
} list;

typedef struct {
    const sl_file *file;
    sl_text *text;
    sl_line line;
    sl_fields fields;
    bool pattern;       /* entries have no value, and count as 1 */
    double shape[3];    /* rows, columns, entries */
    size_t gene_axis;   /* 0 if the rows are the genes */
    sl_entries entries; /* cell by gene */
} market;

static size_t length_of(const list *self)
{
    return self->columns[0].count;
}

static sl_status read_list(list *self, sl_error *error)
{
    sl_status status = SL_OK;
    sl_text *text = NULL;
    sl_fields fields = {0};
    sl_line line;
    char delimiter = 0;

    SL_TRY(sl_text_open(self->file, MAX_LINE, &text, error));
    for (;;) {
        SL_TRY(sl_text_next(text, &line, error));
        if (!line.text) {
            break;
        }
        if (!line.text[strspn(line.text, " \t,;")]) {
            continue;
        }
        const char *found = strchr(line.text, '\t') ? "\t" : strpbrk(line.text, ",;");
        delimiter = delimiter ? delimiter : found ? *found : '\t';
        SL_TRY(sl_fields_split(line.text, delimiter, &fields, error));
        self->width = self->width ? self->width : SL_MIN(fields.count, LIST_COLUMNS);
        for (size_t i = 0; i < self->width; i++) {
            SL_TRY(
                sl_labels_add(&self->columns[i], i < fields.count ? fields.items[i] : "", error));
        }
        SL_TRY(sl_matrix_check_shape(self->file, (double)length_of(self), 0, error));
    }
out:
    free(fields.items);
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

static sl_status next_fields(market *self, sl_error *error)
{
    sl_status status = SL_OK;

    for (self->fields.count = 0; self->fields.count == 0;) {
        SL_TRY(sl_text_next(self->text, &self->line, error));
        if (!self->line.text) {
            break;
        }
        SL_TRY(self->line.text[0] == '%'
                   ? SL_OK
                   : sl_fields_split(self->line.text, ' ', &self->fields, error));
    }
out:
    return status;
}

/* Whether the line holds just `count` numbers, of which the first two are whole. */
static bool parse_line(const market *self, size_t count, double numbers[3])
{
    char mark = '.';
    bool good = self->fields.count == count;

    for (size_t i = 0; i < count && good; i++) {
        good = sl_number_parse(self->fields.items[i], i < 2, &mark, &numbers[i]) == SL_NUMBER_OK;
    }
    return good;
}

static sl_status read_head(market *self, sl_error *error)
{
    sl_status status = SL_OK;

    SL_TRY(sl_text_open(self->file, MAX_LINE, &self->text, error));
    SL_TRY(sl_text_next(self->text, &self->line, error));
    const char *banner = self->line.text ? self->line.text : "";
    if (!strcasestr(banner, "coordinate") || !strcasestr(banner, "general") ||
        strcasestr(banner, "complex")) {
        SL_FAIL(SL_BAD_INPUT, "%s, line 1: is \"%.100s\"; expected a general coordinate matrix\n%s",
                self->file->name, banner, "Write it as a sparse matrix of real numbers.");
    }
    self->pattern = strcasestr(banner, "pattern") != NULL;
    SL_TRY(next_fields(self, error));
    if (!parse_line(self, 3, self->shape) || self->shape[2] < 0) {
        SL_FAIL(SL_BAD_INPUT, "%s, line %zu: expected the numbers of rows, columns and entries\n%s",
                self->file->name, self->line.number, "Copy or write the file again.");
    }
    SL_TRY(sl_matrix_check_shape(self->file, SL_MAX(self->shape[0], self->shape[1]),
                                 SL_MIN(self->shape[0], self->shape[1]), error));
out:
    return status;
}

static sl_status read_entry(market *self, sl_error *error)
{
    double numbers[3] = {0, 0, 1};

    if (!parse_line(self, self->pattern ? 2 : 3, numbers) || numbers[0] < 1 || numbers[1] < 1 ||
        numbers[0] > self->shape[0] || numbers[1] > self->shape[1] || numbers[2] > FLT_MAX) {
        return sl_fail(
            error, SL_BAD_INPUT,
            "%s, line %zu: expected a row up to %.0f, a column up to %.0f and a count\n%s",
            self->file->name, self->line.number, self->shape[0], self->shape[1],
            "Copy or write the file again.");
    }
    if (numbers[2] < 0) {
        return sl_fail(error, SL_BAD_INPUT, "%s, line %zu: holds %g; expected a count\n%s",
                       self->file->name, self->line.number, numbers[2], SL_MATRIX_SCALED_CURE);
    }
    return sl_entries_add(&self->entries, (size_t)numbers[!self->gene_axis] - 1,
                          (size_t)numbers[self->gene_axis] - 1, (float)numbers[2], error);
}

static sl_status read_entries(market *self, sl_matrix_reader *reader, sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = 0;

    for (; (double)count <= self->shape[2]; count++) {
        SL_TRY(next_fields(self, error));
        if (!self->line.text) {
            break;
        }
        SL_TRY(count % ENTRIES_BETWEEN_REPORTS
                   ? SL_OK
                   : sl_matrix_proceed(reader, (double)count / (self->shape[2] + 1), self->shape[2],
                                       error));
        SL_TRY(read_entry(self, error));
    }
    if ((double)count != self->shape[2]) {
        SL_FAIL(SL_BAD_INPUT, "%s has %s entries than the %.0f that it announces\n%s",
                self->file->name, (double)count < self->shape[2] ? "fewer" : "more", self->shape[2],
                "Copy or upload it again.");
    }
    SL_TRY(sl_entries_finish(&self->entries, (size_t)self->shape[!self->gene_axis],
                             (size_t)self->shape[self->gene_axis], &reader->matrix->counts, error));
out:
    return status;
}

static double likeness_of(const list *self, const sl_names *known_genes)
{
    const char *name = self->file->name;
    bool named_so = strcasestr(name, "feature") || strcasestr(name, "gene");

    return sl_matrix_gene_likeness(&self->columns[0], known_genes) + (self->width > 1) / 4.0 +
           named_so - (strcasestr(name, "barcode") || strcasestr(name, "cell"));
}

static sl_status take_names(sl_matrix_reader *reader, market *counts, list lists[2],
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
    take_column(cells, 0, (size_t)shape[!counts->gene_axis], &reader->matrix->cells);
    take_column(genes, genes->width > 1, count, &reader->matrix->symbols);
    take_column(genes, 0, count, &reader->matrix->ids);
    take_column(genes, 2, count, &reader->kinds);
    return sl_matrix_check_shape(counts->file, shape[!counts->gene_axis], (double)count, error);
}

static sl_status sort_files(const sl_file *files, size_t count, market *counts, list lists[2],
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
    market counts = {0};
    list lists[2] = {0};

    SL_TRY(sort_files(files, count, &counts, lists, error));
    SL_TRY(read_head(&counts, error));
    SL_TRY(read_list(&lists[0], error));
    SL_TRY(read_list(&lists[1], error));
    SL_TRY(take_names(reader, &counts, lists, error));
    SL_TRY(read_entries(&counts, reader, error));
    snprintf(reader->matrix->source, sizeof reader->matrix->source, "10x folder");
out:
    for (size_t i = 0; i < LIST_COLUMNS; i++) {
        sl_labels_free(&lists[0].columns[i]);
        sl_labels_free(&lists[1].columns[i]);
    }
    sl_text_close(counts.text);
    free(counts.fields.items);
    sl_entries_free(&counts.entries);
    return status;
}

void sl_matrix_write_market(sl_writer *writer, const sl_entries *counts, size_t cells, size_t genes)
{
    sl_write_printf(writer, "%%%%MatrixMarket matrix coordinate integer general\n%zu %zu %zu\n",
                    genes, cells, counts->values.count);
    for (size_t i = 0; i < counts->values.count; i++) {
        sl_write_printf(writer, "%u %u %u\n", counts->columns.items[i] + 1,
                        counts->rows.items[i] + 1, (unsigned)counts->values.items[i]);
    }
}
