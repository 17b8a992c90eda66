#include "server/http/turns.h"

#include <time.h>

#include "engine/base/clock.h"

/* Patience for each request in the queue. */
static const double QUICK_SECONDS = 0.001;

typedef struct sl_turn_waiter {
    pthread_cond_t called;
    bool has_turn;
    TAILQ_ENTRY(sl_turn_waiter) link;
} waiter;

void sl_turns_init(sl_turns *turns, size_t count)
{
    *turns = (sl_turns){.lock = PTHREAD_MUTEX_INITIALIZER, .free = count};
    TAILQ_INIT(&turns->queue);
}

static bool wait_in_queue(sl_turns *turns)
{
    waiter self = {.called = PTHREAD_COND_INITIALIZER};
    double end = sl_clock_seconds() + QUICK_SECONDS * (double)++turns->waiting;
    struct timespec until = {(time_t)end, (long)(1e9 * (end - (double)(time_t)end))};

    TAILQ_INSERT_TAIL(&turns->queue, &self, link);
    while (!self.has_turn &&
           pthread_cond_clockwait(&self.called, &turns->lock, CLOCK_MONOTONIC, &until) == 0) {
    }
    if (!self.has_turn) {
        TAILQ_REMOVE(&turns->queue, &self, link);
    }
    turns->waiting--;
    pthread_cond_destroy(&self.called);
    return self.has_turn;
}

bool sl_turns_take(sl_turns *turns)
{
    bool has_turn = true;

    pthread_mutex_lock(&turns->lock);
    if (turns->free > 0) {
        turns->free--;
    } else {
        has_turn = wait_in_queue(turns);
    }
    pthread_mutex_unlock(&turns->lock);
    return has_turn;
}

void sl_turns_give_back(sl_turns *turns)
{
    pthread_mutex_lock(&turns->lock);
    waiter *first = TAILQ_FIRST(&turns->queue);
    if (first) {
        TAILQ_REMOVE(&turns->queue, first, link);
        first->has_turn = true;
        pthread_cond_signal(&first->called);
    } else {
        turns->free++;
    }
    pthread_mutex_unlock(&turns->lock);
}
