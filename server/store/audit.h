/* Who acts, and the record of what they did. */
#ifndef SL_STORE_AUDIT_H
#define SL_STORE_AUDIT_H

#include "server/store/store.h"

enum { SL_LOCAL_USER = 0, SL_MAX_USER_NAME = 64 };

/* What a token may do. Every other way in has the full scope. */
typedef enum { SL_SCOPE_FULL, SL_SCOPE_READ, SL_SCOPE_METRICS } sl_scope;

/* All zero is the local user, at the command line. */
typedef struct {
    int64_t id;
    bool admin;
    char name[SL_MAX_USER_NAME + 1];
    char address[48];
    sl_id credential; /* the token or session that they came with */
    sl_scope scope;
    int64_t expires; /* their token does, in seconds since 1970; or 0 */
} sl_actor;

/* From a row with a user's id, name and admin. */
void sl_actor_fill(sl_actor *actor, const json_t *row);

/* The owner of a new row, for the user whose id is ?1: the local user's request may end after the
 * first administrator was made. */
#define SL_SQL_NEW_OWNER "iif(?1, ?1, (SELECT id FROM heir))"

/* Call it in the transaction of the deed. */
sl_status sl_audit(sl_store *store, const sl_actor *actor, const char *action, const char *subject,
                   sl_error *error);

sl_status sl_audit_list(sl_store *store, const char *search, sl_page page, json_t **list,
                        sl_error *error);

#endif
