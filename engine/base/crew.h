/* The threads behind parallel loops. Starting one takes about ten times as long as waking one, and
 * a fit runs thousands of short loops, so a job keeps its threads from one loop to the next. */
#ifndef SL_BASE_CREW_H
#define SL_BASE_CREW_H

#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>

#include "engine/base/parallel.h"

/* It must not move while it is open. */
typedef struct sl_crew {
    struct sl_crew *outer; /* that which was open before */
    bool busy;
    size_t size;
    pthread_t helpers[SL_MAX_THREADS];

    pthread_mutex_t lock; /* guards the fields below */
    pthread_cond_t called, finished;
    void (*work)(void *context);
    void *context;
    size_t vacancies, working;
    bool closing;
} sl_crew;

/* Until it is closed, the calling thread's loops share this crew. Without one, each has its own. */
void sl_crew_open(sl_crew *crew);
void sl_crew_close(sl_crew *crew);

/* Calls `work` on this thread, and on up to `threads` - 1 others while that call lasts. Returns
 * when all calls have. So `work` takes what is left to do until nothing is. */
void sl_crew_run(int threads, void (*work)(void *context), void *context);

#endif
