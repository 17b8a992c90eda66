#include "server/store/table_columns.h"

#include <math.h>
#include <string.h>

#include "engine/base/array.h"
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

static size_t plain_length(const char *text, bool with_non_ascii)
{
    const unsigned char *end = (const unsigned char *)text;

    while (*end >= ' ' && *end != '"' && *end != '\\' && (with_non_ascii || *end < 0x80)) {
        end++;
    }
    return (size_t)(end - (const unsigned char *)text);
}

static void add_escaped(sl_buffer *json, const char *text)
{
    size_t size = strlen(text) + 1;
    char *mended = NULL;

    if (!sl_utf8_is_valid(text, size - 1)) {
        mended = malloc(size);
        if (!mended) {
            json->failed = true;
            return;
        }
        sl_utf8_copy_line(mended, size, text);
        text = mended;
    }
    while (*text) {
        size_t plain = plain_length(text, true);
        sl_buffer_add(json, text, plain);
        text += plain;
        if (*text) {
            sl_buffer_printf(json, "\\u%04x", (unsigned)*text++);
        }
    }
    free(mended);
}

static void add_string(sl_buffer *json, const char *text)
{
    size_t plain = plain_length(text, false);

    sl_buffer_add(json, "\"", 1);
    sl_buffer_add(json, text, plain);
    if (text[plain]) {
        add_escaped(json, text + plain);
    }
    sl_buffer_add(json, "\"", 1);
}

/* Such a number is JSON as it stands. */
static bool is_plain_decimal(const char *field)
{
    static const char digits[] = "0123456789";
    const char *whole = field + (field[0] == '-');
    size_t length = strspn(whole, digits);
    size_t decimals = whole[length] == '.' ? strspn(whole + length + 1, digits) : 0;

    return length > 0 && length <= EXACT_DIGITS && (length == 1 || whole[0] != '0') &&
           !whole[length + (decimals > 0) + decimals];
}

static void add_value(sl_buffer *json, const char *field, bool numeric)
{
    if (numeric && is_plain_decimal(field)) {
        sl_buffer_add_text(json, field);
    } else if (numeric && !isnan(sl_field_number(field))) {
        sl_buffer_printf(json, "%.*g", EXACT_DIGITS, sl_field_number(field));
    } else if (sl_field_is_missing(field)) {
        sl_buffer_add_text(json, "null");
    } else {
        add_string(json, field);
    }
}

void sl_table_columns_add_row(const sl_table_columns *columns, char *const *fields, sl_buffer *json)
{
    sl_buffer_add(json, "{", 1);
    for (size_t i = 0; i < columns->count; i++) {
        sl_buffer_add(json, ",", i > 0);
        add_string(json, columns->items[i].name);
        sl_buffer_add(json, ":", 1);
        add_value(json, fields[i], columns->items[i].numeric);
    }
    sl_buffer_add(json, "}", 1);
}
