/* A matrix that holds only its non-zero values, row after row. */
#ifndef SL_BASE_SPARSE_H
#define SL_BASE_SPARSE_H

#include <stdint.h>

#include "engine/base/array.h"

/* All zero is empty. Row r's entries are those from starts[r] to before starts[r + 1]. */
typedef struct {
    size_t rows, columns;
    size_t *starts;
    uint32_t *indexes; /* each entry's column */
    float *values;
} sl_sparse;

static inline size_t sl_sparse_count(const sl_sparse *matrix)
{
    return matrix->starts ? matrix->starts[matrix->rows] : 0;
}

/* Room for `count` entries, all zero. Free the matrix even if this fails. */
sl_status sl_sparse_init(sl_sparse *matrix, size_t rows, size_t columns, size_t count,
                         sl_error *error);
void sl_sparse_free(sl_sparse *matrix);

/* Each row of `turned` has its columns in order. Free it even if this fails. */
sl_status sl_sparse_transpose(const sl_sparse *matrix, sl_sparse *turned, sl_error *error);
sl_status sl_sparse_turn(sl_sparse *matrix, sl_error *error);

/* Puts each row's columns in order, adds up entries of one place, and drops zeros. */
sl_status sl_sparse_tidy(sl_sparse *matrix, sl_error *error);

/* Entries as they come. All zero is empty. */
typedef struct {
    SL_ARRAY(uint32_t) rows, columns;
    SL_ARRAY(float) values;
} sl_entries;

sl_status sl_entries_add(sl_entries *entries, size_t row, size_t column, float value,
                         sl_error *error);
sl_status sl_entries_append(sl_entries *entries, const sl_entries *more, sl_error *error);
/* Makes a matrix of them, which may take their memory over. Free both even if this fails. */
sl_status sl_entries_finish(sl_entries *entries, size_t rows, size_t columns, sl_sparse *matrix,
                            sl_error *error);
void sl_entries_free(sl_entries *entries);

#endif
