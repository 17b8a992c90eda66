#include "server/cli/signals.h"

#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <unistd.h>

#include "engine/base/clock.h"
#include "server/store/log.h"

enum { LOG_SECONDS = 3 };

static struct {
    sigset_t taken;
    double grace;
    sem_t news;
    atomic_bool stop, reload;
} signals;

static void *take_signals(void *unused)
{
    int number = 0;

    (void)unused;
    while (!signals.stop && sigwait(&signals.taken, &number) == 0) {
        *(number == SIGHUP ? &signals.reload : &signals.stop) = true;
        sem_post(&signals.news);
    }
    double deadline = sl_clock_seconds() + signals.grace;
    do {
        number = sigtimedwait(&signals.taken, NULL, &(struct timespec){.tv_sec = 1});
    } while (number != SIGTERM && number != SIGINT && sl_clock_seconds() < deadline);
    /* What was acknowledged is on the disk, and interrupted jobs run again at the next start. */
    alarm(LOG_SECONDS); /* in case the log blocks too */
    sl_log("A job or request has not stopped in time. Exiting without it.");
    _exit(EXIT_FAILURE);
}

sl_status sl_signals_start(double grace, sl_error *error)
{
    pthread_t thread;

    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    signals.grace = grace;
    sem_init(&signals.news, 0, 0);
    sigemptyset(&signals.taken);
    sigaddset(&signals.taken, SIGHUP);
    sigaddset(&signals.taken, SIGINT);
    sigaddset(&signals.taken, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &signals.taken, NULL);
    errno = pthread_create(&thread, NULL, take_signals, NULL);
    if (errno != 0) {
        return sl_fail_errno(error, "start", "the thread for signals");
    }
    pthread_detach(thread);
    return SL_OK;
}

sl_signal sl_signals_wait(void)
{
    struct timespec until;

    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_sec++;
    sem_timedwait(&signals.news, &until);
    return signals.stop                              ? SL_SIGNAL_STOP
           : atomic_exchange(&signals.reload, false) ? SL_SIGNAL_RELOAD
                                                     : SL_SIGNAL_NONE;
}
