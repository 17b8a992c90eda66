/* Finding where a table begins, its delimiter, and which field is which column. */
#include "engine/formats/table_parts.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "engine/base/names.h"
#include "engine/base/utf8.h"
#include "engine/formats/number.h"

enum { SHOWN_LENGTH = 100, KEPT_LENGTH = 1024 };

typedef struct {
    size_t number;
    char text[KEPT_LENGTH];
} passed_line;

typedef struct {
    sl_table *table;
    SL_ARRAY(passed_line) titles;
    passed_line above;         /* the last title or comment */
    const passed_line *header; /* of the row on trial: `above` or `nearest` */
    char split[KEPT_LENGTH];
    sl_fields names; /* of `split` */

    /* The line that came nearest to being the header, for the message if none is. */
    size_t lacking;
    passed_line nearest;
    sl_buffer lacked;
} search;

sl_column_name sl_column_usual_name(const sl_column *column)
{
    sl_column_name name;

    snprintf(name.text, sizeof name.text, "%.*s", (int)strcspn(column->names, "|"), column->names);
    return name;
}

/* Only letters and digits count, so that "#Chrom" is "chrom" and "Chrom Start" is "chrom_start". */
size_t sl_column_rank(const sl_column *column, const char *field)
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

/* Takes `names` for a header. Returns how many required columns they lack, and sets `doubled` to a
 * column that they name twice. */
static size_t match_header(sl_table *table, const sl_fields *names, size_t *doubled)
{
    size_t lacking = 0;

    *doubled = SL_NONE;
    for (size_t k = 0; k < table->layout.count; k++) {
        size_t best = SL_NONE;
        bool twice = false;
        table->position[k] = SL_NONE;
        for (size_t i = 0; i < names->count; i++) {
            size_t rank = sl_column_rank(&table->layout.columns[k], names->items[i]);
            if (rank != SL_NONE && rank <= best) {
                twice = rank == best;
                best = rank;
                table->position[k] = i;
            }
        }
        *doubled = twice ? k : *doubled;
        lacking += best == SL_NONE && !table->layout.columns[k].optional;
    }
    return lacking;
}

static sl_status split_line(sl_table *table, char delimiter, sl_error *error)
{
    table->delimiter = delimiter;
    return sl_fields_split_copy(table->line.text, delimiter, &table->copy, &table->fields, error);
}

static sl_status split_passed(search *self, const passed_line *line, sl_error *error)
{
    memcpy(self->split, line->text, KEPT_LENGTH);
    return sl_fields_split(self->split, self->table->delimiter, &self->names, error);
}

static void keep_line(const sl_line *line, passed_line *kept)
{
    kept->number = line->number;
    snprintf(kept->text, sizeof kept->text, "%s", line->text);
}

static void note_near_miss(search *self, size_t lacking)
{
    const sl_table *table = self->table;

    if (self->lacking && lacking >= self->lacking) {
        return;
    }
    self->lacking = lacking;
    keep_line(&table->line, &self->nearest);
    sl_buffer_clear(&self->lacked);
    for (size_t k = 0; k < table->layout.count; k++) {
        const sl_column *column = &table->layout.columns[k];
        if (!column->optional && table->position[k] == SL_NONE) {
            sl_buffer_printf(&self->lacked, "%s\"%s\"", self->lacked.length ? ", " : "",
                             sl_column_usual_name(column).text);
        }
    }
}

static sl_status try_header(search *self, sl_error *error)
{
    sl_status status = SL_OK;
    sl_table *table = self->table;
    size_t doubled = SL_NONE;

    for (const char *delimiter = SL_DELIMITERS; *delimiter && !table->width; delimiter++) {
        SL_TRY(split_line(table, *delimiter, error));
        size_t lacking = match_header(table, &table->fields, &doubled);
        if (lacking > 0) {
            note_near_miss(self, lacking);
        } else if (doubled == SL_NONE) {
            table->width = table->fields.count;
            table->header_start = table->line.text[0];
        } else {
            SL_FAIL(SL_BAD_INPUT, "%s, line %zu: two columns are named \"%.80s\"\nRemove one.",
                    table->file->name, table->line.number,
                    table->fields.items[table->position[doubled]]);
        }
    }
out:
    return status;
}

