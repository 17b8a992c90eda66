/* Which rows of a table a query wants. */
#ifndef SL_STORE_TABLE_FILTER_H
#define SL_STORE_TABLE_FILTER_H

#include "engine/base/array.h"
#include "engine/formats/genome.h"
#include "server/store/table_index.h"

/* A column holds a value. A row passes if, for each column, one of its conditions holds. */
typedef struct {
    size_t column;
    const char *text;
    double number;
    bool ends_column;
} sl_table_condition;

/* The columns of an interval, or SL_NONE. */
typedef struct {
    size_t chrom, start, end;
} sl_table_place;

/* All zero lets every row pass. Texts are borrowed. */
typedef struct {
    const sl_table_columns *columns;
    SL_ARRAY(sl_table_condition) conditions;
    const char *search;

    sl_table_place places[2]; /* a junction has two */
    size_t place_count;
    char *region_chrom; /* owned; NULL if there is no region */
    sl_span region;
} sl_table_filter;

/* `values` is column -> array of texts; it, `region` and `search` may be NULL. Free the filter even
 * if this fails. */
sl_status sl_table_filter_init(sl_table_filter *filter, const json_t *description,
                               const sl_table_columns *columns, json_t *values, const char *region,
                               const char *search, sl_error *error);
void sl_table_filter_free(sl_table_filter *filter);

bool sl_table_filter_is_empty(const sl_table_filter *filter);
bool sl_table_filter_passes(const sl_table_filter *filter, char *const *fields);
/* False only if no row of the block passes. */
bool sl_table_filter_may_pass(const sl_table_filter *filter, const sl_zone *zones);

#endif
