/* Lets a few requests at a time be answered, in the order of their arrival. Hundreds of threads
 * that run at once pile up at every lock, and locks are not fair: a few would wait ten times as
 * long as the rest. A request waits only as long as quick ones ahead of it would take, and then
 * goes out of turn, so that slow requests hold up no other. */
#ifndef SL_HTTP_TURNS_H
#define SL_HTTP_TURNS_H

#include <pthread.h>
#include <stdbool.h>
#include <sys/queue.h>

typedef struct {
    pthread_mutex_t lock;
    TAILQ_HEAD(, sl_turn_waiter) queue;
    size_t waiting;
    size_t free;
} sl_turns;

/* For `count` requests at a time. */
void sl_turns_init(sl_turns *turns, size_t count);

/* Whether a turn came in time. If so, give it back. */
bool sl_turns_take(sl_turns *turns);
void sl_turns_give_back(sl_turns *turns);

#endif
