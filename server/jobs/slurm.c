#include "server/jobs/slurm.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "engine/base/clock.h"
#include "server/jobs/child.h"

/* The program and the folder come as arguments, so the script is the same for every job. */
static const char SCRIPT[] = "#!/bin/sh\nexec \"$1\" work \"$2\"\n";
/* Slurm's own time-outs are shorter. */
enum { COMMAND_SECONDS = 120, MOMENT_MICROSECONDS = 100000 };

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
        SL_FAIL(SL_BUSY, "%s", self->said);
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

sl_status sl_slurm_submit(sl_slurm_job *self, sl_slurm_request request, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_slurm_settings *settings = &self->job->settings->slurm;
    const char *folder = self->errand->folder.text;
    sl_path script = sl_errand_path(self->errand, "job.sh");
    char numbers[3][32];
    int descriptor = -1;

    snprintf(numbers[0], sizeof *numbers, "%d", request.cpus);
    snprintf(numbers[1], sizeof *numbers, "%.0fM", ceil(request.bytes / (1 << 20)));
    snprintf(numbers[2], sizeof *numbers, "%.0f", ceil(request.seconds / 60));
    /* Each try has a folder of its own, so Slurm is not to repeat one. */
    const char *words[32] = {
        "sbatch",   "--parsable", "--no-requeue", "--nodes=1", "--ntasks=1",      "--job-name",
        self->name, "--chdir",    folder,         "--output",  SL_ERRAND_PRINTED, "--cpus-per-task",
        numbers[0], "--mem",      numbers[1],     "--time",    numbers[2]};
    const char *const rest[][2] = {{"--partition", settings->partition},
                                   {"--account", settings->account},
                                   {script.text, settings->program}};
    size_t count = 0;
    while (words[count]) {
        count++;
    }
    for (size_t i = 0; i < sizeof rest / sizeof *rest; i++) {
        if (rest[i][1] && rest[i][1][0]) {
            words[count++] = rest[i][0];
            words[count++] = rest[i][1];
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
