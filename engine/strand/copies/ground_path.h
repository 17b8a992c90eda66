/* One cell's ground states along one chromosome, from its copies. A change of strands is either a
 * switch of templates, or the end of an inversion on unchanged templates. The cheapest reading of
 * all the changes is taken. */
#ifndef SL_STRAND_GROUND_PATH_H
#define SL_STRAND_GROUND_PATH_H

#include "engine/strand/sample.h"

typedef struct {
    const sl_copy_segments *segments;
    const sl_breaks *breaks;
    /* The templates throughout, against which gains and losses are variants. With 0, each segment
     * has as many templates as copies. */
    int templates;
    double max_inversion; /* bins; a longer flip that no other cell has is two SCEs */
    size_t margin;        /* bins at each end in which there is no SCE */
} sl_ground_problem;

/* The problem of a used cell on one chromosome. */
sl_ground_problem sl_strand_ground_problem(const sl_strand_sample *sample, size_t cell,
                                           size_t chromosome, int templates);

/* Replaces `ground` by the runs. Every switch between equally many templates is marked an SCE. */
sl_status sl_ground_decode(const sl_ground_problem *problem, sl_ground *ground, sl_error *error);

#endif
