/* Joining the variants of neighbouring segments into events. */
#ifndef SL_STRAND_EVENTS_H
#define SL_STRAND_EVENTS_H

#include "engine/strand/variants/classifier.h"

/* Lists the events, strongest first: each segment's variants, joined with those of the neighbouring
 * segments where the carriers are the same. */
sl_status sl_strand_join_events(const sl_classifier *classifier, sl_error *error);

#endif
