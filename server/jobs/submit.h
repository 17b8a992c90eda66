/* Holding a request for a job against its analysis's schema and the user's files, and queueing it.
 */
#ifndef SL_JOBS_SUBMIT_H
#define SL_JOBS_SUBMIT_H

#include "server/store/store.h"

/* `request` is {analysis, name, inputs: {ROLE: [ids]}, params}; `idempotency_key` may be NULL. */
sl_status sl_submit(sl_store *store, int64_t user, const json_t *request,
                    const char *idempotency_key, sl_id *id, sl_error *error);

/* Simulates the analysis's example, keeps its inputs as the user's files, and queues a job on them.
 */
sl_status sl_submit_example(sl_store *store, int64_t user, const char *analysis, sl_id *id,
                            sl_error *error);

#endif
