/* Building a tree of clones from each cell's evidence for each event. An event arises once, and all
 * descendants of its clone carry it. Cells are weighed by likelihood, not by their calls, so a
 * missed call costs only what the reads say against it. */
#ifndef SL_STRAND_CLONE_TREE_H
#define SL_STRAND_CLONE_TREE_H

#include "engine/strand/findings.h"

enum { SL_MAX_CLONES = 64 };

typedef struct {
    size_t cells;
    size_t count;
    sl_clone clones[SL_MAX_CLONES]; /* a parent comes before its children; 0 is the root */
    double *posteriors;             /* [cell][clone] */
    double *ratios;                 /* [cell] */
    double score;                   /* the penalised log-likelihood of the events so far */
} sl_clone_tree;

/* A tree of one clone. Free it even if this fails. */
sl_status sl_clone_tree_init(sl_clone_tree *tree, size_t cells, sl_error *error);
void sl_clone_tree_free(sl_clone_tree *tree);

/* Places an event on a clone, or on a new child of one, and returns that clone; or returns SL_NONE
 * if its carriers fit the tree worse than they fit chance. Events must come commonest first. */
size_t sl_clone_tree_add(sl_clone_tree *tree, const float *log_ratios);

/* Places `count` events, given commonest first, on a tree of one clone, and sets each one's clone
 * in `places`. One false event can bar many true ones, so if some find no place, it tries whether
 * the tree is better with an event that founded a clone put off to the end. */
sl_status sl_clone_tree_build(sl_clone_tree *tree, const float *const *log_ratios, size_t count,
                              size_t *places, sl_error *error);

/* Whether `clone` is `ancestor` or descends from it. */
bool sl_clone_descends(const sl_clone *clones, size_t clone, size_t ancestor);

#endif
