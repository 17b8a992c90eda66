#include "engine/formats/table.h"

#include <ctype.h>
#include <string.h>

#include "engine/base/buffer.h"
#include "engine/base/names.h"
#include "engine/base/pipeline.h"
#include "engine/base/utf8.h"
#include "engine/formats/fields.h"
#include "engine/formats/number.h"
#include "engine/formats/text.h"

/* Lines of title, apart from comments and empty rows, that may stand above the header. */
enum { MAX_TITLE_LINES = 50, MAX_LINES_IN_ROW = 100, SHOWN_LENGTH = 100 };

/* Reading ahead has three steps, of which two take one thread at a time. */
enum { BATCH_BYTES = 1 << 17, MOST_THREADS = 3 };

static const char DELIMITERS[] = "\t;,| ";

/* The three parts lie apart in memory, since reading ahead gives them to different threads. */
struct sl_table {
    const sl_file *file;
    sl_table_layout layout;
    char delimiter;
    char before_reading[SL_CACHE_GAP];

    sl_text *text;
    sl_line line;
    bool row_pending; /* the first row was read in looking for the header */
    sl_buffer copy;   /* of a line that is split on trial, or of a row of several lines */
    char before_row[SL_CACHE_GAP];

    sl_fields fields;
    size_t row_line;
    const double *row_progress; /* while reading ahead */
    char decimal_mark;
    size_t position[SL_TABLE_MAX_COLUMNS]; /* of each column among the fields, or SL_NONE */
    size_t width;                          /* of the header; 0 if there is none */
    size_t rows;
};

static int usual_name_length(const sl_column *column)
{
    return (int)strcspn(column->names, "|");
}

/* Which of the column's names `field` is (0 is the usual one), or SL_NONE. Only letters and digits
 * count, so that "#Chrom" is "chrom" and "Chrom Start" is "chrom_start". */
static size_t name_rank(const sl_column *column, const char *field)
{
    const char *name = column->names;

    for (size_t rank = 0; *name; rank++) {
        const char *at = field;
        for (;; at++, name++) {
            at += strspn(at, " #_.-");
            name += strspn(name, "_");
            if (!*at || *name == '|' || tolower((unsigned char)*at) != *name) {
                break;
            }
        }
        if (!*at && (!*name || *name == '|')) {
            return rank;
        }
        name += strcspn(name, "|");
        name += *name == '|';
    }
    return SL_NONE;
}

/* Takes the fields for a header. Returns how many required columns they lack, and sets `doubled`
 * to a column that they name twice. */
static size_t match_header(sl_table *self, size_t *doubled)
{
    size_t lacking = 0;

    *doubled = SL_NONE;
    for (size_t k = 0; k < self->layout.count; k++) {
        size_t best = SL_NONE;
        bool twice = false;
        self->position[k] = SL_NONE;
        for (size_t i = 0; i < self->fields.count; i++) {
            size_t rank = name_rank(&self->layout.columns[k], self->fields.items[i]);
            if (rank != SL_NONE && rank <= best) {
                twice = rank == best;
                best = rank;
                self->position[k] = i;
            }
        }
        *doubled = twice ? k : *doubled;
        lacking += best == SL_NONE && !self->layout.columns[k].optional;
    }
    return lacking;
}

/* Takes the fields for a row of a table without a header, if they can be one. */
static bool match_row(sl_table *self)
{
    for (size_t k = 0; k < self->layout.count; k++) {
        const sl_column *column = &self->layout.columns[k];
        char mark = 0;
        double value = 0;
        bool fits = k < self->fields.count && (column->kind == SL_COLUMN_TEXT ||
                                               sl_number_parse(self->fields.items[k], false, &mark,
                                                               &value) != SL_NUMBER_INVALID);
        if (!fits && !column->optional) {
            return false;
        }
        self->position[k] = fits ? k : SL_NONE;
    }
    return true;
}

