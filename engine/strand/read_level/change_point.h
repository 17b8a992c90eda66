/* The posterior of the position at which some cells' Watson and Crick rates change together.
 *
 * Mappability varies much between single reads. So the likelihood is that of the cell and strand of
 * each read, given that some cell has a read there. Depth counts only if the pooled rate changes
 * plainly, and is then discounted by its local overdispersion. Between the two sides there may be a
 * stretch that fits neither, as in the repeats that flank an inversion. A variant's end is then the
 * place where its own reads begin. */
#ifndef SL_STRAND_CHANGE_POINT_H
#define SL_STRAND_CHANGE_POINT_H

#include "engine/formats/genome.h"
#include "engine/strand/findings.h"
#include "engine/strand/read_positions.h"

typedef struct {
    const sl_stranded_reads *reads;
    double rates[2]
                [2]; /* [left, right][Crick, Watson]; above 0, in any unit that all cells share */
    double noise; /* variance over mean of its counts; each of its reads is worth that much less */
} sl_change_cell;

/* The side of the change on which a variant or a molecule lies. */
typedef enum { SL_INSIDE_LEFT, SL_INSIDE_RIGHT, SL_INSIDE_NEITHER } sl_inside;

typedef struct {
    sl_inside inside;
    const sl_change_cell *cells;
    size_t cell_count;
    /* The stretches whose reads count, in order. The change lies from the first to the last. */
    const sl_span *usable;
    size_t usable_count;
    int64_t guess; /* only used to measure the local depth */
} sl_change_problem;

/* The posterior median, with the 95% credible interval. */
sl_status sl_find_change_point(const sl_change_problem *problem, sl_locus *locus, sl_error *error);

/* The log-likelihoods of one step's reads under each side's rates, and in a stretch that fits
 * neither. */
typedef struct {
    double left, right, between;
} sl_change_step;

/* The prior of a stretch that fits neither side. */
typedef struct {
    double left, right; /* the probabilities that there is one on each side of the change */
    double continues;   /* that it goes on for another step */
} sl_zone_prior;

/* Sets `posterior`, [steps + 1], to the probability that the change lies before each step. */
void sl_change_posterior(const sl_change_step *logs, size_t steps, sl_zone_prior prior,
                         double *posterior);

#endif
