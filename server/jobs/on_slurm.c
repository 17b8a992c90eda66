/* The executor `slurm`. A job has up to three tries, each an errand in a numbered folder. All that
 * a later server needs to carry on is in those folders and in the Slurm job's name. */
#include "server/jobs/executor.h"

#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "engine/base/array.h"
#include "engine/base/clock.h"
#include "server/jobs/slurm.h"
#include "server/jobs/slurm_causes.h"
#include "server/store/log.h"

/* A first try asks for a base, and more for each gigabyte of input, up to a most. */
static const double CPUS[] = {1, 4, 8};
static const double GIGABYTES[] = {1, 6, 16};
static const double HOURS[] = {0.5, 1, 24};
enum { TRIES = 3, GROWTH = 4, FOLLOW_MICROSECONDS = 200000, MOST_ASK_SECONDS = 30 };
/* How long a shared file system may take to show what a job that has completed wrote. */
enum { LAG_SECONDS = 90 };
/* Slurm may show a permanent reason for a moment, so it must stay this long to count. */
enum { BLOCKED_SECONDS = 120 };

/* How a try ended without an outcome. A file of that name in its folder remembers it. */
typedef enum { UNDER_WAY, OUT_OF_MEMORY, OUT_OF_TIME, NODE_LOST, PREEMPTED, LOST_FOR_GOOD } mishap;
static const char *const MISHAP_FILES[] = {NULL, "out-of-memory", "out-of-time", "node-lost",
                                           "pre-empted"};

typedef struct {
    const sl_host *host;
    sl_errand errand;
    sl_slurm_job slurm;
    sl_slurm_request request;
    sl_slurm_request limits; /* the partition's */
    bool submitted;
    char complaint[sizeof((sl_error){0}).message]; /* the last that was logged */
    /* When Slurm or the job last said anything; and since when sbatch has failed, the job has been
     * unable to start, and Slurm has called it done. The last three are 0 while that is not so. */
    double heard, refused, blocked, completed;
} attempt;

static double estimate(const double rule[3], double gigabytes, double limit)
{
    return fmin(fmin(rule[0] + rule[1] * gigabytes, rule[2]), limit > 0 ? limit : INFINITY);
}

