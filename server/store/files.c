#include "server/store/files.h"

#include <sys/stat.h>

#include "engine/formats/detect.h"
#include "server/store/sharing.h"
#include "server/store/space.h"

#define VISIBLE_FILES                                                                              \
    "SELECT id, name, size, sha256, format, path, created_at, " SL_SQL_OWNERSHIP(                  \
        "files") " FROM files WHERE " SL_SQL_READABLE("files") " "

static sl_status insert(sl_store *store, const sl_new_file *file, sl_format format,
                        const char *stamp, sl_error *error)
{
    return sl_db_run(store->writer,
                     SL_SQL("INSERT INTO files (owner, id, name, size, sha256, format, path, "
                            "stamp, upload_metadata)"
                            " VALUES (" SL_SQL_NEW_OWNER ", ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9)",
                            SL_INTEGER(file->owner), SL_TEXT(file->id.text), SL_TEXT(file->name),
                            SL_INTEGER(file->size), SL_TEXT(file->sha256),
                            SL_TEXT(sl_format_name(format)), SL_TEXT(stamp ? file->path : NULL),
                            SL_TEXT(stamp), SL_TEXT(file->upload_metadata)),
                     error);
}

/* The content replaces any stored copy of itself. So an upload takes the same steps whether or not
 * someone else has the file, and mends a copy that was damaged. */
static sl_status move_in(sl_store *store, const sl_new_file *file, sl_format format,
                         sl_error *error)
{
    sl_status status = SL_OK;
    sl_db *db = store->writer;
    sl_path content = sl_store_path(store, "files", file->sha256);
    int64_t had_room = 0;

    /* Until its row is committed, the content is trash, which a crash would leave noted. */
    SL_TRY(sl_store_begin(store, error));
    SL_TRY(sl_db_run(
        db, SL_SQL("INSERT OR IGNORE INTO trash VALUES ('files/' || ?1)", SL_TEXT(file->sha256)),
        error));
    SL_TRY(sl_db_script(db, "COMMIT; BEGIN IMMEDIATE", error));

    SL_TRY(sl_db_integer(
        db, SL_SQL("DELETE FROM uploads WHERE id = ?1 RETURNING 1", SL_TEXT(file->id.text)),
        &had_room, error));
    SL_TRY(had_room ? SL_OK : sl_space_check_quota(store, db, file->owner, file->size, error));
    SL_TRY(sl_disk_publish(file->path, content.text, error));
    SL_TRY(insert(store, file, format, NULL, error));
    SL_TRY(sl_db_run(
        db, SL_SQL("DELETE FROM trash WHERE path = 'files/' || ?1", SL_TEXT(file->sha256)), error));
out:
    return sl_db_end(db, status, error);
}

sl_status sl_files_keep(sl_store *store, const sl_new_file *file, sl_error *error)
{
    sl_status status = SL_OK;
    sl_format format = SL_FORMAT_BINARY;

    SL_TRY(sl_format_detect(&(sl_file){.name = file->name, .path = file->path}, &format, error));
    /* The long wait for the disk comes before the transaction. */
    SL_TRY(sl_disk_sync(file->path, error));
    status = move_in(store, file, format, error);
    sl_store_empty_trash(store);
out:
    return status;
}

sl_status sl_files_add_in_place(sl_store *store, const sl_new_file *file, sl_format format,
                                const char *stamp, sl_error *error)
{
    sl_status status = SL_OK;

    SL_TRY(sl_store_begin(store, error));
    SL_TRY(insert(store, file, format, stamp, error));
out:
    return sl_db_end(store->writer, status, error);
}

sl_status sl_files_find_twin(sl_store *store, sl_new_file *file, const char *place, bool *found,
                             sl_error *error)
{
    json_t *row = NULL;
    sl_status status = sl_db_row(
        store->reader,
        SL_SQL(
            "SELECT id FROM files WHERE sha256 = ?1 AND +owner = ?2 AND name = ?3 AND path IS ?4",
            SL_TEXT(file->sha256), SL_INTEGER(file->owner), SL_TEXT(file->name), SL_TEXT(place)),
        &row, error);

    *found = row != NULL;
    if (row) {
        snprintf(file->id.text, sizeof file->id.text, "%s", sl_row_text(row, "id"));
    }
    json_decref(row);
    return status;
}

