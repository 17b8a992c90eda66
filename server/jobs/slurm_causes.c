#include "server/jobs/slurm_causes.h"

#include <string.h>

/* The texts are parts of Slurm's error messages and job reason codes. Each list ends in NULL. */

static const char *const TEMPORARY_REFUSALS[] = {"inactive or drain",
                                                 "Required node not available",
                                                 "not available now",
                                                 "not usable now",
                                                 "submissions disabled",
                                                 "SubmitJob",
                                                 "try again",
                                                 "temporarily",
                                                 NULL};

static const char *const PERMANENT_REFUSALS[] = {"invalid partition",
                                                 "No partition specified",
                                                 "Invalid account",
                                                 "Invalid qos",
                                                 "Invalid feature",
                                                 "Invalid generic resource",
                                                 "Invalid wckey",
                                                 "reservation is invalid",
                                                 "Access denied",
                                                 "not permitted",
                                                 "than permitted",
                                                 "time limit is invalid",
                                                 "node configuration is not available",
                                                 "can not be satisfied",
                                                 "Memory required by task",
                                                 "unrecognized option",
                                                 "is ambiguous",
                                                 "requires an argument",
                                                 "Invalid --",
                                                 NULL};

/* Limits on one job, which no other job's end lifts. PartitionNodeLimit is not among them: Slurm
 * also gives it while nodes are down. */
static const char *const PERMANENT_REASONS[] = {"PartitionTimeLimit",
                                                "PartitionConfig",
                                                "PerJob",
                                                "PerNode",
                                                "MaxMemPerLimit",
                                                "QOSMin",
                                                "BadConstraints",
                                                "InvalidAccount",
                                                "InvalidQOS",
                                                "NotAllowed",
                                                "DependencyNeverSatisfied",
                                                NULL};

static bool mentions(const char *text, const char *const *parts)
{
    while (*parts && !strcasestr(text, *parts)) {
        parts++;
    }
    return *parts != NULL;
}

bool sl_slurm_reason_is_permanent(const char *reason)
{
    return mentions(reason, PERMANENT_REASONS);
}

/* When accounting refuses a job, sbatch prints the reason code before its general message. */
sl_slurm_refusal sl_slurm_classify_refusal(const char *message)
{
    if (mentions(message, TEMPORARY_REFUSALS)) {
        return SL_REFUSAL_TEMPORARY;
    }
    return mentions(message, PERMANENT_REFUSALS) || sl_slurm_reason_is_permanent(message)
               ? SL_REFUSAL_PERMANENT
               : SL_REFUSAL_UNKNOWN;
}
