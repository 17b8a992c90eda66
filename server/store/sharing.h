/* What the owner of a file or a job can change about it. */
#ifndef SL_STORE_SHARING_H
#define SL_STORE_SHARING_H

#include "server/store/audit.h"

typedef enum { SL_A_FILE, SL_A_JOB } sl_possession;

/* `change` may have `name`, a text, and `shared`, true or false. */
sl_status sl_sharing_change(sl_store *store, const sl_actor *actor, sl_possession kind,
                            const char *id, const json_t *change, sl_error *error);

#endif
