/* Batches that are taken in order, worked on side by side, and merged in order: a file that is read
 * or written in parts, or sums that must not depend on the number of threads. */
#ifndef SL_BASE_PIPELINE_H
#define SL_BASE_PIPELINE_H

#include <stdbool.h>
#include <stddef.h>

#include "engine/base/error.h"

/* What two steps write to at once must lie this many bytes apart, or they slow each other. */
enum { SL_CACHE_GAP = 128 };

typedef struct {
    size_t index;
    size_t slot; /* where its data is kept: no other batch has it until this one is merged */
    int thread;  /* for choosing scratch space; it may change from step to step */
} sl_batch;

/* One `take` and one `merge` may run at once, beside any number of `work`. */
typedef struct {
    size_t count; /* of batches; with a `take`, it is not used */
    /* May be NULL. It sets `found` to false once there is no further batch. */
    sl_status (*take)(void *context, sl_batch batch, bool *found, sl_error *error);
    sl_status (*work)(void *context, sl_batch batch, sl_error *error);
    sl_status (*merge)(void *context, sl_batch batch, sl_error *error);
    void *context;
} sl_pipeline;

/* How many slots a pipeline on that many threads uses. */
size_t sl_pipeline_slots(int threads);

/* After a failure, the batches before it are still merged, and the error is that of the first batch
 * that failed, as it would be on one thread. */
sl_status sl_pipeline_run(const sl_pipeline *steps, int threads, sl_error *error);

#endif
