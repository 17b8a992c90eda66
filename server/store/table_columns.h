/* The columns of a job's table, as its result describes them, and the values in them. */
#ifndef SL_STORE_TABLE_COLUMNS_H
#define SL_STORE_TABLE_COLUMNS_H

#include <jansson.h>
#include <stdbool.h>

#include "engine/base/buffer.h"
#include "engine/base/names.h"

typedef struct {
    const char *name;
    bool numeric;
} sl_table_column;

/* All zero is empty. */
typedef struct {
    sl_table_column *items;
    size_t count;
} sl_table_columns;

/* `description`, an entry of result.json's outputs, must outlive them. Free `items`. */
sl_status sl_table_columns_read(const json_t *description, sl_table_columns *columns,
                                sl_error *error);

/* SL_NONE if there is none of that name, or `name` is NULL. */
size_t sl_table_columns_find(const sl_table_columns *columns, const char *name);

/* Sets SL_USAGE for the request's `field`, listing the columns. */
void sl_table_columns_refuse(const sl_table_columns *columns, const char *name, const char *field,
                             sl_error *error);

/* Adds the row's typed values as a JSON object. Building them as jansson values first would be most
 * of the cost of a page. */
void sl_table_columns_add_row(const sl_table_columns *columns, char *const *fields,
                              sl_buffer *json);

bool sl_field_is_missing(const char *field);
/* NaN if it is missing or no number. */
double sl_field_number(const char *field);

#endif
