/* The executor `slurm`. A job has up to three tries, each an errand in a numbered folder. All that
 * a later server needs to carry on is in those folders and in the Slurm job's name. */
#include "server/jobs/executor.h"

#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "engine/base/array.h"
#include "engine/base/clock.h"
#include "server/jobs/slurm.h"
#include "server/store/db.h"

/* A first try asks for a base, and more for each gigabyte of input, up to a most. */
static const double CPUS[] = {1, 4, 8};
static const double GIGABYTES[] = {1, 6, 16};
static const double HOURS[] = {0.5, 1, 24};
enum { TRIES = 3, GROWTH = 4, FOLLOW_MICROSECONDS = 200000, MOST_ASK_SECONDS = 30 };
/* How long a shared file system may take to show what a job that has completed wrote. */
enum { LAG_SECONDS = 90 };

/* How a try ended without an outcome. A file of that name in its folder remembers it. */
typedef enum { UNDER_WAY, OUT_OF_MEMORY, OUT_OF_TIME, NODE_LOST, PREEMPTED, LOST_FOR_GOOD } mishap;
static const char *const MISHAP_FILES[] = {NULL, "out-of-memory", "out-of-time", "node-lost",
                                           "pre-empted"};

typedef struct {
    const sl_host *host;
    sl_errand errand;
    sl_slurm_job slurm;
    sl_slurm_request request;
    bool submitted;
    int refusals;
    double heard,
        completed; /* when Slurm or the job last said anything; when Slurm first said it was done */
} attempt;

static double estimate(const double rule[3], double gigabytes, double limit)
{
    return fmin(fmin(rule[0] + rule[1] * gigabytes, rule[2]), limit > 0 ? limit : INFINITY);
}

static sl_slurm_request first_request(const sl_assignment *job)
{
    const sl_job_settings *settings = job->settings;
    const char *role = NULL;
    json_t *files = NULL;
    double gigabytes = 0;

    json_object_foreach(json_object_get(job->spec, "inputs"), role, files)
    {
        for (size_t i = 0; i < json_array_size(files); i++) {
            struct stat about;
            gigabytes += stat(sl_row_text(json_array_get(files, i), "path"), &about) == 0
                             ? (double)about.st_size / 1e9
                             : 0;
        }
    }
    return (sl_slurm_request){
        settings->slurm.cpus ? settings->slurm.cpus : (int)estimate(CPUS, gigabytes, 0),
        1e9 * estimate(GIGABYTES, gigabytes, (double)settings->memory_limit / 1e9),
        3600 * estimate(HOURS, gigabytes, settings->time_limit / 3600)};
}

static bool is_marked(const attempt *self, const char *name)
{
    sl_path path = sl_errand_path(&self->errand, name);
    return access(path.text, F_OK) == 0;
}

static sl_status mark(const attempt *self, const char *name, sl_error *error)
{
    sl_path path = sl_errand_path(&self->errand, name);
    int descriptor = open(path.text, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);

    sl_disk_close(descriptor);
    return descriptor < 0 ? sl_fail_write(error, name)
                          : sl_disk_sync(self->errand.folder.text, error);
}

static void tell(const attempt *self, bool as_stage, const char *format, ...) SL_PRINTF(3);

static void tell(const attempt *self, bool as_stage, const char *format, ...)
{
    char text[1000];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (as_stage) {
        self->host->progress(self->host->context, text, self->errand.fraction);
    } else {
        self->host->log(self->host->context, text);
    }
}

/* An sbatch that fails may have been heard all the same, so Slurm is asked again before the next.
 */
