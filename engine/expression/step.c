#include "engine/expression/step.h"

#include <math.h>
#include <string.h>

#include "engine/base/parallel.h"
#include "engine/base/vectorised.h"
#include "engine/expression/passes.h"

/* The cells are cut into parts by the data alone, each with its own sums for the genes, so that the
 * order of additions does not depend on the threads. */
enum { MAX_PARTS = 16, PART_ENTRIES_PER_GENE = 24, LEAST_SHARED_ENTRIES = 50000 };
enum { CACHE_LINE = 64, NEWTON_ROUNDS = 30, MOST = SL_NMF_MAX_DIMENSIONS };
/* No factor explains less of a gene or a cell than this many counts, so that it can come back. */
static const float LEAST_COUNT = 1e-5F;

struct sl_stepper {
    const sl_nmf_data *data;
    const sl_nmf_options *options;
    const sl_factors *from;
    sl_factors *to;

    size_t parts, bounds[MAX_PARTS + 1];
    float *gene_sums[MAX_PARTS][2], *cell_sums[2]; /* the second of each for the Euclidean loss */
    double losses[MAX_PARTS], penalties[MAX_PARTS];
    sl_nmf_survey own_survey; /* empty if the data has one */
    const sl_nmf_survey *survey;
    /* The sums of W's and of H's rows in each fold. */
    float w_sums[SL_NMF_FOLDS][MOST], h_sums[SL_NMF_FOLDS][MOST];

    float weight;       /* of the penalty */
    float *degrees;     /* [gene] */
    float *pulls;       /* [edge]: its weight over the mean of the gene that it leads to */
    float centre[MOST]; /* the mean shares of the genes without an edge */
};

float *sl_nmf_rows(size_t rows, size_t stride)
{
    size_t size = (rows * stride * sizeof(float) / CACHE_LINE + 1) * CACHE_LINE;
    float *values = aligned_alloc(CACHE_LINE, size);

    return values ? memset(values, 0, size) : NULL;
}

static void cut_into_parts(sl_stepper *self)
{
    const sl_sparse *x = self->data->values;
    size_t count = sl_sparse_count(x);

    self->parts = count < LEAST_SHARED_ENTRIES ? 1 : 2;
    while (self->parts > 1 && self->parts < MAX_PARTS &&
           count >= 2 * self->parts * PART_ENTRIES_PER_GENE * x->columns) {
        self->parts *= 2;
    }
    for (size_t part = 1, row = 0; part < self->parts; part++) {
        while (x->starts[row] < count / self->parts * part) {
            row++;
        }
        self->bounds[part] = row;
    }
    self->bounds[self->parts] = x->rows;
}

static sl_status weigh_network(sl_stepper *self, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_sparse *network = self->options->network;

    SL_ALLOC(self->degrees, self->data->values->columns);
    SL_ALLOC(self->pulls, network ? sl_sparse_count(network) : 0);
    for (size_t gene = 0; network && gene < network->rows; gene++) {
        for (size_t at = network->starts[gene]; at < network->starts[gene + 1]; at++) {
            self->degrees[gene] += fabsf(network->values[at]);
            self->pulls[at] = network->values[at] / self->survey->means[network->indexes[at]];
        }
    }
out:
    return status;
}

sl_status sl_stepper_new(const sl_nmf_data *data, const sl_nmf_options *options,
                         const sl_factors *like, sl_stepper **stepper, sl_error *error)
{
    sl_status status = SL_OK;
    bool allocated = true;

    SL_ALLOC(*stepper, 1);
    sl_stepper *self = *stepper;
    self->data = data;
    self->options = options;
    self->weight = (float)(options->lambda * (double)like->dimensions / 2);
    cut_into_parts(self);
    for (size_t i = 0; i < (data->loss == SL_NMF_KL ? 1 : 2); i++) {
        for (size_t part = 0; part < self->parts; part++) {
            self->gene_sums[part][i] = sl_nmf_rows(like->genes, like->stride);
            allocated &= self->gene_sums[part][i] != NULL;
        }
        self->cell_sums[i] = sl_nmf_rows(like->cells, like->stride);
        allocated &= self->cell_sums[i] != NULL;
    }
    SL_TRY(allocated ? SL_OK : sl_fail_memory(error));
    self->survey = data->survey ? data->survey : &self->own_survey;
    SL_TRY(data->survey ? SL_OK : sl_nmf_survey_make(data, &self->own_survey, error));
    SL_TRY(self->weight > 0 ? weigh_network(self, error) : SL_OK);
out:
    return status;
}

