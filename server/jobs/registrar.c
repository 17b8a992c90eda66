#include "server/jobs/registrar.h"

#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <time.h>

#include "engine/base/array.h"
#include "server/store/log.h"
#include "server/store/registrations.h"

enum { RETRY_SECONDS = 10 };

struct sl_registrar {
    sl_store *store;
    sem_t news;
    pthread_t thread;
    bool started;
};

static void *work(void *context)
{
    sl_registrar *self = context;

    while (!self->store->stopping) {
        bool found = false;
        sl_error error;
        sl_status status = sl_registrations_step(self->store, &found, &error);
        if (status != SL_OK && status != SL_CANCELLED) {
            sl_log("no file can be registered: %s", error.message);
            sem_timedwait(&self->news, &(struct timespec){.tv_sec = time(NULL) + RETRY_SECONDS});
        } else if (!found) {
            sem_wait(&self->news);
        }
    }
    return NULL;
}

sl_status sl_registrar_start(sl_store *store, sl_registrar **registrar, sl_error *error)
{
    sl_status status = SL_OK;

    SL_ALLOC(*registrar, 1);
    sl_registrar *self = *registrar;
    self->store = store;
    sem_init(&self->news, 0, 0);
    errno = pthread_create(&self->thread, NULL, work, self);
    self->started = errno == 0;
    SL_TRY(self->started ? SL_OK : sl_fail_errno(error, "start", "the registrar's thread"));
out:
    return status;
}

void sl_registrar_wake(sl_registrar *registrar)
{
    sem_post(&registrar->news);
}

void sl_registrar_free(sl_registrar *registrar)
{
    if (registrar && registrar->started) {
        sl_registrar_wake(registrar);
        pthread_join(registrar->thread, NULL);
    }
    free(registrar);
}
