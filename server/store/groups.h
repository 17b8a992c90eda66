/* Named sets of users, which administrators keep. A record is the Group of schema/openapi.json. */
#ifndef SL_STORE_GROUPS_H
#define SL_STORE_GROUPS_H

#include "server/store/audit.h"

sl_status sl_groups_find(sl_store *store, const char *name, json_t **record, sl_error *error);
sl_status sl_groups_list(sl_store *store, sl_page page, json_t **list, sl_error *error);

/* Makes the group if need be, and gives it exactly these members, an array of accounts' names. */
sl_status sl_groups_set(sl_store *store, const sl_actor *actor, const char *name,
                        const json_t *users, sl_error *error);
sl_status sl_groups_delete(sl_store *store, const sl_actor *actor, const char *name,
                           sl_error *error);

/* {users, groups}: the names that a project can be shared with. */
sl_status sl_groups_directory(sl_store *store, json_t **directory, sl_error *error);

/* One list of members of a group or a project, which is ?1 in the statements. */
typedef struct {
    const char *field, *noun; /* for messages */
    const char *clear;
    const char *insert; /* adds the member named ?2, and gives 1 if there is one of that name */
} sl_member_list;

/* In a transaction. With NULL for `names`, the list stays as it is. */
sl_status sl_member_list_replace(sl_store *store, const sl_member_list *list, const char *key,
                                 const json_t *names, sl_error *error);

#endif
