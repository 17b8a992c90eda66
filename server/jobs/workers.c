#include "server/jobs/workers.h"

#include <errno.h>
#include <string.h>

#include "engine/base/array.h"
#include "engine/base/clock.h"
#include "server/store/jobs.h"
#include "server/store/log.h"
#include "server/store/queue.h"

enum { RETRY_SECONDS = 1 };

typedef struct {
    sl_workers *all;
    pthread_t thread;
    sl_live_job live;
} worker;

struct sl_workers {
    sl_store *store;
    sl_job_settings settings;
    /* Held from a claim until the job's id shows in `live`, so that a cancellation finds the job.
     */
    pthread_mutex_t claiming;
    pthread_cond_t queued;
    worker *items;
    size_t count;
};

static void show(sl_live_job *live, const char *id)
{
    pthread_mutex_lock(&live->lock);
    snprintf(live->id.text, sizeof live->id.text, "%s", id);
    live->stage[0] = '\0';
    live->permille = 0;
    live->gauges.heartbeat = sl_clock_seconds();
    live->cancelled = false;
    pthread_mutex_unlock(&live->lock);
}

/* NULL when the server stops. */
static json_t *wait_for_job(worker *self)
{
    sl_workers *all = self->all;
    json_t *job = NULL;
    sl_error error;

    pthread_mutex_lock(&all->claiming);
    show(&self->live, "");
    while (!job && !self->live.stopping) {
        if (sl_queue_claim(all->store, &job, &error) != SL_OK) {
            struct timespec later = {.tv_sec = time(NULL) + RETRY_SECONDS + 1};
            sl_log("no job can be started: %s", error.message);
            pthread_cond_timedwait(&all->queued, &all->claiming, &later);
        } else if (!job) {
            pthread_cond_wait(&all->queued, &all->claiming);
        }
    }
    show(&self->live, job ? sl_row_text(job, "id") : "");
    pthread_mutex_unlock(&all->claiming);
    return job;
}

static void *work(void *context)
{
    worker *self = context;

    for (json_t *job; (job = wait_for_job(self));) {
        sl_attempt(self->all->store, &self->all->settings, job, &self->live);
        json_decref(job);
    }
    return NULL;
}

sl_status sl_workers_start(sl_store *store, size_t count, sl_job_settings settings,
                           sl_workers **workers, sl_error *error)
{
    sl_status status = SL_OK;
    int64_t interrupted = 0;

    SL_ALLOC(*workers, 1);
    sl_workers *self = *workers;
    *self = (sl_workers){store, settings, PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER,
                         .count = 0};
    SL_ALLOC(self->items, count);
    SL_TRY(sl_queue_recover(store, &interrupted, error));
    if (interrupted > 0) {
        sl_log("interrupted jobs that will run again: %lld", (long long)interrupted);
    }
    for (; self->count < count; self->count++) {
        worker *next = &self->items[self->count];
        next->all = self;
        pthread_mutex_init(&next->live.lock, NULL);
        errno = pthread_create(&next->thread, NULL, work, next);
        SL_TRY(errno == 0 ? SL_OK : sl_fail_errno(error, "start", "a worker"));
    }
out:
    return status;
}

void sl_workers_wake(sl_workers *workers)
{
    pthread_mutex_lock(&workers->claiming);
    pthread_cond_broadcast(&workers->queued);
    pthread_mutex_unlock(&workers->claiming);
}

sl_status sl_workers_cancel(sl_workers *workers, const sl_actor *administrator, const char *id,
                            sl_error *error)
{
    pthread_mutex_lock(&workers->claiming);
    sl_status status = sl_jobs_cancel(workers->store, administrator, id, error);
    for (size_t i = 0; status == SL_OK && i < workers->count; i++) {
        if (strcmp(workers->items[i].live.id.text, id) == 0) {
            workers->items[i].live.cancelled = true;
        }
    }
    pthread_mutex_unlock(&workers->claiming);
    return status;
}

void sl_workers_poll(sl_workers *workers)
{
    bool any_idle = false;

    pthread_mutex_lock(&workers->claiming);
    for (size_t i = 0; i < workers->count; i++) {
        sl_live_job *live = &workers->items[i].live;
        any_idle |= !live->id.text[0];
        if (live->id.text[0] && sl_queue_is_cancelled(workers->store, live->id.text)) {
            live->cancelled = true;
        }
    }
    if (any_idle && sl_queue_has_work(workers->store)) {
        pthread_cond_broadcast(&workers->queued);
    }
    pthread_mutex_unlock(&workers->claiming);
}

json_t *sl_workers_stuck_jobs(sl_workers *workers)
{
    json_t *ids = json_array();

    for (size_t i = 0; i < workers->count; i++) {
        sl_live_job *live = &workers->items[i].live;
        pthread_mutex_lock(&live->lock);
        if (live->id.text[0] &&
            sl_clock_seconds() - live->gauges.heartbeat > workers->settings.stuck_after) {
            json_array_append_new(ids, json_string(live->id.text));
        }
        pthread_mutex_unlock(&live->lock);
    }
    return ids;
}

void sl_workers_add_progress(sl_workers *workers, json_t *job)
{
    bool is_running = strcmp(sl_row_text(job, "state"), "running") == 0;

    for (size_t i = 0; is_running && i < workers->count; i++) {
        sl_live_job *live = &workers->items[i].live;
        pthread_mutex_lock(&live->lock);
        if (live->stage[0] && strcmp(live->id.text, sl_row_text(job, "id")) == 0) {
            json_object_set_new(job, "stage", json_string(live->stage));
            json_object_set_new(job, "progress", json_real(live->permille / 1000.0));
            json_t *cost = json_object_get(job, "core_seconds");
            if (cost) {
                json_object_set_new(job, "core_seconds",
                                    json_real(json_number_value(cost) + live->gauges.core_seconds));
            }
        }
        pthread_mutex_unlock(&live->lock);
    }
}

void sl_workers_stop(sl_workers *workers)
{
    if (!workers) {
        return;
    }
    for (size_t i = 0; i < workers->count; i++) {
        workers->items[i].live.stopping = true;
    }
    sl_workers_wake(workers);
}

void sl_workers_free(sl_workers *workers)
{
    if (!workers) {
        return;
    }
    sl_workers_stop(workers);
    for (size_t i = 0; i < workers->count; i++) {
        pthread_join(workers->items[i].thread, NULL);
    }
    free(workers->items);
    free(workers);
}
