/* `queue`, `job` and `upload`. A running server notices their changes within a second. */
#include "server/cli/manage.h"

#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include "server/store/jobs.h"
#include "server/store/queue_admin.h"
#include "server/store/uploads.h"

enum { DRAIN_POLL_MICROSECONDS = 500000, MAX_DAYS = 100000 };

static const char *const JOB_FIELDS[] = {
    "id",           "owner", "analysis", "state",      "created_at", "finished_at",
    "core_seconds", "size",  "keep",     "expires_at", NULL};

static sl_status show_queue(sl_console *self, sl_error *error)
{
    json_t *queue = NULL;
    sl_status status = sl_queue_describe(&self->store, &queue, error);

    sl_console_print(json_pack("{s:[o]}", "items", queue),
                     (const char *[]){"paused", "queued", "running", NULL});
    return status;
}

static sl_status pause_queue(sl_console *self, sl_error *error)
{
    return sl_queue_set_paused(&self->store, &SL_CONSOLE_USER, true, error);
}

static sl_status resume_queue(sl_console *self, sl_error *error)
{
    return sl_queue_set_paused(&self->store, &SL_CONSOLE_USER, false, error);
}

static sl_status drain_queue(sl_console *self, sl_error *error)
{
    sl_status status = SL_OK;
    json_t *queue = NULL;

    SL_TRY(pause_queue(self, error));
    /* Without a server, jobs that a crash left marked as running would never end. */
    for (int64_t shown = 0; sl_store_is_served(&self->store); usleep(DRAIN_POLL_MICROSECONDS)) {
        json_decref(queue);
        SL_TRY(sl_queue_describe(&self->store, &queue, error));
        int64_t running = sl_row_integer(queue, "running");
        if (!sl_row_flag(queue, "paused")) {
            SL_FAIL(SL_CONFLICT, "somebody has resumed the queue\nAsk the other administrators, "
                                 "and drain it again.");
        }
        if (running == 0) {
            break;
        }
        if (running != shown) {
            fprintf(stderr, "Waiting for running jobs: %lld\n", (long long)running);
            shown = running;
        }
    }
    puts("No job is running. The queue stays paused until: strandlab queue resume");
out:
    json_decref(queue);
    return status;
}

static sl_status list_jobs(sl_console *self, sl_error *error)
{
    sl_queue_filter filter = {.states = sl_row_text(self->flags, "state"),
                              .owner = sl_row_text(self->flags, "user")};
    json_t *list = NULL;
    sl_status status = sl_queue_list_jobs(&self->store, filter, SL_EVERYTHING, &list, error);

    sl_console_print(list, JOB_FIELDS);
    return status;
}

static sl_status cancel_job(sl_console *self, sl_error *error)
{
    json_t *job = NULL;
    sl_status status = sl_queue_find_job(&self->store, self->operands[0], &job, error);

    json_decref(job);
    return status == SL_OK
               ? sl_jobs_cancel(&self->store, &SL_CONSOLE_USER, self->operands[0], error)
               : status;
}

/* A job whose output another job still needs is passed over, with a line that says so. */
static sl_status delete_jobs(sl_console *self, json_t *jobs, sl_error *error)
{
    for (size_t i = json_array_size(jobs); i-- > 0;) {
        const char *id = sl_row_text(json_array_get(jobs, i), "id");
        sl_status status = sl_jobs_delete(&self->store, &SL_CONSOLE_USER, id, error);
        if (status == SL_CONFLICT) {
            fprintf(stderr, "Job %s stays: %s\n", id, error->message);
            json_array_remove(jobs, i);
        } else if (status != SL_OK) {
            return status;
        }
    }
    return SL_OK;
}

static sl_status prune_jobs(sl_console *self, sl_error *error)
{
    sl_status status = SL_OK;
    const json_t *days = json_object_get(self->flags, "days");
    bool confirmed = sl_row_flag(self->flags, "yes");
    json_t *list = NULL;

    if (!json_is_number(days) || json_number_value(days) < 0 ||
        json_number_value(days) > MAX_DAYS) {
        SL_FAIL(SL_USAGE, "no age is given\nGive --days a number from 0 to %d.", MAX_DAYS);
    }
    int64_t moment = time(NULL) - (int64_t)(json_number_value(days) * 24 * 3600);
    sl_queue_filter filter = {.owner = sl_row_text(self->flags, "user"),
                              .ended_before = moment > 0 ? moment : 1};
    SL_TRY(sl_queue_list_jobs(&self->store, filter, SL_EVERYTHING, &list, error));
    SL_TRY(confirmed ? delete_jobs(self, json_object_get(list, "items"), error) : SL_OK);
    sl_console_print(json_incref(list), JOB_FIELDS);
    fflush(stdout);
    fputs(confirmed ? "These jobs were deleted.\n"
                    : "Nothing was deleted. Add --yes to delete these jobs.\n",
          stderr);
out:
    json_decref(list);
    return status;
}

static sl_status list_uploads(sl_console *self, sl_error *error)
{
    json_t *list = NULL;
    sl_status status = sl_uploads_list(&self->store, SL_EVERY_USER, SL_EVERYTHING, &list, error);

    sl_console_print(list, (const char *[]){"id", "owner", "size", "offset", "expires_at", NULL});
    return status;
}

static sl_status remove_upload(sl_console *self, sl_error *error)
{
    return sl_uploads_delete(&self->store, self->operands[0], error);
}

const sl_action sl_job_actions[] = {
    {"queue", "status", 0, "status", show_queue, SL_STORE_VISIT,
     .help = "Says whether the queue is paused, and how many jobs wait and run."},
    {"queue", "pause", 0, "pause", pause_queue, SL_STORE_VISIT,
     .help = "Starts no more jobs, even after a restart. Running jobs go on, and users can still "
             "queue new ones."},
    {"queue", "drain", 0, "drain", drain_queue, SL_STORE_VISIT,
     .help = "Pauses the queue, and waits until no job is running."},
    {"queue", "resume", 0, "resume", resume_queue, SL_STORE_VISIT,
     .help = "Lets jobs start again."},
    {"job", "list", 0, "list [--user NAME] [--state STATE,STATE]", list_jobs, SL_STORE_VISIT,
     .help = "Lists everyone's jobs, with their cost in core-seconds and bytes.",
     .flags = {{"user", "string"}, {"state", "string"}}},
    {"job", "cancel", 1, "cancel ID", cancel_job, SL_STORE_VISIT, .help = "Cancels anyone's job."},
    {"job", "prune", 0, "prune --days N [--user NAME] [--yes]", prune_jobs, SL_STORE_VISIT,
     .help = "Lists the jobs that ended at least N days ago and that their owners do not keep. "
             "With --yes it deletes them, without warning their owners.",
     .flags = {{"days", "number"}, {"user", "string"}, {"yes", "boolean"}}},
    {"upload", "list", 0, "list", list_uploads, SL_STORE_VISIT,
     .help = "Lists everyone's unfinished uploads."},
    {"upload", "remove", 1, "remove ID", remove_upload, SL_STORE_VISIT,
     .help = "Deletes one, which frees its owner's quota."},
    {0},
};
