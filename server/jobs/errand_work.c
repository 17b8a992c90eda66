/* The worker's side of an errand. It never opens the database. */
#include "server/jobs/errand.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "engine/base/clock.h"
#include "engine/base/utf8.h"
#include "engine/execute.h"
#include "server/jobs/hdf5_watchdog.h"
#include "server/store/db.h"
#include "server/store/in_place.h"

/* A shared file system is not to be asked more often. */
static const double REPORT_SECONDS = 0.25;
static const double CHECK_SECONDS = 1;

typedef struct {
    sl_errand errand;
    FILE *log;
    char stage[128]; /* empty until the first one */
    double fraction;
    double started, reported, checked;
    bool dismissed;
} worker;

static bool replace(const worker *self, const char *name, json_t *content, bool flushed,
                    sl_error *error)
{
    sl_path path = sl_errand_path(&self->errand, name);
    sl_path partial = sl_path_of("%s.partial", path.text);
    bool written = json_dump_file(content, partial.text, 0) == 0 &&
                   (flushed ? sl_disk_publish(partial.text, path.text, error) == SL_OK
                            : rename(partial.text, path.text) == 0);

    json_decref(content);
    return written;
}

/* This is also the job's heartbeat. */
static void write_progress(worker *self)
{
    self->reported = sl_clock_seconds();
    if (self->stage[0]) {
        replace(self, "progress",
                json_pack("[fsf]", self->fraction, self->stage, self->reported - self->started),
                false, NULL);
    }
}

static bool write_outcome(const worker *self, sl_status outcome, const sl_error *cause,
                          sl_error *error)
{
    return replace(self, "outcome.json",
                   json_pack("[isss]", outcome, cause->message, cause->cure, cause->field), true,
                   error);
}

static void report_damage(void *context, const sl_error *cause)
{
    sl_error ignored;

    write_outcome(context, cause->status, cause, &ignored);
}

static void report_progress(void *context, const char *stage, double fraction)
{
    worker *self = context;
    bool is_new = strncmp(stage, self->stage, sizeof self->stage - 1) != 0;

    sl_utf8_copy_line(self->stage, sizeof self->stage, stage);
    self->fraction = fraction;
    if (is_new || sl_clock_seconds() - self->reported >= REPORT_SECONDS) {
        write_progress(self);
    }
}

static void report_line(void *context, const char *line)
{
    const worker *self = context;

    fprintf(self->log, "%.4000s\n", line);
    fflush(self->log);
}

static bool is_dismissed(void *context)
{
    worker *self = context;

    if (sl_clock_seconds() - self->checked >= CHECK_SECONDS) {
        sl_path path = sl_errand_path(&self->errand, "errand.json");
        self->checked = sl_clock_seconds();
        self->dismissed = access(path.text, F_OK) != 0;
        write_progress(self);
    }
    return self->dismissed;
}

/* Opens each file in place, for the rest of the process's life, and makes sure that it is the one.
 */
static sl_status hold_files(json_t *spec, sl_error *error)
{
    const char *role = NULL;
    json_t *files = NULL;

    json_object_foreach(json_object_get(spec, "inputs"), role, files)
    {
        for (size_t i = 0; i < json_array_size(files); i++) {
            json_t *file = json_array_get(files, i);
            struct stat about;
            if (!json_object_get(file, "inode")) {
                continue;
            }
            int descriptor = open(sl_row_text(file, "path"), O_PATH | O_NOFOLLOW | O_CLOEXEC);
            if (descriptor < 0 || fstat(descriptor, &about) != 0 || !S_ISREG(about.st_mode) ||
                (int64_t)about.st_ino != sl_row_integer(file, "inode")) {
                return sl_fail(error, SL_CONFLICT,
                               "%s has moved, or is not at its path where the job runs\n%s",
                               sl_row_text(file, "name"), "Register it again, or upload it.");
            }
            sl_path held = sl_in_place_path(descriptor);
            json_object_set_new(file, "path", json_string(held.text));
            json_object_del(file, "inode");
        }
    }
    return SL_OK;
}

