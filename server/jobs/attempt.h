/* One go at a claimed job: from its row to a specification, through the executor, to an outcome. */
#ifndef SL_JOBS_ATTEMPT_H
#define SL_JOBS_ATTEMPT_H

#include <stdatomic.h>

#include "server/jobs/executor.h"
#include "server/store/store.h"

/* What a running job shares with the threads that answer requests. */
typedef struct {
    pthread_mutex_t lock; /* guards the id and the stage */
    sl_id id;             /* "" between jobs */
    char stage[256];
    atomic_int permille;
    sl_job_gauges gauges;
    atomic_bool cancelled;
    atomic_bool stopping; /* the server is */
} sl_live_job;

/* `job` is from sl_queue_claim. It ends succeeded, failed or cancelled or, if the server is
 * stopping, queued again. */
void sl_attempt(sl_store *store, const sl_job_settings *settings, const json_t *job,
                sl_live_job *live);

#endif
