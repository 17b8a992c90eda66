/* The executor `threads`: a job runs inside the server, unless it could harm the server. A job that
 * reads HDF5 or may need much memory is handed to the executor `process`. */
#include "server/jobs/executor.h"

#include <errno.h>
#include <malloc.h>
#include <math.h>
#include <stdio.h>
#include <sys/resource.h>
#include <unistd.h>

#include "engine/base/clock.h"
#include "engine/execute.h"
#include "server/jobs/child.h"
#include "server/store/disk.h"

/* The server's jobs share 1 / MEMORY_PARTS of the memory. Compressed input may take
 * MEMORY_PER_INPUT_BYTE times its size. */
enum { MEMORY_PARTS = 4, MEMORY_PER_INPUT_BYTE = 16 };

static const double MEMORY_CHECK_SECONDS = 0.05;

typedef struct {
    const sl_assignment *job;
    const sl_host *host;
    sl_error *error;
    sl_status status;
    double started, memory_checked;
    double memory_before; /* the server's, in bytes */
    bool has_outgrown;
} task;

/* A container's control group may allow less than the machine has. */
static double usable_memory(void)
{
    double machine = (double)sysconf(_SC_PHYS_PAGES) * getpagesize();
    FILE *file = fopen("/sys/fs/cgroup/memory.max", "re");
    char text[32];
    double allowed = file && fgets(text, sizeof text, file) ? strtod(text, NULL) : 0;

    if (file) {
        fclose(file);
    }
    return allowed > 0 ? fmin(allowed, machine) : machine;
}

uint64_t sl_thread_memory(int workers, uint64_t memory_limit)
{
    uint64_t share = (uint64_t)(usable_memory() / MEMORY_PARTS / workers);

    return memory_limit && memory_limit < share ? memory_limit : share;
}

static void pass_progress(void *context, const char *stage, double fraction)
{
    const sl_host *host = ((task *)context)->host;

    host->progress(host->context, stage, fraction);
}

static void pass_line(void *context, const char *line)
{
    const sl_host *host = ((task *)context)->host;

    host->log(host->context, line);
}

static void update_gauges(const task *self, double now)
{
    self->job->gauges->heartbeat = now;
    self->job->gauges->core_seconds = (now - self->started) * self->host->threads;
}

/* The server's growth may be another job's. Moving the wrong job only costs time. */
static bool must_stop(void *context)
{
    task *self = context;
    double now = sl_clock_seconds();

    if (now - self->memory_checked > MEMORY_CHECK_SECONDS) {
        self->memory_checked = now;
        self->has_outgrown |= sl_child_memory(getpid()) - self->memory_before >
                              (double)self->job->settings->thread_memory;
        update_gauges(self, now);
    }
    return self->has_outgrown || self->host->cancelled(self->host->context);
}

static void *run_task(void *context)
{
    task *self = context;
    const sl_job_settings *settings = self->job->settings;
    sl_host host = {self->host->folder,
                    self->host->threads,
                    settings->thread_memory,
                    self,
                    pass_progress,
                    pass_line,
                    must_stop};

    /* On Linux this holds for one thread, and those that it starts. */
    setpriority(PRIO_PROCESS, (id_t)gettid(), SL_JOB_NICENESS);
    self->status = sl_execute_with_cache(self->job->spec, &host, settings->cache, self->error);
    update_gauges(self, sl_clock_seconds());
    return NULL;
}

static sl_status move_out(const sl_assignment *job, const sl_host *host, const char *reason,
                          sl_error *error)
{
    sl_path line = sl_path_of("Running in a process of its own, because %s", reason);

    host->log(host->context, line.text);
    sl_disk_remove(host->folder);
    sl_status status = sl_disk_make_folder(host->folder, 0700, error);
    return status == SL_OK ? sl_execute_in_process(job, host, error) : status;
}

/* A thread of its own, because priority cannot be raised again, and the worker goes on to take
 * locks that requests wait for. */
sl_status sl_execute_in_thread(const sl_assignment *job, const sl_host *host, sl_error *error)
{
    task self = {job,
                 host,
                 error,
                 SL_OK,
                 .started = sl_clock_seconds(),
                 .memory_before = sl_child_memory(getpid())};
    pthread_t thread;

    if (sl_assignment_hdf5_input(job)) {
        return move_out(job, host, "it reads an HDF5 file", error);
    }
    if (MEMORY_PER_INPUT_BYTE * sl_assignment_input_bytes(job) >
        (double)job->settings->thread_memory) {
        return move_out(job, host, "its inputs are large", error);
    }
    errno = pthread_create(&thread, NULL, run_task, &self);
    if (errno != 0) {
        return sl_fail_errno(error, "start", "the job's thread");
    }
    pthread_join(thread, NULL);
    malloc_trim(0);
    bool lacks_memory = self.status == SL_TOO_LARGE || self.status == SL_NO_MEMORY ||
                        (self.status != SL_OK && self.has_outgrown);
    return lacks_memory && !host->cancelled(host->context)
               ? move_out(job, host, "it may need more memory than the server can spare", error)
               : self.status;
}
