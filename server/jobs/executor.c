#include "server/jobs/executor.h"

#include <errno.h>
#include <malloc.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "engine/base/array.h"
#include "engine/execute.h"

enum { MOST_INTERRUPTIONS = 2 };

typedef struct {
    const json_t *spec;
    const sl_host *host;
    sl_error *error;
    sl_status status;
} task;

static void *run_task(void *context)
{
    task *self = context;

    /* On Linux this holds for one thread, and those that it starts. */
    setpriority(PRIO_PROCESS, (id_t)gettid(), SL_JOB_NICENESS);
    self->status = sl_execute(self->spec, self->host, self->error);
    return NULL;
}

/* A thread of its own, because priority cannot be raised again, and the worker goes on to take
 * locks that requests wait for. */
static sl_status execute_in_thread(const sl_assignment *job, const sl_host *host, sl_error *error)
{
    task self = {job->spec, host, error, SL_OK};
    pthread_t thread;

    errno = pthread_create(&thread, NULL, run_task, &self);
    if (errno != 0) {
        return sl_fail_errno(error, "start", "the job's thread");
    }
    pthread_join(thread, NULL);
    malloc_trim(0);
    return self.status;
}

static const sl_executor executors[] = {
    {"threads", execute_in_thread, false},
    {"process", sl_execute_in_process, false},
    {"slurm", sl_execute_on_slurm, true},
};

const sl_executor *sl_executor_find(const char *name)
{
    for (size_t i = 0; i < SL_COUNT_OF(executors); i++) {
        if (strcmp(executors[i].name, name) == 0) {
            return &executors[i];
        }
    }
    return NULL;
}

const sl_executor *sl_executor_after(const sl_executor *configured, int64_t interruptions)
{
    bool suspect = configured->execute == execute_in_thread && interruptions >= MOST_INTERRUPTIONS;
    return suspect ? sl_executor_find("process") : configured;
}
