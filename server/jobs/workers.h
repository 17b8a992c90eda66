/* The threads that take jobs from the queue. Any thread may call these. */
#ifndef SL_JOBS_WORKERS_H
#define SL_JOBS_WORKERS_H

#include "server/jobs/attempt.h"

typedef struct sl_workers sl_workers;

/* First queues again the jobs that the last server left running. Free them even if this fails. */
sl_status sl_workers_start(sl_store *store, size_t count, sl_job_settings settings,
                           sl_workers **workers, sl_error *error);

/* Says that a job was queued. */
void sl_workers_wake(sl_workers *workers);

/* Cancels the job, whether it is queued or running. */
sl_status sl_workers_cancel(sl_workers *workers, const char *id, sl_error *error);

/* Fills in the stage and progress of a job's record, if it is running. */
void sl_workers_add_progress(sl_workers *workers, json_t *job);

/* Tells running jobs to stop and go back to the queue. sl_workers_free waits for that. NULL is fine
 * for both. */
void sl_workers_stop(sl_workers *workers);
void sl_workers_free(sl_workers *workers);

#endif
