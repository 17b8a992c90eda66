/* Principal axes of a sparse matrix, by subspace iteration. Its columns are centred without making
 * it dense. */
#ifndef SL_STATS_SUBSPACE_H
#define SL_STATS_SUBSPACE_H

#include "engine/base/sparse.h"
#include "engine/stats/points.h"

enum { SL_SUBSPACE_MAX_WIDTH = 64 };

/* All zero is empty. */
typedef struct {
    size_t width;
    size_t stride; /* `width` in whole vectors; the rest of each row is 0 */
    float *axes;   /* [column][stride], orthonormal */
    float *scores; /* [row][stride] */
    float *origin; /* [stride]: the mean row's product with each axis */
    double variances[SL_SUBSPACE_MAX_WIDTH]; /* of the scores, largest first */
} sl_subspace;

/* `turned` is the matrix's transpose. The iteration begins from the scores `start`, [row][width],
 * or if that is NULL from random ones. Free `found` even if this fails. */
sl_status sl_subspace_find(const sl_sparse *matrix, const sl_sparse *turned, size_t width,
                           const double *start, int steps, sl_effort effort, sl_subspace *found,
                           sl_error *error);
void sl_subspace_free(sl_subspace *subspace);

/* Sets `points`, [row][count], to the first `count` scores of the rows of any matrix with the same
 * columns. */
sl_status sl_subspace_project(const sl_subspace *subspace, const sl_sparse *matrix, size_t count,
                              sl_effort effort, double *points, sl_error *error);

#endif