const sl_nmf_survey *sl_stepper_survey(const sl_stepper *stepper)
{
    return stepper->survey;
}

void sl_stepper_free(sl_stepper *stepper)
{
    if (!stepper) {
        return;
    }
    for (size_t i = 0; i < 2; i++) {
        for (size_t part = 0; part < MAX_PARTS; part++) {
            free(stepper->gene_sums[part][i]);
        }
        free(stepper->cell_sums[i]);
    }
    sl_nmf_survey_free(&stepper->own_survey);
    free(stepper->degrees);
    free(stepper->pulls);
    free(stepper);
}

/* Without folds, all rows are of the first. */
SL_VECTORISED static void sum_by_fold(const float *rows, size_t count, size_t stride,
                                      const uint8_t *folds, double sums[SL_NMF_FOLDS][MOST])
{
    memset(sums, 0, SL_NMF_FOLDS * sizeof *sums);
    for (size_t row = 0; row < count; row++) {
        double *own = sums[folds ? folds[row] : 0];
        for (size_t k = 0; k < stride; k++) {
            own[k] += rows[row * stride + k];
        }
    }
}

/* Returns the sum of W H over the entries that are not held out. */
static double sum_folds(sl_stepper *self)
{
    const sl_factors *from = self->from;
    bool folded = self->data->cell_folds != NULL;
    double w[SL_NMF_FOLDS][MOST];
    double h[SL_NMF_FOLDS][MOST];
    double total = 0;

    sum_by_fold(from->w, from->genes, from->stride, self->data->gene_folds, w);
    sum_by_fold(from->h, from->cells, from->stride, self->data->cell_folds, h);
    for (size_t a = 0; a < SL_NMF_FOLDS; a++) {
        for (size_t k = 0; k < from->dimensions; k++) {
            self->w_sums[a][k] = folded ? (float)w[a][k] : 0;
            self->h_sums[a][k] = folded ? (float)h[a][k] : 0;
            for (size_t b = 0; b < SL_NMF_FOLDS; b++) {
                total += folded && a == b ? 0 : w[a][k] * h[b][k];
            }
        }
    }
    return total;
}

static sl_status pass_part(void *context, size_t part, int thread, sl_error *error)
{
    sl_stepper *self = context;
    sl_pass pass = {self->data->values, self->from, self->bounds[part], self->bounds[part + 1]};
    float **sums = self->gene_sums[part];
    size_t size = self->from->genes * self->from->stride * sizeof **sums;

    (void)thread, (void)error;
    memset(sums[0], 0, size);
    if (self->data->loss == SL_NMF_KL) {
        self->losses[part] = -sl_pass_kl(pass, sums[0], self->cell_sums[0]);
    } else {
        memset(sums[1], 0, size);
        self->losses[part] = sl_pass_euclidean(pass, true, sums[0], sums[1]);
    }
    return SL_OK;
}

/* For each factor of a gene or a cell, a bound of square * w^2 + linear * w - count * log w. */
typedef struct {
    float square[MOST], linear[MOST], count[MOST];
} bound;

SL_INLINED void add_parts(const sl_stepper *self, size_t which, size_t gene, float *sums)
{
    size_t stride = self->from->stride;

    for (size_t part = 0; part < self->parts; part++) {
        const float *own = self->gene_sums[part][which] + gene * stride;
        for (size_t k = 0; k < stride; k++) {
            sums[k] += own[k];
        }
    }
}

