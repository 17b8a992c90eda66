/* Ending a process in which the HDF5 library loops on a damaged file. Never for the server. */
#ifndef SL_JOBS_HDF5_WATCHDOG_H
#define SL_JOBS_HDF5_WATCHDOG_H

#include "engine/base/error.h"

typedef struct {
    /* Reports the cause, from another thread. The process then exits with status 1. */
    void (*report)(void *context, const sl_error *cause);
    void *context;
} sl_hdf5_watchdog;

/* Watches for the rest of the process's life. The context must be valid while a job runs. */
void sl_hdf5_watchdog_start(sl_hdf5_watchdog watchdog);

#endif
