#include "engine/base/pipeline.h"

#include <stdint.h>

#include "engine/base/array.h"
#include "engine/base/crew.h"

/* With spare slots, a thread need not wait for a slower batch before its own. */
enum { SLOTS_PER_THREAD = 2 };

typedef struct {
    const sl_pipeline *steps;
    size_t slots;
    pthread_mutex_t lock; /* guards the fields below */
    pthread_cond_t changed;
    int next_thread;
    size_t taken, merged, end;
    bool taking, merging;
    bool worked[SLOTS_PER_THREAD * SL_MAX_THREADS]; /* [slot] */
    sl_status status;
    sl_error *error;
} line;

size_t sl_pipeline_slots(int threads)
{
    return threads > 1 ? SLOTS_PER_THREAD * (size_t)SL_MIN(threads, SL_MAX_THREADS) : 1;
}

/* These three are entered and left with the lock held. */
static void end_at(line *self, size_t index, sl_status status, const sl_error *error)
{
    if (index < self->end) {
        self->end = index;
        self->status = status;
        if (status != SL_OK) {
            *self->error = *error;
        }
    }
}

static void merge_next(line *self, int thread, sl_error *error)
{
    sl_batch batch = {self->merged, self->merged % self->slots, thread};

    self->merging = true;
    pthread_mutex_unlock(&self->lock);
    sl_status status = self->steps->merge(self->steps->context, batch, error);
    pthread_mutex_lock(&self->lock);
    self->merging = self->worked[batch.slot] = false;
    self->merged++;
    if (status != SL_OK) {
        end_at(self, batch.index, status, error);
    }
}

static void work_on_next(line *self, int thread, sl_error *error)
{
    const sl_pipeline *steps = self->steps;
    sl_batch batch = {self->taken, self->taken % self->slots, thread};
    sl_status status = SL_OK;
    bool found = true;

    self->taken++;
    if (steps->take) {
        self->taking = true;
        pthread_mutex_unlock(&self->lock);
        status = steps->take(steps->context, batch, &found, error);
        pthread_mutex_lock(&self->lock);
        self->taking = false;
    }
    if (status == SL_OK && found) {
        pthread_mutex_unlock(&self->lock);
        pthread_cond_broadcast(&self->changed);
        status = steps->work(steps->context, batch, error);
        pthread_mutex_lock(&self->lock);
        self->worked[batch.slot] = status == SL_OK;
    }
    if (status != SL_OK || !found) {
        end_at(self, batch.index, status, error);
    }
}

static void attend(void *context)
{
    line *self = context;
    sl_error error = {0};

    pthread_mutex_lock(&self->lock);
    for (int thread = self->next_thread++; self->merged < self->end;) {
        if (!self->merging && self->worked[self->merged % self->slots]) {
            merge_next(self, thread, &error);
        } else if (!self->taking && self->taken < SL_MIN(self->end, self->merged + self->slots)) {
            work_on_next(self, thread, &error);
        } else {
            pthread_cond_wait(&self->changed, &self->lock);
            continue;
        }
        pthread_cond_broadcast(&self->changed);
    }
    pthread_mutex_unlock(&self->lock);
}

sl_status sl_pipeline_run(const sl_pipeline *steps, int threads, sl_error *error)
{
    line self = {.steps = steps,
                 .slots = sl_pipeline_slots(threads),
                 .lock = PTHREAD_MUTEX_INITIALIZER,
                 .changed = PTHREAD_COND_INITIALIZER,
                 .end = steps->take ? SIZE_MAX : steps->count,
                 .error = error};

    sl_crew_run((int)SL_MIN((size_t)SL_MAX(threads, 1), self.end), attend, &self);
    pthread_cond_destroy(&self.changed);
    pthread_mutex_destroy(&self.lock);
    return self.status;
}
