/* What each block of a long table holds, roughly, so that a query can pass most blocks by. The
 * index is a file, made by the first query and read by each as it goes. */
#ifndef SL_STORE_TABLE_INDEX_H
#define SL_STORE_TABLE_INDEX_H

#include <stdio.h>

#include "engine/formats/rows.h"
#include "server/store/table_columns.h"

enum { SL_BLOCK_ROWS = 4096 };

/* One column of one block. */
typedef union {
    struct {
        double least, most; /* least is above most if it has no number */
    };
    uint64_t texts[4]; /* a bit for each text, chosen by its hash */
} sl_zone;

bool sl_zone_may_hold_text(const sl_zone *zone, const char *text);

typedef struct {
    FILE *file; /* NULL if there is no index */
    size_t columns;
    int64_t place; /* of the block's first row */
    sl_zone *zones;
} sl_table_index;

/* Opens the index at `path`, first making it from `rows` if need be; these are left where they
 * were. If it cannot be written, there is none, which costs only time. Close it even if this fails.
 */
sl_status sl_table_index_open(sl_table_index *index, const char *path, sl_rows *rows,
                              const sl_table_columns *columns, sl_error *error);

/* Moves to the next block; false after the last. */
bool sl_table_index_next(sl_table_index *index);

void sl_table_index_close(sl_table_index *index);

#endif
