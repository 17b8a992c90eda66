/* Links that give one output, and its index, to a program that cannot sign in, such as IGV. */
#ifndef SL_STORE_LINKS_H
#define SL_STORE_LINKS_H

#include "server/store/audit.h"
#include "server/store/secrets.h"

/* `expires` is in seconds since 1970. */
sl_status sl_links_add(sl_store *store, const sl_actor *actor, const char *job, const char *output,
                       int64_t expires, sl_secret *secret, sl_error *error);

/* `record` is the JobStatus of the job whose output `file` the link gives. It is NULL if the link
 * is unknown, has expired or is for another file, or if its maker can no longer read the job. */
sl_status sl_links_find_job(sl_store *store, const char *secret, const char *file, json_t **record,
                            sl_error *error);

/* Ends the actor's links to the job, and everyone's if the actor owns it. */
sl_status sl_links_revoke(sl_store *store, const sl_actor *actor, const char *job, sl_error *error);

#endif
