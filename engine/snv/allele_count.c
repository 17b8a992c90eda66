#include "engine/snv/allele_count.h"

#include <math.h>
#include <string.h>

#include "engine/base/array.h"
#include "engine/base/vectorised.h"
#include "engine/stats/distributions.h"

/* The allele frequency of a mutation in a single cell of a tumour. */
static const double RAREST_FREQUENCY = 1e-8;
/* Counts at either end whose likelihood falls this far below the best are given up. */
static const double ZERO_BELOW = 1e-150;
static const double NEGLIGIBLE_COUNT = 1e-5;
enum { CELLS_BETWEEN_RESCALES = 4 };

/* Ways in which a site comes to its count. In those with a loss, "within" is within the tree. */
enum {
    SUBCLONAL,
    SUBCLONAL_LOSES_ALTERNATE,
    SUBCLONAL_LOSES_REFERENCE,
    SUBCLONAL_AFTER_LOSS_WITHIN,
    SUBCLONAL_AFTER_ANCESTRAL_LOSS,
    ANCESTRAL_WITH_LOSS_WITHIN,
    CASES
};

/* That a random branch of a random tree of `leaves` has `below` of them under it (Singer et al.).
 */
static double clade_chance(const double *log_factorials, size_t leaves, size_t below)
{
    const double *f = log_factorials;

    return exp(2 * (f[leaves] - f[below] - f[leaves - below]) -
               (f[2 * leaves] - f[2 * below] - f[2 * (leaves - below)])) /
           (2 * (double)below - 1);
}

static void fill_cases(size_t cells, const double *log_factorials, double *cases)
{
    size_t counts = 2 * cells + 1;

    for (size_t outer = 1; outer < cells; outer++) {
        double first = clade_chance(log_factorials, cells, outer);
        cases[SUBCLONAL * counts + outer] += first;
        cases[SUBCLONAL_AFTER_ANCESTRAL_LOSS * counts + 2 * outer] += first;
        cases[ANCESTRAL_WITH_LOSS_WITHIN * counts + cells - outer] += first;
        cases[ANCESTRAL_WITH_LOSS_WITHIN * counts + cells + outer] += first;
        for (size_t inner = 1; inner <= outer; inner++) {
            double both = first * clade_chance(log_factorials, outer, inner);
            cases[SUBCLONAL_LOSES_ALTERNATE * counts + outer - inner] += both;
            cases[SUBCLONAL_LOSES_REFERENCE * counts + outer + inner] += both;
            cases[SUBCLONAL_AFTER_LOSS_WITHIN * counts + 2 * inner] += both;
        }
    }
}

/* Adds `values`, scaled to sum to `weight`. */
static void add_scaled(const double *values, size_t count, double weight, double *sums)
{
    double sum = 0;

    for (size_t i = 0; i < count; i++) {
        sum += values[i];
    }
    for (size_t i = 0; i < count && sum > 0; i++) {
        sums[i] += weight * values[i] / sum;
    }
}

/* Clonal, or in a subclone that all the cells happen to come from. */
static double ancestral_chance(size_t cells, double clonal)
{
    double count = (double)cells;
    double shared = 1 / (count * (count + 1)) / (log(0.5 / RAREST_FREQUENCY) - 1);

    return cells == 1 ? 1 : clonal + (1 - clonal) * shared;
}

