/* Reading back a table that an sl_writer wrote, from any row that was passed before. */
#ifndef SL_FORMATS_ROWS_H
#define SL_FORMATS_ROWS_H

#include <stddef.h>
#include <stdint.h>

#include "engine/formats/file.h"

typedef struct sl_rows sl_rows;

/* Passes over the header. `file` must outlive the reader. Close it even if this fails. */
sl_status sl_rows_open(const sl_file *file, size_t columns, sl_rows **rows, sl_error *error);
/* NULL is fine. */
void sl_rows_close(sl_rows *rows);

/* `fields` has one for each column, until the next row is read; it is NULL at the end. */
sl_status sl_rows_next(sl_rows *rows, char *const **fields, sl_error *error);
/* Passes over that many rows, or all that are left, without looking into them. */
sl_status sl_rows_skip(sl_rows *rows, int64_t count, sl_error *error);

/* Where the next row is. Later rows have larger places. */
int64_t sl_rows_place(const sl_rows *rows);
sl_status sl_rows_go_to(sl_rows *rows, int64_t place, sl_error *error);

#endif