static size_t count_required(const sl_table *table, sl_column_kind kind)
{
    size_t count = 0;

    for (size_t k = 0; k < table->layout.count; k++) {
        count += !table->layout.columns[k].optional && table->layout.columns[k].kind == kind;
    }
    return count;
}

static size_t count_all_required(const sl_table *table)
{
    return count_required(table, SL_COLUMN_TEXT) + count_required(table, SL_COLUMN_NUMBER);
}

static bool is_taken(const sl_table *table, size_t position)
{
    for (size_t k = 0; k < table->layout.count; k++) {
        if (table->position[k] == position) {
            return true;
        }
    }
    return false;
}

/* Gives the columns that have no position the free fields from `first` on, in the layout's order.
 * Returns whether the fields can then be a row. */
static bool match_row(sl_table *table, size_t first)
{
    /* Numbers tell a row from a title. Without any, only its being filled does. */
    bool may_be_empty = count_required(table, SL_COLUMN_NUMBER) > 0;
    bool in_order = true;
    size_t next = first;

    for (size_t k = 0; k < table->layout.count; k++) {
        const sl_column *column = &table->layout.columns[k];
        while (is_taken(table, next)) {
            next++;
        }
        if (table->position[k] == SL_NONE && (!column->optional || in_order)) {
            table->position[k] = column->optional ? first + k : next;
        }
        in_order &= column->optional || table->position[k] == first + k;
        const char *text = sl_table_text(table, k);
        bool fits = table->position[k] < table->fields.count &&
                    (column->kind == SL_COLUMN_NUMBER ? sl_number_is_one(text)
                                                      : *text || may_be_empty || column->optional);
        if (!fits && !column->optional) {
            return false;
        }
        table->position[k] = fits ? table->position[k] : SL_NONE;
    }
    return true;
}

static bool fits_above_row(const search *self)
{
    const sl_fields *row = &self->table->fields;
    size_t untitled = sl_fields_lack_corner(self->header->text, &self->names, row);

    return sl_fields_filled(row) > 1 &&
           sl_fields_filled(&self->names) + untitled == sl_fields_filled(row);
}

/* What may be the row's header: the line that names most columns, or else the last above it. */
static sl_status split_header(search *self, sl_error *error)
{
    sl_status status = SL_OK;

    self->header = &self->nearest;
    SL_TRY(split_passed(self, self->header, error));
    if (self->lacking == count_all_required(self->table) ||
        self->nearest.number == self->table->line.number || !fits_above_row(self)) {
        self->header = &self->above;
        SL_TRY(split_passed(self, self->header, error));
        self->names.count *= fits_above_row(self);
    }
out:
    return status;
}

/* A header may name only some columns, or none, and still show that the first field is a row's
 * number. */
static bool match_row_below_names(search *self)
{
    sl_table *table = self->table;
    size_t untitled = sl_fields_lack_corner(self->header->text, &self->names, &table->fields);
    bool numbered = sl_fields_are_numbered(self->header->text, &self->names, &table->fields);
    size_t doubled = SL_NONE;

    for (size_t first = numbered + 1; first-- > 0;) {
        match_header(table, &self->names, &doubled);
        for (size_t k = 0; k < table->layout.count; k++) {
            table->position[k] += table->position[k] != SL_NONE ? untitled : 0;
        }
        if (match_row(table, first)) {
            return true;
        }
    }
    return false;
}

static void warn_of_guessed_columns(const search *self)
{
    const sl_table *table = self->table;
    size_t untitled = sl_fields_lack_corner(self->header->text, &self->names, &table->fields);
    size_t named = 0;
    sl_buffer guessed = {0};

    for (size_t k = 0; k < table->layout.count; k++) {
        const sl_column *column = &table->layout.columns[k];
        size_t at = table->position[k] - untitled;
        const char *name = at < self->names.count ? self->names.items[at] : "";
        bool known = sl_column_rank(column, name) != SL_NONE;
        named += known;
        if (*name && !known && !column->optional) {
            sl_buffer_printf(&guessed, "%s\"%.40s\" for %s", guessed.length ? ", and " : "", name,
                             sl_column_usual_name(column).text);
        }
    }
    if (named && guessed.length) {
        sl_file_warn(table->file,
                     "In %s, the order of the columns had to tell what they are: %s. If that is "
                     "wrong, rename them in line %zu.",
                     table->file->name, guessed.data, self->header->number);
    }
    sl_buffer_free(&guessed);
}

