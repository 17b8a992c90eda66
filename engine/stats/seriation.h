/* Putting rows in an order in which similar ones are neighbours, for heat maps. */
#ifndef SL_STATS_SERIATION_H
#define SL_STATS_SERIATION_H

#include <stddef.h>

#include "engine/base/error.h"

/* Splits the rows in two along their first principal component, and each part again (Boley's
 * principal direction divisive partitioning). That needs no matrix of distances, and a row that
 * lacks some of its group's features still lands in the group. `features` is [row][column].
 * `order` receives the rows' indexes: of two parts, that with the lower sum of features comes
 * first, and equal rows keep their order. */
sl_status sl_seriate(const float *features, size_t rows, size_t columns, size_t *order,
                     sl_error *error);

#endif
