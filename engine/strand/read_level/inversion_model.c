#include "engine/strand/read_level/inversion_model.h"

#include <math.h>

#include "engine/stats/distributions.h"

/* Even a surely phased cell may have its homologs swapped between two SCEs that were missed. */
static const double MIN_PHASE_ERROR = 0.01;
/* The probability that a cell's templates are not as its ground state says. */
static const double EXCEPTION = 0.01;
/* The fractions of the reads that may come from elsewhere in a collapsed repeat. */
static const double FOREIGN_FRACTIONS[] = {0.1, 0.2, 1.0 / 3, 0.5, 0.65, 0.8, 1};
/* Reads from an inverted paralog count as a repeat up to this fraction, and above as an inversion.
 */
static const double MAX_PARALOG_FRACTION = 0.8;
/* The fractions of the cells in which an inversion is taken to be subclonal. */
static const double SUBCLONES[] = {0.25, 0.5};
/* The log of their prior odds. A person inherits about a hundred small inversions, and a subclone
 * seldom has one. */
static const double SUBCLONE_LOG_PRIOR = -4.6;

/* Where the foreign reads of a collapsed repeat come from. */
typedef enum {
    MANY_COPIES,      /* on other chromosomes: both strands alike */
    TWO_COPIES,       /* on another pair of chromosomes, with templates of their own */
    ONE_COPY,         /* the same for one chromosome */
    INVERTED_PARALOG, /* on this chromosome: the cell's own strands, flipped */
    INVERTED_COPY,    /* the same, on one of the cell's copies */
    SOURCES,
} source;

static double log_likelihood(const sl_inversion_cell *cell, double watson_fraction)
{
    double fraction = watson_fraction + cell->background * (1 - 2 * watson_fraction);

    return cell->reads.watson * log(fraction) + cell->reads.crick * log1p(-fraction);
}

/* The probability that `watson` of the inverted copies have a Watson template. */
static double probability_of_choice(const sl_inversion_cell *cell, int templates,
                                    sl_inversion inversion, int watson)
{
    if (templates == 2 && inversion.inverted == 1 && cell->watson == 1) {
        double h1_watson = fmin(fmax(cell->h1_watson, MIN_PHASE_ERROR), 1 - MIN_PHASE_ERROR);
        return watson != inversion.homolog ? h1_watson : 1 - h1_watson;
    }
    return sl_binomial_coefficient(cell->watson, watson) *
           sl_binomial_coefficient(templates - cell->watson, inversion.inverted - watson) /
           sl_binomial_coefficient(templates, inversion.inverted);
}

double sl_inversion_in_cell(const sl_inversion_cell *cell, int templates, sl_inversion inversion,
                            sl_strand_copies *copies, double *probability)
{
    double total = -INFINITY;
    double best = -INFINITY;

    for (int chosen = 0; chosen <= inversion.inverted; chosen++) {
        double prior = probability_of_choice(cell, templates, inversion, chosen);
        int watson = cell->watson + inversion.inverted - 2 * chosen;
        if (prior > 0) {
            double term = log(prior) + log_likelihood(cell, (double)watson / templates);
            *copies = term > best ? (sl_strand_copies){watson, templates - watson} : *copies;
            best = fmax(best, term);
            total = sl_log_add(total, term);
        }
    }
    *probability = exp(best - total);
    return total - log_likelihood(cell, (double)cell->watson / templates);
}

/* As a ratio to the reference, like the other likelihoods of a cell. */
static double repeat_in_cell(const sl_inversion_cell *cell, int templates, source from,
                             double foreign)
{
    double own = (double)cell->watson / templates;
    /* The probabilities that the foreign reads are all Crick, mixed alike, and all Watson. */
    const double priors[][3] = {[MANY_COPIES] = {0, 1, 0},
                                [TWO_COPIES] = {0.25, 0.5, 0.25},
                                [ONE_COPY] = {0.5, 0, 0.5},
                                [INVERTED_COPY] = {own, 0, 1 - own}};
    double total = from == INVERTED_PARALOG
                       ? log_likelihood(cell, (1 - foreign) * own + foreign * (1 - own))
                       : -INFINITY;

    for (int i = 0; i < 3; i++) {
        if (priors[from][i] > 0) {
            total =
                sl_log_add(total, log(priors[from][i]) +
                                      log_likelihood(cell, (1 - foreign) * own + foreign * i / 2));
        }
    }
    return total - log_likelihood(cell, own);
}

