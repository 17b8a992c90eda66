/* How much room there is: on the disk, and in each user's quota. */
#ifndef SL_STORE_SPACE_H
#define SL_STORE_SPACE_H

#include "server/store/store.h"

/* Every file counts in full against its owner, whether or not its content is stored for another
 * too, so that usage tells nothing of others' files. For a query on `users`. */
#define SL_SQL_STORAGE_USED                                                                        \
    "((SELECT coalesce(sum(size), 0) FROM files WHERE owner = users.id AND path IS NULL) + "       \
    "(SELECT coalesce(sum(size), 0) FROM uploads WHERE owner = users.id) + "                       \
    "(SELECT coalesce(sum(size), 0) FROM jobs WHERE owner = users.id))"

/* A file that grows looks for room again after this many bytes. */
enum { SL_SPACE_CHECK_STEP = 4 << 20 };

/* And it is flushed after this many, so that the last flush does not outlast a proxy's patience. */
enum { SL_FLUSH_STEP = 256 << 20 };

/* A file of this size is given up when the disk is full, so that users can still sign in and delete
 * things, and jobs can be marked as failed. Uploads and jobs always leave as much free. */
enum { SL_RESERVE_BYTES = 8 << 20 };

typedef struct {
    int64_t free, size;
} sl_disk_space;

typedef struct {
    int64_t used;
    int64_t quota; /* 0 for none */
} sl_usage;

sl_disk_space sl_space_of_disk(const sl_store *store);

/* `db` is the store's reader or, in a transaction, its writer. */
sl_status sl_space_usage(const sl_store *store, sl_db *db, int64_t owner, sl_usage *usage,
                         sl_error *error);

/* Each fails unless there is room for `bytes` more. */
sl_status sl_space_check_quota(const sl_store *store, sl_db *db, int64_t owner, int64_t bytes,
                               sl_error *error);
sl_status sl_space_check_disk(const sl_store *store, int64_t bytes, sl_error *error);

sl_status sl_space_check_upload_size(const sl_store *store, const char *name, int64_t size,
                                     sl_error *error);

#endif
