#include "engine/base/sparse.h"

#include <stdbool.h>
#include <string.h>

#include "engine/base/vectorised.h"

sl_status sl_sparse_init(sl_sparse *matrix, size_t rows, size_t columns, size_t count,
                         sl_error *error)
{
    sl_status status = SL_OK;

    *matrix = (sl_sparse){.rows = rows, .columns = columns};
    SL_ALLOC(matrix->starts, rows + 1);
    SL_ALLOC(matrix->indexes, count);
    SL_ALLOC(matrix->values, count);
out:
    return status;
}

void sl_sparse_free(sl_sparse *matrix)
{
    free(matrix->starts);
    free(matrix->indexes);
    free(matrix->values);
    *matrix = (sl_sparse){0};
}

/* Sets starts[r + 1] to where row r begins, so that placing each entry there and counting on leaves
 * `starts` right. */
static void prepare_places(sl_sparse *matrix, const uint32_t *rows, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        matrix->starts[rows[i] + 1]++;
    }
    for (size_t row = 0, total = 0; row < matrix->rows; row++) {
        size_t length = matrix->starts[row + 1];
        matrix->starts[row + 1] = total;
        total += length;
    }
}

static void place(sl_sparse *matrix, size_t row, size_t column, float value)
{
    size_t at = matrix->starts[row + 1]++;

    matrix->indexes[at] = (uint32_t)column;
    matrix->values[at] = value;
}

sl_status sl_sparse_transpose(const sl_sparse *matrix, sl_sparse *turned, sl_error *error)
{
    sl_status status = SL_OK;

    SL_TRY(sl_sparse_init(turned, matrix->columns, matrix->rows, sl_sparse_count(matrix), error));
    prepare_places(turned, matrix->indexes, sl_sparse_count(matrix));
    for (size_t row = 0; row < matrix->rows; row++) {
        for (size_t at = matrix->starts[row]; at < matrix->starts[row + 1]; at++) {
            place(turned, matrix->indexes[at], row, matrix->values[at]);
        }
    }
out:
    return status;
}

sl_status sl_sparse_turn(sl_sparse *matrix, sl_error *error)
{
    sl_sparse turned = {0};
    sl_status status = sl_sparse_transpose(matrix, &turned, error);

    sl_sparse_free(matrix);
    *matrix = turned;
    return status;
}

static bool is_in_order(const sl_sparse *matrix)
{
    for (size_t row = 0; row < matrix->rows; row++) {
        for (size_t at = matrix->starts[row] + 1; at < matrix->starts[row + 1]; at++) {
            if (matrix->indexes[at] < matrix->indexes[at - 1]) {
                return false;
            }
        }
    }
    return true;
}

/* Most matrices are, and this pass vectorises. */
SL_VECTORISED static bool is_tidy(const sl_sparse *matrix)
{
    int faults = 0;

    for (size_t row = 0; row < matrix->rows && !faults; row++) {
        size_t from = matrix->starts[row];
        size_t to = matrix->starts[row + 1];
        for (size_t at = from + 1; at < to; at++) {
            faults |= matrix->indexes[at] <= matrix->indexes[at - 1];
        }
        for (size_t at = from; at < to; at++) {
            faults |= matrix->values[at] == 0;
        }
    }
    return !faults;
}

static sl_status put_in_order(sl_sparse *matrix, sl_error *error)
{
    sl_sparse turned = {0};
    sl_status status = sl_sparse_transpose(matrix, &turned, error);

    if (status == SL_OK) {
        sl_sparse_free(matrix);
        status = sl_sparse_transpose(&turned, matrix, error);
    }
    sl_sparse_free(&turned);
    return status;
}

sl_status sl_sparse_tidy(sl_sparse *matrix, sl_error *error)
{
    sl_status status = SL_OK;
    size_t kept = 0;

    if (is_tidy(matrix)) {
        return SL_OK;
    }
    SL_TRY(is_in_order(matrix) ? SL_OK : put_in_order(matrix, error));
    for (size_t row = 0, at = 0; row < matrix->rows; row++) {
        while (at < matrix->starts[row + 1]) {
            uint32_t column = matrix->indexes[at];
            float sum = 0;
            while (at < matrix->starts[row + 1] && matrix->indexes[at] == column) {
                sum += matrix->values[at++];
            }
            matrix->indexes[kept] = column;
            matrix->values[kept] = sum;
            kept += sum != 0;
        }
        matrix->starts[row + 1] = kept;
    }
out:
    return status;
}

sl_status sl_entries_add(sl_entries *entries, size_t row, size_t column, float value,
                         sl_error *error)
{
    sl_status status = SL_OK;

    SL_PUSH(entries->rows, (uint32_t)row);
    SL_PUSH(entries->columns, (uint32_t)column);
    SL_PUSH(entries->values, value);
out:
    return status;
}

sl_status sl_entries_append(sl_entries *entries, const sl_entries *more, sl_error *error)
{
    sl_status status = SL_OK;

    SL_APPEND(entries->rows, more->rows.items, more->rows.count);
    SL_APPEND(entries->columns, more->columns.items, more->columns.count);
    SL_APPEND(entries->values, more->values.items, more->values.count);
out:
    return status;
}

SL_VECTORISED static bool come_by_row(const sl_entries *entries)
{
    int falls = 0;

    for (size_t i = 1; i < entries->rows.count; i++) {
        falls |= entries->rows.items[i] < entries->rows.items[i - 1];
    }
    return entries->rows.count > 0 && !falls;
}

/* Entries that come row by row stay where they are. */
static void take_over(sl_sparse *matrix, sl_entries *entries)
{
    enum { STRIDE = 64 };

    free(matrix->indexes);
    free(matrix->values);
    matrix->indexes = entries->columns.items;
    matrix->values = entries->values.items;
    entries->columns.items = NULL;
    entries->values.items = NULL;
    for (size_t row = 0, at = 0; row < matrix->rows; row++) {
        while (at + STRIDE < entries->rows.count && entries->rows.items[at + STRIDE] == row) {
            at += STRIDE;
        }
        while (at < entries->rows.count && entries->rows.items[at] == row) {
            at++;
        }
        matrix->starts[row + 1] = at;
    }
}

sl_status sl_entries_finish(sl_entries *entries, size_t rows, size_t columns, sl_sparse *matrix,
                            sl_error *error)
{
    sl_status status = SL_OK;
    bool by_row = come_by_row(entries);
    size_t unplaced = by_row ? 0 : entries->values.count;

    SL_TRY(sl_sparse_init(matrix, rows, columns, unplaced, error));
    prepare_places(matrix, entries->rows.items, unplaced);
    for (size_t i = 0; i < unplaced; i++) {
        place(matrix, entries->rows.items[i], entries->columns.items[i], entries->values.items[i]);
    }
    if (by_row) {
        take_over(matrix, entries);
    }
    sl_entries_free(entries);
out:
    return status;
}

void sl_entries_free(sl_entries *entries)
{
    free(entries->rows.items);
    free(entries->columns.items);
    free(entries->values.items);
    *entries = (sl_entries){0};
}
