/* Watching a job on a server. */
#ifndef SL_CLIENT_FOLLOW_H
#define SL_CLIENT_FOLLOW_H

#include "server/client/remote.h"

/* Shows the job's progress until it ends, passes its log to the host, and fails as the job did.
 * `job` is its route, /jobs/ID. */
sl_status sl_remote_follow(sl_remote *remote, const char *job, sl_error *error);

#endif