static sl_status split_copy(sl_table *self, char delimiter, sl_error *error)
{
    sl_buffer_clear(&self->copy);
    sl_buffer_add(&self->copy, self->line.text, self->line.length);
    self->delimiter = delimiter;
    if (self->copy.failed) {
        return sl_fail_memory(error);
    }
    return sl_fields_split(self->copy.data, delimiter, &self->fields, error);
}

/* The line that came nearest to being the header, for the message if none is. */
typedef struct {
    size_t lacking;
    size_t line;
    char text[SHOWN_LENGTH];
    sl_buffer names;
} near_miss;

static void note_near_miss(const sl_table *self, size_t lacking, near_miss *miss)
{
    if (miss->line && lacking >= miss->lacking) {
        return;
    }
    miss->lacking = lacking;
    miss->line = self->line.number;
    sl_utf8_copy_line(miss->text, sizeof miss->text, self->line.text);
    sl_buffer_clear(&miss->names);
    for (size_t k = 0; k < self->layout.count; k++) {
        const sl_column *column = &self->layout.columns[k];
        if (!column->optional && self->position[k] == SL_NONE) {
            sl_buffer_printf(&miss->names, "%s\"%.*s\"", miss->names.length ? ", " : "",
                             usual_name_length(column), column->names);
        }
    }
}

static sl_status try_header(sl_table *self, near_miss *miss, sl_error *error)
{
    sl_status status = SL_OK;
    size_t doubled = SL_NONE;

    for (const char *delimiter = DELIMITERS; *delimiter && !self->width; delimiter++) {
        SL_TRY(split_copy(self, *delimiter, error));
        size_t lacking = match_header(self, &doubled);
        if (lacking > 0) {
            note_near_miss(self, lacking, miss);
        } else if (doubled == SL_NONE) {
            self->width = self->fields.count;
        } else {
            SL_FAIL(SL_BAD_INPUT, "%s, line %zu: two columns are named \"%.80s\"\nRemove one.",
                    self->file->name, self->line.number,
                    self->fields.items[self->position[doubled]]);
        }
    }
out:
    return status;
}

static sl_status try_first_row(sl_table *self, sl_error *error)
{
    sl_status status = SL_OK;

    for (const char *delimiter = DELIMITERS; *delimiter && !self->row_pending; delimiter++) {
        SL_TRY(split_copy(self, *delimiter, error));
        self->row_pending = match_row(self);
    }
out:
    return status;
}

static sl_status fail_without_header(const sl_table *self, const near_miss *miss, sl_error *error)
{
    sl_buffer wanted = {0};

    if (!miss->line) {
        return sl_fail(error, SL_BAD_INPUT, "%s is empty\nCheck the step that wrote it.",
                       self->file->name);
    }
    for (size_t k = 0; k < self->layout.count; k++) {
        const sl_column *column = &self->layout.columns[k];
        sl_buffer_printf(&wanted, column->optional ? " [%.*s]" : " %.*s", usual_name_length(column),
                         column->names);
    }
    sl_error_set(error, SL_BAD_INPUT, "%s, line %zu: no column %s in \"%s\"\n%s%s.",
                 self->file->name, miss->line, sl_buffer_text(&miss->names), miss->text,
                 self->layout.header_optional ? "Give a table with the columns"
                                              : "Give a table whose header names the columns",
                 sl_buffer_text(&wanted));
    sl_buffer_free(&wanted);
    return SL_BAD_INPUT;
}

static sl_status find_header(sl_table *self, sl_error *error)
{
    sl_status status = SL_OK;
    near_miss miss = {0};
    size_t titles = 0;

    while (!self->width && !self->row_pending) {
        SL_TRY(sl_text_next(self->text, &self->line, error));
        if (!self->line.text || titles > MAX_TITLE_LINES) {
            status = fail_without_header(self, &miss, error);
            break;
        }
        if (!self->line.text[strspn(self->line.text, DELIMITERS)]) {
            continue;
        }
        SL_TRY(try_header(self, &miss, error));
        if (!self->width && self->line.text[0] != '#') {
            SL_TRY(self->layout.header_optional ? try_first_row(self, error) : SL_OK);
            titles++;
        }
    }
out:
    sl_buffer_free(&miss.names);
    return status;
}

