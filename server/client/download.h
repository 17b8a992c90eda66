/* Getting a job's result from a server. */
#ifndef SL_CLIENT_DOWNLOAD_H
#define SL_CLIENT_DOWNLOAD_H

#include "server/client/remote.h"

/* Fills the host's folder with result.json and the outputs that it lists, each held against its
 * size and checksum. `job` is the job's route, /jobs/ID. */
sl_status sl_remote_fetch_result(sl_remote *remote, const char *job, sl_error *error);

#endif
