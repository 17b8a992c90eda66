/* Getting a file onto a server. */
#ifndef SL_CLIENT_UPLOAD_H
#define SL_CLIENT_UPLOAD_H

#include "server/client/remote.h"

/* Adds to `ids` the id of a file with this content and name, which it sends if the server has none.
 * It resumes an upload of the same file that an earlier run left unfinished.
 * The name counts because analyses call cells and samples after their files. `place` says which
 * file of how many this is. */
sl_status sl_remote_provide(sl_remote *remote, const sl_file *file, const char *place, json_t *ids,
                            sl_error *error);

#endif
