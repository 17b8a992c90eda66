/* Which haplotypes carry an adjacency, and whether a normal sample does. */
#ifndef SL_LINKED_GENOTYPE_H
#define SL_LINKED_GENOTYPE_H

#include "engine/linked/adjacency.h"

typedef struct {
    bool present;
    int copies;        /* haplotypes that carry it: 0, 1 or 2, or -1 if that is in doubt */
    int haplotypes[2]; /* with one copy, its haplotype at each end; 0 if unknown */
    double fraction;   /* of the molecules at the break that cross the junction */
    size_t unbroken;   /* molecules there that go on along the reference */
} sl_linked_genotype;

sl_linked_genotype sl_linked_genotype_of(const sl_adjacency *adjacency);

/* Sets the status and the normal's counts, from that library's support. */
void sl_linked_judge_normal(sl_adjacency *adjacency, const sl_support *normal);

#endif
