/* A matrix as a delimited table, with names along its top and down its side. */
#include "engine/formats/matrix_parts.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "engine/formats/decimal_mark.h"
#include "engine/formats/fields.h"
#include "engine/formats/number.h"
#include "engine/formats/text.h"

/* Names that lean this much more to genes on one side than on the other settle the layout. */
static const double PLAIN_LIKENESS = 0.02;
static const char NUMBER_CURE[] =
    "Write a number there, and 0 for no reads. Columns of text may stand only at the left.";
enum { ROWS_BETWEEN_REPORTS = 64 };

typedef struct {
    sl_matrix_reader *reader;
    const sl_file *file;
    sl_text *text;
    sl_line line;
    sl_buffer copy;
    sl_fields fields;
    char delimiter, decimal_mark;
    size_t width;       /* fields in a row */
    size_t labels;      /* of those, the ones before the values */
    size_t first_label; /* 1 if the rows are numbered before their names */
    char corner[32];
    sl_labels top, side, second; /* `second` is the side's second column of names, if it has one */
    sl_entries entries;
    /* The first row's last field before its values, for when that column turns out to hold counts.
     */
    char last_label[64], last_title[64];
    size_t first_line, numbers_in_last_label;
} table;

static sl_status next_line(table *self, sl_error *error)
{
    return sl_fields_next_line(self->text, &self->line, error);
}

/* Splits without the empty fields that end the line. */
static sl_status split(table *self, char *line, sl_error *error)
{
    sl_status status = sl_fields_split(line, self->delimiter, &self->fields, error);

    self->fields.count = sl_fields_filled(&self->fields);
    return status;
}

static sl_status split_copy(table *self, const char *line, sl_error *error)
{
    sl_status status =
        sl_fields_split_copy(line, self->delimiter, &self->copy, &self->fields, error);

    self->fields.count = sl_fields_filled(&self->fields);
    return status;
}

