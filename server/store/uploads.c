#include "server/store/uploads.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "server/store/files.h"
#include "server/store/space.h"
#include "server/store/upload_checksum.h"

sl_status sl_uploads_add(sl_store *store, int64_t owner, sl_new_upload upload, sl_id *id,
                         sl_error *error)
{
    sl_status status = SL_OK;
    const char *name = sl_path_name(upload.name);

    *id = sl_id_new();
    SL_TRY(sl_store_begin(store, error));
    SL_TRY(sl_check_name(name, "filename", error));
    SL_TRY(sl_space_check_upload_size(store, name, upload.size, error));
    SL_TRY(sl_space_check_quota(store, store->writer, owner, upload.size, error));
    SL_TRY(sl_space_check_disk(store, upload.size, error));
    SL_TRY(
        sl_db_run(store->writer,
                  SL_SQL("INSERT INTO uploads (owner, id, name, size, expires, metadata, sha256) "
                         "VALUES (" SL_SQL_NEW_OWNER ", ?2, ?3, ?4, unixepoch() + ?5, ?6, ?7)",
                         SL_INTEGER(owner), SL_TEXT(id->text), SL_TEXT(name),
                         SL_INTEGER(upload.size), SL_INTEGER(store->limits.upload_seconds),
                         SL_TEXT(upload.metadata), SL_TEXT(upload.sha256)),
                  error));
out:
    return sl_db_end(store->writer, status, error);
}

sl_status sl_uploads_list(sl_store *store, int64_t user, sl_page page, json_t **list,
                          sl_error *error)
{
    sl_status status = sl_db_page(
        store->reader,
        SL_SQL("SELECT id, name, size, sha256, (SELECT name FROM users WHERE users.id = owner) AS "
               "owner, " SL_SQL_TIME(
                   "expires") " AS expires_at FROM uploads WHERE ?1 IN (uploads.owner, ?2) "
                              "AND expires > unixepoch() ORDER BY rowid DESC",
               SL_INTEGER(user), SL_INTEGER(SL_EVERY_USER)),
        page, list, error);
    const json_t *uploads = status == SL_OK ? json_object_get(*list, "items") : NULL;

    for (size_t i = 0; i < json_array_size(uploads); i++) {
        json_t *upload = json_array_get(uploads, i);
        sl_path path = sl_store_path(store, "uploads", sl_row_text(upload, "id"));
        struct stat about;
        json_object_set_new(upload, "offset",
                            json_integer(stat(path.text, &about) == 0 ? about.st_size : 0));
    }
    return status;
}

sl_status sl_uploads_find(sl_store *store, int64_t user, const char *id, json_t **record,
                          sl_error *error)
{
    return sl_db_row(store->reader,
                     SL_SQL("SELECT id, owner, name, size, expires, 0 AS 'finished:bool', metadata "
                            "FROM uploads WHERE id = ?2 AND owner = ?1 AND expires > unixepoch() "
                            "UNION ALL SELECT id, owner, name, size, 0, 1, upload_metadata "
                            "FROM files WHERE id = ?2 AND owner = ?1",
                            SL_INTEGER(user), SL_TEXT(id)),
                     record, error);
}

sl_status sl_uploads_delete(sl_store *store, const char *id, sl_error *error)
{
    sl_status status = SL_OK;
    int64_t found = 0;

    SL_TRY(sl_store_begin(store, error));
    SL_TRY(sl_db_integer(store->writer,
                         SL_SQL("DELETE FROM uploads WHERE id = ?1 RETURNING 1", SL_TEXT(id)),
                         &found, error));
    if (!found) {
        SL_FAIL(SL_NOT_FOUND, "there is no unfinished upload %.80s\nTake the id from the list.",
                id);
    }
out:
    status = sl_db_end(store->writer, status, error);
    sl_store_empty_trash(store);
    return status;
}

/* SL_NOT_FOUND if it was given up or has expired since the request began. */
static sl_status is_finished(const sl_upload *upload, bool *finished, sl_error *error)
{
    sl_status status = SL_OK;
    json_t *now = NULL;

    SL_TRY(sl_uploads_find(upload->store, sl_row_integer(upload->record, "owner"),
                           sl_row_text(upload->record, "id"), &now, error));
    if (!now) {
        SL_FAIL(SL_NOT_FOUND, "the upload has expired or was given up\nBegin it again.");
    }
    *finished = sl_row_flag(now, "finished");
out:
    json_decref(now);
    return status;
}

