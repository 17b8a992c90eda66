/* Files that arrive in parts, over any number of connections and restarts. How far one has come is
 * the size of its file on disk. Its whole size counts against the quota from the start. */
#ifndef SL_STORE_UPLOADS_H
#define SL_STORE_UPLOADS_H

#include "server/store/audit.h"

typedef struct {
    const char *name;
    int64_t size;
    const char *metadata; /* tus's Upload-Metadata, as it came */
    const char
        *sha256; /* as the client announces it, or NULL; it only serves to find the upload again */
} sl_new_upload;

sl_status sl_uploads_add(sl_store *store, int64_t owner, sl_new_upload upload, sl_id *id,
                         sl_error *error);

/* A page of Upload: the user's unfinished ones or, with SL_EVERY_USER, everyone's. */
enum { SL_EVERY_USER = -1 };
sl_status sl_uploads_list(sl_store *store, int64_t user, sl_page page, json_t **list,
                          sl_error *error);

/* `record` is {id, owner, name, size, expires, finished, metadata}, or NULL unless it is the
 * user's. The user's files read as finished uploads, for a client that missed the last reply. */
sl_status sl_uploads_find(sl_store *store, int64_t user, const char *id, json_t **record,
                          sl_error *error);

/* SL_NOT_FOUND if there is no such unfinished upload. */
sl_status sl_uploads_delete(sl_store *store, const char *id, sl_error *error);

/* One request's hold on an upload. */
typedef struct {
    sl_store *store;      /* NULL until it is opened */
    const json_t *record; /* borrowed */
    int descriptor;
    int64_t offset, checked_offset;
    int64_t expires; /* seconds since 1970; 0 once it is finished */
} sl_upload;

/* Close it even if this fails. */
sl_status sl_upload_open(sl_upload *upload, sl_store *store, const json_t *record, sl_error *error);

/* SL_CONFLICT if another request has added to the upload since this one last did. So a connection
 * that was dropped holds nobody up, and does no harm if it wakes. */
sl_status sl_upload_append(sl_upload *upload, const char *bytes, size_t size, sl_error *error);

/* Flushes what has arrived and puts the expiry off or, if that is all, makes it a file. */
sl_status sl_upload_settle(sl_upload *upload, sl_error *error);

void sl_upload_close(sl_upload *upload);

#endif