sl_status sl_allele_count_prior(size_t cells, sl_allele_count_rates rates, double *prior,
                                sl_error *error)
{
    sl_status status = SL_OK;
    size_t counts = 2 * cells + 1;
    double *cases = NULL;
    double before = ancestral_chance(cells, rates.clonal);
    double within = 1 - before;
    double subclonal = rates.somatic * within;
    /* A germline heterozygote fares as an ancestral SNV does. */
    double ancestral =
        rates.somatic * before + (1 - rates.somatic) * 2 * rates.germline * (1 - rates.germline);
    double both_within = subclonal * rates.loss * within / 3;
    const double weights[CASES] = {subclonal * (1 - rates.loss),
                                   both_within,
                                   both_within,
                                   both_within,
                                   subclonal * rates.loss * before,
                                   ancestral * rates.loss * within};

    SL_ALLOC(cases, (CASES + 1) * counts);
    double *log_factorials = cases + CASES * counts;
    for (size_t i = 0; i < counts; i++) {
        log_factorials[i] = sl_log_gamma((double)i + 1);
        prior[i] = 0;
    }
    fill_cases(cells, log_factorials, cases);
    for (size_t kind = 0; kind < CASES; kind++) {
        add_scaled(cases + kind * counts, counts, weights[kind], prior);
    }
    double one_allele = ancestral * rates.loss * before / 2;
    prior[0] += (1 - rates.somatic) * (1 - rates.germline) * (1 - rates.germline) + one_allele;
    prior[cells] += ancestral * (1 - rates.loss);
    prior[2 * cells] += (1 - rates.somatic) * rates.germline * rates.germline + one_allele;
out:
    free(cases);
    return status;
}

/* The likelihood of each count from `low` to `high` among `alleles`, from those among two fewer.
 * This form (Li 2011) holds no binomial coefficient, which would overflow. */
SL_VECTORISED static void add_cell(const double *restrict before, double *restrict after, int low,
                                   int high, double alleles, const double *reads)
{
    double scale = 1 / (alleles * (alleles - 1) * (reads[0] + reads[1] + reads[2]));
    double none = reads[0] * scale;
    double one = 2 * reads[1] * scale;
    double two = reads[2] * scale;

    for (int count = low; count <= high; count++) {
        double alternate = count;
        double reference = alleles - alternate;
        after[count] = reference * (reference - 1) * none * before[count] +
                       reference * alternate * one * before[count - 1] +
                       alternate * (alternate - 1) * two * before[count - 2];
    }
}

static void rescale(double *values, int *low, int *high)
{
    double largest = 0;

    for (int count = *low; count <= *high; count++) {
        largest = SL_MAX(largest, values[count]);
    }
    double scale = 1 / largest;
    for (int count = *low; count <= *high; count++) {
        values[count] *= scale;
    }
    while (values[*low] < ZERO_BELOW) {
        ++*low;
    }
    while (values[*high] < ZERO_BELOW) {
        --*high;
    }
}

void sl_allele_count_posterior(double (*reads)[SL_GENOTYPES], size_t cells, const double *prior,
                               double *scratch, double *posterior)
{
    /* Each row has two places to spare at either end. */
    double *rows[] = {scratch + 2, scratch + sl_allele_count_scratch(cells) / 2 + 2};
    int low = 0;
    int high = 0;
    double sum = 0;

    rows[0][0] = 1;
    for (size_t cell = 0; cell < cells; cell++) {
        double *before = rows[cell % 2];
        double *after = rows[1 - cell % 2];
        before[low - 2] = before[low - 1] = before[high + 1] = before[high + 2] = 0;
        high += 2;
        add_cell(before, after, low, high, 2 * (double)(cell + 1), reads[cell]);
        if (cell % CELLS_BETWEEN_RESCALES == 0) {
            rescale(after, &low, &high);
        }
    }
    memset(posterior, 0, (2 * cells + 1) * sizeof *posterior);
    for (int count = low; count <= high; count++) {
        posterior[count] = prior[count] * rows[cells % 2][count];
        sum += posterior[count];
    }
    for (int count = low; count <= high; count++) {
        posterior[count] /= sum;
    }
}

void sl_allele_count_genotypes(const double *posterior, size_t cells, double (*reads)[SL_GENOTYPES],
                               double (*genotypes)[SL_GENOTYPES])
{
    memset(genotypes, 0, cells * sizeof *genotypes);
    for (size_t count = 0; count <= 2 * cells; count++) {
        double share = (double)count / (2 * (double)cells);
        double priors[] = {(1 - share) * (1 - share), 2 * share * (1 - share), share * share};
        if (posterior[count] > NEGLIGIBLE_COUNT) {
            sl_snv_add_genotypes(priors, posterior[count], reads, cells, genotypes);
        }
    }
}
