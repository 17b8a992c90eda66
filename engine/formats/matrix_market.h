/* A Matrix Market file of counts, for the reader of 10x folders. */
#ifndef SL_FORMATS_MATRIX_MARKET_H
#define SL_FORMATS_MATRIX_MARKET_H

#include "engine/formats/matrix_parts.h"
#include "engine/formats/text.h"

enum { SL_MARKET_MAX_LINE = 1 << 20 };

typedef struct {
    const sl_file *file;
    sl_text *text;
    bool pattern;     /* entries have no value, and count as 1 */
    double shape[3];  /* rows, columns, entries */
    size_t gene_axis; /* 0 if the rows are the genes; the caller sets it */
} sl_market;

/* Reads up to the shape, from a `market` that has only its file. Close it even if this fails. */
sl_status sl_market_open(sl_market *market, sl_error *error);
sl_status sl_market_read(sl_market *market, sl_matrix_reader *reader, sl_error *error);
void sl_market_close(sl_market *market);

#endif
