/* Doublets, after Scrublet (Wolock, Lopez and Klein 2019). Random pairs of cells are added up, and
 * a cell that lies mostly among such sums is probably one itself. Two cells of one type look like
 * one. */
#include "engine/expression/sample.h"

#include <math.h>

#include "engine/base/random.h"
#include "engine/stats/neighbours.h"

enum { PAIR_STREAM = 5000 };

/* `sums` is [column], and is left all zero. */
static sl_status add_doublet(const sl_expression_sample *sample, const size_t cells[2], size_t row,
                             float *sums, sl_entries *doublets, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_sparse *counts = &sample->matrix.counts;
    double factor = 1 / (1 / sl_expression_size_factor(sample, cells[0]) +
                         1 / sl_expression_size_factor(sample, cells[1]));

    for (size_t i = 0; i < 2; i++) {
        for (size_t at = counts->starts[cells[i]]; at < counts->starts[cells[i] + 1]; at++) {
            size_t column = sample->variable.columns[counts->indexes[at]];
            if (column != SL_NONE) {
                sums[column] += (float)factor * counts->values[at];
            }
        }
    }
    for (size_t column = 0; column < sample->variable.by_cell.columns; column++) {
        if (sums[column] > 0) {
            float value = sample->scale == SL_SCALE_LOG ? log2f(1 + sums[column]) : sums[column];
            SL_TRY(sl_entries_add(doublets, row, column,
                                  sl_variable_genes_scale(sample, column, value), error));
            sums[column] = 0;
        }
    }
out:
    return status;
}

/* As many as there are cells. Both cells of a doublet are of one batch. */
static sl_status simulate(sl_run *run, const sl_expression_sample *sample, sl_sparse *doublets,
                          sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = sample->cells.count;
    sl_random random = sl_random_stream((uint64_t)sl_run_integer(run, "seed"), PAIR_STREAM);
    sl_entries entries = {0};
    float *sums = NULL;

    SL_ALLOC(sums, sample->variable.by_cell.columns);
    for (size_t row = 0; row < count; row++) {
        size_t cells[2] = {row};
        do {
            cells[1] = sl_random_below(&random, count);
        } while (sample->batches && sample->batches[cells[1]] != sample->batches[row]);
        SL_TRY(sl_run_poll(run, error));
        SL_TRY(add_doublet(sample, cells, row, sums, &entries, error));
    }
    SL_TRY(sl_entries_finish(&entries, count, sample->variable.by_cell.columns, doublets, error));
out:
    free(sums);
    sl_entries_free(&entries);
    return status;
}

/* Near a cell, the expected number of true doublets is the rate times that of the simulated ones.
 * The score is that number over the cells that are there. */
static sl_status score_cells(sl_run *run, sl_expression_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = sample->cells.count;
    size_t dimensions = sample->significant;
    sl_effort effort = sl_run_effort(run);
    sl_sparse doublets = {0};
    sl_neighbours nearest = {0};
    double *points = NULL;

    SL_ALLOC(points, 2 * count * dimensions);
    SL_TRY(simulate(run, sample, &doublets, error));
    SL_TRY(sl_subspace_project(&sample->components, &sample->variable.by_cell, dimensions, effort,
                               points, error));
    SL_TRY(sl_subspace_project(&sample->components, &doublets, dimensions, effort,
                               points + count * dimensions, error));
    SL_TRY(sl_neighbours_find((sl_points){points, 2 * count, dimensions},
                              SL_MAX((size_t)sqrt(2.0 * (double)count), 1), effort, &nearest,
                              error));
    for (size_t cell = 0; cell < count; cell++) {
        double simulated = 0;
        for (size_t i = 0; i < nearest.each; i++) {
            simulated += nearest.items[cell * nearest.each + i].point >= count;
        }
        sample->input_cells[sample->cells.items[cell]].doublet_score = fmin(
            sl_run_number(run, "doublet_rate") * simulated / ((double)nearest.each - simulated + 1),
            1);
    }
out:
    free(points);
    sl_neighbours_free(&nearest);
    sl_sparse_free(&doublets);
    return status;
}

sl_status sl_expression_remove_doublets(sl_run *run, sl_expression_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    size_t found = 0;

    if (!sl_run_has(run, "max_doublet_score")) {
        return SL_OK;
    }
    if (sample->significant == 0 || sample->scale == SL_SCALE_GIVEN) {
        sl_run_warn(
            run, "max_doublet_score had no effect: it needs counts, and cells of several types.");
        return SL_OK;
    }
    SL_TRY(score_cells(run, sample, error));
    for (size_t cell = 0; cell < sample->cells.count; cell++) {
        sl_input_cell *own = &sample->input_cells[sample->cells.items[cell]];
        own->reason =
            own->doublet_score > sl_run_number(run, "max_doublet_score") ? "doublet" : NULL;
        found += own->reason != NULL;
    }
    if (found > 0) {
        SL_TRY(sl_expression_drop_cells(run, sample, error));
        SL_TRY(sl_expression_find_components(run, sample, error));
    }
out:
    return status;
}
