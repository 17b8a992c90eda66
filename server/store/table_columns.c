#include "server/store/table_columns.h"

#include <math.h>
#include <string.h>

#include "engine/base/array.h"
#include "engine/base/buffer.h"
#include "engine/base/utf8.h"
#include "server/store/db.h"

enum { EXACT_DIGITS = 15, LISTED_COLUMNS = 24 };

sl_status sl_table_columns_read(const json_t *description, sl_table_columns *columns,
                                sl_error *error)
{
    sl_status status = SL_OK;
    const json_t *list = json_object_get(description, "columns");

    SL_ALLOC(columns->items, json_array_size(list));
    for (columns->count = 0; columns->count < json_array_size(list); columns->count++) {
        const json_t *column = json_array_get(list, columns->count);
        const char *type = sl_row_text(column, "type");
        columns->items[columns->count] =
            (sl_table_column){sl_row_text(column, "name"),
                              strcmp(type, "integer") == 0 || strcmp(type, "number") == 0};
    }
out:
    return status;
}

size_t sl_table_columns_find(const sl_table_columns *columns, const char *name)
{
    for (size_t i = 0; name && i < columns->count; i++) {
        if (strcmp(columns->items[i].name, name) == 0) {
            return i;
        }
    }
    return SL_NONE;
}

void sl_table_columns_refuse(const sl_table_columns *columns, const char *name, const char *field,
                             sl_error *error)
{
    sl_buffer known = {0};

    for (size_t i = 0; i < columns->count; i++) {
        sl_buffer_add_item(&known, i, LISTED_COLUMNS, columns->items[i].name);
    }
    sl_error_set(error, SL_USAGE, "the table has no column \"%.80s\"\nChoose among: %s.", name,
                 sl_buffer_text(&known));
    sl_error_set_field(error, "%s", field);
    sl_buffer_free(&known);
}

bool sl_field_is_missing(const char *field)
{
    return field[0] == 'N' && field[1] == 'A' && !field[2];
}

double sl_field_number(const char *field)
{
    int64_t whole = 0;
    int digits = 0;
    char *end = NULL;

    /* Most fields are counts and positions, for which strtod is ten times slower. */
    for (; digits < EXACT_DIGITS && field[digits] >= '0' && field[digits] <= '9'; digits++) {
        whole = 10 * whole + (field[digits] - '0');
    }
    if (digits > 0 && !field[digits]) {
        return (double)whole;
    }
    double number = strtod(field, &end);
    return end > field && !*end && isfinite(number) ? number : NAN;
}

static json_t *text_value(const char *field)
{
    size_t size = strlen(field) + 1;

    if (sl_utf8_is_valid(field, size - 1)) {
        return json_string_nocheck(field);
    }
    char *mended = malloc(size);
    if (mended) {
        sl_utf8_copy_line(mended, size, field);
    }
    json_t *value = json_string(mended);
    free(mended);
    return value;
}

static json_t *value_of(const char *field, bool numeric)
{
    double number = numeric ? sl_field_number(field) : NAN;

    if (isnan(number)) {
        return sl_field_is_missing(field) ? json_null() : text_value(field);
    }
    bool whole = number == floor(number) && fabs(number) < 0x1p53;
    return whole ? json_integer((json_int_t)number) : json_real(number);
}

json_t *sl_table_columns_row(const sl_table_columns *columns, char *const *fields)
{
    json_t *row = json_object();

    for (size_t i = 0; i < columns->count; i++) {
        const sl_table_column *column = &columns->items[i];
        if (json_object_set_new_nocheck(row, column->name, value_of(fields[i], column->numeric))) {
            json_decref(row);
            return NULL;
        }
    }
    return row;
}
