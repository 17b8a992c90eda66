/* A data folder: strandlab.db, and the files that its rows describe. A row is committed only after
 * its files are safely in place, and files are removed only after their rows. */
#ifndef SL_STORE_STORE_H
#define SL_STORE_STORE_H

#include <stdatomic.h>

#include "server/store/db.h"
#include "server/store/disk.h"

#define SL_DATABASE_NAME "strandlab.db"

/* Bytes, jobs and seconds; 0 is no limit. */
typedef struct {
    int64_t max_upload, quota, min_free;
    int64_t max_queued_jobs;
    int64_t session_seconds, upload_seconds;
    int64_t job_retention, file_retention, retention_warning;
    int64_t link_seconds; /* 0 allows no links */
} sl_store_limits;

typedef struct {
    sl_path folder;
    /* Two, so that reading never waits for a commit to reach the disk. */
    sl_db *reader, *writer;
    int server_lock; /* a descriptor, or -1 */
    sl_store_limits limits;
    json_t *open_folders;      /* real paths under which files may be registered in place */
    atomic_bool stopping;      /* the server is, so long reads give up */
    atomic_bool removal_fails; /* the log has said so */
} sl_store;

typedef enum {
    SL_STORE_SERVE,   /* create it if need be, and be its only server */
    SL_STORE_CREATE,  /* create it if need be, beside any server */
    SL_STORE_VISIT,   /* beside any server */
    SL_STORE_INSPECT, /* the same, but it changes nothing: no writer, and any format up to ours */
} sl_store_mode;

/* Close the store even if this fails. */
sl_status sl_store_open(sl_store *store, const char *folder, sl_store_mode mode, sl_error *error);
void sl_store_close(sl_store *store);

/* FOLDER/PART/NAME, where PART is files, uploads, jobs, logs, cache, indexes, cluster or tmp. */
sl_path sl_store_path(const sl_store *store, const char *part, const char *name);

/* Begins a transaction on the writer, even on a full disk if it can. End it with sl_db_end. */
sl_status sl_store_begin(sl_store *store, sl_error *error);

/* A transaction of one statement. */
sl_status sl_store_change(sl_store *store, const sl_sql *sql, sl_error *error);

/* Removes what deleted rows left, unless a backup is under way. Whatever fails waits for the next
 * time. It does nothing outside the server. */
void sl_store_empty_trash(sl_store *store);

/* Drops what has expired, and empties the trash. For the server, now and then. */
void sl_store_tidy(sl_store *store);

/* Until the descriptor is closed, the server removes no file. It is -1 for a folder that has never
 * been served, such as a backup. */
sl_status sl_store_hold_files(const sl_store *store, int *descriptor, sl_error *error);
/* Whether a server has ever used the folder, and whether one is using it now. */
bool sl_store_was_served(const sl_store *store);
bool sl_store_is_served(const sl_store *store);

/* SL_CANCELLED once the server is stopping. `store` is an sl_store, so this serves as a callback.
 */
sl_status sl_store_poll(void *store, sl_error *error);

/* Random, and safe in paths and URLs. */
typedef struct {
    char text[21];
} sl_id;

sl_id sl_id_new(void);

/* As sl_fail, and names the part of the request that is at fault. */
#define sl_fail_field(error, status, field, ...)                                                   \
    (sl_error_set((error), (status), __VA_ARGS__), sl_error_set_field((error), "%s", (field)),     \
     (status))

enum { SL_MAX_NAME = 255 };

/* For what users call their files, jobs and tokens. */
sl_status sl_check_name(const char *name, const char *field, sl_error *error);

#endif
