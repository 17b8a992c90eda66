/* A job that another process does, perhaps on another machine. They share only a folder:
 *
 *     errand.json    what to do; when it is gone, the worker stops
 *     progress       the fraction done, the stage, and the seconds that it has run
 *     log, printed   the job's log; whatever else the process printed
 *     out/           the outputs
 *     outcome.json   how it ended; it comes last
 */
#ifndef SL_JOBS_ERRAND_H
#define SL_JOBS_ERRAND_H

#include "server/jobs/executor.h"
#include "server/store/disk.h"

#define SL_ERRAND_PRINTED "printed"

/* The server's side. Zero it but for the first three fields. */
typedef struct {
    sl_path folder;
    const sl_assignment *job;
    int threads;
    long log_read;
    double fraction, seconds;
    char stage[128]; /* empty until the worker has begun */
} sl_errand;

sl_path sl_errand_path(const sl_errand *errand, const char *name);

/* Makes the folder, unless that has been done. `parent` is the process with which the worker is to
 * end, or 0. */
sl_status sl_errand_write(const sl_errand *errand, int parent, sl_error *error);

/* Passes on what the worker has reported since, updates the gauges, and returns whether there was
 * any. */
bool sl_errand_follow(sl_errand *errand, const sl_host *host);
bool sl_errand_has_ended(const sl_errand *errand);

/* Returns the worker's status. The outputs are linked into the host's folder, so that they outlast
 * a server that dies before it has kept them. */
sl_status sl_errand_collect(sl_errand *errand, const sl_host *host, sl_error *error);

/* Logs the end of what the process printed, and sets `text` to it. */
void sl_errand_log_printed(const sl_errand *errand, const sl_host *host, char *text, size_t size);

/* The worker's side: `strandlab work FOLDER`. A job that fails is no failure of this. */
sl_status sl_errand_work(const char *folder, sl_error *error);

#endif
