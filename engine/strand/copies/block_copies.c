#include "engine/strand/copies/block_copies.h"

#include <math.h>
#include <string.h>

#include "engine/stats/distributions.h"
#include "engine/stats/order.h"

/* A cell has lost all copies below this depth, and a block if so few cells are above it. */
static const double LOST_DEPTH = 0.25, MIN_COVERED_CELLS = 0.1;
/* A cell is spared below this fraction of the commonest depth. */
static const double SPARED_DEPTH = 1 / 3.0, MIN_SPARED_CELLS = 3;
/* How far the log depths of cells with the same copies lie apart, beyond sampling. */
static const double CELL_SPREAD = 0.07;
static const double MEMBER_DEVIATIONS = 2.5;
/* The fraction of cells that SCEs and their own changes put between the fractions k / n. */
static const double STRAY_CELLS = 0.05;
/* Copies on one molecule keep their strands together, so the number of Watson copies need not be
 * binomial. Its distribution is fitted, with the binomial as a prior worth so many cells. */
static const double BINOMIAL_CELLS = 4;
/* Any distribution of fractions is a mixture of bumps at these many places, so wide. */
enum { BUMPS = SL_MAX_PLOIDY + 1, EM_ROUNDS = 4 };
static const double BUMP_VARIANCE = 0.004;
static const double NEGLIGIBLE_LOG = -14;

typedef struct {
    size_t count;
    const sl_block_cell **cells;
    double *likelihoods; /* [cell][BUMPS] */
} members;

/* The log marginal likelihood of a mixture whose weights have a Dirichlet prior. */
static double fit_mixture(const members *self, size_t components, const double *prior)
{
    double weights[BUMPS];
    double counts[BUMPS];
    double sum = 0;

    for (size_t k = 0; k < components; k++) {
        weights[k] = prior[k] / BINOMIAL_CELLS;
    }
    for (int round = 0; round < EM_ROUNDS; round++) {
        double total = BINOMIAL_CELLS;
        sum = 0;
        memset(counts, 0, sizeof counts);
        for (size_t cell = 0; cell < self->count; cell++) {
            const double *own = self->likelihoods + cell * BUMPS;
            double mixed = STRAY_CELLS; /* likelihoods are relative to that of a stray cell */
            for (size_t k = 0; k < components; k++) {
                mixed += weights[k] * own[k];
            }
            for (size_t k = 0; k < components; k++) {
                counts[k] += weights[k] * own[k] / mixed;
            }
            total += 1 - STRAY_CELLS / mixed;
            sum += round + 1 == EM_ROUNDS ? log(mixed) : 0;
        }
        for (size_t k = 0; k < components && round + 1 < EM_ROUNDS; k++) {
            weights[k] = (counts[k] + prior[k]) / total;
        }
        sum += sl_log_gamma(BINOMIAL_CELLS) - sl_log_gamma(total);
    }
    for (size_t k = 0; k < components; k++) {
        sum += sl_log_gamma(counts[k] + prior[k]) - sl_log_gamma(prior[k]) -
               counts[k] * log(weights[k]);
    }
    return sum;
}

static double whole_copies_log(const members *self, int copies)
{
    double prior[BUMPS];

    for (int watson = 0; watson <= copies; watson++) {
        prior[watson] = BINOMIAL_CELLS * sl_watson_probability(watson, copies);
        for (size_t i = 0; i < self->count; i++) {
            const sl_block_cell *cell = self->cells[i];
            double fit =
                sl_fraction_log(&cell->fraction, cell->table, sl_copy_pair(copies, watson));
            self->likelihoods[i * BUMPS + (size_t)watson] =
                fit > NEGLIGIBLE_LOG ? expf((float)(fit - cell->fraction.any_log)) : 0;
        }
    }
    return fit_mixture(self, (size_t)copies + 1, prior);
}

