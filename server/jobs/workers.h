/* The threads that take jobs from the queue. Any thread may call these. */
#ifndef SL_JOBS_WORKERS_H
#define SL_JOBS_WORKERS_H

#include "server/jobs/attempt.h"
#include "server/store/audit.h"

typedef struct sl_workers sl_workers;

/* First queues again the jobs that the last server left running. Free them even if this fails. */
sl_status sl_workers_start(sl_store *store, size_t count, sl_job_settings settings,
                           sl_workers **workers, sl_error *error);

/* Says that a job was queued. */
void sl_workers_wake(sl_workers *workers);

/* Notices what a command beside the server has done: cancelled a job, or resumed the queue. */
void sl_workers_poll(sl_workers *workers);

/* As sl_jobs_cancel, and stops the job if it is running. */
sl_status sl_workers_cancel(sl_workers *workers, const sl_actor *administrator, const char *id,
                            sl_error *error);

/* Fills in the stage, the progress and any cost of a job's record, if it is running. */
void sl_workers_add_progress(sl_workers *workers, json_t *job);
/* A new array with the id of each job that holds a worker and has stopped responding. */
json_t *sl_workers_stuck_jobs(sl_workers *workers);

/* Tells running jobs to stop and go back to the queue. sl_workers_free waits for that. NULL is fine
 * for both. */
void sl_workers_stop(sl_workers *workers);
void sl_workers_free(sl_workers *workers);

#endif
