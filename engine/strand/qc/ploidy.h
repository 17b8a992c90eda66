/* Each cell's ploidy and background, from the Watson fractions of its long stretches. A diploid
 * cell shows only 0, 1/2 and 1, and waves of depth do not move a fraction. Depth only says which
 * stretches of a cell have more copies than others. */
#ifndef SL_STRAND_PLOIDY_H
#define SL_STRAND_PLOIDY_H

#include "engine/run.h"
#include "engine/strand/sample.h"

typedef struct {
    double ploidy; /* the mean copy number of cells like it; NAN in a cell without usable reads */
    double reads_per_copy; /* in an ordinary bin */
    double background;     /* roughly; 0.5 if there was no strand selection */
    double misfit;         /* the fraction of the genome whose strands fit no whole copies */
} sl_ploidy_fit;

/* Fits every cell, in `fits[cell]`. The used cells decide which ploidies the sample has. */
sl_status sl_strand_fit_ploidies(sl_run *run, const sl_strand_sample *sample, sl_ploidy_fit *fits,
                                 sl_error *error);

/* Gives each of `count` ploidies a whole number: that of the densest cluster within `width` of it.
 */
sl_status sl_group_ploidies(const double *ploidies, size_t count, double width, int *whole,
                            sl_error *error);

#endif
