/* A page of a job's table: filtered, sorted and typed, without the table ever being in memory. */
#ifndef SL_STORE_TABLE_PAGE_H
#define SL_STORE_TABLE_PAGE_H

#include "engine/base/buffer.h"
#include "engine/formats/file.h"
#include "server/store/db.h"

/* A sort remembers where each row up to the page's last is, so offset + limit is bounded. */
enum { SL_MAX_SORTED_ROWS = 1000000 };

typedef struct {
    sl_file file;
    const json_t *description; /* the output's entry in result.json */
    const char *index_path;    /* where its index is kept, if it is long enough for one */

    sl_page page;
    /* Each of these may be NULL. */
    json_t *values; /* column -> array of texts */
    const char *region;
    const char *search;
    const char *sort; /* COLUMN or -COLUMN */
} sl_table_query;

/* Adds the JSON text of {rows, total, limit, offset, columns}. */
sl_status sl_table_page(const sl_table_query *query, sl_buffer *json, sl_error *error);

#endif
