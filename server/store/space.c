#include "server/store/space.h"

#include <sys/statvfs.h>

#include "engine/base/array.h"

static double gigabytes(int64_t bytes)
{
    return (double)bytes / 1e9;
}

sl_disk_space sl_space_of_disk(const sl_store *store)
{
    struct statvfs about;

    /* A file system that does not say is taken to have room, and fails the write if it has none. */
    if (statvfs(store->folder.text, &about) != 0 || about.f_blocks == 0) {
        return (sl_disk_space){(int64_t)1 << 52, (int64_t)1 << 52};
    }
    return (sl_disk_space){(int64_t)(about.f_bavail * about.f_frsize),
                           (int64_t)(about.f_blocks * about.f_frsize)};
}

sl_status sl_space_usage(const sl_store *store, sl_db *db, int64_t owner, sl_usage *usage,
                         sl_error *error)
{
    json_t *row = NULL;
    sl_status status =
        sl_db_row(db,
                  SL_SQL("SELECT " SL_SQL_STORAGE_USED " AS used, coalesce(quota, ?2) AS quota "
                         "FROM users WHERE id = ?1",
                         SL_INTEGER(owner), SL_INTEGER(store->limits.quota)),
                  &row, error);

    *usage = (sl_usage){sl_row_integer(row, "used"), sl_row_integer(row, "quota")};
    json_decref(row);
    return status;
}

sl_status sl_space_check_quota(const sl_store *store, sl_db *db, int64_t owner, int64_t bytes,
                               sl_error *error)
{
    sl_status status = SL_OK;
    sl_usage usage;

    SL_TRY(sl_space_usage(store, db, owner, &usage, error));
    if (usage.quota > 0 && bytes > usage.quota - usage.used) {
        bool has_uploads =
            sl_db_holds(db, SL_SQL("SELECT 1 FROM uploads WHERE owner = ?1", SL_INTEGER(owner)));
        SL_FAIL(SL_NO_SPACE,
                "this would pass your quota of %.3g GB, of which %.3g GB is used\n%s%s",
                gigabytes(usage.quota), gigabytes(usage.used),
                "Delete files or jobs, or ask the administrator for more.",
                has_uploads
                    ? " Your unfinished uploads count in full; the viewer's Files page lists them."
                    : "");
    }
out:
    return status;
}

sl_status sl_space_check_disk(const sl_store *store, int64_t bytes, sl_error *error)
{
    int64_t free = sl_space_of_disk(store).free;
    int64_t floor = SL_MAX(store->limits.min_free, SL_RESERVE_BYTES);

    if (bytes <= free - floor) {
        return SL_OK;
    }
    return sl_fail(error, SL_NO_SPACE,
                   "the server's disk is too full: %.3g GB is free, and %.3g GB must stay so\n"
                   "Delete files or jobs, or ask the administrator for space.",
                   gigabytes(free), gigabytes(floor));
}

sl_status sl_space_check_upload_size(const sl_store *store, const char *name, int64_t size,
                                     sl_error *error)
{
    if (store->limits.max_upload == 0 || size <= store->limits.max_upload) {
        return SL_OK;
    }
    return sl_fail(error, SL_TOO_LARGE, "%s is over the limit of %.3g GB for an upload\n%s", name,
                   gigabytes(store->limits.max_upload),
                   "Ask the administrator to raise max_upload_gb, or to open its folder.");
}
