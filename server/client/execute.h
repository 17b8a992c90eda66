/* sl_execute, with the work done by a server. */
#ifndef SL_CLIENT_EXECUTE_H
#define SL_CLIENT_EXECUTE_H

#include "server/client/remote.h"

/* Leaves in the host's folder what sl_execute would. `spec` may also have a "name" for the job, and
 * `schema` is its analysis's. If the host cancels, so does the server. */
sl_status sl_remote_execute(sl_remote_options options, const json_t *schema, const json_t *spec,
                            const sl_host *host, sl_error *error);

#endif
