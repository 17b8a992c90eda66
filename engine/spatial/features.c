/* What k-means starts from: principal components of the windows along the genome, and of the most
 * variable genes. The first show copy number. The second keep cell types apart, and show small
 * groups whose copy number is too faint to see in single spots. */
#include "engine/spatial/tissue.h"

#include <math.h>

#include "engine/stats/order.h"
#include "engine/stats/pca.h"

enum { WINDOW_BINS = 4, WINDOW_STEP = 2, COMPONENTS = SL_FEATURES / 2, VARIABLE_GENES = 200 };
static const double MAX_RATIO = 2.5;

static sl_stretch bins_of(const sl_tissue *tissue, size_t window)
{
    return (sl_stretch){window * WINDOW_STEP,
                        SL_MIN(window * WINDOW_STEP + WINDOW_BINS, tissue->bins.count)};
}

static double window_sum(const sl_tissue *tissue, size_t spot, size_t window)
{
    double sum = 0;

    for (size_t bin = bins_of(tissue, window).from; bin < bins_of(tissue, window).to; bin++) {
        sum += tissue->binned[spot * tissue->bins.count + bin];
    }
    return sum;
}

static double window_share(const sl_tissue *tissue, size_t window)
{
    sl_stretch bins = bins_of(tissue, window);
    double share = 0;

    for (size_t gene = tissue->bins.items[bins.from].from;
         gene < tissue->bins.items[bins.to - 1].to; gene++) {
        share += tissue->genes.items[gene].share;
    }
    return share;
}

static size_t count_windows(const sl_tissue *tissue)
{
    return (tissue->bins.count + WINDOW_STEP - 1) / WINDOW_STEP;
}

typedef struct {
    const sl_tissue *tissue;
    double *shares;   /* [window] */
    double *features; /* [spot][window] */
} description;

/* How far each spot, pooled with its neighbours, departs from the tissue's mean in each window. */
static sl_status describe_spots(void *context, size_t from, size_t to, sl_error *error)
{
    const description *self = context;
    const sl_tissue *tissue = self->tissue;
    const sl_sparse *neighbours = &tissue->neighbours;
    size_t windows = count_windows(tissue);

    (void)error;
    for (size_t spot = from; spot < to; spot++) {
        for (size_t window = 0; window < windows; window++) {
            double share = self->shares[window];
            double sum = window_sum(tissue, spot, window);
            double total = tissue->spots.items[spot].total;
            for (size_t at = neighbours->starts[spot]; at < neighbours->starts[spot + 1]; at++) {
                sum += window_sum(tissue, neighbours->indexes[at], window);
                total += tissue->spots.items[neighbours->indexes[at]].total;
            }
            self->features[spot * windows + window] =
                sqrt(share) * fmin(sum / (total * share), MAX_RATIO);
        }
    }
    return SL_OK;
}

static sl_status describe_windows(const sl_tissue *tissue, double *scores, sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = tissue->own_spots;
    size_t windows = count_windows(tissue);
    description self = {.tissue = tissue};

    SL_ALLOC(self.shares, windows);
    SL_ALLOC(self.features, count * windows);
    for (size_t window = 0; window < windows; window++) {
        self.shares[window] = window_share(tissue, window);
    }
    SL_TRY(
        sl_parallel_ranges(tissue->threads, count, SL_SPOTS_AT_ONCE, describe_spots, &self, error));
    SL_TRY(sl_pca((sl_points){self.features, count, windows}, COMPONENTS, 0, scores, error));
out:
    free(self.features);
    free(self.shares);
    return status;
}

/* Numbers the genes with the highest dispersion, and so the lowest weight. The rest get SL_NONE. */
static sl_status choose_variable_genes(const sl_tissue *tissue, size_t *columns, sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = tissue->genes.count;
    double *weights = NULL;

    SL_ALLOC(weights, count);
    for (size_t gene = 0; gene < count; gene++) {
        weights[gene] = tissue->genes.items[gene].weight;
    }
    double limit = sl_quantile(weights, count, fmin(VARIABLE_GENES / (double)count, 1));
    for (size_t gene = 0, next = 0; gene < count; gene++) {
        columns[gene] =
            tissue->genes.items[gene].weight <= limit && next < VARIABLE_GENES ? next++ : SL_NONE;
    }
out:
    free(weights);
    return status;
}

/* The roots of the genes' fractions of a spot's counts. */
static sl_status describe_genes(const sl_tissue *tissue, double *scores, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_sparse *counts = &tissue->counts;
    size_t *columns = NULL;
    double *roots = NULL;

    SL_ALLOC(columns, tissue->genes.count);
    SL_ALLOC(roots, tissue->own_spots * VARIABLE_GENES);
    SL_TRY(choose_variable_genes(tissue, columns, error));
    for (size_t spot = 0; spot < tissue->own_spots; spot++) {
        for (size_t at = counts->starts[spot]; at < counts->starts[spot + 1]; at++) {
            size_t gene = counts->indexes[at];
            if (columns[gene] != SL_NONE) {
                roots[spot * VARIABLE_GENES + columns[gene]] =
                    sqrt(counts->values[at] / sqrt(tissue->genes.items[gene].weight) /
                         tissue->spots.items[spot].total);
            }
        }
    }
    SL_TRY(sl_pca((sl_points){roots, tissue->own_spots, VARIABLE_GENES}, COMPONENTS, 0, scores,
                  error));
out:
    free(roots);
    free(columns);
    return status;
}

/* Sets each component's scale so that the weakest, which stands for noise, has the variance 1
 * before that much is taken off. Returns the variance that remains. */
static double find_scales(const double *scores, size_t count, double scales[COMPONENTS])
{
    double variances[COMPONENTS] = {0};
    double noise = INFINITY;
    double signal = 0;

    for (size_t i = 0; i < count * COMPONENTS; i++) {
        variances[i % COMPONENTS] += scores[i] * scores[i] / (double)count;
    }
    for (size_t k = 0; k < COMPONENTS; k++) {
        noise = variances[k] > 1e-12 ? fmin(noise, variances[k]) : noise;
    }
    for (size_t k = 0; k < COMPONENTS; k++) {
        double excess = fmax(variances[k] / noise - 1, 0);
        scales[k] = excess > 0 ? sqrt(excess / variances[k]) : 0;
        signal += excess;
    }
    return signal;
}

sl_status sl_tissue_describe(sl_run *run, sl_tissue *tissue, sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = tissue->own_spots;
    double *scores[2] = {0}; /* of the windows, and of the genes */
    double scales[2][COMPONENTS];

    SL_ALLOC(scores[0], count * COMPONENTS);
    SL_ALLOC(scores[1], count * COMPONENTS);
    SL_ALLOC(tissue->features, count * SL_FEATURES);
    SL_TRY(describe_windows(tissue, scores[0], error));
    SL_TRY(sl_run_advance(run, 0.5, error));
    SL_TRY(describe_genes(tissue, scores[1], error));
    double window_signal = find_scales(scores[0], count, scales[0]);
    double gene_signal = find_scales(scores[1], count, scales[1]);
    /* The genes never outweigh the windows. */
    double damping = gene_signal > window_signal ? sqrt(window_signal / gene_signal) : 1;
    for (size_t i = 0; i < count * COMPONENTS; i++) {
        double *own = tissue->features + i / COMPONENTS * SL_FEATURES + i % COMPONENTS;
        own[0] = scales[0][i % COMPONENTS] * scores[0][i];
        own[COMPONENTS] = damping * scales[1][i % COMPONENTS] * scores[1][i];
    }
out:
    free(scores[0]);
    free(scores[1]);
    return status;
}