/* Without a header, a faulty first row passes for a title. */
static sl_status warn_of_rows_among_titles(search *self, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_table *table = self->table;

    for (size_t i = 0; i < self->titles.count; i++) {
        const passed_line *title = &self->titles.items[i];
        bool has_number = false;
        SL_TRY(split_passed(self, title, error));
        for (size_t k = 0; k < table->layout.count; k++) {
            has_number |= table->layout.columns[k].kind == SL_COLUMN_NUMBER &&
                          table->position[k] < self->names.count &&
                          sl_number_is_one(self->names.items[table->position[k]]);
        }
        if (has_number && (table->delimiter != ' ' || self->names.count == table->fields.count)) {
            sl_fields_warn_of_title(table->file, title->number, title->text);
        }
    }
out:
    return status;
}

static sl_status try_first_row(search *self, sl_error *error)
{
    sl_status status = SL_OK;
    sl_table *table = self->table;
    const char *text = table->line.text;
    /* With any delimiter, a line would fit a list of names. */
    bool is_list =
        count_required(table, SL_COLUMN_TEXT) == 1 && count_required(table, SL_COLUMN_NUMBER) == 0;
    const char own[] = {sl_fields_delimiter(text), '\0'};
    /* A spreadsheet pads a title with its delimiter. */
    bool padded = !count_required(table, SL_COLUMN_NUMBER) && strchr(",;", text[strlen(text) - 1]);

    if (sl_fields_is_default_header(text)) {
        return SL_OK;
    }
    for (const char *delimiter = is_list || padded ? own : SL_DELIMITERS;
         *delimiter && !table->row_pending; delimiter++) {
        SL_TRY(split_line(table, *delimiter, error));
        SL_TRY(split_header(self, error));
        table->row_pending = match_row_below_names(self);
    }
    if (table->row_pending) {
        warn_of_guessed_columns(self);
        SL_TRY(warn_of_rows_among_titles(self, error));
    }
out:
    return status;
}

static sl_status fail_without_header(const search *self, sl_error *error)
{
    const sl_table *table = self->table;
    char shown[SHOWN_LENGTH];
    sl_buffer wanted = {0};

    if (!self->lacking) {
        return sl_fail(error, SL_BAD_INPUT, "%s is empty\nCheck the step that wrote it.",
                       table->file->name);
    }
    for (size_t k = 0; k < table->layout.count; k++) {
        const sl_column *column = &table->layout.columns[k];
        sl_buffer_printf(&wanted, column->optional ? " [%s]" : " %s",
                         sl_column_usual_name(column).text);
    }
    if (self->titles.count > SL_MAX_TITLE_LINES && self->lacking == count_all_required(table)) {
        sl_buffer_printf(&wanted, ", within %d lines of its start", SL_MAX_TITLE_LINES);
    }
    sl_utf8_copy_line(shown, sizeof shown, self->nearest.text);
    sl_error_set(error, SL_BAD_INPUT, "%s, line %zu: no column %s in \"%s\"\n%s%s.",
                 table->file->name, self->nearest.number, sl_buffer_text(&self->lacked), shown,
                 table->layout.header_optional ? "Give a table with the columns"
                                               : "Give a table whose header names the columns",
                 sl_buffer_text(&wanted));
    sl_buffer_free(&wanted);
    return SL_BAD_INPUT;
}

sl_status sl_table_find_header(sl_table *table, size_t *lacking, sl_error *error)
{
    sl_status status = SL_OK;
    search self = {.table = table};

    *lacking = 0;
    while (!table->width && !table->row_pending) {
        SL_TRY(sl_fields_next_line(table->text, &table->line, error));
        const char *text = table->line.text;
        if (!text || self.titles.count > SL_MAX_TITLE_LINES) {
            *lacking = self.lacking;
            SL_TRY(fail_without_header(&self, error));
            break;
        }
        SL_TRY(try_header(&self, error));
        if (!table->width && text[0] != '#' && table->layout.header_optional) {
            SL_TRY(try_first_row(&self, error));
        }
        keep_line(&table->line, &self.above);
        if (text[0] != '#') {
            SL_PUSH(self.titles, self.above);
        }
    }
out:
    free(self.titles.items);
    free(self.names.items);
    sl_buffer_free(&self.lacked);
    return status;
}
