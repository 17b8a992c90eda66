/* sl_execute, with the work done by a server. */
#ifndef SL_CLIENT_EXECUTE_H
#define SL_CLIENT_EXECUTE_H

#include "server/client/remote.h"

/* Sends the inputs and queues the job. `spec` may also have a "name" and a "project" for the job,
 * and `schema` is its analysis's. */
sl_status sl_remote_queue(sl_remote *remote, const json_t *schema, const json_t *spec, sl_path *id,
                          sl_error *error);

/* The same, and leaves in the host's folder what sl_execute would. If the host cancels, so does the
 * server. */
sl_status sl_remote_execute(sl_remote *remote, const json_t *schema, const json_t *spec,
                            sl_error *error);

/* Waits for an earlier job, and fills the host's folder. If the host cancels, the job goes on. */
sl_status sl_remote_fetch(sl_remote *remote, const char *id, sl_error *error);

#endif
