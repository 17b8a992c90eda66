/* One segment in all cells: which variants are there, how common each is, and how mappable the
 * segment is. They are fitted together. A dip in mappability lowers both strands of a WC cell, and
 * a clonal deletion one, so the strands tell which it is and no event is normalised away. */
#ifndef SL_STRAND_POPULATION_H
#define SL_STRAND_POPULATION_H

#include "engine/strand/variants/likelihood.h"

typedef struct {
    const sl_variant_model *model;
    const sl_evidence *cells;
    size_t cell_count;
    double length;     /* the bases between its first and last bins' middles */
    double expected;   /* the summed bias that is expected, */
    double spread;     /* and the standard deviation of the log of the true one about that */
    double least_bias; /* as a share of what is expected */
    double penalty;    /* the log odds against a simple variant's being here at all */
} sl_population;

/* Sets the segment's mixture and bias, and `logs[cell][variant id]` to the log-likelihoods at that
 * bias, less each cell's best. Variants that are not considered get -INFINITY. */
sl_status sl_population_fit(const sl_population *population, sl_segment *segment, float *logs,
                            sl_error *error);

/* The score, to set against the segment's own, if each cell carries here what it carries in a
 * neighbouring segment with that mixture and those logs. */
double sl_population_borrowed_score(const sl_population *population, const sl_mixture *mixture,
                                    const float *logs);

#endif
