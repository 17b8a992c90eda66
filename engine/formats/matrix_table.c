/* A matrix as a delimited table, with names along its top and down its side. */
#include "engine/formats/matrix_parts.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "engine/formats/fields.h"
#include "engine/formats/number.h"
#include "engine/formats/text.h"

static const char DELIMITERS[] = "\t;,| ";
/* Names that lean this much more to genes on one side than on the other settle the layout. */
static const double PLAIN_LIKENESS = 0.02;
enum { MAX_TITLE_LINES = 50, ROWS_BETWEEN_REPORTS = 64 };

typedef struct {
    sl_matrix_reader *reader;
    const sl_file *file;
    sl_text *text;
    sl_line line;
    sl_buffer copy;
    sl_fields fields;
    char delimiter, decimal_mark;
    size_t doubtful_line; /* the first whose point was taken for a decimal mark on trust */
    size_t width;         /* fields in a row */
    size_t labels;        /* of those, the ones before the values */
    char corner[32];
    sl_labels top, side, second; /* `second` is the side's second column of names, if it has one */
    sl_entries entries;
} table;

static sl_status next_line(table *self, sl_error *error)
{
    sl_status status = SL_OK;

    do {
        SL_TRY(sl_text_next(self->text, &self->line, error));
    } while (self->line.text && !self->line.text[strspn(self->line.text, "\t;,| \"")]);
out:
    return status;
}

/* Splits without the empty fields that end the line. */
static sl_status split(table *self, char *line, sl_error *error)
{
    sl_status status = sl_fields_split(line, self->delimiter, &self->fields, error);

    while (self->fields.count > 0 && !self->fields.items[self->fields.count - 1][0]) {
        self->fields.count--;
    }
    return status;
}

static sl_status split_copy(table *self, const char *line, sl_error *error)
{
    sl_buffer_clear(&self->copy);
    sl_buffer_add_text(&self->copy, line);
    return self->copy.failed ? sl_fail_memory(error) : split(self, self->copy.data, error);
}

static bool is_number(const char *field)
{
    char mark = 0;
    double value = 0;
    return sl_number_parse(field, false, &mark, &value) != SL_NUMBER_INVALID;
}

/* What featureCounts and others write beside a gene's name. */
static bool is_annotation(const char *title)
{
    static const char *const titles[] = {"chr", "chrom", "start", "end", "strand", "length"};

    for (size_t i = 0; i < SL_COUNT_OF(titles); i++) {
        if (strcasecmp(title, titles[i]) == 0) {
            return true;
        }
    }
    return false;
}

/* Takes the current line for the first row and `above` for the header, if they fit each other.
 * Sets `width` if so. */
static sl_status try_header(table *self, const char *above, sl_error *error)
{
    sl_status status = SL_OK;
    size_t labels = 1;

    SL_TRY(split_copy(self, self->line.text, error));
    size_t width = self->fields.count;
    while (labels < width && !is_number(self->fields.items[labels]) &&
           !sl_number_is_missing(self->fields.items[labels])) {
        labels++;
    }
    SL_TRY(split_copy(self, above, error));
    /* R writes no title above its row names. */
    size_t untitled = width - self->fields.count;
    if (labels >= width || self->fields.count < 2 || untitled > 1) {
        return SL_OK;
    }
    while (labels + 1 < width && is_annotation(self->fields.items[labels - untitled])) {
        labels++;
    }
    self->width = width;
    self->labels = labels;
    snprintf(self->corner, sizeof self->corner, "%s", untitled ? "" : self->fields.items[0]);
    for (size_t i = labels; i < width; i++) {
        SL_TRY(sl_labels_add(&self->top, self->fields.items[i - untitled], error));
    }
out:
    return status;
}

/* Cells may be named by numbers, but then each has its own. Nor are all named alike, as by a row of
 * units. */
static bool are_no_names(const sl_labels *names)
{
    enum { COMPARED = 200 };
    size_t count = SL_MIN(names->count, COMPARED);
    size_t numbers = 0;
    size_t equal_pairs = 0;

    for (size_t i = 0; i < count; i++) {
        numbers += is_number(names->items[i]);
        for (size_t k = 0; k < i; k++) {
            equal_pairs += strcmp(names->items[i], names->items[k]) == 0;
        }
    }
    return equal_pairs > 0 && (numbers == count || 2 * equal_pairs == count * (count - 1));
}

static bool is_total(const char *name)
{
    return strcasecmp(name, "total") == 0 || strcasecmp(name, "sum") == 0 ||
           strcasecmp(name, "grand total") == 0;
}

