/* From each molecule's likelihood ratio to what all those at one end say together. Only some of
 * them cross a junction, and which depends on the haplotypes that carry it. */
#ifndef SL_LINKED_CROSSINGS_H
#define SL_LINKED_CROSSINGS_H

#include "engine/linked/adjacency.h"
#include "engine/linked/path.h"

/* A molecule that reaches the break. */
typedef struct {
    double ratios[SL_COLLISION_LEVELS]; /* junction over reference */
    double departure, extent;           /* as in sl_barcode_fit */
    int haplotype;
    uint16_t phase_set;
    bool has_read, spans_break; /* over the junction; over the reference */
} sl_crossing;

typedef struct {
    SL_ARRAY(sl_crossing) molecules;
    bool tandem;       /* the adjacency would make a tandem duplication */
    size_t lone_reads; /* barcodes with a junction read and no molecule at this end */
    double reference[SL_COLLISION_LEVELS]; /* log of each level's prior and likelihood */
} sl_crossings;

/* Sets the evidence's ratios, carriers and fraction. Returns the collision level that fits best. */
int sl_crossings_judge(const sl_crossings *all, sl_end_evidence *evidence);

#endif