/* An entry that is held out is missing data: it is expected to hold what the factors predict. */
SL_INLINED void bound_loss(const sl_stepper *self, size_t gene, bound *sum)
{
    const sl_factors *from = self->from;
    const float *w = from->w + gene * from->stride;
    const float *missing = self->h_sums[self->data->gene_folds ? self->data->gene_folds[gene] : 0];
    bool kl = self->data->loss == SL_NMF_KL;

    for (size_t k = 0; k < from->stride; k++) {
        sum->count[k] = missing[k];
        sum->linear[k] = kl ? (float)from->cells : LEAST_COUNT;
        sum->square[k] = 0;
    }
    add_parts(self, 0, gene, sum->count);
    if (!kl) {
        add_parts(self, 1, gene, sum->square);
    }
    for (size_t k = 0; k < from->dimensions; k++) {
        sum->count[k] = SL_MAX((kl ? 1.0F : 2.0F) * w[k] * sum->count[k], LEAST_COUNT);
        sum->square[k] /= w[k];
    }
}

/* An edge's term is at most twice the squared distances of its two genes from their present middle.
 * Returns the gene's part of the penalty. */
SL_INLINED double bound_edges(const sl_stepper *self, size_t gene, bound *sum)
{
    const sl_factors *from = self->from;
    const sl_sparse *network = self->options->network;
    size_t first = network->starts[gene];
    float weight = self->weight;
    float scale = 1 / self->survey->means[gene];
    float degree = self->degrees[gene];
    float neighbours[MOST];
    float penalty = 0;

    sl_pass_neighbours(from, network->indexes + first, self->pulls + first,
                       network->starts[gene + 1] - first, neighbours);
    for (size_t k = 0; k < from->dimensions; k++) {
        float share = scale * from->w[gene * from->stride + k];
        penalty += share * (degree * share - neighbours[k]);
        sum->square[k] += 2 * weight * degree * scale * scale;
        sum->linear[k] -= 2 * weight * (degree * share + neighbours[k]) * scale;
    }
    return weight * penalty;
}

SL_VECTORISED static void find_centre(sl_stepper *self)
{
    const sl_factors *from = self->from;
    double sums[MOST] = {0};
    double loners = 0;

    for (size_t gene = 0; gene < from->genes; gene++) {
        if (self->degrees[gene] == 0) {
            loners++;
            for (size_t k = 0; k < from->stride; k++) {
                sums[k] += from->w[gene * from->stride + k] / self->survey->means[gene];
            }
        }
    }
    for (size_t k = 0; k < from->dimensions; k++) {
        self->centre[k] = (float)(sums[k] / fmax(loners, 1));
    }
}

SL_INLINED double bound_loner(const sl_stepper *self, size_t gene, bound *sum)
{
    float scale = 1 / self->survey->means[gene];
    float penalty = 0;

    for (size_t k = 0; k < self->from->dimensions; k++) {
        float distance = scale * self->from->w[gene * self->from->stride + k] - self->centre[k];
        penalty += distance * distance;
        sum->square[k] += self->weight * scale * scale;
        sum->linear[k] -= 2 * self->weight * self->centre[k] * scale;
    }
    return self->weight * penalty;
}

/* The positive root of the derivative, in the form that does not cancel. */
SL_INLINED float minimum_of(float square, float linear, float count)
{
    float root = sqrtf(linear * linear + 8 * square * count);
    return (linear > 0 ? 2 * count : root - linear) / (linear > 0 ? root + linear : 4 * square);
}

SL_VECTORISED static sl_status update_genes(void *context, size_t part, int thread, sl_error *error)
{
    sl_stepper *self = context;
    const sl_factors *from = self->from;
    double penalty = 0;
    bound sum = {0};

    (void)thread, (void)error;
    for (size_t gene = from->genes * part / self->parts;
         gene < from->genes * (part + 1) / self->parts; gene++) {
        float *w = self->to->w + gene * from->stride;
        bound_loss(self, gene, &sum);
        if (self->weight > 0) {
            penalty += self->degrees[gene] > 0 ? bound_edges(self, gene, &sum)
                                               : bound_loner(self, gene, &sum);
        }
        for (size_t k = 0; k < from->dimensions; k++) {
            w[k] = minimum_of(sum.square[k], sum.linear[k], sum.count[k]);
        }
    }
    self->penalties[part] = penalty;
    return SL_OK;
}

