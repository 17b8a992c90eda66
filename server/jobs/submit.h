/* Holding a request for a job against its analysis's schema and the user's files, and queueing it.
 */
#ifndef SL_JOBS_SUBMIT_H
#define SL_JOBS_SUBMIT_H

#include "server/store/store.h"

/* `request` is {analysis, name, inputs: {ROLE: [ids]}, params, project}; `idempotency_key` may be
 * NULL. */
sl_status sl_submit(sl_store *store, int64_t user, const json_t *request,
                    const char *idempotency_key, sl_id *id, sl_error *error);

/* Queues a new job of the user's with the inputs and parameters of `job`, a Job of
 * schema/openapi.json. `changes` (or NULL) may have another name and project, and params that
 * overrule the job's. */
sl_status sl_submit_again(sl_store *store, int64_t user, const json_t *job, json_t *changes,
                          const char *idempotency_key, sl_id *id, sl_error *error);

/* Simulates the analysis's example, keeps its inputs as the user's files, and queues a job on them.
 */
sl_status sl_submit_example(sl_store *store, int64_t user, const char *analysis, sl_id *id,
                            sl_error *error);

#endif
