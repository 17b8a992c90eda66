#include "engine/expression/hold_out.h"

#include <math.h>

#include "engine/base/parallel.h"

/* Pseudo-counts by which a gene's predictions are drawn towards those of one factor. */
static const float CAUTIONS[] = {1, 5, 25, 125, 625, 3125, 15625};
enum { CAUTION_COUNT = SL_COUNT_OF(CAUTIONS), CELLS_AT_ONCE = 32 };

static sl_status deal(uint8_t *folds, size_t count, sl_random *random, sl_error *error)
{
    sl_status status = SL_OK;
    size_t *order = NULL;

    SL_ALLOC(order, count);
    sl_random_permutation(random, order, count);
    for (size_t i = 0; i < count; i++) {
        folds[i] = (uint8_t)(order[i] % SL_NMF_FOLDS);
    }
out:
    free(order);
    return status;
}

sl_status sl_hold_out_init(sl_hold_out *split, const sl_sparse *values, sl_nmf_loss loss,
                           size_t most_cells, sl_random random, sl_error *error)
{
    sl_status status = SL_OK;
    size_t cells = SL_MIN(values->rows, most_cells);
    sl_entries parts[2] = {0}; /* kept, held */
    size_t *order = NULL;

    SL_ALLOC(order, values->rows);
    SL_ALLOC(split->cell_folds, cells);
    SL_ALLOC(split->gene_folds, values->columns);
    sl_random_permutation(&random, order, values->rows);
    SL_TRY(deal(split->gene_folds, values->columns, &random, error));
    for (size_t cell = 0; cell < cells; cell++) {
        split->cell_folds[cell] = (uint8_t)(cell % SL_NMF_FOLDS);
        for (size_t at = values->starts[order[cell]]; at < values->starts[order[cell] + 1]; at++) {
            bool held = split->gene_folds[values->indexes[at]] == split->cell_folds[cell];
            SL_TRY(
                sl_entries_add(&parts[held], cell, values->indexes[at], values->values[at], error));
        }
    }
    SL_TRY(sl_entries_finish(&parts[0], cells, values->columns, &split->kept, error));
    SL_TRY(sl_entries_finish(&parts[1], cells, values->columns, &split->held, error));
    split->training =
        (sl_nmf_data){&split->kept, split->cell_folds, split->gene_folds, loss, &split->survey};
    SL_TRY(sl_nmf_survey_make(&split->training, &split->survey, error));
    split->means = split->survey.means;
out:
    sl_entries_free(&parts[0]);
    sl_entries_free(&parts[1]);
    free(order);
    return status;
}

void sl_hold_out_free(sl_hold_out *split)
{
    sl_sparse_free(&split->kept);
    sl_sparse_free(&split->held);
    free(split->cell_folds);
    free(split->gene_folds);
    sl_nmf_survey_free(&split->survey);
    *split = (sl_hold_out){0};
}

typedef struct {
    const sl_hold_out *split;
    const sl_factors *factors;
    double sizes[SL_NMF_MAX_DIMENSIONS], total;
    /* For each fold and caution, sums over the fold's genes: of their rows of W and of their means,
     * each as far as it is trusted; and of all their means. */
    double own[SL_NMF_FOLDS][CAUTION_COUNT][SL_NMF_MAX_DIMENSIONS],
        plain[SL_NMF_FOLDS][CAUTION_COUNT];
    double means[SL_NMF_FOLDS];
    double (*losses)[CAUTION_COUNT]; /* [cell] */
} scorer;

static float trust_in(const sl_hold_out *split, size_t gene, size_t caution)
{
    float counts = split->means[gene] * (float)split->kept.rows;
    return counts / (counts + CAUTIONS[caution]);
}

static void sum_genes(scorer *self)
{
    const sl_hold_out *split = self->split;
    const sl_factors *factors = self->factors;

    self->total = sl_factors_sizes(factors, self->sizes);
    for (size_t gene = 0; gene < factors->genes; gene++) {
        size_t fold = split->gene_folds[gene];
        self->means[fold] += split->means[gene];
        for (size_t i = 0; i < CAUTION_COUNT; i++) {
            float trust = trust_in(split, gene, i);
            self->plain[fold][i] += (1 - trust) * split->means[gene];
            for (size_t k = 0; k < factors->dimensions; k++) {
                self->own[fold][i][k] += trust * factors->w[gene * factors->stride + k];
            }
        }
    }
}

/* Without telling genes apart, the factors predict a gene's mean times the cell's level. Every cell
 * is also granted half a count, or one that has kept none would lose without bound. */
static void score_cell(const scorer *self, size_t cell, double losses[CAUTION_COUNT])
{
    const sl_hold_out *split = self->split;
    const float *h = self->factors->h + cell * self->factors->stride;
    size_t fold = split->cell_folds[cell];
    bool kl = split->training.loss == SL_NMF_KL;
    float granted = (float)(0.5 / self->total);
    float level = 0;

    for (size_t k = 0; k < self->factors->dimensions; k++) {
        level += (float)(self->sizes[k] / self->total) * h[k];
    }
    for (size_t i = 0; i < CAUTION_COUNT && kl; i++) {
        losses[i] = level * self->plain[fold][i] + granted * self->means[fold];
        for (size_t k = 0; k < self->factors->dimensions; k++) {
            losses[i] += self->own[fold][i][k] * h[k];
        }
    }
    for (size_t at = split->held.starts[cell]; at < split->held.starts[cell + 1]; at++) {
        size_t gene = split->held.indexes[at];
        float x = split->held.values[at];
        float own = (float)sl_factors_predict(self->factors, cell, gene);
        for (size_t i = 0; i < CAUTION_COUNT; i++) {
            float trust = trust_in(split, gene, i);
            float p = trust * own + ((1 - trust) * level + granted) * split->means[gene];
            losses[i] += kl ? x * (logf(x / p) - 1) : (x - p) * (x - p);
        }
    }
}

static sl_status score_cells(void *context, size_t from, size_t to, sl_error *error)
{
    const scorer *self = context;

    (void)error;
    for (size_t cell = from; cell < to; cell++) {
        score_cell(self, cell, self->losses[cell]);
    }
    return SL_OK;
}

sl_status sl_hold_out_loss(const sl_hold_out *split, const sl_factors *factors, double *loss,
                           double *cell_losses, sl_error *error)
{
    sl_status status = SL_OK;
    scorer self = {.split = split, .factors = factors};
    double totals[CAUTION_COUNT] = {0};
    size_t best = 0;

    SL_ALLOC(self.losses, factors->cells);
    sum_genes(&self);
    SL_TRY(sl_parallel_ranges(split->threads, factors->cells, CELLS_AT_ONCE, score_cells, &self,
                              error));
    for (size_t cell = 0; cell < factors->cells; cell++) {
        for (size_t i = 0; i < CAUTION_COUNT; i++) {
            totals[i] += self.losses[cell][i];
        }
    }
    for (size_t i = 1; i < CAUTION_COUNT; i++) {
        best = totals[i] < totals[best] ? i : best;
    }
    *loss = totals[best];
    for (size_t cell = 0; cell < factors->cells && cell_losses; cell++) {
        cell_losses[cell] = self.losses[cell][best];
    }
out:
    free(self.losses);
    return status;
}
