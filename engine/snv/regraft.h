/* Moving subtrees among the events of a tree. With every site's event fixed on a branch, and the
 * events of a branch in an order, a subtree fits between any two of them, and its likelihood there
 * is the product over the events above. So one walk weighs all its places, and drawing one by its
 * weight is a Gibbs step for a tree whose branch lengths have independent exponential priors. */
#ifndef SL_SNV_REGRAFT_H
#define SL_SNV_REGRAFT_H

#include "engine/base/random.h"
#include "engine/stats/tree.h"

/* All zero is safe to free. */
typedef struct {
    size_t count, nodes;
    float *ratios;   /* [cell][event]: log-likelihood of its reads under the event, less without */
    uint32_t *first; /* [node]: the top event of its branch, or SL_NO_NODE */
    uint32_t *next;  /* [event]: the one below it */
    uint32_t *node_of; /* [event]: SL_NO_NODE if it is not on the tree */

    float *sums; /* [event]: of the subtree that moves */
    uint32_t *order;
    bool *promising; /* [node]: an event on or below its branch suits that subtree */
    struct sl_snv_gap *gaps, *waiting;
} sl_snv_events;

/* Free them even if this fails. */
sl_status sl_snv_events_init(sl_snv_events *events, size_t cells, size_t count, sl_error *error);
void sl_snv_events_free(sl_snv_events *events);

/* Takes every event off the tree. */
void sl_snv_events_clear(sl_snv_events *events);
/* Puts one at the top of a branch. */
void sl_snv_events_put(sl_snv_events *events, uint32_t event, uint32_t node);
size_t sl_snv_events_on(const sl_snv_events *events, uint32_t node);

/* Moves `node`, which is not the root, with all on and below its branch. Without `random`, it takes
 * the best place, and of equal ones the first from the root: a cell then claims no event for which
 * it has no reads. */
void sl_snv_regraft(sl_snv_events *events, sl_tree *tree, uint32_t node, sl_random *random);

#endif