static sl_status submit(attempt *self, sl_error *error)
{
    sl_status status = sl_slurm_submit(&self->slurm, self->request, error);

    if (status == SL_BUSY && ++self->refusals > 1) {
        sl_error cause = *error;
        return sl_fail(error, SL_CONFLICT, "Slurm refuses the job: %s %s\n%s", cause.message,
                       cause.cure,
                       "Ask the administrator to check slurm_partition, slurm_account and the "
                       "cluster's limits.");
    }
    if (status != SL_OK) {
        return status == SL_BUSY ? SL_OK : status;
    }
    self->submitted = true;
    tell(self, false, "Sent to Slurm as job %.*s, with %d CPUs, %.3g GB and %.3g hours",
         (int)strcspn(self->slurm.said, ";\n"), self->slurm.said, self->request.cpus,
         self->request.bytes / 1e9, self->request.seconds / 3600);
    return mark(self, "submitted", error);
}

static bool is_in(const attempt *self, const char *states)
{
    char state[64];

    snprintf(state, sizeof state, " %.*s ", (int)strcspn(self->slurm.said, " "), self->slurm.said);
    return strstr(states, state) != NULL;
}

/* For a job that Slurm is done with, and that has left no outcome. Without control groups, Slurm
 * tells of a lack of memory only in the job's output. */
static mishap find_mishap(const attempt *self, sl_error *error)
{
    char printed[2000];

    sl_errand_log_printed(&self->errand, self->host, printed, sizeof printed);
    if (is_in(self, " OUT_OF_MEMORY ") || strstr(printed, "memory limit") ||
        strstr(printed, "oom-kill") || strstr(printed, "oom_kill")) {
        sl_error_set(
            error, SL_TOO_LARGE, "the job needed more than %.3g GB of memory on the cluster\n%s",
            self->request.bytes / 1e9, "Give it less data, or ask the administrator for more.");
        return OUT_OF_MEMORY;
    }
    if (is_in(self, " TIMEOUT DEADLINE ") || strstr(printed, "DUE TO TIME LIMIT")) {
        sl_error_set(error, SL_TOO_LARGE,
                     "the job ran out of time on the cluster, having asked for %.3g hours\n%s",
                     self->request.seconds / 3600,
                     "Give it less data, or ask the administrator for more time.");
        return OUT_OF_TIME;
    }
    bool preempted = is_in(self, " PREEMPTED ") || strstr(printed, "DUE TO PREEMPTION");
    if (preempted || is_in(self, " NODE_FAIL BOOT_FAIL ")) {
        sl_error_set(error, SL_BUSY, "%s\nRun it again later.",
                     preempted ? "the cluster gave the job's node to a more urgent one"
                               : "the job's node failed");
        return preempted ? PREEMPTED : NODE_LOST;
    }
    sl_error_set(error, SL_IO, "%s\n%s",
                 !self->slurm.said[0] ? "Slurm no longer knows the job, which left no result"
                 : is_in(self, " CANCELLED ") ? "the job was cancelled in Slurm, and not here"
                 : self->errand.stage[0]      ? "the job crashed on the cluster"
                                              : "the job could not start on the cluster",
                 self->errand.stage[0] ? "See its log, and run it again."
                                       : "See its log. The nodes need slurm_program and the data "
                                         "folder at the server's paths.");
    return LOST_FOR_GOOD;
}

static sl_status check(attempt *self, mishap *found, sl_error *error)
{
    sl_status status = sl_slurm_ask(&self->slurm, error);
    double now = sl_clock_seconds();

    if (status == SL_BUSY && now - self->heard > self->slurm.job->settings->slurm.patience) {
        tell(self, false, "%s", error->message);
        return sl_fail(error, SL_BUSY, "Slurm's controller has not answered for %.3g minutes\n%s",
                       self->slurm.job->settings->slurm.patience / 60,
                       "Run the job again when the cluster is back.");
    }
    if (status != SL_OK) {
        self->refusals = 0;
        tell(self, true, "Waiting for Slurm's controller, which does not answer");
        return status == SL_BUSY ? SL_OK : status;
    }
    self->heard = now;
    bool known = self->slurm.said[0] != '\0';
    if (!known && !self->submitted && !is_marked(self, "log")) {
        return submit(self, error);
    }
    self->submitted = true;
    self->completed =
        self->completed == 0 && (!known || is_in(self, " COMPLETED ")) ? now : self->completed;
    bool over =
        is_in(self,
              " BOOT_FAIL CANCELLED DEADLINE FAILED NODE_FAIL OUT_OF_MEMORY PREEMPTED TIMEOUT ") ||
        (self->completed > 0 && now - self->completed > LAG_SECONDS);
    if (over && !sl_errand_has_ended(&self->errand)) {
        *found = find_mishap(self, error);
    } else if (!self->errand.stage[0] && is_in(self, " PENDING ")) {
        tell(self, true, "Waiting in Slurm's queue (%s)", self->slurm.said + strlen("PENDING "));
    }
    return SL_OK;
}

