/* Minimum fragment removal: the fewest vertices without which the conflict graph is bipartite. */
#ifndef SL_DIPLOID_REMOVAL_H
#define SL_DIPLOID_REMOVAL_H

#include "engine/diploid/matrix.h"
#include "engine/diploid/parity.h"

/* Called now and then, and ends the work by failing. All zero never does. */
typedef struct {
    sl_status (*poll)(void *context, sl_error *error);
    void *context;
} sl_poller;

static inline sl_status sl_poller_ask(sl_poller poller, sl_error *error)
{
    return poller.poll ? poller.poll(poller.context, error) : SL_OK;
}

typedef struct {
    int64_t budget; /* for each component, the edges that the exact search may look at */
    bool intersect; /* remove every vertex that any optimum removes */
    sl_poller poller;
} sl_removal_options;

/* All zero is empty. */
typedef struct {
    bool *removed;
    sl_parity *sides;  /* the components of what is left, each in two colours */
    size_t components; /* of the whole graph, with an edge */
    size_t unproven;   /* those in which the search did not end within the budget */
} sl_removal;

sl_status sl_remove_fragments(const sl_conflict_graph *graph, sl_removal_options options,
                              sl_removal *removal, sl_error *error);

/* A quick answer to which no vertex can be put back. `removed` must be all false. */
sl_status sl_remove_greedily(const sl_conflict_graph *graph, bool *removed, sl_parity *sides,
                             sl_error *error);

void sl_removal_free(sl_removal *removal);

#endif
