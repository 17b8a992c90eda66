#include "engine/base/parallel.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

#include "engine/base/array.h"
#include "engine/base/crew.h"

typedef struct {
    sl_task *task;
    void *context;
    size_t count;
    atomic_size_t next_index;
    atomic_int next_thread;
    pthread_mutex_t lock; /* guards the three fields below */
    size_t failed_index;
    sl_status status;
    sl_error *error;
} loop;

static void work(void *argument)
{
    loop *self = argument;
    int thread = atomic_fetch_add(&self->next_thread, 1);
    sl_error error = {0};

    for (size_t index; (index = atomic_fetch_add(&self->next_index, 1)) < self->count;) {
        sl_status status = self->task(self->context, index, thread, &error);
        if (status != SL_OK) {
            atomic_store(&self->next_index, self->count);
            pthread_mutex_lock(&self->lock);
            if (index < self->failed_index) {
                self->failed_index = index;
                self->status = status;
                *self->error = error;
            }
            pthread_mutex_unlock(&self->lock);
        }
    }
}

sl_status sl_parallel_for(int threads, size_t count, sl_task *task, void *context, sl_error *error)
{
    loop self = {.task = task,
                 .context = context,
                 .count = count,
                 .lock = PTHREAD_MUTEX_INITIALIZER,
                 .failed_index = count,
                 .error = error};

    sl_crew_run((int)SL_MIN(count, (size_t)SL_MAX(threads, 1)), work, &self);
    pthread_mutex_destroy(&self.lock);
    return self.status;
}

typedef struct {
    sl_range_task *task;
    void *context;
    size_t count, each;
} ranges;

static sl_status work_on_range(void *context, size_t index, int thread, sl_error *error)
{
    const ranges *self = context;
    size_t from = index * self->each;

    (void)thread;
    return self->task(self->context, from, SL_MIN(from + self->each, self->count), error);
}

sl_status sl_parallel_ranges(int threads, size_t count, size_t each, sl_range_task *task,
                             void *context, sl_error *error)
{
    ranges self = {task, context, count, each};
    return sl_parallel_for(threads, (count + each - 1) / each, work_on_range, &self, error);
}

int sl_processor_count(void)
{
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
}