/* Each bump is a pair of SL_MAX_PLOIDY copies, seen through fewer reads than the cell has. */
static double any_fractions_log(const members *self)
{
    double prior[BUMPS];

    for (size_t k = 0; k < BUMPS; k++) {
        prior[k] = BINOMIAL_CELLS / BUMPS;
    }
    for (size_t i = 0; i < self->count; i++) {
        const sl_block_cell *cell = self->cells[i];
        double kept = 1 / (1 + 4 * BUMP_VARIANCE * (cell->fraction.watson + cell->fraction.crick));
        double scale = sqrt(kept) / exp(cell->fraction.any_log);
        for (int k = 0; k < BUMPS; k++) {
            double fit = sl_fraction_log(&cell->fraction, cell->table, sl_copy_pair(BUMPS - 1, k));
            self->likelihoods[i * BUMPS + (size_t)k] = scale * expf((float)(kept * fit));
        }
    }
    return fit_mixture(self, BUMPS, prior);
}

/* Lists the cells at the commonest depth, and returns that depth. A subclone with other copies is
 * left out where the reads can tell. `logs` is scratch space. */
static double choose_members(const sl_block_cell *cells, size_t count, members *self, double *logs)
{
    size_t covered = 0;
    double per_copy = 0;
    double reads = 0;

    for (size_t i = 0; i < count; i++) {
        if (cells[i].copies > LOST_DEPTH) {
            logs[covered++] = log(cells[i].copies);
            reads += cells[i].copies * cells[i].per_copy;
        }
    }
    if (covered == 0 || (double)covered < MIN_COVERED_CELLS * (double)count) {
        return 0;
    }
    double mode = exp(sl_densest(logs, covered, hypot(CELL_SPREAD, sqrt((double)covered / reads))));
    reads = 0;
    for (size_t i = 0; i < count; i++) {
        double spread = mode * sqrt(CELL_SPREAD * CELL_SPREAD + 1 / (mode * cells[i].per_copy));
        if (fabs(cells[i].copies - mode) < MEMBER_DEVIATIONS * spread) {
            self->cells[self->count++] = &cells[i];
            reads += cells[i].copies * cells[i].per_copy;
            per_copy += cells[i].per_copy;
        }
    }
    return self->count ? reads / per_copy : mode;
}

static bool spares_cells(const sl_block_cell *cells, size_t count, double depth)
{
    double spared = 0;

    for (size_t i = 0; i < count; i++) {
        double shortfall = (depth - cells[i].copies) * sqrt(cells[i].per_copy / depth);
        spared += cells[i].copies > LOST_DEPTH && cells[i].copies < SPARED_DEPTH * depth &&
                  shortfall > 2 * MEMBER_DEVIATIONS;
    }
    return spared >= fmax(MIN_COVERED_CELLS * (double)count, MIN_SPARED_CELLS);
}

sl_status sl_block_copies_score(const sl_block_cell *cells, size_t count, sl_block_copies *scores,
                                sl_error *error)
{
    /* A copy number that needs a factor further from 1 than this is not tried. */
    static const double MAX_FACTOR = 8;
    sl_status status = SL_OK;
    members self = {0};

    SL_ALLOC(self.cells, count);
    SL_ALLOC(self.likelihoods, count * BUMPS);
    double depth = choose_members(cells, count, &self, self.likelihoods);
    *scores = (sl_block_copies){.depth = depth,
                                .spares_cells = depth > 0 && spares_cells(cells, count, depth),
                                .any_fractions = any_fractions_log(&self)};
    scores->strands[SL_AMPLICON] = scores->any_fractions;
    for (int copies = 1; copies <= SL_MAX_PLOIDY; copies++) {
        bool tried = depth * MAX_FACTOR > copies && depth < MAX_FACTOR * copies;
        scores->strands[copies] = tried ? whole_copies_log(&self, copies) : -INFINITY;
        /* More copies can show any fractions that fewer can. */
        scores->strands[SL_AMPLICON] = fmax(scores->strands[SL_AMPLICON], scores->strands[copies]);
    }
out:
    free(self.likelihoods);
    free(self.cells);
    return status;
}
