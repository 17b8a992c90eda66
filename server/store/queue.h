/* Jobs as workers see them: taken in a fair order, and handed back with their outcome. */
#ifndef SL_STORE_QUEUE_H
#define SL_STORE_QUEUE_H

#include "server/store/store.h"

/* Users take turns. First comes whoever has the fewest jobs running, then whoever has waited
 * longest for a turn; each user's own jobs start in the order given. Call this in every transaction
 * that changes a job's state or owner. */
sl_status sl_queue_reorder(sl_store *store, sl_error *error);

/* Marks the next job as running. `job` is {id, owner, analysis, params, interruptions, inputs:
 * [{role, name, sha256, file, source_job, in_place}]}, or NULL if none waits or the queue is
 * paused. */
sl_status sl_queue_claim(sl_store *store, json_t **job, sl_error *error);

/* These three leave a job that was cancelled meanwhile as it is. */

/* Moves `folder` into the store. `outputs` is [{name, size, sha256, format, description}]. */
sl_status sl_queue_succeed(sl_store *store, const char *id, const char *folder,
                           const json_t *outputs, sl_error *error);
sl_status sl_queue_fail(sl_store *store, const char *id, const sl_error *cause, sl_error *error);
sl_status sl_queue_put_back(sl_store *store, const char *id, sl_error *error);

/* For the start of a server: queues the jobs that were running when the last one died. */
sl_status sl_queue_recover(sl_store *store, int64_t *count, sl_error *error);

sl_status sl_queue_add_cost(sl_store *store, const char *id, double core_seconds, sl_error *error);

/* Whether a job could be claimed, and whether one was cancelled. Both are false after a failure. */
bool sl_queue_has_work(sl_store *store);
bool sl_queue_is_cancelled(sl_store *store, const char *id);

#endif
