/* Slurm's commands. They need no accounting: a job is known while the controller remembers it. */
#ifndef SL_JOBS_SLURM_H
#define SL_JOBS_SLURM_H

#include "server/jobs/errand.h"

typedef struct {
    const sl_assignment *job;
    const sl_errand *errand;
    char name[96];  /* no other Slurm job has it */
    char said[400]; /* the start of what the last command printed */
} sl_slurm_job;

typedef struct {
    int cpus;
    double bytes, seconds;
} sl_slurm_request;

/* SL_BUSY if the command fails, as it does when the controller does not answer, and SL_CANCELLED if
 * the server stops meanwhile. */

/* Returns once no sbatch of this job is under way, not even one that a dead server left behind. */
sl_status sl_slurm_await_submission(sl_slurm_job *self, sl_error *error);
sl_status sl_slurm_submit(sl_slurm_job *self, sl_slurm_request request, sl_error *error);
/* Leaves "STATE REASON" in `said`, or nothing if Slurm knows no such job. */
sl_status sl_slurm_ask(sl_slurm_job *self, sl_error *error);
sl_status sl_slurm_cancel(sl_slurm_job *self, sl_error *error);

#endif
