/* A hidden Markov model of one cell along one chromosome. The hidden state is the number of Watson
 * templates, which an SCE changes by one. From each there are excursions, which stand for variants
 * and return to the state that they left, so that a variant is not taken for two SCEs. */
#ifndef SL_STRAND_GROUND_HMM_H
#define SL_STRAND_GROUND_HMM_H

#include "engine/strand/sample.h"

typedef struct {
    int ploidy;
    double noise, background;
    /* Negative log-probabilities. */
    double switch_cost;
    double entry_cost, stay_cost, exit_cost; /* of an excursion */
} sl_ground_model;

typedef struct {
    sl_strand_reads reads;
    float per_copy; /* the reads expected of one copy */
    /* Other cells show a variant that begins here, with that change of copy number, or one that
     * ends here. Such an excursion costs `known_cost` to enter, if that is above 0, and nothing to
     * leave. */
    float known_cost;
    int8_t known_change;
    bool known_end;
} sl_ground_bin;

/* Replaces `ground` by the most probable path's runs, for one or more bins. */
sl_status sl_ground_decode(const sl_ground_model *model, const sl_ground_bin *bins, size_t count,
                           sl_ground *ground, sl_error *error);

#endif
