/* Each point's nearest neighbours. They are exact for up to 2,048 points. Beyond that they are the
 * nearest of those that share a leaf in a forest of random projections. */
#ifndef SL_STATS_NEIGHBOURS_H
#define SL_STATS_NEIGHBOURS_H

#include "engine/stats/points.h"

enum { SL_MAX_NEIGHBOURS = 50 };

typedef struct {
    uint32_t point;
    float distance;
} sl_neighbour;

/* All zero is empty. */
typedef struct {
    size_t each;         /* fewer than asked for if the points run out */
    sl_neighbour *items; /* [point][each], nearest first; never the point itself */
} sl_neighbours;

/* Free `found` even if this fails. */
sl_status sl_neighbours_find(sl_points points, size_t each, sl_effort effort, sl_neighbours *found,
                             sl_error *error);
void sl_neighbours_free(sl_neighbours *found);

#endif
