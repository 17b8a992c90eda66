/* Slurm's commands. They need no accounting: a job is known while the controller remembers it. */
#ifndef SL_JOBS_SLURM_H
#define SL_JOBS_SLURM_H

#include "server/jobs/errand.h"

typedef struct {
    const sl_assignment *job;
    const sl_errand *errand;
    char name[96];    /* no other Slurm job has it */
    char said[16384]; /* the start of what the last command printed */
} sl_slurm_job;

typedef struct {
    int cpus;
    double bytes, seconds;
} sl_slurm_request;

/* Refuses extra options that are malformed, or that would take the job out of the server's hands.
 */
sl_status sl_slurm_check_options(const char *options, sl_error *error);

/* SL_BUSY if the command fails, as it does when the controller does not answer, and SL_CANCELLED if
 * the server stops meanwhile. */

/* Returns once no sbatch of this job is under way, not even one that a dead server left behind. */
sl_status sl_slurm_await_submission(sl_slurm_job *self, sl_error *error);
sl_status sl_slurm_submit(sl_slurm_job *self, sl_slurm_request request, sl_error *error);
/* Leaves "STATE REASON" in `said`, or nothing if Slurm knows no such job. */
sl_status sl_slurm_ask(sl_slurm_job *self, sl_error *error);
sl_status sl_slurm_cancel(sl_slurm_job *self, sl_error *error);

/* The most that the job's partition gives one job. A limit that is absent or unknown is infinite.
 */
sl_slurm_request sl_slurm_partition_limits(sl_slurm_job *self);

#endif