static sl_status find_header(table *self, sl_error *error)
{
    sl_status status = SL_OK;
    sl_buffer above = {0};

    SL_TRY(next_line(self, error));
    for (int titles = 0; !self->width; titles++) {
        sl_buffer_clear(&above);
        sl_buffer_add_text(&above, self->line.text ? self->line.text : "");
        SL_TRY(next_line(self, error));
        if (!self->line.text || titles > MAX_TITLE_LINES) {
            SL_FAIL(SL_BAD_INPUT,
                    "%s is no matrix: no line of names has a row of numbers below\n%s",
                    self->file->name,
                    "Give a table of genes by cells with names on both, an .h5 or .h5ad file, or "
                    "the three files of a 10x folder together.");
        }
        for (const char *delimiter = DELIMITERS; *delimiter && !self->width; delimiter++) {
            self->delimiter = *delimiter;
            SL_TRY(try_header(self, sl_buffer_text(&above), error));
        }
    }
    if (are_no_names(&self->top)) {
        SL_FAIL(SL_BAD_INPUT, "%s, line %zu: the line above holds no names of columns\n%s",
                self->file->name, self->line.number,
                "Give the table a header with a name for each column of values.");
    }
    if (self->top.count > 1 && is_total(self->top.items[self->top.count - 1])) {
        free(self->top.items[--self->top.count]);
        SL_TRY(sl_matrix_warn(self->reader, error, "The column of totals in %s is left out.",
                              self->file->name));
    }
out:
    sl_buffer_free(&above);
    return status;
}

static sl_status parse_value(table *self, size_t column, double *value, sl_error *error)
{
    const char *field = self->fields.items[self->labels + column];
    sl_number_outcome outcome = sl_number_parse(field, false, &self->decimal_mark, value);

    /* Where semicolons part the fields, the comma is the decimal mark. */
    if (outcome == SL_NUMBER_AMBIGUOUS && self->delimiter == ';') {
        char comma = ',';
        outcome = sl_number_parse(field, false, &comma, value);
    }
    if (!self->decimal_mark && !self->doubtful_line && strchr(field, '.')) {
        self->doubtful_line = self->line.number;
    }
    if (self->doubtful_line && self->decimal_mark == ',') {
        return sl_fail(
            error, SL_BAD_INPUT,
            "%s, line %zu: a point stands between thousands, or line %zu has a decimal comma\n%s",
            self->file->name, self->doubtful_line, self->line.number,
            "Write the numbers with one decimal mark, and none between thousands.");
    }
    if (outcome == SL_NUMBER_OK && *value >= 0 && *value <= FLT_MAX) {
        return SL_OK;
    }
    return sl_fail(error, SL_BAD_INPUT,
                   "%s, line %zu: column \"%.80s\" holds \"%.80s\"; expected a count\n%s",
                   self->file->name, self->line.number, self->top.items[column], field,
                   outcome == SL_NUMBER_OK          ? SL_MATRIX_SCALED_CURE
                   : outcome == SL_NUMBER_AMBIGUOUS ? "Write it without a mark between thousands."
                                                    : "Write a number there, and 0 for no reads.");
}

static sl_status read_row(table *self, sl_error *error)
{
    sl_status status = SL_OK;

    SL_TRY(split(self, self->line.text, error));
    if (self->fields.count != self->width && self->fields.count &&
        self->fields.items[0][0] == '#') {
        return SL_OK;
    }
    if (self->fields.count != self->width) {
        SL_FAIL(SL_BAD_INPUT, "%s, line %zu: has %zu fields, and the first row %zu\n%s",
                self->file->name, self->line.number, self->fields.count, self->width,
                "Give each row a value for each column. If the file ends here, copy it again.");
    }
    if (is_total(self->fields.items[0])) {
        return sl_matrix_warn(self->reader, error, "The row of totals in %s is left out.",
                              self->file->name);
    }
    for (size_t column = 0; column < self->top.count; column++) {
        const char *field = self->fields.items[self->labels + column];
        double value = 0;
        if (field[0] != '0' || field[1]) {
            SL_TRY(parse_value(self, column, &value, error));
            SL_TRY(value > 0 ? sl_entries_add(&self->entries, self->side.count, column,
                                              (float)value, error)
                             : SL_OK);
        }
    }
    SL_TRY(sl_labels_add(&self->side, self->fields.items[0], error));
    SL_TRY(self->labels > 1 ? sl_labels_add(&self->second, self->fields.items[1], error) : SL_OK);
out:
    return status;
}

