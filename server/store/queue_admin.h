/* The queue as administrators see it: everyone's jobs, without their names, inputs, parameters or
 * errors, which may tell of patients. Records are those of schema/openapi.json. */
#ifndef SL_STORE_QUEUE_ADMIN_H
#define SL_STORE_QUEUE_ADMIN_H

#include "server/store/audit.h"

/* A Queue. */
sl_status sl_queue_describe(sl_store *store, json_t **queue, sl_error *error);
/* Running jobs go on. A pause outlasts a restart. */
sl_status sl_queue_set_paused(sl_store *store, const sl_actor *actor, bool paused, sl_error *error);

/* NULL or 0 is no condition. */
typedef struct {
    const char *states; /* separated by commas */
    const char *owner;
    int64_t ended_before; /* seconds since 1970; it leaves out jobs that their owners keep */
} sl_queue_filter;

/* A page of QueueJob: running jobs, then queued ones in their order, then the rest, newest first.
 */
sl_status sl_queue_list_jobs(sl_store *store, sl_queue_filter filter, sl_page page, json_t **list,
                             sl_error *error);
/* SL_NOT_FOUND if there is none. */
sl_status sl_queue_find_job(sl_store *store, const char *id, json_t **record, sl_error *error);

#endif