sl_status sl_files_measure(sl_store *store, sl_new_file *file, sl_error *error)
{
    struct stat about;

    if (stat(file->path, &about) != 0) {
        return sl_fail_errno(error, "read", file->name);
    }
    file->size = about.st_size;
    return sl_checksum_file(&(sl_file){.name = file->name, .path = file->path}, sl_store_poll,
                            store, file->sha256, error);
}

sl_status sl_files_find(sl_store *store, int64_t user, const char *id, json_t **record,
                        sl_error *error)
{
    return sl_db_row(store->reader,
                     SL_SQL(VISIBLE_FILES "AND id = ?2", SL_INTEGER(user), SL_TEXT(id)), record,
                     error);
}

sl_status sl_files_list(sl_store *store, int64_t user, sl_file_filter filter, sl_page page,
                        json_t **list, sl_error *error)
{
    return sl_db_page(
        store->reader,
        SL_SQL(VISIBLE_FILES
               "AND (?2 IS NULL OR instr(lower(name), lower(?2)) OR id = ?2) "
               "AND (?3 IS NULL OR instr(',' || ?3 || ',', ',' || format || ',')) "
               "AND (?4 IS NULL OR sha256 = lower(?4)) "
               "AND (?5 IS NULL OR files.project = ?5) "
               "AND (NOT ?6 OR files.owner = ?1 AND expires_at IS NOT NULL) ORDER BY number DESC",
               SL_INTEGER(user), SL_TEXT(filter.search), SL_TEXT(filter.formats),
               SL_TEXT(filter.sha256), SL_TEXT(filter.project), SL_INTEGER(filter.expiring)),
        page, list, error);
}

static sl_status check_unused(sl_store *store, int64_t user, const char *id, bool force,
                              sl_error *error)
{
    sl_status status = SL_OK;
    json_t *job = NULL;

    SL_TRY(sl_db_row(store->writer,
                     SL_SQL("SELECT i.name AS file, j.name, j.owner = ?1 AS 'owned:bool', "
                            "state IN ('queued', 'running') AS 'active:bool' "
                            "FROM inputs i JOIN jobs j ON j.id = i.job WHERE i.file = ?2 "
                            "ORDER BY 4 DESC, 3 DESC LIMIT 1",
                            SL_INTEGER(user), SL_TEXT(id)),
                     &job, error));
    bool owned = sl_row_flag(job, "owned");
    if (sl_row_flag(job, "active") && !owned) {
        SL_FAIL(SL_CONFLICT, "another user's job needs %s\nWait until it ends.",
                sl_row_text(job, "file"));
    }
    if (sl_row_flag(job, "active")) {
        SL_FAIL(SL_CONFLICT, "the job \"%s\" needs %s\nWait until it ends, or cancel it.",
                sl_row_text(job, "name"), sl_row_text(job, "file"));
    }
    if (owned && !force) {
        sl_error_set(error, SL_CONFLICT, "the job \"%s\" would need %s to run again\n%s",
                     sl_row_text(job, "name"), sl_row_text(job, "file"),
                     "Delete the job first, or force the deletion: the job keeps its results.");
        sl_error_set_field(error, "force");
        status = SL_CONFLICT;
    }
out:
    json_decref(job);
    return status;
}

sl_status sl_files_delete(sl_store *store, const sl_actor *actor, const char *id, bool force,
                          sl_error *error)
{
    sl_status status = SL_OK;

    SL_TRY(sl_store_begin(store, error));
    SL_TRY(check_unused(store, actor->id, id, force, error));
    SL_TRY(sl_db_run(store->writer, SL_SQL("DELETE FROM files WHERE id = ?1", SL_TEXT(id)), error));
    SL_TRY(sl_audit(store, actor, "file.delete", id, error));
out:
    status = sl_db_end(store->writer, status, error);
    sl_store_empty_trash(store);
    return status;
}