sl_status sl_table_open(const sl_file *file, sl_table_layout layout, sl_table **table,
                        sl_error *error)
{
    sl_status status = SL_OK;
    sl_table *self = NULL;

    *table = NULL;
    SL_ALLOC(self, 1);
    self->file = file;
    self->layout = layout;
    SL_TRY(sl_text_open(file, SL_TEXT_MAX_LINE, &self->text, error));
    SL_TRY(find_header(self, error));
    self->row_line = self->line.number;
    *table = self;
    self = NULL;
out:
    sl_table_close(self);
    return status;
}

void sl_table_close(sl_table *table)
{
    if (table) {
        sl_text_close(table->text);
        sl_buffer_free(&table->copy);
        free(table->fields.items);
        free(table);
    }
}

/* The next line, with the lines that a quoted field runs on into. */
static sl_status read_row(sl_table *self, sl_line *row, sl_error *error)
{
    sl_status status = self->row_pending ? SL_OK : sl_text_next(self->text, &self->line, error);
    size_t first = self->line.number;

    self->row_pending = false;
    *row = self->line;
    if (status != SL_OK || !row->text || row->text[0] == '#' ||
        !sl_fields_unfinished(row->text, self->delimiter)) {
        return status;
    }
    sl_buffer_clear(&self->copy);
    sl_buffer_add_text(&self->copy, self->line.text);
    while (sl_fields_unfinished(sl_buffer_text(&self->copy), self->delimiter)) {
        SL_TRY(sl_text_next(self->text, &self->line, error));
        if (!self->line.text || self->line.number - first > MAX_LINES_IN_ROW) {
            SL_FAIL(SL_BAD_INPUT, "%s, line %zu: a quote is never closed\nClose or remove it.",
                    self->file->name, first);
        }
        sl_buffer_printf(&self->copy, " %s", self->line.text);
    }
    SL_TRY(sl_buffer_check(&self->copy, error));
    *row = (sl_line){self->copy.data, self->copy.length, self->line.number};
out:
    return status;
}

/* The number of fields up to the last one that holds something. */
static size_t filled_width(const sl_table *self)
{
    size_t count = self->fields.count;

    while (count > 0 && !self->fields.items[count - 1][0]) {
        count--;
    }
    return count;
}

/* Joining tables repeats their header. */
static bool is_header_again(const sl_table *self)
{
    const sl_column *columns = self->layout.columns;

    /* Most rows are told from it at once, by a digit. */
    for (size_t k = 0; k < self->layout.count; k++) {
        if (columns[k].kind == SL_COLUMN_NUMBER &&
            isdigit((unsigned char)*sl_table_text(self, k))) {
            return false;
        }
    }
    for (size_t k = 0; k < self->layout.count; k++) {
        if (!columns[k].optional && name_rank(&columns[k], sl_table_text(self, k)) == SL_NONE) {
            return false;
        }
    }
    return true;
}

static sl_status check_width(sl_table *self, size_t filled, sl_error *error)
{
    /* R writes no name above its row names. A comma may instead be a decimal mark out of place. */
    if (self->rows == 0 && self->width && filled == self->width + 1 && self->delimiter != ',') {
        for (size_t k = 0; k < self->layout.count; k++) {
            self->position[k] += self->position[k] != SL_NONE;
        }
        self->width++;
    }
    /* Between blanks an empty field vanishes, and the fields after it would shift. */
    bool shifted = self->delimiter == ' ' && filled < self->width;
    if (self->width && (filled > self->width || shifted)) {
        return sl_fail(error, SL_BAD_INPUT, "%s, line %zu: has %zu fields, and the header %zu\n%s",
                       self->file->name, self->row_line, filled, self->width,
                       "Give each row a value for each column, and quote values that hold the "
                       "delimiter.");
    }
    return SL_OK;
}