/* No single cell may decide: its own ground state may be wrong here. */
static double allow_exception(const sl_inversion_cell *cell, int templates, double log_ratio)
{
    double any = repeat_in_cell(cell, templates, TWO_COPIES, 1);

    return sl_log_add(log1p(-EXCEPTION) + log_ratio, log(EXCEPTION) + any) -
           sl_log_add(log1p(-EXCEPTION), log(EXCEPTION) + any);
}

static double score_inversion(const sl_inversion_cell *cells, size_t count, int templates,
                              sl_inversion inversion, double cell_fraction)
{
    double sum = 0;

    for (const sl_inversion_cell *cell = cells; cell < cells + count; cell++) {
        sl_strand_copies copies = {0, 0};
        double probability = 0;
        double ratio = sl_inversion_in_cell(cell, templates, inversion, &copies, &probability);
        sum += allow_exception(cell, templates,
                               sl_log_add(log(cell_fraction) + ratio, log1p(-cell_fraction)));
    }
    return sum;
}

static double score_best_repeat(const sl_inversion_cell *cells, size_t count, int templates)
{
    double best = -INFINITY;

    for (source from = 0; from < SOURCES; from++) {
        for (size_t k = 0; k < SL_COUNT_OF(FOREIGN_FRACTIONS); k++) {
            double foreign = FOREIGN_FRACTIONS[k];
            double sum = 0;
            /* An inverted duplication adds one copy to the templates. */
            if (from == INVERTED_COPY
                    ? foreign > 1.0 / (templates + 1) + 0.01
                    : from == INVERTED_PARALOG && foreign > MAX_PARALOG_FRACTION) {
                continue;
            }
            for (const sl_inversion_cell *cell = cells; cell < cells + count; cell++) {
                sum += allow_exception(cell, templates,
                                       repeat_in_cell(cell, templates, from, foreign));
            }
            best = fmax(best, sum);
        }
    }
    return best;
}

sl_inversion_fit sl_fit_inversion(const sl_inversion_cell *cells, size_t count, int templates)
{
    double scores[SL_MAX_PLOIDY + 1][2] = {{0}}; /* [inverted][homolog] */
    double artefact = score_best_repeat(cells, count, templates);
    double other_zygosity = -INFINITY;
    sl_inversion best = {1, 0};

    for (sl_inversion one = {1, 0}; one.inverted <= templates; one.inverted++) {
        for (one.homolog = 0; one.homolog < 2; one.homolog++) {
            scores[one.inverted][one.homolog] = score_inversion(cells, count, templates, one, 1);
            best = scores[one.inverted][one.homolog] > scores[best.inverted][best.homolog] + 1e-9
                       ? one
                       : best;
            for (size_t k = 0; k < SL_COUNT_OF(SUBCLONES); k++) {
                artefact =
                    fmax(artefact, SUBCLONE_LOG_PRIOR +
                                       score_inversion(cells, count, templates, one, SUBCLONES[k]));
            }
        }
    }
    for (int inverted = 1; inverted <= templates; inverted++) {
        if (inverted != best.inverted) {
            other_zygosity = fmax(other_zygosity, fmax(scores[inverted][0], scores[inverted][1]));
        }
    }
    double score = scores[best.inverted][best.homolog];
    return (sl_inversion_fit){best, score, score - artefact, score - other_zygosity,
                              score - scores[best.inverted][!best.homolog]};
}
