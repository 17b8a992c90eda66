#include "server/client/follow.h"

#include <inttypes.h>
#include <string.h>

#include "server/store/db.h"

enum { MAX_LINE = 1 << 20 };

typedef struct watcher {
    sl_remote *remote;
    void (*take_line)(struct watcher *self, const char *line);
    sl_buffer line;
    bool heard;
    json_t *job; /* as of the last event */
} watcher;

static sl_status split_lines(void *context, const char *bytes, size_t size, sl_error *error)
{
    watcher *self = context;

    self->heard = true;
    for (size_t i = 0; i < size; i++) {
        if (bytes[i] == '\n') {
            self->take_line(self, sl_buffer_text(&self->line));
            sl_buffer_clear(&self->line);
        } else if (self->line.length < MAX_LINE) {
            sl_buffer_add(&self->line, &bytes[i], 1);
        }
    }
    return sl_buffer_check(&self->line, error);
}

static sl_status read_lines(watcher *self, const char *job, const char *part, sl_error *error)
{
    sl_path path = sl_path_of("%s/%s", job, part);
    sl_exchange request = {"GET", path.text, .sink = split_lines, .context = self};

    self->heard = false;
    sl_buffer_clear(&self->line);
    return sl_remote_send(self->remote, &request, error);
}

static bool is_in_state(const json_t *job, const char *state)
{
    const char *own = sl_row_text(job, "state");
    return own && strcmp(own, state) == 0;
}

static void show_event(watcher *self, const char *line)
{
    static const char field[] = "data: ";
    bool is_data = strncmp(line, field, strlen(field)) == 0;
    json_t *job = is_data ? json_loads(line + strlen(field), 0, NULL) : NULL;

    if (job) {
        json_decref(self->job);
        self->job = job;
    }
    const char *stage = sl_row_text(self->job, "stage");
    if (is_in_state(self->job, "queued")) {
        sl_remote_stage(self->remote, 0, "Number %" PRId64 " in the queue",
                        sl_row_integer(self->job, "queue_position"));
    } else {
        sl_remote_stage(self->remote, 0, "%s", stage ? stage : "Running");
    }
    sl_remote_show(self->remote, json_number_value(json_object_get(self->job, "progress")));
}

static void pass_to_log(watcher *self, const char *line)
{
    sl_remote_log(self->remote, "%s", line);
}

static sl_status wait_for_end(watcher *self, const char *job, sl_error *error)
{
    sl_status status = SL_OK;
    sl_outage outage = {0};

    do {
        status = read_lines(self, job, "events", error);
        if (is_in_state(self->job, "succeeded") || is_in_state(self->job, "failed") ||
            is_in_state(self->job, "cancelled")) {
            return SL_OK;
        }
        if (status == SL_OK) {
            status = sl_fail(error, SL_BUSY, "the server stopped reporting on the job\n%s",
                             "Check that it is running.");
        }
        outage = self->heard ? (sl_outage){0} : outage;
    } while (sl_remote_retries(self->remote, &outage, &status, error));
    return status;
}

static sl_status outcome_of(const json_t *job, sl_error *error)
{
    const char *message = sl_row_text(json_object_get(job, "error"), "message");
    const char *cure = sl_row_text(json_object_get(job, "error"), "cure");

    if (is_in_state(job, "cancelled") && !message) {
        return sl_fail(error, SL_BAD_INPUT,
                       "the job was cancelled on the server\nSubmit it again.");
    }
    if (!is_in_state(job, "succeeded")) {
        return sl_fail(error, SL_BAD_INPUT, "%.760s\n%.380s", message ? message : "the job failed",
                       cure ? cure : "");
    }
    return SL_OK;
}

sl_status sl_remote_follow(sl_remote *remote, const char *job, sl_error *error)
{
    sl_status status = SL_OK;
    watcher self = {remote, .take_line = show_event};

    sl_remote_stage(remote, 0, "Queued");
    SL_TRY(wait_for_end(&self, job, error));
    self.take_line = pass_to_log;
    if (remote->host->log && read_lines(&self, job, "log", error) != SL_OK) {
        sl_remote_log(remote, "The job's log is missing, since %s", error->message);
    }
    SL_TRY(outcome_of(self.job, error));
out:
    sl_buffer_free(&self.line);
    json_decref(self.job);
    return status;
}
