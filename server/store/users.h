/* Accounts. A record is the User of schema/openapi.json, and belongs to the caller. */
#ifndef SL_STORE_USERS_H
#define SL_STORE_USERS_H

#include "server/store/audit.h"

/* Once true, it stays so: the last account cannot be removed. */
sl_status sl_users_exist(sl_store *store, bool *exist, sl_error *error);

/* Fills in the id, name and rank. SL_NOT_FOUND if there is no such account. */
sl_status sl_users_identify(sl_store *store, const char *name, sl_actor *user, sl_error *error);

/* The same for a user who is signing in. It leaves the id 0 if the account is disabled. */
sl_status sl_users_identify_enabled(sl_store *store, const char *name, sl_actor *user,
                                    sl_error *error);

sl_status sl_users_find(sl_store *store, const char *name, json_t **record, sl_error *error);
sl_status sl_users_list(sl_store *store, sl_page page, json_t **list, sl_error *error);

sl_status sl_users_check_name(const char *name, sl_error *error);

/* The first administrator gets what was made before there were accounts. With a NULL `password`,
 * the user can come in only by a token or through single sign-on. */
sl_status sl_users_add(sl_store *store, const sl_actor *actor, const char *name,
                       const char *password, bool admin, sl_error *error);

/* `change` may have `password`, `admin`, `quota` and `disabled`. A new password ends the account's
 * sessions, but for the one that the actor came with. */
sl_status sl_users_change(sl_store *store, const sl_actor *actor, const char *name,
                          const json_t *change, sl_error *error);

/* The account's files and jobs go to the first administrator, and each of its projects to another
 * member. */
sl_status sl_users_remove(sl_store *store, const sl_actor *actor, const char *name,
                          sl_error *error);

#endif
