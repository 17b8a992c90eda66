/* Saitou and Nei's neighbour joining, rooted by an outgroup. */
#ifndef SL_STATS_NEIGHBOR_JOINING_H
#define SL_STATS_NEIGHBOR_JOINING_H

#include "engine/stats/tree.h"

/* `distances` is a symmetric matrix of finite values, with a row for each leaf and a last one for
 * the outgroup; it is used up. The outgroup is left out of the tree, and its branch becomes the
 * root's. No length is negative. `poll` (or NULL) is called after each join, and ends the work by
 * failing. Free the tree even if this fails. */
sl_status sl_neighbor_join(float *distances, size_t leaves, sl_status (*poll)(void *, sl_error *),
                           void *context, sl_tree *tree, sl_error *error);

#endif
