/* The executor `process`: each job in a child, so that a crash or a runaway fails that job alone.
 */
#include "server/jobs/executor.h"

#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "server/jobs/child.h"
#include "server/jobs/errand.h"

static sl_status explain(const sl_errand *errand, const sl_host *host, int ending, sl_error *error)
{
    char printed[2000];
    const char *hdf5 = sl_assignment_hdf5_input(errand->job);

    sl_errand_log_printed(errand, host, printed, sizeof printed);
    if (WIFSIGNALED(ending) && WTERMSIG(ending) == SIGKILL) {
        return sl_fail(error, SL_NO_MEMORY,
                       "the job was killed, most likely because the machine ran out of memory\n"
                       "Run fewer jobs at once, or give it less data.");
    }
    const char *cause = WIFSIGNALED(ending) ? sigdescr_np(WTERMSIG(ending)) : "see its log";
    if (hdf5) {
        return sl_fail(
            error, SL_BAD_INPUT,
            "the job crashed (%s), most likely because an HDF5 input such as %s is damaged\n%s",
            cause, hdf5,
            "Copy or upload it again. If it opens elsewhere, report this with the log.");
    }
    return sl_fail(error, SL_INTERNAL, "the job crashed (%s)\n%s", cause,
                   "Check that its inputs are whole. If they are, report this with the log.");
}

static sl_status watch(sl_errand *errand, pid_t child, const sl_host *host, sl_error *error)
{
    int ending = 0;

    while (!sl_child_has_ended(child, &ending)) {
        bool too_large = host->memory_limit && sl_child_memory(child) > (double)host->memory_limit;
        sl_errand_follow(errand, host);
        if (too_large || host->cancelled(host->context)) {
            sl_child_kill(child);
            return too_large ? sl_fail(error, SL_TOO_LARGE,
                                       "the job passed the limit of %.3g GB of memory\n%s",
                                       (double)host->memory_limit / 1e9,
                                       "Give it less data, or ask the administrator for more.")
                             : sl_fail(error, SL_CANCELLED, "the job was cancelled");
        }
    }
    if (sl_errand_has_ended(errand)) {
        return sl_errand_collect(errand, host, error);
    }
    sl_errand_follow(errand, host);
    /* A service manager stops the server and its children together. */
    return host->cancelled(host->context) ? sl_fail(error, SL_CANCELLED, "the job was cancelled")
                                          : explain(errand, host, ending, error);
}

sl_status sl_execute_in_process(const sl_assignment *job, const sl_host *host, sl_error *error)
{
    sl_status status = SL_OK;
    sl_errand errand = {sl_path_of("%s.errand", host->folder), job, .threads = host->threads};
    sl_path printed = sl_errand_path(&errand, SL_ERRAND_PRINTED);
    pid_t child = 0;

    SL_TRY(sl_errand_write(&errand, getpid(), error));
    /* This very program, even if an upgrade has replaced its file. */
    SL_TRY(sl_child_start((const char *[]){"/proc/self/exe", "work", errand.folder.text, NULL}, -1,
                          printed.text, &child, error));
    SL_TRY(watch(&errand, child, host, error));
out:
    sl_disk_remove(errand.folder.text);
    return status;
}
