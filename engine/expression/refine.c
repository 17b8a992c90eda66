/* Shares treat all factors as equally unlike, and they are not: two that differ in a few genes part
 * the cells as much as two cell types do, and another start mixes them otherwise. The fitted
 * profile, W times a cell's H, does not depend on that. So each cell moves to the cluster whose
 * mean profile is nearest to its own by the KL divergence, until none moves. */
#include "engine/expression/sample.h"

#include <math.h>
#include <string.h>

enum { MOST_ROUNDS = 50, MOST = SL_NMF_MAX_DIMENSIONS };

typedef struct {
    size_t cells;
    double shares[MOST]; /* summed over its cells */
    double fits[MOST];   /* of each factor's profile: the mean log of the cluster's under it */
} cluster;

typedef struct {
    const sl_expression_sample *sample;
    double sizes[MOST];
    cluster *clusters;
} refiner;

/* Returns whether every cluster has a cell. */
static bool gather(const refiner *self, const size_t *labels)
{
    const sl_expression_sample *sample = self->sample;
    size_t filled = 0;

    memset(self->clusters, 0, sample->clusters * sizeof *self->clusters);
    for (size_t cell = 0; cell < sample->cells.count; cell++) {
        cluster *own = &self->clusters[labels[cell]];
        const double *roots = sample->points + cell * sample->dimensions;
        filled += own->cells++ == 0;
        for (size_t k = 0; k < sample->dimensions; k++) {
            own->shares[k] += roots[k] * roots[k];
        }
    }
    return filled == sample->clusters;
}

static sl_status fit_cluster(void *context, size_t index, int thread, sl_error *error)
{
    const refiner *self = context;
    const sl_factors *factors = &self->sample->factors;
    cluster *own = &self->clusters[index];
    double weights[MOST];

    (void)thread, (void)error;
    for (size_t k = 0; k < factors->dimensions; k++) {
        weights[k] = own->shares[k] / (double)own->cells / self->sizes[k];
    }
    for (size_t gene = 0; gene < factors->genes; gene++) {
        const float *w = factors->w + gene * factors->stride;
        double profile = 0;
        for (size_t k = 0; k < factors->dimensions; k++) {
            profile += w[k] * weights[k];
        }
        profile = log(profile);
        for (size_t k = 0; k < factors->dimensions; k++) {
            own->fits[k] += w[k] * profile / self->sizes[k];
        }
    }
    return SL_OK;
}

static size_t nearest_cluster(const refiner *self, size_t cell)
{
    const sl_expression_sample *sample = self->sample;
    const double *roots = sample->points + cell * sample->dimensions;
    size_t nearest = 0;
    double best = -INFINITY;

    for (size_t i = 0; i < sample->clusters; i++) {
        double fit = 0;
        for (size_t k = 0; k < sample->dimensions; k++) {
            fit += roots[k] * roots[k] * self->clusters[i].fits[k];
        }
        nearest = fit > best ? i : nearest;
        best = fmax(best, fit);
    }
    return nearest;
}

sl_status sl_expression_refine(sl_run *run, sl_expression_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    refiner self = {.sample = sample};
    size_t size = sample->cells.count * sizeof *sample->labels;
    size_t *moved = NULL;

    SL_ALLOC(self.clusters, sample->clusters);
    SL_ALLOC(moved, sample->cells.count);
    sl_factors_sizes(&sample->factors, self.sizes);
    gather(&self, sample->labels);
    for (int round = 0; round < MOST_ROUNDS; round++) {
        SL_TRY(sl_run_poll(run, error));
        SL_TRY(sl_parallel_for(run->host.threads, sample->clusters, fit_cluster, &self, error));
        for (size_t cell = 0; cell < sample->cells.count; cell++) {
            moved[cell] = nearest_cluster(&self, cell);
        }
        if (memcmp(moved, sample->labels, size) == 0 || !gather(&self, moved)) {
            break;
        }
        memcpy(sample->labels, moved, size);
    }
out:
    free(moved);
    free(self.clusters);
    return status;
}
