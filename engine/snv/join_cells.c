/* The first tree, as SCarborSNV builds it: allele counts, genotypes from those, distances between
 * the cells, and neighbour joining with the reference as outgroup. */
#include <math.h>

#include "engine/base/vectorised.h"
#include "engine/snv/allele_count.h"
#include "engine/snv/desks.h"
#include "engine/snv/estimate.h"
#include "engine/stats/neighbor_joining.h"

enum { MOST_SITES = 4000 };
static const double GERMLINE_ALLELE = 1e-4;
static const double LEAST_CANDIDATE_CHANCE = 0.5;
/* The Jukes-Cantor distance is infinite from 3/4 on. */
static const double MOST_DIFFERENT = 0.74;

/* Rows of the features of a site; all 0 for a cell without reads. */
enum { COVERED, ONE_OR_MORE, TWO, FEATURES };

typedef struct {
    sl_snv_sample *sample;
    size_t cells, width; /* the width includes the outgroup */
    size_t *sites, count;
    double *prior;
    float *features;  /* [site][feature][width] */
    float *distances; /* [width][width] */
    float *shared;    /* [thread][width] */
} joining;

static sl_status describe_site(void *context, size_t index, sl_snv_desk *desk, sl_error *error)
{
    const joining *self = context;
    const sl_snv_site *site = &self->sample->sites.items[self->sites[index]];
    double *counts = desk->scratch + sl_allele_count_scratch(self->cells);
    float *features = self->features + index * FEATURES * self->width;

    (void)error;
    if (site->probability < LEAST_CANDIDATE_CHANCE) {
        return SL_OK;
    }
    sl_snv_weigh(self->sample->model, site, &desk->evidence);
    sl_allele_count_posterior(desk->evidence.reads, self->cells, self->prior, desk->scratch,
                              counts);
    if (1 - counts[0] < LEAST_CANDIDATE_CHANCE) {
        return SL_OK;
    }
    sl_allele_count_genotypes(counts, self->cells, desk->evidence.reads, desk->posterior.genotypes);
    for (size_t cell = 0; cell < self->cells; cell++) {
        const double *genotypes = desk->posterior.genotypes[cell];
        if (site->reads[cell].depth > 0) {
            features[COVERED * self->width + cell] = 1;
            features[ONE_OR_MORE * self->width + cell] =
                (float)(genotypes[SL_HETEROZYGOUS] + genotypes[SL_HOMOZYGOUS]);
            features[TWO * self->width + cell] = (float)genotypes[SL_HOMOZYGOUS];
        }
    }
    features[COVERED * self->width + self->cells] = 1;
    return SL_OK;
}

/* Adds, for each earlier cell, the alleles in which it is expected to differ from `cell`. */
SL_VECTORISED static void add_differences(const float *restrict features, size_t width, size_t cell,
                                          float *restrict differences, float *restrict shared)
{
    const float *covered = features + COVERED * width;
    const float *one = features + ONE_OR_MORE * width;
    const float *two = features + TWO * width;
    float own = one[cell] + two[cell];
    float per_one = 1 - 2 * one[cell];
    float per_two = 1 - 2 * two[cell];

    for (size_t other = 0; other < cell; other++) {
        differences[other] += own * covered[other] + per_one * one[other] + per_two * two[other];
        shared[other] += covered[other];
    }
}

/* Fills the cell's row up to the diagonal, with NAN where two cells share no site. */
static sl_status measure_row(void *context, size_t cell, int thread, sl_error *error)
{
    const joining *self = context;
    float *row = self->distances + cell * self->width;
    float *shared = self->shared + (size_t)thread * self->width;
    /* At all other positions, the cells are taken to agree. */
    double variable = (double)self->count / (double)SL_MAX(self->sample->positions, 1);

    (void)error;
    for (size_t site = 0; site < self->count; site++) {
        const float *features = self->features + site * FEATURES * self->width;
        if (features[COVERED * self->width + cell] > 0) {
            add_differences(features, self->width, cell, row, shared);
        }
    }
    for (size_t other = 0; other < cell; other++) {
        double share = fmin(variable * row[other] / (2 * fmaxf(shared[other], 1)), MOST_DIFFERENT);
        row[other] = shared[other] > 0 ? (float)(-0.75 * log1p(-share / 0.75)) : NAN;
        shared[other] = 0;
    }
    return SL_OK;
}

/* Cells that share no site get the mean distance. */
static void complete_matrix(float *distances, size_t width)
{
    double sum = 0;
    double known = 0;

    for (size_t a = 0; a < width; a++) {
        for (size_t b = 0; b < a; b++) {
            sum += isnan(distances[a * width + b]) ? 0 : distances[a * width + b];
            known += !isnan(distances[a * width + b]);
        }
    }
    for (size_t a = 0; a < width; a++) {
        for (size_t b = 0; b < a; b++) {
            float *distance = &distances[a * width + b];
            *distance = isnan(*distance) ? (float)(sum / fmax(known, 1)) : *distance;
            distances[b * width + a] = *distance;
        }
    }
}

/* As the chains have them: a branch's expected events, and one more. */
static void scale_lengths(sl_tree *tree, size_t events)
{
    double total = 0;

    for (size_t node = 0; node < tree->size; node++) {
        total += tree->nodes[node].length;
    }
    for (size_t node = 0; node < tree->size; node++) {
        double *length = &tree->nodes[node].length;
        *length = 1 + (total > 0 ? *length / total * (double)events : 0);
    }
}

sl_status sl_snv_join_cells(sl_run *run, sl_snv_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    size_t cells = sample->cells.count;
    joining self = {.sample = sample, .cells = cells, .width = cells + 1};
    sl_allele_count_rates rates = {sample->model->variant, GERMLINE_ALLELE, SL_SNV_LOSS_CHANCE,
                                   SL_SNV_CLONAL_CHANCE};

    SL_TRY(sl_snv_choose_sites(sample, MOST_SITES, &self.sites, &self.count, error));
    size_t features = self.count * FEATURES * self.width;
    SL_TRY(sl_run_check_memory(run, (double)((features + self.width * self.width) * sizeof(float)),
                               "the distances between the cells", "Give fewer cells.", error));
    SL_ALLOC(self.prior, 2 * cells + 1);
    SL_ALLOC(self.features, features);
    SL_ALLOC(self.distances, self.width * self.width);
    SL_ALLOC(self.shared, (size_t)SL_MAX(run->host.threads, 1) * self.width);
    SL_TRY(sl_allele_count_prior(cells, rates, self.prior, error));
    sl_snv_loop loop = {self.count, describe_site, &self,
                        .scratch = sl_allele_count_scratch(cells) + 2 * cells + 1};
    SL_TRY(sl_snv_run_loop(run, cells, loop, error));
    SL_TRY(sl_run_parallel(run, self.width, measure_row, &self, error));
    complete_matrix(self.distances, self.width);
    SL_TRY(sl_neighbor_join(self.distances, cells, sl_run_poll, run, &sample->tree, error));
    scale_lengths(&sample->tree, self.count);
out:
    free(self.sites);
    free(self.prior);
    free(self.features);
    free(self.distances);
    free(self.shared);
    return status;
}
