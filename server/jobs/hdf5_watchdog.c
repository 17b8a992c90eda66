#include "server/jobs/hdf5_watchdog.h"

#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#include "engine/formats/hdf5_file.h"

static void *watch(void *context)
{
    const sl_hdf5_watchdog *watchdog = context;
    sl_error cause = {0};

    while (sl_hdf5_check_progress(&cause) == SL_OK) {
        sleep(1);
    }
    watchdog->report(watchdog->context, &cause);
    _exit(EXIT_FAILURE); /* exit would enter the library, to close it */
}

void sl_hdf5_watchdog_start(sl_hdf5_watchdog watchdog)
{
    static sl_hdf5_watchdog kept;
    pthread_t thread;

    kept = watchdog;
    if (pthread_create(&thread, NULL, watch, &kept) == 0) {
        pthread_detach(thread);
    }
}
