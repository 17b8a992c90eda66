/* The clones of a sample: a tree on whose branches the events arose, and each cell's place in it.
 */
#ifndef SL_STRAND_PHYLOGENY_H
#define SL_STRAND_PHYLOGENY_H

#include "engine/base/names.h"
#include "engine/strand/findings.h"

enum { SL_MAX_CLONES = 64 };

typedef struct {
    size_t parent;  /* SL_NONE for the root */
    double share;   /* of cells, without its descendants' */
    double support; /* the fraction of subsets of the cells in which it is found again */
} sl_clone;

typedef struct {
    size_t clone;
    double probability;
} sl_membership;

/* All zero is empty. */
typedef struct {
    size_t count;
    sl_clone clones[SL_MAX_CLONES]; /* a parent comes before its children; 0 is the root */
    sl_membership *cells;           /* [used cell] */
    size_t *origins;                /* [event number]: the clone in which it arose, or SL_NONE */
} sl_phylogeny;

/* Whether `clone` is `ancestor` or descends from it. */
bool sl_clone_descends(const sl_clone *clones, size_t clone, size_t ancestor);

/* The smallest clone that, with its descendants, holds nine tenths of some cells. */
size_t sl_common_clone(const sl_phylogeny *phylogeny, const size_t cells_by_clone[SL_MAX_CLONES]);

void sl_phylogeny_free(sl_phylogeny *phylogeny);

#endif