static sl_slurm_request first_request(const sl_assignment *job)
{
    const sl_job_settings *settings = job->settings;
    double gigabytes = sl_assignment_input_bytes(job) / 1e9;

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

static double patience_of(const attempt *self)
{
    return self->slurm.job->settings->slurm.patience;
}

/* Slurm's message becomes the job's stage, and goes once to the job's log and the server's. */
static void complain(attempt *self, const char *situation, const char *message)
{
    tell(self, true, "%s: %s", situation, message);
    if (strcmp(self->complaint, message) != 0) {
        snprintf(self->complaint, sizeof self->complaint, "%s", message);
        tell(self, false, "%s: %s", situation, message);
        sl_log("job %s: %s: %s", self->slurm.job->id, situation, message);
    }
}

/* `error` has sbatch's message. SL_OK means that the job is to be sent again. */
static sl_status handle_refusal(attempt *self, sl_error *error)
{
    sl_error cause = *error;
    sl_slurm_refusal kind = sl_slurm_classify_refusal(cause.message);
    double now = sl_clock_seconds();

    self->refused = self->refused == 0 || kind == SL_REFUSAL_TEMPORARY ? now : self->refused;
    if (kind == SL_REFUSAL_PERMANENT || now - self->refused > patience_of(self)) {
        return sl_fail(
            error, SL_CONFLICT, "Slurm refuses the job: %s\n%s", cause.message,
            "Ask the administrator to check the slurm_ settings and the cluster's limits.");
    }
    complain(self, "Waiting until Slurm accepts the job", cause.message);
    return SL_OK;
}

/* An sbatch that fails may have been heard all the same, so Slurm is asked again before the next.
 */
static sl_status submit(attempt *self, sl_error *error)
{
    self->limits = sl_slurm_partition_limits(&self->slurm);
    self->errand.threads = self->request.cpus = SL_MIN(self->request.cpus, self->limits.cpus);
    self->request.bytes = fmin(self->request.bytes, self->limits.bytes);
    self->request.seconds = fmin(self->request.seconds, self->limits.seconds);

    sl_status status = sl_slurm_submit(&self->slurm, self->request, error);
    if (status != SL_OK) {
        return status == SL_BUSY ? handle_refusal(self, error) : status;
    }
    self->submitted = true;
    self->complaint[0] = '\0';
    tell(self, true, "Sent to Slurm");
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

/* Fails a pending job that could wait for ever. */
static sl_status check_pending(attempt *self, sl_error *error)
{
    sl_path reason = sl_path_of("%.200s", self->slurm.said +
                                              SL_MIN(strlen("PENDING "), strlen(self->slurm.said)));
    double now = sl_clock_seconds();

    tell(self, true, "Waiting in Slurm's queue (%s)", reason.text);
    self->blocked = !sl_slurm_reason_is_permanent(reason.text) ? 0
                    : self->blocked                            ? self->blocked
                                                               : now;
    if (self->blocked == 0 || now - self->blocked < fmin(patience_of(self), BLOCKED_SECONDS)) {
        return SL_OK;
    }
    sl_slurm_cancel(&self->slurm, error);
    return sl_fail(
        error, SL_CONFLICT,
        "Slurm cannot start the job (%s), which asks for %d CPUs, %.3g GB and %.3g hours\n%s",
        reason.text, self->request.cpus, self->request.bytes / 1e9, self->request.seconds / 3600,
        "Ask the administrator to fit threads, job_memory_gb, job_hours and the slurm_ settings to "
        "the cluster's limits.");
}

static sl_status check(attempt *self, mishap *found, sl_error *error)
{
    sl_status status = sl_slurm_ask(&self->slurm, error);
    double now = sl_clock_seconds();

    if (status == SL_BUSY) {
        sl_error cause = *error;
        self->refused = 0;
        complain(self, "Waiting for Slurm, which does not answer", cause.message);
        return now - self->heard <= patience_of(self)
                   ? SL_OK
                   : sl_fail(error, SL_BUSY, "Slurm has not answered for %.3g minutes: %s\n%s",
                             patience_of(self) / 60, cause.message,
                             "Run the job again when the cluster is back.");
    }
    if (status != SL_OK) {
        return status;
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
        return check_pending(self, error);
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
        /* Slurm's own time limit ends a job that hangs on a node. */
        self->slurm.job->gauges->heartbeat = sl_clock_seconds();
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
static bool can_mend(mishap found, const attempt *self, sl_slurm_request *request)
{
    const sl_job_settings *settings = self->slurm.job->settings;
    bool of_memory = found == OUT_OF_MEMORY;

    if (!of_memory && found != OUT_OF_TIME) {
        return found != LOST_FOR_GOOD;
    }
    double configured = of_memory ? (double)settings->memory_limit : settings->time_limit;
    double limit = fmin(configured > 0 ? configured : INFINITY,
                        of_memory ? self->limits.bytes : self->limits.seconds);
    double *amount = of_memory ? &request->bytes : &request->seconds;
    bool has_room = *amount < limit - 1;
    *amount = fmin(GROWTH * *amount, limit);
    return has_room;
}

sl_status sl_execute_on_slurm(const sl_assignment *job, const sl_host *host, sl_error *error)
{
    sl_status status = SL_OK;
    sl_slurm_request request = first_request(job);

    for (int number = 1;; number++) {
        attempt self = {
            host,
            {sl_path_of("%s/%d", job->shared_folder, number), job, .threads = request.cpus},
            {job, &self.errand, "", ""},
            request,
            .limits = {0, INFINITY, INFINITY}};
        mishap found = UNDER_WAY;
        snprintf(self.slurm.name, sizeof self.slurm.name, "strandlab-%s-%d", job->id, number);
        for (mishap earlier = OUT_OF_MEMORY; earlier < LOST_FOR_GOOD; earlier++) {
            found = is_marked(&self, MISHAP_FILES[earlier]) ? earlier : found;
        }
        if (found) {
            can_mend(found, &self, &request);
            continue;
        }
        SL_TRY(sl_errand_write(&self.errand, 0, error));
        SL_TRY(follow(&self, &found, error));
        if (!found) {
            return sl_errand_collect(&self.errand, host, error);
        }
        SL_TRY(number < TRIES && can_mend(found, &self, &request) ? SL_OK : error->status);
        tell(&self, false, "Trying again, since %s", error->message);
        SL_TRY(mark(&self, MISHAP_FILES[found], error));
    }
out:
    return status;
}