/* Each factor's counts are shared among the cells, to a mean of 1. */
SL_VECTORISED static void update_cells_by_kl(const sl_stepper *self)
{
    const sl_factors *from = self->from;
    double totals[MOST] = {0};
    float scales[MOST] = {0};

    for (size_t cell = 0; cell < from->cells; cell++) {
        const float *missing =
            self->w_sums[self->data->cell_folds ? self->data->cell_folds[cell] : 0];
        for (size_t k = 0, at = cell * from->stride; k < from->stride; k++, at++) {
            self->to->h[at] =
                SL_MAX(from->h[at] * (self->cell_sums[0][at] + missing[k]), LEAST_COUNT);
            totals[k] += self->to->h[at];
        }
    }
    for (size_t k = 0; k < from->dimensions; k++) {
        scales[k] = (float)((double)from->cells / totals[k]);
    }
    for (size_t cell = 0; cell < from->cells; cell++) {
        for (size_t k = 0; k < from->stride; k++) {
            self->to->h[cell * from->stride + k] *= scales[k];
        }
    }
}

static sl_status pass_cells(void *context, size_t part, int thread, sl_error *error)
{
    sl_stepper *self = context;
    sl_factors mixed = *self->from;

    (void)thread, (void)error;
    mixed.w = self->to->w;
    sl_pass_euclidean(
        (sl_pass){self->data->values, &mixed, self->bounds[part], self->bounds[part + 1]}, false,
        self->cell_sums[0], self->cell_sums[1]);
    return SL_OK;
}

/* Newton's method finds the Lagrange multiplier that keeps the factor's mean at 1. */
static sl_status update_factor_by_squares(void *context, size_t k, int thread, sl_error *error)
{
    const sl_stepper *self = context;
    const sl_factors *from = self->from;
    double multiplier = 0;
    double excess = INFINITY;

    (void)thread, (void)error;
    for (int round = 0; round < NEWTON_ROUNDS && fabs(excess) > 1e-6 * (double)from->cells;
         round++) {
        double slope = 0;
        excess = -(double)from->cells;
        for (size_t at = k; at < from->cells * from->stride; at += from->stride) {
            float count = SL_MAX(2 * from->h[at] * self->cell_sums[0][at], LEAST_COUNT);
            float square = SL_MAX(self->cell_sums[1][at] / from->h[at], LEAST_COUNT);
            float h = self->to->h[at] = minimum_of(square, (float)multiplier, count);
            excess += h;
            slope += h * h / (2 * square * h * h + count);
        }
        multiplier += excess / slope;
    }
    return SL_OK;
}

sl_status sl_stepper_step(sl_stepper *stepper, sl_factors *from, sl_factors *to, sl_error *error)
{
    sl_status status = SL_OK;
    int threads = stepper->parts > 1 ? stepper->options->threads : 1;
    bool kl = stepper->data->loss == SL_NMF_KL;

    stepper->from = from;
    stepper->to = to;
    from->objective = kl ? stepper->survey->constant + sum_folds(stepper) : 0;
    if (stepper->weight > 0) {
        find_centre(stepper);
    }
    SL_TRY(sl_parallel_for(threads, stepper->parts, pass_part, stepper, error));
    SL_TRY(sl_parallel_for(threads, stepper->parts, update_genes, stepper, error));
    for (size_t part = 0; part < stepper->parts; part++) {
        from->objective += stepper->losses[part] + stepper->penalties[part];
    }
    if (kl) {
        update_cells_by_kl(stepper);
        return SL_OK;
    }
    for (size_t i = 0; i < 2; i++) {
        memset(stepper->cell_sums[i], 0, from->cells * from->stride * sizeof(float));
    }
    SL_TRY(sl_parallel_for(threads, stepper->parts, pass_cells, stepper, error));
    SL_TRY(sl_parallel_for(threads, from->dimensions, update_factor_by_squares, stepper, error));
out:
    return status;
}
