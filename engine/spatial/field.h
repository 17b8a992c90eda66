/* A hidden Markov random field: spots take the label that suits their own evidence, plus beta for
 * each neighbour that has it. */
#ifndef SL_SPATIAL_FIELD_H
#define SL_SPATIAL_FIELD_H

#include "engine/base/sparse.h"

enum { SL_FIELD_MAX_LABELS = 32 };

typedef struct {
    const sl_sparse *neighbours;
    double beta;
    size_t labels;
    const double *logs; /* [spot][label]: log-likelihoods, of which each spot has a finite one */
} sl_field;

/* Labels from the mean-field approximation, which sees past a few spots that hold each other wrong.
 */
sl_status sl_field_start(const sl_field *field, size_t *labels, sl_error *error);

/* Iterated conditional modes, until no spot would change. */
void sl_field_settle(const sl_field *field, size_t *labels);

/* Each spot's probability of its label, given its own evidence and its neighbours'. Their labels
 * have no say, or a patch of doubtful spots would make each other certain. */
sl_status sl_field_probabilities(const sl_field *field, const size_t *labels, double *probabilities,
                                 sl_error *error);

#endif
