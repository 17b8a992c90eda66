/* A job's progress, as server-sent events. */
#include "server/api/routes.h"

#include <string.h>
#include <unistd.h>

#include "server/api/guard.h"

/* A comment now and then keeps proxies from closing the stream, and finds clients that have left.
 */
enum { POLL_MICROSECONDS = 200000, POLLS_BETWEEN_COMMENTS = 25 };

typedef struct {
    sl_api_call *call;
    json_t *last;
    bool ended;
    sl_buffer text;
    size_t sent;
} stream;

static void release_stream(void *work)
{
    stream *self = work;

    json_decref(self->last);
    sl_buffer_free(&self->text);
    free(self);
}

static int add_text(const char *bytes, size_t size, void *text)
{
    sl_buffer_add(text, bytes, size);
    return 0;
}

/* Adds an event if the job has changed. The guard is asked each time, so that the stream ends when
 * the job is no longer shared or the token is revoked. */
static void look(stream *self)
{
    sl_api_call *call = self->call;
    sl_error error;

    self->ended = call->store->stopping || sl_guard_identify(call, &error) != SL_OK ||
                  sl_guard_allow(call, SL_JOB_READER, &error) != SL_OK;
    if (self->ended) {
        return;
    }
    const char *state = sl_row_text(call->record, "state");
    self->ended = strcmp(state, "queued") != 0 && strcmp(state, "running") != 0;
    sl_workers_add_progress(call->api->workers, call->record);
    if (!json_equal(call->record, self->last)) {
        json_decref(self->last);
        self->last = json_incref(call->record);
        sl_buffer_add_text(&self->text, "data: ");
        json_dump_callback(self->last, add_text, &self->text,
                           JSON_COMPACT | JSON_REAL_PRECISION(6));
        sl_buffer_add_text(&self->text, "\n\n");
    }
}

static ssize_t next_bytes(void *context, char *bytes, size_t size)
{
    stream *self = context;

    if (self->sent == self->text.length) {
        sl_buffer_clear(&self->text);
        self->sent = 0;
    }
    for (int polls = 0; self->text.length == 0 && !self->ended && !self->text.failed; polls++) {
        usleep(self->last ? POLL_MICROSECONDS : 0);
        look(self);
        sl_buffer_add_text(&self->text, polls == POLLS_BETWEEN_COMMENTS ? ":\n\n" : "");
    }
    size = SL_MIN(size, self->text.length - self->sent);
    memcpy(bytes, sl_buffer_text(&self->text) + self->sent, size);
    self->sent += size;
    return self->text.failed ? -1 : (ssize_t)size;
}

sl_status sl_get_events(sl_api_call *call, sl_error *error)
{
    stream *self = sl_allocate(1, sizeof *self);

    if (!self) {
        return sl_fail_memory(error);
    }
    self->call = call;
    call->work = self;
    call->release = release_stream;
    sl_reply_header(call->request, "X-Accel-Buffering", "no"); /* for nginx */
    return sl_reply_stream(call->request, "text/event-stream", -1, next_bytes, self, NULL, error);
}
