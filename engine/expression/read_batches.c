/* The table that gives each cell's batch. */
#include "engine/expression/sample.h"

#include "engine/formats/table.h"

enum { CELL, BATCH, MAX_BATCHES = 1000, SHOWN_NAMES = 4 };
static const sl_column COLUMNS[] = {
    [CELL] = {"cell|barcode|barcodes|cell_id|cells|spot|name|id", "a cell's name", SL_COLUMN_TEXT,
              false},
    [BATCH] = {"batch|batch_id|sample|sample_id|orig.ident|library|donor|plate", "a batch",
               SL_COLUMN_TEXT, false}};

/* Merged matrices repeat barcodes. The rows with one name then go to its cells in their order. */
typedef struct {
    sl_names names;   /* the matrix's */
    size_t *latest;   /* [name]: its first cell, or the last that has been given a batch */
    size_t *next;     /* [input cell]: the next with its name, or SL_NONE */
    size_t *batches;  /* [input cell], or SL_NONE */
    sl_names found;   /* the batches */
    sl_buffer theirs; /* the first names of the file */
} reader;

static sl_status index_cells(reader *self, const sl_labels *cells, sl_error *error)
{
    sl_status status = SL_OK;

    SL_ALLOC(self->latest, 3 * cells->count);
    memset(self->latest, 0xFF, 3 * cells->count * sizeof *self->latest);
    self->next = self->latest + cells->count;
    self->batches = self->next + cells->count;
    for (size_t cell = cells->count, name = 0; cell-- > 0;) {
        SL_TRY(sl_names_add(&self->names, cells->items[cell], &name, error));
        self->next[cell] = self->latest[name];
        self->latest[name] = cell;
    }
out:
    return status;
}

static sl_status read_row(reader *self, sl_table *table, size_t row, sl_error *error)
{
    sl_status status = SL_OK;
    const char *cell = sl_table_text(table, CELL);
    const char *name = NULL;
    size_t number = sl_names_find(&self->names, cell);
    size_t batch = 0;

    sl_buffer_add_item(&self->theirs, row, SHOWN_NAMES, cell);
    if (number == SL_NONE) {
        return SL_OK;
    }
    SL_TRY(sl_table_name(table, BATCH, &name, error));
    if (strcmp(name, "NA") == 0) {
        return sl_table_fail(table, BATCH, "a batch", error);
    }
    SL_TRY(sl_names_add(&self->found, name, &batch, error));
    size_t *own = &self->latest[number];
    *own = self->batches[*own] != SL_NONE && self->next[*own] != SL_NONE ? self->next[*own] : *own;
    if (self->batches[*own] != SL_NONE && self->batches[*own] != batch) {
        return sl_table_fail(table, CELL, "each cell in one batch", error);
    }
    self->batches[*own] = batch;
out:
    return status;
}

/* Batches are numbered by their first used cell. */
static sl_status assign(const reader *self, const sl_file *file, sl_expression_sample *sample,
                        sl_error *error)
{
    sl_status status = SL_OK;

    SL_ALLOC(sample->batches, sample->cells.count);
    for (size_t cell = 0; cell < sample->cells.count; cell++) {
        const char *name = sample->matrix.cells.items[sample->cells.items[cell]];
        size_t batch = self->batches[sample->cells.items[cell]];
        if (batch == SL_NONE) {
            SL_FAIL(SL_BAD_INPUT, "%s (%.200s) gives no batch for the cell %.80s\n%s", file->name,
                    sl_buffer_text(&self->theirs), name,
                    "List every cell, named as the matrix names it.");
        }
        SL_TRY(sl_names_add(&sample->batch_names, self->found.items[batch], &sample->batches[cell],
                            error));
    }
    if (sample->batch_names.count > SL_MIN(MAX_BATCHES, sample->cells.count / 2)) {
        SL_FAIL(SL_BAD_INPUT,
                "%s puts %zu cells in %zu batches\nName the column of the batches \"batch\". There "
                "may be up to %d.",
                file->name, sample->cells.count, sample->batch_names.count, MAX_BATCHES);
    }
out:
    return status;
}

sl_status sl_expression_read_batches(sl_run *run, sl_expression_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_file *file = sl_run_file(run, "batches");
    reader self = {0};
    sl_table *table = NULL;
    bool found = false;

    if (!file) {
        return SL_OK;
    }
    SL_TRY(index_cells(&self, &sample->matrix.cells, error));
    SL_TRY(
        sl_table_open(file, (sl_table_layout){COLUMNS, SL_COUNT_OF(COLUMNS), true}, &table, error));
    for (size_t row = 0; (status = sl_table_next(table, &found, error)) == SL_OK && found; row++) {
        SL_TRY(read_row(&self, table, row, error));
    }
    SL_TRY(status);
    SL_TRY(assign(&self, file, sample, error));
    sl_run_summary_integer(run, "batches", (int64_t)sample->batch_names.count);
out:
    sl_table_close(table);
    sl_names_free(&self.names);
    sl_names_free(&self.found);
    sl_buffer_free(&self.theirs);
    free(self.latest);
    return status;
}