static sl_status find_layout(table *self, bool *genes_in_rows, sl_error *error)
{
    const sl_matrix_options *options = &self->reader->options;
    double lean = sl_matrix_gene_likeness(&self->side, options->known_genes) -
                  sl_matrix_gene_likeness(&self->top, options->known_genes);

    *genes_in_rows = options->layout ? options->layout == SL_GENES_IN_ROWS : lean > 0;
    if (options->layout || fabs(lean) >= PLAIN_LIKENESS) {
        return SL_OK;
    }
    *genes_in_rows = !strcasestr(self->corner, "cell") && !strcasestr(self->corner, "barcode");
    if (!*genes_in_rows || strcasestr(self->corner, "gene") || strcasestr(self->corner, "symbol")) {
        return SL_OK;
    }
    if (self->side.count > self->top.count) {
        return sl_matrix_warn(
            self->reader, error,
            "The rows of %s (%.40s, ...) are taken for genes, being more than the "
            "columns (%.40s, ...). If they are cells, set genes_in to columns.",
            self->file->name, self->side.items[0], self->top.items[0]);
    }
    return sl_fail(error, SL_BAD_INPUT,
                   "%s does not show whether its rows (%.40s, ...) or its columns (%.40s, ...) are "
                   "the genes\nSet genes_in to rows or columns.",
                   self->file->name, self->side.items[0], self->top.items[0]);
}

static void move_labels(sl_labels *from, sl_labels *to)
{
    *to = *from;
    *from = (sl_labels){0};
}

static sl_status hand_over(table *self, bool genes_in_rows, sl_error *error)
{
    sl_status status = SL_OK;
    sl_count_matrix *matrix = self->reader->matrix;

    SL_TRY(sl_entries_finish(&self->entries, self->side.count, self->top.count, &matrix->counts,
                             error));
    SL_TRY(genes_in_rows ? sl_sparse_turn(&matrix->counts, error) : SL_OK);
    move_labels(genes_in_rows ? &self->top : &self->side, &matrix->cells);
    if (genes_in_rows && self->second.count && sl_matrix_is_gene_id(self->second.items[0])) {
        move_labels(&self->second, &matrix->ids);
    } else if (genes_in_rows && self->labels <= 3 && self->second.count &&
               sl_matrix_is_gene_id(self->side.items[0])) {
        move_labels(&self->side, &matrix->ids);
        move_labels(&self->second, &self->side);
    } else if (self->labels > 1) {
        SL_TRY(sl_matrix_warn(self->reader, error,
                              "The values of %s are taken to begin in column %zu. The columns "
                              "between the names and that one are not used.",
                              self->file->name, self->labels + 1));
    }
    move_labels(genes_in_rows ? &self->side : &self->top, &matrix->symbols);
    snprintf(matrix->source, sizeof matrix->source, "table with genes in %s",
             genes_in_rows ? "rows" : "columns");
    SL_TRY(sl_matrix_check_shape(self->file, (double)matrix->cells.count,
                                 (double)matrix->symbols.count, error));
out:
    return status;
}

sl_status sl_matrix_read_table(sl_matrix_reader *reader, const sl_file *file, sl_error *error)
{
    sl_status status = SL_OK;
    table self = {.reader = reader, .file = file};
    bool genes_in_rows = false;

    SL_TRY(sl_text_open(file, SL_TEXT_MAX_LINE, &self.text, error));
    SL_TRY(find_header(&self, error));
    while (self.line.text) {
        if (self.side.count % ROWS_BETWEEN_REPORTS == 0) {
            SL_TRY(sl_matrix_check_shape(file, (double)SL_MAX(self.side.count, self.top.count),
                                         (double)SL_MIN(self.side.count, self.top.count), error));
            SL_TRY(sl_matrix_proceed(reader, sl_text_progress(self.text),
                                     (double)self.entries.values.count, error));
        }
        SL_TRY(read_row(&self, error));
        SL_TRY(next_line(&self, error));
    }
    SL_TRY(find_layout(&self, &genes_in_rows, error));
    SL_TRY(hand_over(&self, genes_in_rows, error));
out:
    sl_text_close(self.text);
    sl_buffer_free(&self.copy);
    free(self.fields.items);
    sl_labels_free(&self.top);
    sl_labels_free(&self.side);
    sl_labels_free(&self.second);
    sl_entries_free(&self.entries);
    return status;
}
