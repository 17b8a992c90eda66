/* Correlations between the most variable genes' imputed values, as the thesis reports them. Imputed
 * values are mixtures of a few factors and so correlate far too well, so the correlation of the
 * observed values stands beside each. */
#include "engine/expression/sample.h"

#include <math.h>

enum { MAX = SL_NMF_MAX_DIMENSIONS, DIGITS = 4 };

typedef struct {
    const sl_expression_sample *sample;
    size_t count;
    double *products;     /* [column][dimension]: the gene's row of W times the covariance of H */
    double *variances;    /* [column], of the imputed values */
    double (*moments)[2]; /* [column]: the mean and the standard deviation of the observed values */
    float *dense;         /* [cell]: one gene's observed values */
} correlator;

static const float *weights_of(const correlator *self, size_t column)
{
    const sl_factors *factors = &self->sample->factors;

    return factors->w + self->sample->variable.genes[column] * factors->stride;
}

static double imputed_covariance(const correlator *self, size_t a, size_t b)
{
    size_t dimensions = self->sample->dimensions;
    double sum = 0;

    for (size_t k = 0; k < dimensions; k++) {
        sum += self->products[a * dimensions + k] * weights_of(self, b)[k];
    }
    return sum;
}

/* Each row of H has the mean 1. */
static sl_status prepare_imputed(const correlator *self, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_factors *factors = &self->sample->factors;
    size_t dimensions = factors->dimensions;
    double(*covariance)[MAX] = NULL;

    SL_ALLOC(covariance, MAX);
    for (const float *h = factors->h; h < factors->h + factors->cells * factors->stride;
         h += factors->stride) {
        for (size_t i = 0; i < dimensions * dimensions; i++) {
            covariance[i / dimensions][i % dimensions] +=
                (h[i / dimensions] - 1.0) * (h[i % dimensions] - 1.0);
        }
    }
    for (size_t column = 0; column < self->count; column++) {
        for (size_t i = 0; i < dimensions * dimensions; i++) {
            self->products[column * dimensions + i % dimensions] +=
                weights_of(self, column)[i / dimensions] *
                covariance[i / dimensions][i % dimensions];
        }
        self->variances[column] = imputed_covariance(self, column, column);
    }
out:
    free(covariance);
    return status;
}

/* The mean product of a gene's observed values with those in `dense`. */
static double mean_product(const correlator *self, size_t column)
{
    const sl_sparse *genes = &self->sample->variable.by_gene;
    double sum = 0;

    for (size_t at = genes->starts[column]; at < genes->starts[column + 1]; at++) {
        sum += (double)genes->values[at] * self->dense[genes->indexes[at]];
    }
    return sum / (double)genes->columns;
}

static void spread_out(const correlator *self, size_t column)
{
    const sl_sparse *genes = &self->sample->variable.by_gene;
    double mean = 0;

    memset(self->dense, 0, genes->columns * sizeof *self->dense);
    for (size_t at = genes->starts[column]; at < genes->starts[column + 1]; at++) {
        self->dense[genes->indexes[at]] = genes->values[at];
        mean += genes->values[at] / (double)genes->columns;
    }
    self->moments[column][0] = mean;
    self->moments[column][1] = sqrt(mean_product(self, column) - mean * mean);
}

static void put_pair(const correlator *self, size_t a, size_t b, double imputed, sl_writer *writer)
{
    const sl_expression_sample *sample = self->sample;
    double covariance = mean_product(self, b) - self->moments[a][0] * self->moments[b][0];

    sl_put_text(writer,
                sample->matrix.symbols.items[sample->genes.items[sample->variable.genes[b]]]);
    sl_put_text(writer,
                sample->matrix.symbols.items[sample->genes.items[sample->variable.genes[a]]]);
    sl_put_number(writer, imputed, DIGITS);
    sl_put_number(writer, covariance / self->moments[a][1] / self->moments[b][1], DIGITS);
    sl_end_row(writer);
}

sl_status sl_expression_write_correlations(sl_run *run, const sl_expression_sample *sample,
                                           sl_error *error)
{
    sl_status status = SL_OK;
    correlator self = {sample, .count = SL_MIN((size_t)sl_run_integer(run, "correlated_genes"),
                                               sample->variable.by_gene.rows)};
    double min_square = sl_run_number(run, "min_r_squared");
    sl_writer *writer = NULL;

    if (self.count < 2 || sample->dimensions < 2) {
        return SL_OK;
    }
    SL_ALLOC(self.products, self.count * sample->dimensions);
    SL_ALLOC(self.variances, self.count);
    SL_ALLOC(self.moments, self.count);
    SL_ALLOC(self.dense, sample->cells.count);
    SL_TRY(prepare_imputed(&self, error));
    SL_TRY(sl_run_open(run, "correlations.tsv", &writer, error));
    for (size_t a = 0; a < self.count; a++) {
        SL_TRY(sl_run_poll(run, error));
        spread_out(&self, a);
        for (size_t b = 0; b < a; b++) {
            double imputed =
                imputed_covariance(&self, a, b) / sqrt(self.variances[a] * self.variances[b]);
            if (imputed * imputed >= min_square) {
                put_pair(&self, a, b, imputed, writer);
            }
        }
    }
    sl_run_warn(
        run,
        "%zu of %zu gene pairs are correlated in the imputed values. Those are mixtures of %zu "
        "factors, so "
        "even unrelated genes can be. Trust a pair only if its observed correlation agrees.",
        sl_writer_rows(writer), self.count * (self.count - 1) / 2, sample->dimensions);
out:
    free(self.products);
    free(self.variances);
    free(self.moments);
    free(self.dense);
    return sl_run_close(run, writer, status, error);
}