/* A child of the server ends with it, yields to it, and is the kernel's first choice when memory
 * runs out. */
static void prepare_process(pid_t parent)
{
    umask(0077);
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0}); /* it would hold the inputs */
    if (parent == 0) {
        return;
    }
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent) {
        raise(SIGKILL);
    }
    setpriority(PRIO_PROCESS, 0, SL_JOB_NICENESS);
    FILE *score = fopen("/proc/self/oom_score_adj", "we");
    if (score) {
        fputs("1000", score);
        fclose(score);
    }
}

/* On a node, the partition may have given fewer CPUs than the server wanted. */
static int threads_of(const json_t *order)
{
    const char *text = sl_row_integer(order, "parent") ? NULL : getenv("SLURM_CPUS_PER_TASK");
    int64_t given = text ? strtol(text, NULL, 10) : 0;
    int64_t wanted = sl_row_integer(order, "threads");

    return (int)(given > 0 && given < wanted ? given : wanted);
}

/* A node that does not see the cache's folder works without it. */
static sl_cache cache_of(worker *self, const json_t *order)
{
    sl_cache cache = {sl_row_text(order, "cache_folder"),
                      (uint64_t)sl_row_integer(order, "cache_limit")};

    if (cache.folder && access(cache.folder, W_OK) != 0) {
        report_line(self, "Running without the index cache: this machine cannot write to indexes/ "
                          "of the data folder");
        return (sl_cache){0};
    }
    return cache;
}

static sl_status do_job(worker *self, const json_t *order, sl_error *error)
{
    sl_status status = SL_OK;
    sl_path outputs = sl_errand_path(&self->errand, "out");
    sl_host host = {
        outputs.text, threads_of(order), (uint64_t)sl_row_integer(order, "memory_limit"),
        self,         report_progress,   report_line,
        is_dismissed};
    const char *version = sl_row_text(order, "version");

    if (!version || strcmp(version, sl_engine_version()) != 0) {
        SL_FAIL(SL_CONFLICT,
                "the job met strandlab %s, and the server that sent it is another version\n%s",
                sl_engine_version(),
                "Run it again. If this recurs, ask the administrator to upgrade both.");
    }
    SL_TRY(hold_files(json_object_get(order, "spec"), error));
    sl_disk_remove(outputs.text);
    SL_TRY(mkdir(outputs.text, 0700) == 0 ? SL_OK : sl_fail_write(error, "the outputs"));
    sl_hdf5_watchdog_start((sl_hdf5_watchdog){report_damage, self});
    SL_TRY(
        sl_execute_with_cache(json_object_get(order, "spec"), &host, cache_of(self, order), error));
    SL_TRY(sl_disk_sync_all(outputs.text, error));
out:
    return status;
}

sl_status sl_errand_work(const char *folder, sl_error *error)
{
    sl_status status = SL_OK;
    worker self = {.errand.folder = sl_path_of("%s", folder), .started = sl_clock_seconds()};
    sl_path path = sl_errand_path(&self.errand, "errand.json");
    sl_path log = sl_errand_path(&self.errand, "log");
    json_t *order = json_load_file(path.text, 0, NULL);
    sl_error cause = {0};

    if (!order) {
        SL_FAIL(SL_NOT_FOUND, "%s holds no job\n%s", folder,
                "It was cancelled, or this machine does not share the server's folder.");
    }
    prepare_process((pid_t)sl_row_integer(order, "parent"));
    self.log = fopen(log.text, "ae");
    SL_TRY(self.log ? SL_OK : sl_fail_write(error, log.text));
    sl_status outcome = do_job(&self, order, &cause);
    write_progress(&self);
    if (outcome != SL_CANCELLED && !write_outcome(&self, outcome, &cause, error)) {
        SL_TRY(sl_fail_write(error, "the job's outcome"));
    }
out:
    if (self.log) {
        fclose(self.log);
    }
    json_decref(order);
    return status;
}