sl_status sl_upload_open(sl_upload *upload, sl_store *store, const json_t *record, sl_error *error)
{
    sl_status status = SL_OK;
    sl_path path = sl_store_path(store, "uploads", sl_row_text(record, "id"));
    bool finished = false;

    *upload =
        (sl_upload){store, record, .descriptor = -1, .offset = sl_row_integer(record, "size")};
    /* In a transaction, or the file might be made anew just after the trash was emptied of it. */
    SL_TRY(sl_store_begin(store, error));
    SL_TRY(is_finished(upload, &finished, error));
    if (!finished) {
        upload->descriptor = open(path.text, O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
        if (upload->descriptor < 0) {
            SL_TRY(sl_fail_write(error, sl_row_text(record, "name")));
        }
        upload->offset = lseek(upload->descriptor, 0, SEEK_END);
        upload->checked_offset = upload->offset - SL_SPACE_CHECK_STEP;
        upload->expires = sl_row_integer(record, "expires");
    }
out:
    return sl_db_end(store->writer, status, error);
}

static sl_status put_expiry_off(sl_upload *upload, sl_error *error)
{
    upload->expires = time(NULL) + upload->store->limits.upload_seconds;
    return sl_store_change(upload->store,
                           SL_SQL("UPDATE uploads SET expires = ?2 WHERE id = ?1",
                                  SL_TEXT(sl_row_text(upload->record, "id")),
                                  SL_INTEGER(upload->expires)),
                           error);
}

static sl_status checkpoint(const sl_upload *upload, sl_error *error)
{
    char sha256[SL_SHA256_TEXT];

    return sl_upload_checksum_advance(upload->store, sl_row_text(upload->record, "id"),
                                      upload->descriptor, sha256, error);
}

sl_status sl_upload_append(sl_upload *upload, const char *bytes, size_t size, sl_error *error)
{
    sl_status status = SL_OK;
    const char *name = sl_row_text(upload->record, "name");
    int64_t whole = sl_row_integer(upload->record, "size");

    flock(upload->descriptor, LOCK_EX);
    if ((int64_t)size > whole - upload->offset) {
        SL_FAIL(SL_TOO_LARGE, "%s is longer than the %lld bytes announced\nBegin it again.", name,
                (long long)whole);
    }
    if (lseek(upload->descriptor, 0, SEEK_END) != upload->offset) {
        SL_FAIL(SL_CONFLICT, "another request is sending %s\nAsk for its offset again.", name);
    }
    if (upload->offset - upload->checked_offset >= SL_SPACE_CHECK_STEP) {
        SL_TRY(sl_space_check_disk(upload->store, (int64_t)size, error));
        upload->checked_offset = upload->offset;
    }
    if (upload->expires - time(NULL) < upload->store->limits.upload_seconds / 2) {
        SL_TRY(put_expiry_off(upload, error));
    }
    SL_TRY(sl_disk_write(upload->descriptor, bytes, size, name, error));
    upload->offset += (int64_t)size;
    if (upload->offset / SL_FLUSH_STEP > (upload->offset - (int64_t)size) / SL_FLUSH_STEP) {
        SL_TRY(checkpoint(upload, error));
    }
out:
    flock(upload->descriptor, LOCK_UN);
    return status;
}

/* The store takes a second link to the file, so that the upload is whole until the commit. */
static sl_status make_file(const sl_upload *upload, sl_error *error)
{
    sl_status status = SL_OK;
    const char *id = sl_row_text(upload->record, "id");
    sl_path part = sl_store_path(upload->store, "uploads", id);
    sl_path twin = sl_store_path(upload->store, "tmp", id);
    sl_new_file file = {.owner = sl_row_integer(upload->record, "owner"),
                        .name = sl_row_text(upload->record, "name"),
                        .path = twin.text,
                        .size = upload->offset,
                        .upload_metadata = sl_row_text(upload->record, "metadata")};
    bool finished = false;

    snprintf(file.id.text, sizeof file.id.text, "%s", id);
    flock(upload->descriptor, LOCK_EX);
    SL_TRY(is_finished(upload, &finished, error));
    if (!finished) {
        SL_TRY(
            sl_upload_checksum_advance(upload->store, id, upload->descriptor, file.sha256, error));
        SL_TRY(link(part.text, twin.text) == 0 ? SL_OK : sl_disk_copy(part.text, twin.text, error));
        SL_TRY(sl_files_keep(upload->store, &file, error));
    }
out:
    unlink(twin.text);
    flock(upload->descriptor, LOCK_UN);
    return status;
}

sl_status sl_upload_settle(sl_upload *upload, sl_error *error)
{
    sl_status status = SL_OK;
    sl_path folder = sl_store_path(upload->store, "uploads", "");

    if (upload->descriptor < 0) {
        return SL_OK;
    }
    if (upload->offset == sl_row_integer(upload->record, "size")) {
        upload->expires = 0;
        return make_file(upload, error);
    }
    flock(upload->descriptor, LOCK_EX);
    status = checkpoint(upload, error);
    flock(upload->descriptor, LOCK_UN);
    SL_TRY(status);
    SL_TRY(sl_disk_sync(folder.text, error));
    SL_TRY(put_expiry_off(upload, error));
out:
    return status;
}

void sl_upload_close(sl_upload *upload)
{
    if (upload->store) {
        sl_disk_close(upload->descriptor);
    }
    upload->store = NULL;
}
