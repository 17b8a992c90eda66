#include "server/jobs/slurm.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "engine/base/array.h"
#include "engine/base/clock.h"
#include "server/jobs/child.h"

/* The program and the folder come as arguments, so the script is the same for every job. */
static const char SCRIPT[] = "#!/bin/sh\nexec \"$1\" work \"$2\"\n";
/* Slurm's own time-outs are shorter. */
enum { COMMAND_SECONDS = 120, MOMENT_MICROSECONDS = 100000 };

enum { MAX_OPTIONS = 32, MAX_WORDS = MAX_OPTIONS + 32 };

/* All that the command printed becomes the message, on one line. */
static sl_status fail_as_said(sl_slurm_job *self, const char *command, sl_error *error)
{
    size_t length = strlen(self->said);

    while (length > 0 && self->said[length - 1] == '\n') {
        self->said[--length] = '\0';
    }
    for (char *at = self->said; (at = strchr(at, '\n'));) {
        *at = ' ';
    }
    return length ? sl_fail(error, SL_BUSY, "%.600s", self->said)
                  : sl_fail(error, SL_BUSY, "%s failed without a message", command);
}

static sl_status run(sl_slurm_job *self, const char *const *words, int input, sl_error *error)
{
    sl_status status = SL_OK;
    sl_path output = sl_errand_path(self->errand, "said");
    double started = sl_clock_seconds();
    pid_t child = 0;
    int ending = 0;

    self->said[0] = '\0';
    SL_TRY(sl_child_start(words, input, output.text, &child, error));
    while (!sl_child_has_ended(child, &ending)) {
        if (*self->job->stopping || sl_clock_seconds() - started > COMMAND_SECONDS) {
            sl_child_kill(child);
            SL_FAIL(*self->job->stopping ? SL_CANCELLED : SL_BUSY, "%s did not answer", words[0]);
        }
    }
    FILE *file = fopen(output.text, "re");
    if (file) {
        self->said[fread(self->said, 1, sizeof self->said - 1, file)] = '\0';
        fclose(file);
    }
    if (ending != 0) {
        SL_TRY(fail_as_said(self, words[0], error));
    }
out:
    return status;
}

