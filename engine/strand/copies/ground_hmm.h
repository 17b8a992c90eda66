/* A hidden Markov model of one cell along one chromosome. The hidden state is the number of Watson
 * templates, which an SCE changes by one. From each there are excursions, which stand for variants
 * and return to the state that they left, so that a variant is not taken for two SCEs. */
#ifndef SL_STRAND_GROUND_HMM_H
#define SL_STRAND_GROUND_HMM_H

#include "engine/strand/sample.h"

typedef struct {
    int ploidy;
    double noise, background;
    size_t margin; /* bins at each end in which there is no switch */
    /* Negative log-probabilities. */
    double switch_cost;
    double entry_cost, stay_cost, exit_cost; /* of an excursion */
} sl_ground_model;

/* What other cells show at a bin, and what is therefore cheap there. All zero is nothing. */
typedef struct {
    float entry_cost; /* if above 0, of an excursion that begins here, */
    int8_t change;    /* with that change of copy number */
    bool end;         /* an excursion may end with this bin for free */
    bool switches;    /* cells switch just before it */
} sl_ground_hint;

typedef struct {
    sl_strand_reads reads;
    float per_copy; /* the reads expected of one copy */
    sl_ground_hint hint;
} sl_ground_bin;

/* Replaces `ground` by the most probable path's runs, for one or more bins. */
sl_status sl_ground_decode(const sl_ground_model *model, const sl_ground_bin *bins, size_t count,
                           sl_ground *ground, sl_error *error);

#endif
