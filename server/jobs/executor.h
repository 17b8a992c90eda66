/* Where a job's work is done. The worker around it keeps the queue, the log and the outputs, so an
 * executor never opens the database. */
#ifndef SL_JOBS_EXECUTOR_H
#define SL_JOBS_EXECUTOR_H

#include "engine/run.h"

typedef struct {
    const char *id;
    /* As sl_execute takes it. The path of a file that is registered in place names a descriptor of
     * this process. */
    const json_t *spec;
    int64_t interruptions; /* how often a server died while this job ran */
} sl_assignment;

typedef struct {
    const char *name;
    /* Does what sl_execute does, and returns when that is over. */
    sl_status (*execute)(const sl_assignment *job, const sl_host *host, sl_error *error);
} sl_executor;

/* NULL if there is none of that name. */
const sl_executor *sl_executor_find(const char *name);

#endif
