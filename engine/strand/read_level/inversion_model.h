/* Whether the strands of the reads in a short stretch are those of an inversion that all cells
 * have, or of something that resembles one. Depth is not used. */
#ifndef SL_STRAND_INVERSION_MODEL_H
#define SL_STRAND_INVERSION_MODEL_H

#include "engine/strand/read_level/local_copies.h"

/* What one cell shows in the stretch. */
typedef struct {
    size_t cell;
    sl_strand_reads reads;
    int watson;       /* of its templates */
    double h1_watson; /* as in a ground run */
    double background;
} sl_inversion_cell;

/* How many of the copies are inverted. Of two, `homolog` says which: 0 or 1. */
typedef struct {
    int inverted, homolog;
} sl_inversion;

typedef struct {
    sl_inversion best;
    /* Its log likelihood ratios: against the reference, against the best explanation that is no
     * such inversion, against another number of inverted copies, and against the other homolog. */
    double to_reference, to_artefact, to_other_zygosity, to_other_homolog;
} sl_inversion_fit;

/* All the cells have `templates` copies, at least one. */
sl_inversion_fit sl_fit_inversion(const sl_inversion_cell *cells, size_t count, int templates);

/* One cell's log likelihood ratio for having the inversion. `copies` receives its most probable
 * copies if it has, and `probability` how sure those are. */
double sl_inversion_in_cell(const sl_inversion_cell *cell, int templates, sl_inversion inversion,
                            sl_strand_copies *copies, double *probability);

#endif
