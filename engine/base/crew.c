#include "engine/base/crew.h"

#include "engine/base/array.h"

static _Thread_local sl_crew *open_crew;

static void *help(void *argument)
{
    sl_crew *self = argument;

    pthread_mutex_lock(&self->lock);
    while (!self->closing) {
        if (self->vacancies == 0) {
            pthread_cond_wait(&self->called, &self->lock);
            continue;
        }
        self->vacancies--;
        self->working++;
        pthread_mutex_unlock(&self->lock);
        self->work(self->context);
        pthread_mutex_lock(&self->lock);
        if (--self->working == 0) {
            pthread_cond_signal(&self->finished);
        }
    }
    pthread_mutex_unlock(&self->lock);
    return NULL;
}

void sl_crew_open(sl_crew *crew)
{
    *crew = (sl_crew){.outer = open_crew,
                      .lock = PTHREAD_MUTEX_INITIALIZER,
                      .called = PTHREAD_COND_INITIALIZER,
                      .finished = PTHREAD_COND_INITIALIZER};
    open_crew = crew;
}

void sl_crew_close(sl_crew *crew)
{
    pthread_mutex_lock(&crew->lock);
    crew->closing = true;
    pthread_cond_broadcast(&crew->called);
    pthread_mutex_unlock(&crew->lock);
    while (crew->size > 0) {
        pthread_join(crew->helpers[--crew->size], NULL);
    }
    pthread_cond_destroy(&crew->finished);
    pthread_cond_destroy(&crew->called);
    pthread_mutex_destroy(&crew->lock);
    open_crew = crew->outer;
}

static void lead(sl_crew *self, size_t helpers, void (*work)(void *), void *context)
{
    /* A thread that cannot be started only makes the loop slower. */
    while (self->size < helpers &&
           pthread_create(&self->helpers[self->size], NULL, help, self) == 0) {
        self->size++;
    }
    pthread_mutex_lock(&self->lock);
    self->work = work;
    self->context = context;
    self->vacancies = helpers;
    pthread_mutex_unlock(&self->lock);
    pthread_cond_broadcast(&self->called);

    self->busy = true;
    work(context);
    self->busy = false;

    pthread_mutex_lock(&self->lock);
    self->vacancies = 0;
    while (self->working > 0) {
        pthread_cond_wait(&self->finished, &self->lock);
    }
    pthread_mutex_unlock(&self->lock);
}

void sl_crew_run(int threads, void (*work)(void *context), void *context)
{
    size_t helpers = (size_t)SL_MIN(SL_MAX(threads, 1), SL_MAX_THREADS) - 1;

    if (helpers == 0) {
        work(context);
    } else if (open_crew && !open_crew->busy) {
        lead(open_crew, helpers, work, context);
    } else {
        sl_crew own;
        sl_crew_open(&own);
        lead(&own, helpers, work, context);
        sl_crew_close(&own);
    }
}
