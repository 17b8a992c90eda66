/* The barcodes that reach one end of an adjacency, each with all its fragments around both ends. */
#ifndef SL_LINKED_NEIGHBOURHOOD_H
#define SL_LINKED_NEIGHBOURHOOD_H

#include "engine/linked/adjacency.h"
#include "engine/linked/path.h"

/* All zero is empty; it keeps its memory from one use to the next. */
typedef struct {
    sl_hypotheses hypotheses;
    /* The end keeps a piece so short that its molecules cross the partner too. Neither path is
     * theirs, so the other end must speak for them. */
    bool inside;
    double exposure; /* of all that was searched */
    sl_local_barcodes barcodes;
    uint32_t last_sampled;   /* where there are very many, those above it are left out */
    SL_ARRAY(size_t) starts; /* [barcode], and the end */
    SL_ARRAY(sl_near_fragment) fragments;
    SL_ARRAY(sl_near_fragment) unsorted;
    SL_ARRAY(uint32_t) owners;
} sl_neighbourhood;

/* `partner` may be NULL. If it closes an inversion or insertion, molecules cross it too. */
sl_status sl_neighbourhood_gather(const sl_linked_library *library, const sl_adjacency *adjacency,
                                  const sl_adjacency *partner, int end, sl_neighbourhood *near,
                                  sl_error *error);
void sl_neighbourhood_free(sl_neighbourhood *near);

#endif