/* The script is locked while sbatch runs, which has it as its input and so holds the lock too. */
static sl_status lock_script(sl_slurm_job *self, int *descriptor, sl_error *error)
{
    sl_path path = sl_errand_path(self->errand, "job.sh");

    *descriptor = open(path.text, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (*descriptor < 0) {
        return sl_fail_write(error, "the job's script");
    }
    /* A file system without locks fails otherwise, and is trusted. */
    while (flock(*descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        if (*self->job->stopping) {
            return sl_fail(error, SL_CANCELLED, "the server is stopping");
        }
        usleep(MOMENT_MICROSECONDS);
    }
    return SL_OK;
}

sl_status sl_slurm_await_submission(sl_slurm_job *self, sl_error *error)
{
    int descriptor = -1;
    sl_status status = lock_script(self, &descriptor, error);

    sl_disk_close(descriptor);
    return status;
}

sl_status sl_slurm_check_options(const char *options, sl_error *error)
{
    static const char *const reserved[] = {
        "--account", "--array",     "--chdir",    "--clusters",  "--cpus-per-task",
        "--error",   "--hold",      "--job-name", "--mem",       "--mem-per-cpu",
        "--nodes",   "--ntasks",    "--output",   "--partition", "--qos",
        "--requeue", "--test-only", "--time",     "--wait",      "--wrap"};
    size_t count = 0;

    for (const char *at = options ? options : ""; *(at += strspn(at, " "));
         at += strcspn(at, " ")) {
        size_t length = strcspn(at, " =");
        if (length < 3 || strncmp(at, "--", 2) != 0 || ++count > MAX_OPTIONS) {
            return sl_fail(error, SL_USAGE,
                           "slurm_options cannot hold \"%.*s\"\n"
                           "Give up to %d options, each as --NAME or --NAME=VALUE without spaces.",
                           (int)strcspn(at, " "), at, MAX_OPTIONS);
        }
        for (size_t i = 0; i < SL_COUNT_OF(reserved); i++) {
            if (strlen(reserved[i]) == length && strncmp(reserved[i], at, length) == 0) {
                return sl_fail(
                    error, SL_USAGE, "slurm_options cannot hold %s, which the server controls\n%s",
                    reserved[i],
                    "Leave it out. See strandlab serve --help for the settings of jobs.");
            }
        }
    }
    return SL_OK;
}

sl_status sl_slurm_submit(sl_slurm_job *self, sl_slurm_request request, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_slurm_settings *settings = &self->job->settings->slurm;
    const char *folder = self->errand->folder.text;
    sl_path script = sl_errand_path(self->errand, "job.sh");
    sl_path options = sl_path_of("%s", settings->options ? settings->options : "");
    char numbers[3][32];
    int descriptor = -1;

    snprintf(numbers[0], sizeof *numbers, "%d", request.cpus);
    snprintf(numbers[1], sizeof *numbers, "%.0fM", ceil(request.bytes / (1 << 20)));
    snprintf(numbers[2], sizeof *numbers, "%.0f", ceil(request.seconds / 60));
    const char *const pairs[][2] = {{"--nodes", "1"},
                                    {"--ntasks", "1"},
                                    {"--job-name", self->name},
                                    {"--chdir", folder},
                                    {"--output", SL_ERRAND_PRINTED},
                                    {"--cpus-per-task", numbers[0]},
                                    {"--mem", numbers[1]},
                                    {"--time", numbers[2]},
                                    {"--partition", settings->partition},
                                    {"--account", settings->account},
                                    {"--qos", settings->qos},
                                    {script.text, settings->program}};
    /* Each try has a folder of its own, so Slurm is not to repeat one. */
    const char *words[MAX_WORDS] = {"sbatch", "--parsable", "--no-requeue"};
    size_t count = 3;
    char *rest = NULL;
    /* The extra options come first, since the last of two for one thing wins. */
    for (char *word = strtok_r(options.text, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) {
        words[count++] = word;
    }
    for (size_t i = 0; i < SL_COUNT_OF(pairs); i++) {
        if (pairs[i][1] && pairs[i][1][0]) {
            words[count++] = pairs[i][0];
            words[count++] = pairs[i][1];
        }
    }
    words[count] = folder;
    SL_TRY(lock_script(self, &descriptor, error));
    SL_TRY(sl_disk_write(descriptor, SCRIPT, strlen(SCRIPT), "the job's script", error));
    SL_TRY(run(self, words, descriptor, error));
out:
    sl_disk_close(descriptor);
    return status;
}

sl_status sl_slurm_ask(sl_slurm_job *self, sl_error *error)
{
    const char *words[] = {"squeue",   "--noheader",      "--me", "--all", "--states=all", "--name",
                           self->name, "--format=@%T %r", NULL};
    sl_status status = run(self, words, -1, error);
    /* Warnings may come before it. */
    const char *answer = strrchr(self->said, '@');
    size_t length = answer ? strcspn(++answer, "\n") : 0;

    if (status == SL_OK) {
        memmove(self->said, answer ? answer : "", length);
        self->said[length] = '\0';
    }
    return status;
}

sl_status sl_slurm_cancel(sl_slurm_job *self, sl_error *error)
{
    return run(self, (const char *[]){"scancel", "--me", "--name", self->name, NULL}, -1, error);
}

/* [[DAYS-]HOURS:]MINUTES:SECONDS, or a word such as "infinite". */
static double parse_duration(const char *text)
{
    char *end = NULL;
    double days = 0;
    double seconds = strtod(text, &end);

    if (*end == '-') {
        days = seconds;
        seconds = strtod(end + 1, &end);
    }
    if (*end != ':') {
        return INFINITY;
    }
    while (*end == ':') {
        seconds = 60 * seconds + strtod(end + 1, &end);
    }
    return 24 * 3600 * days + seconds;
}

/* sinfo gives a line for each kind of node in each partition, and a star to the default partition.
 */
sl_slurm_request sl_slurm_partition_limits(sl_slurm_job *self)
{
    const char *partition = self->job->settings->slurm.partition;
    bool is_named = partition && partition[0];
    const char *words[] = {"sinfo",
                           "--noheader",
                           "--exact",
                           "--format=@%c %m %l %P",
                           is_named ? "--partition" : NULL,
                           partition,
                           NULL};
    sl_slurm_request most = {0};
    sl_error ignored;
    char *rest = NULL;
    bool is_whole =
        run(self, words, -1, &ignored) == SL_OK && strlen(self->said) < sizeof self->said - 1;

    for (char *line = strtok_r(self->said, "\n", &rest); is_whole && line;
         line = strtok_r(NULL, "\n", &rest)) {
        if (line[0] == '@' && (is_named || strchr(line, '*'))) {
            char *next = NULL;
            int cpus = (int)strtol(line + 1, &next, 10);
            most.cpus = SL_MAX(most.cpus, cpus);
            most.bytes = fmax(most.bytes, strtod(next, &next) * (1 << 20));
            most.seconds = fmax(most.seconds, parse_duration(next));
        }
    }
    /* A node whose memory is not configured claims 1 MB. */
    return (sl_slurm_request){most.cpus > 0 ? most.cpus : INT_MAX,
                              most.bytes > 1 << 20 ? most.bytes : INFINITY,
                              most.seconds > 0 ? most.seconds : INFINITY};
}
