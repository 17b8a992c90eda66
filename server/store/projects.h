/* Named sets of files and jobs. A project's members are its owner and the users and groups that the
 * owner chose. They may read all that it holds, and add their own files and jobs. A record is the
 * Project of schema/openapi.json, and belongs to the caller. */
#ifndef SL_STORE_PROJECTS_H
#define SL_STORE_PROJECTS_H

#include "server/store/audit.h"

/* `record` is NULL unless the user is a member. */
sl_status sl_projects_find(sl_store *store, int64_t user, const char *id, json_t **record,
                           sl_error *error);
sl_status sl_projects_list(sl_store *store, int64_t user, sl_page page, json_t **list,
                           sl_error *error);
/* Everyone's, for the command line. */
sl_status sl_projects_list_all(sl_store *store, sl_page page, json_t **list, sl_error *error);

/* Fails unless `id` is NULL or a project of which the user is a member. */
sl_status sl_projects_check_member(sl_db *db, int64_t user, const char *id, sl_error *error);

/* `fields` has `name`, and may have `users` and `groups`, arrays of names. For a change, each may
 * be absent. */
sl_status sl_projects_add(sl_store *store, const sl_actor *actor, int64_t owner,
                          const json_t *fields, sl_id *id, sl_error *error);
sl_status sl_projects_change(sl_store *store, const sl_actor *actor, const char *id,
                             const json_t *fields, sl_error *error);
/* Its files and jobs stay with their owners. */
sl_status sl_projects_delete(sl_store *store, const sl_actor *actor, const char *id,
                             sl_error *error);

/* In the transaction that removes the user: each of their projects goes to its member with the
 * oldest account, or is deleted. So nobody new comes to read the other members' data. */
sl_status sl_projects_hand_over(sl_store *store, int64_t user, sl_error *error);

#endif
