/* Deleting jobs and uploaded files by age. Each first gets the date of its deletion, which is never
 * nearer than the warning period, even when retention has just been turned on. */
#ifndef SL_STORE_RETENTION_H
#define SL_STORE_RETENTION_H

#include "server/store/store.h"

/* Sets and withdraws those dates, and deletes what has reached its own. For the server, now and
 * then. */
sl_status sl_retention_apply(sl_store *store, sl_error *error);

/* {jobs, files, first}: how many of the user's own have a date, and the earliest or null. */
sl_status sl_retention_summary(sl_store *store, int64_t user, json_t **summary, sl_error *error);

#endif
