/* Telling the causes that pass from those that do not, by Slurm's own messages. */
#ifndef SL_JOBS_SLURM_CAUSES_H
#define SL_JOBS_SLURM_CAUSES_H

#include <stdbool.h>

typedef enum {
    SL_REFUSAL_UNKNOWN,   /* worth trying again for a while */
    SL_REFUSAL_TEMPORARY, /* such as a drained partition or a submit limit */
    SL_REFUSAL_PERMANENT, /* the same request will always be refused */
} sl_slurm_refusal;

/* `message` is what a failed sbatch printed. */
sl_slurm_refusal sl_slurm_classify_refusal(const char *message);

/* Whether a job that is pending for this reason, as squeue gives it, cannot start as it is. */
bool sl_slurm_reason_is_permanent(const char *reason);

#endif
