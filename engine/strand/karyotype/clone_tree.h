/* Building a tree of clones from each cell's evidence for inherited changes. A change on a branch
 * arose once, and all descendants of its clone carry it. Cells are weighed by likelihood, not by
 * their calls, so a missed call costs only what the reads say against it. */
#ifndef SL_STRAND_CLONE_TREE_H
#define SL_STRAND_CLONE_TREE_H

#include "engine/stats/points.h"
#include "engine/strand/model.h"
#include "engine/strand/phylogeny.h"

/* A change that a cell has or lacks. */
typedef struct {
    const float *log_ratios; /* [cell]: for having it */
    /* Characters that recur together, as the pieces of a derivative chromosome do when it is lost,
     * have the same number here. 0 is none. */
    size_t molecule;
    bool may_recur;  /* cells often get it on their own, as they do the loss of an arm */
    bool never_lost; /* it sums up a whole karyotype, so every cell of its clone has it */
    bool may_found;  /* a clone; any character may lie on one that others have founded */
    bool put_off;    /* it is placed after all others */

    size_t clone; /* in which it arose, or SL_NONE */
    /* By how much that is likelier than that its cells got it on their own. */
    double margin;
} sl_character;

typedef struct {
    const sl_strand_model *model;
    const size_t *cells; /* those that the tree is built from */
    size_t cell_count;
    size_t count;
    sl_clone clones[SL_MAX_CLONES]; /* a parent comes before its children; 0 is the root */
    double *posteriors;             /* [index into `cells`][clone] */
    double *ratios;                 /* scratch space */
    double score;                   /* the penalised log-likelihood of the characters so far */
} sl_clone_tree;

/* A tree of one clone. `model` and `cells` must outlive it. Free it even if this fails. */
sl_status sl_clone_tree_init(sl_clone_tree *tree, const sl_strand_model *model, const size_t *cells,
                             size_t cell_count, sl_error *error);
void sl_clone_tree_free(sl_clone_tree *tree);

/* Places a character on a clone or on a new child of one; or nowhere, if its carriers fit the tree
 * worse than they fit chance. Characters must come commonest first. */
void sl_clone_tree_add(sl_clone_tree *tree, sl_character *character);

/* Grows the tree afresh from the characters, given commonest first. A clone that recurrence
 * explains as well is given up, and its characters lose `may_found`. Only `effort`'s poll is used.
 */
sl_status sl_clone_tree_grow(sl_clone_tree *tree, sl_character *characters, size_t count,
                             const sl_effort *effort, sl_error *error);

/* The same, but one false character can bar many true ones. So if some find no place, it tries
 * whether the tree is better with a character that founded a clone put off. */
sl_status sl_clone_tree_build(sl_clone_tree *tree, sl_character *characters, size_t count,
                              const sl_effort *effort, sl_error *error);

/* The most probable clone of any cell, whether or not the tree was built from it. */
sl_membership sl_clone_tree_assign(const sl_clone_tree *tree, const sl_character *characters,
                                   size_t count, size_t cell);

#endif
