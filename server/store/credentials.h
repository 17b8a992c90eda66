/* How a request shows whose it is: by a bearer token, or by a session that a password opened. */
#ifndef SL_STORE_CREDENTIALS_H
#define SL_STORE_CREDENTIALS_H

#include "server/store/audit.h"
#include "server/store/secrets.h"

typedef enum { SL_TOKEN, SL_SESSION } sl_credential_kind;

/* Fills in `actor` if the secret is valid and its account enabled, and leaves its id 0 if not. */
sl_status sl_credentials_identify(sl_store *store, sl_credential_kind kind, const char *secret,
                                  sl_actor *actor, sl_error *error);

/* Fills in `actor`, which comes with its address, if the password is right, and leaves its id 0 if
 * not. After repeated failures for the name or from the address it is SL_BUSY for `wait` seconds.
 */
sl_status sl_credentials_check_password(sl_store *store, const char *name, const char *password,
                                        sl_actor *actor, int64_t *wait, sl_error *error);

/* Sets the credential of `user`, who has just given their password. */
sl_status sl_credentials_add_session(sl_store *store, sl_actor *user, sl_secret *secret,
                                     sl_error *error);

/* `request` is {name, scope, days}, of which the last two may be absent. The token expires no later
 * than the one that the actor came with. */
sl_status sl_credentials_add_token(sl_store *store, const sl_actor *actor, const sl_actor *owner,
                                   const json_t *request, sl_id *id, sl_secret *secret,
                                   sl_error *error);
/* SL_NOT_FOUND if the owner has none of that kind and id. */
sl_status sl_credentials_revoke(sl_store *store, const sl_actor *actor, int64_t owner,
                                sl_credential_kind kind, const char *id, sl_error *error);

/* Records are the Token of schema/openapi.json; NULL unless it is the owner's. */
sl_status sl_credentials_find_token(sl_store *store, int64_t owner, const char *id, json_t **record,
                                    sl_error *error);
sl_status sl_credentials_list_tokens(sl_store *store, int64_t owner, sl_page page, json_t **list,
                                     sl_error *error);

#endif
