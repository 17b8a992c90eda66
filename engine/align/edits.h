/* Alignment by edit distance, with edlib, which nothing else calls. */
#ifndef SL_ALIGN_EDITS_H
#define SL_ALIGN_EDITS_H

#include <stdint.h>

#include "engine/base/error.h"

/* Aligns all of `query` to all of `target`. For each base of the target, `offsets` receives the
 * number of query bases before it, inserted ones included, and `bases` the query's base there, or
 * '-'. `offsets` has one more item, for the target's end. */
sl_status sl_align_columns(const char *query, int32_t query_length, const char *target,
                           int32_t target_length, int32_t *offsets, char *bases, sl_error *error);

#endif