/* What featureCounts and others write beside a gene's name. */
static bool is_annotation(const char *title)
{
    static const char *const titles[] = {
        "chr",   "chrom",       "chromosome", "start",    "end",       "strand",        "length",
        "width", "gene_length", "entrez",     "entrezid", "entrez_id", "entrez_gene_id"};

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
    while (labels < width && !sl_number_is_one(self->fields.items[labels]) &&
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
    self->first_line = self->line.number;
    snprintf(self->last_title, sizeof self->last_title, "%s",
             labels > 1 ? self->fields.items[labels - 1 - untitled] : "");
    snprintf(self->corner, sizeof self->corner, "%s", untitled ? "" : self->fields.items[0]);
    for (size_t i = labels; i < width; i++) {
        SL_TRY(sl_labels_add(&self->top, self->fields.items[i - untitled], error));
    }
out:
    return status;
}

/* Of the first few names: how many were looked at, are numbers, and repeat an earlier one. */
typedef struct {
    size_t count, numbers, repeats;
} glance;

static glance glance_at(const sl_labels *names)
{
    enum { COMPARED = 200 };
    glance seen = {.count = SL_MIN(names->count, COMPARED)};

    for (size_t i = 0; i < seen.count; i++) {
        size_t equal = 0;
        while (strcmp(names->items[i], names->items[equal]) != 0) {
            equal++;
        }
        seen.repeats += equal < i;
        seen.numbers += sl_number_is_one(names->items[i]);
    }
    return seen;
}

/* Cells may be named by numbers, but then each has its own. Nor are all named alike, as by a row of
 * units. */
static bool are_no_names(const sl_labels *names)
{
    glance seen = glance_at(names);
    return seen.repeats > 0 && (seen.numbers == seen.count || seen.repeats + 1 == seen.count);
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
        if (!self->line.text || titles > SL_MAX_TITLE_LINES) {
            SL_FAIL(SL_BAD_INPUT,
                    "%s is no matrix: no line of names has a row of numbers below\n%s",
                    self->file->name,
                    "Give a table of genes by cells with names on both, an .h5 or .h5ad file, or "
                    "the three files of a 10x folder together.");
        }
        for (const char *delimiter = SL_DELIMITERS; *delimiter && !self->width; delimiter++) {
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

/* Reads the rows from their start, until one shows the decimal mark. Sets `line` to that one if it
 * does so with a comma, and has no point. */
static sl_status gather_marks(const table *self, sl_mark_evidence *evidence, size_t *line,
                              sl_error *error)
{
    sl_status status = SL_OK;
    table again = {.delimiter = self->delimiter};

    SL_TRY(sl_text_open(self->file, SL_TEXT_MAX_LINE, &again.text, error));
    while (!evidence->shown && (status = next_line(&again, error)) == SL_OK && again.line.text) {
        SL_TRY(split(&again, again.line.text, error));
        bool is_row = again.line.number >= self->first_line && again.fields.count == self->width;
        for (size_t i = self->labels; is_row && i < self->width && !evidence->shown; i++) {
            sl_mark_evidence_add(evidence, again.fields.items[i]);
            *line = evidence->shown == ',' && !strchr(again.fields.items[i], '.')
                        ? again.line.number
                        : 0;
        }
    }
out:
    sl_text_close(again.text);
    free(again.fields.items);
    return status;
}

static sl_status find_decimal_mark(table *self, size_t column, sl_error *error)
{
    sl_status status = SL_OK;
    sl_doubtful_number number = {self->file, self->line.number,
                                 self->fields.items[self->labels + column], false, self->delimiter};
    sl_mark_evidence evidence = {0};
    size_t comma_line = 0;

    SL_TRY(gather_marks(self, &evidence, &comma_line, error));
    /* No one format writes both 1.234 and 0,5. */
    if (comma_line && strchr(number.text, '.')) {
        SL_FAIL(
            SL_BAD_INPUT,
            "%s, line %zu: a point stands between thousands, or line %zu has a decimal comma\n%s",
            self->file->name, number.line, comma_line,
            "Write the numbers with one decimal mark, and none between thousands.");
    }
    self->decimal_mark = sl_decimal_mark_choose(&number, &evidence, 1, 0);
    SL_TRY(self->decimal_mark ? SL_OK
                              : sl_decimal_mark_fail(&number, self->top.items[column], error));
out:
    return status;
}

static sl_status fail_value(const table *self, size_t line, const char *title, const char *field,
                            const char *cure, sl_error *error)
{
    return sl_fail(error, SL_BAD_INPUT,
                   "%s, line %zu: column \"%.80s\" holds \"%.80s\"; expected a count\n%s",
                   self->file->name, line, title, field, cure);
}

static sl_status parse_value(table *self, size_t column, double *value, sl_error *error)
{
    sl_status status = SL_OK;
    const char *field = self->fields.items[self->labels + column];
    sl_number_outcome outcome = sl_number_parse(field, false, &self->decimal_mark, value);

    if (outcome == SL_NUMBER_AMBIGUOUS) {
        SL_TRY(find_decimal_mark(self, column, error));
        outcome = sl_number_parse(field, false, &self->decimal_mark, value);
    }
    if (outcome != SL_NUMBER_OK || *value < 0 || *value > FLT_MAX) {
        SL_TRY(fail_value(self, self->line.number, self->top.items[column], field,
                          outcome == SL_NUMBER_OK ? SL_MATRIX_SCALED_CURE : NUMBER_CURE, error));
    }
out:
    return status;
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
    const char *label = self->fields.items[self->labels - 1];
    self->numbers_in_last_label += self->labels > 1 && sl_number_is_one(label);
    if (self->side.count == 0) {
        snprintf(self->last_label, sizeof self->last_label, "%s", label);
    }
    SL_TRY(sl_labels_add(&self->side, self->fields.items[0], error));
    SL_TRY(self->labels > 1 ? sl_labels_add(&self->second, self->fields.items[1], error) : SL_OK);
out:
    return status;
}

static void move_labels(sl_labels *from, sl_labels *to)
{
    sl_labels_free(to);
    *to = *from;
    *from = (sl_labels){0};
}

/* R and pandas number the rows, and a sheet may start with an empty column. */
static bool is_only_counting(const sl_labels *names)
{
    char number[32];

    for (size_t i = 0; i < names->count; i++) {
        snprintf(number, sizeof number, "%zu", i + (names->items[0][0] == '1'));
        if (strcmp(names->items[i], names->items[0][0] ? number : "") != 0) {
            return false;
        }
    }
    return true;
}

/* What the columns before the values are shows only when all rows are read. */
static sl_status check_side(table *self, sl_error *error)
{
    glance second = glance_at(&self->second);

    if (self->side.count > 2 && 2 * self->numbers_in_last_label > self->side.count &&
        !is_annotation(self->last_title)) {
        return fail_value(self, self->first_line, self->last_title, self->last_label, NUMBER_CURE,
                          error);
    }
    if (2 * second.repeats < second.count && is_only_counting(&self->side)) {
        move_labels(&self->second, &self->side);
        self->first_label = 1;
    }
    glance side = glance_at(&self->side);
    if (2 * side.repeats > side.count && (side.numbers == side.count || !self->side.items[0][0])) {
        return sl_matrix_warn(
            self->reader, error,
            "The first column of %s was taken for the rows' names, but is empty or "
            "repeats a few numbers. If it holds counts, put names before it.",
            self->file->name);
    }
    return SL_OK;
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
    } else if (self->labels > self->first_label + 1) {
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
    table self = {.reader = reader, .file = file, .decimal_mark = SL_MARK_UNKNOWN};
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
    SL_TRY(check_side(&self, error));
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