/* Sets whether the fields are a row of data. */
static sl_status judge_row(sl_table *self, bool commented, bool *found, sl_error *error)
{
    size_t filled = filled_width(self);
    /* A row as wide as the header is data, even if its first name starts with '#'. */
    bool comment = commented && (filled != self->width || strlen(self->fields.items[0]) < 2 ||
                                 self->fields.items[0][1] == ' ');

    *found = filled > 0 && !comment && !is_header_again(self);
    sl_status status = *found ? check_width(self, filled, error) : SL_OK;
    self->rows += *found;
    return status;
}

sl_status sl_table_next(sl_table *table, bool *found, sl_error *error)
{
    sl_status status = SL_OK;
    sl_line row;

    for (*found = false; !*found;) {
        SL_TRY(read_row(table, &row, error));
        table->row_line = row.number;
        if (!row.text) {
            break;
        }
        bool commented = row.text[0] == '#';
        SL_TRY(sl_fields_split(row.text, table->delimiter, &table->fields, error));
        SL_TRY(judge_row(table, commented, found, error));
    }
out:
    return status;
}

typedef struct {
    size_t offset, line, field_count;
    bool commented;
} coming_row;

typedef struct {
    SL_ARRAY(char) text;
    SL_ARRAY(coming_row) rows;
    sl_fields fields; /* of all the rows */
    double progress;
} row_batch;

typedef struct {
    sl_table *table;
    sl_row_task *task;
    void *context;
    row_batch *batches; /* [slot] */
} reading;

static sl_status take_rows(void *context, sl_batch at, bool *found, sl_error *error)
{
    const reading *self = context;
    sl_status status = SL_OK;
    row_batch batch = self->batches[at.slot];
    sl_table *table = self->table;
    sl_line row;

    batch.text.count = batch.rows.count = 0;
    while (batch.text.count < BATCH_BYTES) {
        SL_TRY(read_row(table, &row, error));
        if (!row.text) {
            break;
        }
        SL_PUSH(batch.rows, (coming_row){batch.text.count, row.number, 0, row.text[0] == '#'});
        SL_APPEND(batch.text, row.text, row.length + 1);
    }
    batch.progress = sl_text_progress(table->text);
    *found = batch.rows.count > 0;
out:
    self->batches[at.slot] = batch;
    return status;
}

static sl_status split_rows(void *context, sl_batch at, sl_error *error)
{
    const reading *self = context;
    sl_status status = SL_OK;
    row_batch batch = self->batches[at.slot];
    char delimiter = self->table->delimiter;

    batch.fields.count = 0;
    for (coming_row *row = batch.rows.items; row < batch.rows.items + batch.rows.count; row++) {
        size_t before = batch.fields.count;
        SL_TRY(sl_fields_append(batch.text.items + row->offset, delimiter, &batch.fields, error));
        row->field_count = batch.fields.count - before;
    }
out:
    self->batches[at.slot] = batch;
    return status;
}

static sl_status visit_rows(void *context, sl_batch at, sl_error *error)
{
    const reading *self = context;
    sl_status status = SL_OK;
    row_batch batch = self->batches[at.slot];
    sl_table *table = self->table;
    sl_fields own = table->fields;

    table->row_progress = &self->batches[at.slot].progress;
    for (size_t i = 0, field = 0; i < batch.rows.count; i++) {
        coming_row row = batch.rows.items[i];
        bool found = false;
        table->fields.items = row.field_count ? batch.fields.items + field : NULL;
        table->fields.count = row.field_count;
        table->row_line = row.line;
        field += row.field_count;
        SL_TRY(judge_row(table, row.commented, &found, error));
        SL_TRY(found ? self->task(self->context, error) : SL_OK);
    }
out:
    table->fields = own;
    table->fields.count = 0;
    table->row_progress = NULL;
    return status;
}

