/* Registering files in place in the background, since reading them may take hours. The work goes on
 * after a restart. A record is the Registration of schema/openapi.json. */
#ifndef SL_STORE_REGISTRATIONS_H
#define SL_STORE_REGISTRATIONS_H

#include "server/store/audit.h"

/* `request` has `path`, of a file or a folder, and may have `recursive` and `project`. */
sl_status sl_registrations_add(sl_store *store, int64_t owner, const json_t *request, sl_id *id,
                               sl_error *error);
/* `record` is NULL unless it is the user's. */
sl_status sl_registrations_find(sl_store *store, int64_t user, const char *id, json_t **record,
                                sl_error *error);
/* Files that it has registered stay. */
sl_status sl_registrations_delete(sl_store *store, const char *id, sl_error *error);

/* Registers one file at once, and puts it in the project unless that is NULL. */
sl_status sl_registrations_register(sl_store *store, const sl_actor *actor, const char *path,
                                    const char *project, sl_id *id, sl_error *error);
/* Registers the next file that waits, taking registrations in turn. `found` says whether there was
 * one. */
sl_status sl_registrations_step(sl_store *store, bool *found, sl_error *error);
/* Forgets those that were begun over a week ago and have finished. */
sl_status sl_registrations_tidy(sl_store *store, sl_error *error);

#endif
