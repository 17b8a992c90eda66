/* Whether changes are copy number or a cell type's own expression. A programme moves scattered
 * genes and small clusters far, and copy number moves most genes of a long run a little. So each
 * gene has a limited vote, and a run's votes are judged by how much blocks of votes vary elsewhere.
 */
#include "engine/spatial/tissue.h"

#include <math.h>

#include "engine/stats/distributions.h"
#include "engine/stats/order.h"

enum { BLOCK_GENES = 50 };
/* A long run has this many genes, or else this fraction of all. */
static const double LONG_GENES = 100;
static const double LONG_FRACTION = 0.02;
/* In standard errors. The best of a genome's hundred or so independent runs reaches the second by
 * chance, so only what lies above that is support. */
static const double MIN_Z = 2.5;
static const double CHANCE_Z = 3;

/* A run may cross a centromere. */
static sl_stretch run_from(const sl_tissue *tissue, const int8_t *changes, size_t from)
{
    const sl_placed_gene *genes = tissue->genes.items;
    sl_stretch run = {from, from};

    while (run.to < tissue->genes.count && changes[run.to] == changes[from] &&
           genes[run.to].place.chromosome == genes[from].place.chromosome) {
        run.to++;
    }
    return run;
}

static double mean_of(const float *votes, sl_stretch run)
{
    double sum = 0;

    for (size_t gene = run.from; gene < run.to; gene++) {
        sum += votes[gene];
    }
    return sum / (double)(run.to - run.from);
}

/* The variance of a sum of neighbouring votes, per gene, about the level of their state. It is at
 * least what single genes' votes would give if they were independent. */
static sl_status measure_noise(const sl_tissue *tissue, const float *votes, const int8_t *changes,
                               double *variance, sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = tissue->genes.count;
    double *blocks = NULL;
    double squares = 0;

    SL_ALLOC(blocks, count / BLOCK_GENES + 1);
    for (sl_stretch run = {0, 0}; run.to < count;) {
        run = run_from(tissue, changes, run.to);
        double level = changes[run.from] ? mean_of(votes, run) : 0;
        for (size_t gene = run.from; gene < run.to; gene++) {
            blocks[gene / BLOCK_GENES] += votes[gene] - level;
            squares += pow(votes[gene] - level, 2);
        }
    }
    for (size_t i = 0; i < count / BLOCK_GENES; i++) {
        blocks[i] *= blocks[i] / BLOCK_GENES;
    }
    *variance = fmax(sl_median(blocks, count / BLOCK_GENES) / SL_MEDIAN_CHI_SQUARE,
                     squares / (double)count);
out:
    free(blocks);
    return status;
}

sl_status sl_tissue_support(const sl_tissue *tissue, const float *votes, int8_t *changes,
                            double *support, sl_error *error)
{
    sl_status status = SL_OK;
    double long_genes = fmin(LONG_GENES, LONG_FRACTION * (double)tissue->genes.count);
    double variance = 0;

    *support = 0;
    SL_TRY(measure_noise(tissue, votes, changes, &variance, error));
    for (sl_stretch run = {0, 0}; run.to < tissue->genes.count;) {
        run = run_from(tissue, changes, run.to);
        double genes = (double)(run.to - run.from);
        double z = SL_COMPARE(changes[run.from], 0) * mean_of(votes, run) * sqrt(genes / variance);
        if (!(z >= MIN_Z)) {
            memset(changes + run.from, 0, run.to - run.from);
        } else if (genes >= long_genes) {
            *support += fmax(z * z - CHANCE_Z * CHANCE_Z, 0) / 2;
        }
    }
out:
    return status;
}