sl_status sl_table_each_row(sl_table *table, int threads, sl_row_task *task, void *context,
                            sl_error *error)
{
    sl_status status = SL_OK;
    reading self = {table, task, context, NULL};
    sl_pipeline steps = {
        .take = take_rows, .work = split_rows, .merge = visit_rows, .context = &self};
    size_t slots = sl_pipeline_slots(SL_MIN(threads, MOST_THREADS));

    SL_ALLOC(self.batches, slots);
    SL_TRY(sl_pipeline_run(&steps, SL_MIN(threads, MOST_THREADS), error));
out:
    for (size_t i = 0; self.batches && i < slots; i++) {
        free(self.batches[i].text.items);
        free(self.batches[i].rows.items);
        free(self.batches[i].fields.items);
    }
    free(self.batches);
    return status;
}

bool sl_table_has(const sl_table *table, size_t column)
{
    return table->position[column] != SL_NONE;
}

size_t sl_table_line(const sl_table *table)
{
    return table->row_line;
}

double sl_table_progress(const sl_table *table)
{
    return table->row_progress ? *table->row_progress : sl_text_progress(table->text);
}

const char *sl_table_text(const sl_table *table, size_t column)
{
    size_t position = table->position[column];
    return position < table->fields.count ? table->fields.items[position] : "";
}

void sl_table_set_error(const sl_table *table, size_t column, const char *expected, sl_error *error)
{
    const sl_column *about = &table->layout.columns[column];
    const char *text = sl_table_text(table, column);

    if (*text) {
        sl_error_set(error, SL_BAD_INPUT,
                     "%s, line %zu: column \"%.*s\" holds \"%.80s\"; expected %s\n%s",
                     table->file->name, table->row_line, usual_name_length(about), about->names,
                     text, expected, "Correct the value, or remove the line.");
    } else {
        sl_error_set(error, SL_BAD_INPUT, "%s, line %zu: column \"%.*s\" is empty; expected %s\n%s",
                     table->file->name, table->row_line, usual_name_length(about), about->names,
                     expected,
                     "Fill it in or remove the line. If the file ends here, copy it again.");
    }
}

sl_status sl_table_name(const sl_table *table, size_t column, const char **name, sl_error *error)
{
    *name = sl_table_text(table, column);
    return **name ? SL_OK
                  : sl_table_fail(table, column, table->layout.columns[column].expected, error);
}

static sl_status parse(sl_table *self, size_t column, bool whole, double minimum, double maximum,
                       double *value, sl_error *error)
{
    const char *text = sl_table_text(self, column);
    sl_number_outcome outcome = sl_number_parse(text, whole, &self->decimal_mark, value);

    /* Semicolons part the fields where the comma is the decimal mark. */
    if (outcome == SL_NUMBER_AMBIGUOUS && self->delimiter == ';' && strchr(text, ',')) {
        char comma = ',';
        outcome = sl_number_parse(text, whole, &comma, value);
    }
    if (outcome == SL_NUMBER_AMBIGUOUS) {
        return sl_table_fail(
            self, column, "no mark between thousands, which could also be a decimal mark", error);
    }
    if (outcome == SL_NUMBER_INVALID || *value < minimum || *value > maximum) {
        return sl_table_fail(self, column, self->layout.columns[column].expected, error);
    }
    return SL_OK;
}

sl_status sl_table_number(sl_table *table, size_t column, double minimum, double maximum,
                          double *value, sl_error *error)
{
    return parse(table, column, false, minimum, maximum, value, error);
}

sl_status sl_table_integer(sl_table *table, size_t column, int64_t minimum, int64_t maximum,
                           int64_t *value, sl_error *error)
{
    double number = 0;
    sl_status status = parse(table, column, true, (double)minimum, (double)maximum, &number, error);

    *value = status == SL_OK ? (int64_t)number : 0;
    return status;
}
