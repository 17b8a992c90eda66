/* The most variable genes, on the scale on which cells are compared. */
#include "engine/expression/sample.h"

#include <math.h>

enum { MAX_GENES = 2000 };
/* A gene in fewer cells than this is ranked lower in proportion. */
static const double FEW_CELLS = 10;
/* In standard deviations above the mean, so that no single cell makes a component. */
static const float MAX_VALUE = 10;

typedef struct {
    size_t gene;
    double cells, sum, squares, dispersion;
} candidate;

static float logged(const sl_expression_sample *sample, float value)
{
    return sample->scale == SL_SCALE_COUNTS ? log1pf(value) : value * (float)M_LN2;
}

float sl_variable_genes_scale(const sl_expression_sample *sample, size_t column, float value)
{
    return fminf(logged(sample, value) / sample->variable.deviations[column],
                 sample->variable.ceilings[column]);
}

static int most_variable_first(const void *first, const void *second)
{
    const candidate *a = first;
    const candidate *b = second;

    return a->dispersion != b->dispersion ? SL_COMPARE(b->dispersion, a->dispersion)
                                          : SL_COMPARE(a->gene, b->gene);
}

/* By the variance of the normalised counts over their mean. */
static sl_status choose(const sl_expression_sample *sample, sl_variable_genes *variable,
                        size_t count, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_sparse *values = &sample->values;
    candidate *genes = NULL;

    SL_ALLOC(genes, values->columns);
    for (size_t at = 0; at < sl_sparse_count(values); at++) {
        candidate *gene = &genes[values->indexes[at]];
        double value =
            sample->scale == SL_SCALE_COUNTS ? values->values[at] : exp2f(values->values[at]) - 1;
        gene->cells++;
        gene->sum += value;
        gene->squares += value * value;
    }
    for (size_t i = 0; i < values->columns; i++) {
        candidate *gene = &genes[i];
        gene->gene = i;
        gene->dispersion = gene->sum > 0
                               ? (gene->squares / gene->sum - gene->sum / (double)values->rows) *
                                     fmin(gene->cells / FEW_CELLS, 1)
                               : 0;
        variable->columns[i] = SL_NONE;
    }
    sl_sort(genes, values->columns, sizeof *genes, most_variable_first);
    for (size_t column = 0; column < count; column++) {
        variable->genes[column] = genes[column].gene;
        variable->columns[genes[column].gene] = column;
    }
out:
    free(genes);
    return status;
}

static sl_status copy_logs(const sl_expression_sample *sample, sl_variable_genes *variable,
                           size_t count, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_sparse *values = &sample->values;
    sl_sparse *copy = &variable->by_cell;
    size_t kept = 0;

    for (size_t at = 0; at < sl_sparse_count(values); at++) {
        kept += variable->columns[values->indexes[at]] != SL_NONE;
    }
    SL_TRY(sl_sparse_init(copy, values->rows, count, kept, error));
    kept = 0;
    for (size_t cell = 0; cell < values->rows; cell++) {
        for (size_t at = values->starts[cell]; at < values->starts[cell + 1]; at++) {
            size_t column = variable->columns[values->indexes[at]];
            if (column != SL_NONE) {
                copy->indexes[kept] = (uint32_t)column;
                copy->values[kept++] = logged(sample, values->values[at]);
            }
        }
        copy->starts[cell + 1] = kept;
    }
out:
    return status;
}

static sl_status scale(sl_variable_genes *variable, sl_error *error)
{
    sl_status status = SL_OK;
    sl_sparse *logs = &variable->by_cell;
    double(*moments)[2] = NULL;

    SL_ALLOC(moments, logs->columns);
    for (size_t at = 0; at < sl_sparse_count(logs); at++) {
        moments[logs->indexes[at]][0] += logs->values[at];
        moments[logs->indexes[at]][1] += (double)logs->values[at] * logs->values[at];
    }
    for (size_t column = 0; column < logs->columns; column++) {
        double mean = moments[column][0] / (double)logs->rows;
        variable->deviations[column] =
            (float)sqrt(fmax(moments[column][1] / (double)logs->rows - mean * mean, 1e-6));
    }
    for (size_t at = 0; at < sl_sparse_count(logs); at++) {
        uint32_t column = logs->indexes[at];
        float mean = (float)(moments[column][0] / (double)logs->rows);
        float deviation = variable->deviations[column];
        logs->values[at] = SL_MIN(logs->values[at], mean + MAX_VALUE * deviation) / deviation;
        variable->ceilings[column] = mean / deviation + MAX_VALUE;
    }
out:
    free(moments);
    return status;
}

sl_status sl_variable_genes_find(const sl_expression_sample *sample, sl_variable_genes *variable,
                                 sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = SL_MIN(sample->values.columns, MAX_GENES);

    SL_ALLOC(variable->genes, count);
    SL_ALLOC(variable->columns, sample->values.columns);
    SL_ALLOC(variable->deviations, count);
    SL_ALLOC(variable->ceilings, count);
    SL_TRY(choose(sample, variable, count, error));
    SL_TRY(copy_logs(sample, variable, count, error));
    SL_TRY(scale(variable, error));
    SL_TRY(sl_sparse_transpose(&variable->by_cell, &variable->by_gene, error));
out:
    return status;
}

void sl_variable_genes_free(sl_variable_genes *variable)
{
    free(variable->genes);
    free(variable->columns);
    free(variable->deviations);
    free(variable->ceilings);
    sl_sparse_free(&variable->by_cell);
    sl_sparse_free(&variable->by_gene);
    *variable = (sl_variable_genes){0};
}
