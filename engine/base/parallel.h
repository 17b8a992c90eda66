/* Loops whose rounds run on several threads. */
#ifndef SL_BASE_PARALLEL_H
#define SL_BASE_PARALLEL_H

#include <stddef.h>

#include "engine/base/error.h"

enum { SL_MAX_THREADS = 256 };

/* The processors that this process may use. */
int sl_processor_count(void);

/* One round. `thread` is below the loop's thread count, and is for choosing scratch space: results
 * must depend on `index` alone, so that they are the same at any thread count. */
typedef sl_status sl_task(void *context, size_t index, int thread, sl_error *error);

/* Runs rounds 0 to count - 1. After a failure no new round starts, and the error is that of the
 * lowest failed index, as it would be on one thread. */
sl_status sl_parallel_for(int threads, size_t count, sl_task *task, void *context, sl_error *error);

/* The same for items too small to be a round each: they are taken `each` (1 or more) at a time. */
typedef sl_status sl_range_task(void *context, size_t from, size_t to, sl_error *error);
sl_status sl_parallel_ranges(int threads, size_t count, size_t each, sl_range_task *task,
                             void *context, sl_error *error);

#endif
