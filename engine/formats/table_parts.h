/* What the two halves of the reader behind table.h share. */
#ifndef SL_FORMATS_TABLE_PARTS_H
#define SL_FORMATS_TABLE_PARTS_H

#include "engine/base/pipeline.h"
#include "engine/formats/fields.h"
#include "engine/formats/table.h"
#include "engine/formats/text.h"

/* The three parts lie apart in memory, since reading ahead gives them to different threads. */
struct sl_table {
    const sl_file *file;
    sl_table_layout layout;
    char delimiter;
    char header_start; /* its first character */
    char before_reading[SL_CACHE_GAP];

    sl_text *text;
    sl_line line;
    bool row_pending; /* the first row was read in looking for the header */
    sl_buffer copy;   /* of a line that is split on trial, or of a row of several lines */
    char before_row[SL_CACHE_GAP];

    sl_fields fields;
    size_t row_line;
    const double *row_progress; /* while reading ahead */
    char decimal_marks[SL_TABLE_MAX_COLUMNS];
    size_t position[SL_TABLE_MAX_COLUMNS]; /* of each column among the fields, or SL_NONE */
    size_t width;                          /* of the header; 0 if there is none */
    size_t rows;
};

/* Reads up to the header or the first row, and sets the delimiter and the positions. If it fails
 * for want of those, `lacking` is the fewest columns that a line lacked; else it is 0. */
sl_status sl_table_find_header(sl_table *table, size_t *lacking, sl_error *error);

typedef struct {
    char text[32];
} sl_column_name;
sl_column_name sl_column_usual_name(const sl_column *column);

#endif