/* Until the try has an outcome or a mishap, which `error` then describes. Slurm is asked less and
 * less often. */
static sl_status follow(attempt *self, mishap *found, sl_error *error)
{
    sl_status status = SL_OK;
    double started = self->heard = sl_clock_seconds();

    self->submitted = is_marked(self, "submitted");
    SL_TRY(sl_slurm_await_submission(&self->slurm, error));
    for (double next = 0; !*found && !sl_errand_has_ended(&self->errand);
         usleep(FOLLOW_MICROSECONDS)) {
        self->heard =
            sl_errand_follow(&self->errand, self->host) ? sl_clock_seconds() : self->heard;
        if (self->host->cancelled(self->host->context)) {
            /* If Slurm does not hear this, the worker stops when its folder is removed. */
            if (!*self->slurm.job->stopping) {
                sl_slurm_cancel(&self->slurm, error);
            }
            SL_FAIL(SL_CANCELLED, "the job was cancelled");
        }
        if (sl_clock_seconds() >= next) {
            SL_TRY(check(self, found, error));
            next = sl_clock_seconds() +
                   fmin(1 + (sl_clock_seconds() - started) / 10, MOST_ASK_SECONDS);
        }
    }
out:
    return status;
}

/* Sets the next try's request, and returns whether that could go better. */
static bool can_mend(mishap found, const sl_job_settings *settings, sl_slurm_request *request)
{
    if (found != OUT_OF_MEMORY && found != OUT_OF_TIME) {
        return found != LOST_FOR_GOOD;
    }
    double *amount = found == OUT_OF_MEMORY ? &request->bytes : &request->seconds;
    double limit = found == OUT_OF_MEMORY ? (double)settings->memory_limit : settings->time_limit;
    bool has_room = limit == 0 || *amount < limit - 1;

    *amount = fmin(GROWTH * *amount, limit > 0 ? limit : INFINITY);
    return has_room;
}

sl_status sl_execute_on_slurm(const sl_assignment *job, const sl_host *host, sl_error *error)
{
    sl_status status = SL_OK;
    sl_slurm_request request = first_request(job);

    for (int number = 1;; number++) {
        attempt self = {host,
                        {.folder = sl_path_of("%s/%d", job->shared_folder, number)},
                        {job, &self.errand, "", ""},
                        request,
                        .refusals = 0};
        mishap found = UNDER_WAY;
        snprintf(self.slurm.name, sizeof self.slurm.name, "strandlab-%s-%d", job->id, number);
        for (mishap earlier = OUT_OF_MEMORY; earlier < LOST_FOR_GOOD; earlier++) {
            found = is_marked(&self, MISHAP_FILES[earlier]) ? earlier : found;
        }
        if (found) {
            can_mend(found, job->settings, &request);
            continue;
        }
        SL_TRY(sl_errand_write(&self.errand, job, request.cpus, host->memory_limit, 0, error));
        SL_TRY(follow(&self, &found, error));
        if (!found) {
            return sl_errand_collect(&self.errand, host, error);
        }
        SL_TRY(number < TRIES && can_mend(found, job->settings, &request) ? SL_OK : error->status);
        tell(&self, false, "Trying again, since %s", error->message);
        SL_TRY(mark(&self, MISHAP_FILES[found], error));
    }
out:
    return status;
}
