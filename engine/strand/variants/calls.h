/* Deciding which cells carry each event. */
#ifndef SL_STRAND_CALLS_H
#define SL_STRAND_CALLS_H

#include "engine/strand/variants/classifier.h"

/* Calls the cells, drops the events that no cell is called with, and sorts the rest by position. */
sl_status sl_strand_call_cells(const sl_classifier *classifier, sl_error *error);

/* A cell's most probable variant and the next. `weights[variant id]` are its unnormalised log
 * posteriors. Returns the probability that the variant is of the best one's kind. */
double sl_call_from_weights(const double weights[SL_VARIANTS], sl_call *call);

/* The log prior, in one of `cells`, of a variant that the population as a whole does not show. */
double sl_unseen_log_prior(sl_variant_id variant, size_t cells);

/* Names a gain of one copy over most of the chromosome as a further chromosome. */
void sl_name_trisomy(const sl_findings *on, sl_event *event);

#endif
