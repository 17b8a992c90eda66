/* From segments to events, and to calls in cells. */
#ifndef SL_STRAND_CLASSIFY_H
#define SL_STRAND_CLASSIFY_H

#include "engine/run.h"
#include "engine/strand/variants/likelihood.h"

/* Fits every segment, joins variants into events, calls the cells, and leaves the sample's bias
 * with the copy numbers taken out. Each call starts afresh. */
sl_status sl_strand_classify(sl_run *run, sl_strand_sample *sample, sl_error *error);

/* What its steps share, for one chromosome. */
typedef struct {
    const sl_strand_sample *sample;
    sl_findings *on;
    sl_variant_model model;
    double penalty;
    float *logs; /* [segment][cell][variant id] */
} sl_classifier;

static inline float *sl_classifier_logs(const sl_classifier *classifier, size_t segment,
                                        size_t cell)
{
    return classifier->logs + (segment * classifier->sample->used_count + cell) * SL_VARIANTS;
}

/* Moves SCEs at the edge of a fitted segment to where its variants put them. Returns whether any
 * moved.
 */
bool sl_strand_place_sces(const sl_classifier *classifier, const sl_segment *segment);

/* Lists the events, strongest first: each segment's variants, joined with those of the neighbouring
 * segments where the carriers are the same. */
sl_status sl_strand_join_events(const sl_classifier *classifier, sl_error *error);

/* Calls the cells, drops the events that no cell is called with, and sorts the rest by position. */
sl_status sl_strand_call_cells(const sl_classifier *classifier, sl_error *error);

/* Drops the events that only a breakpoint inside a bin has made. */
void sl_strand_drop_edges(const sl_strand_sample *sample, sl_findings *on);

/* A cell's most probable variant and the next. `weights[variant id]` are its unnormalised log
 * posteriors. Returns the probability that the variant is of the best one's kind. */
double sl_call_from_weights(const double weights[SL_VARIANTS], sl_call *call);

/* The log prior, in one of `cells`, of a variant that the population as a whole does not show. */
double sl_unseen_log_prior(sl_variant_id variant, size_t cells);

/* The log odds by which a variant must fit one homolog better than the other to be phased. */
#define SL_PHASED_ODDS 4.6

/* The probability that a call is made at. */
#define SL_CALL_PROBABILITY 0.8

#endif
