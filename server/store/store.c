#include "server/store/store.h"

#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "engine/base/array.h"
#include "engine/base/utf8.h"
#include "server/store/log.h"
#include "server/store/migrate.h"
#include "server/store/space.h"

enum { NEARLY_FULL_BYTES = 1 << 20 };

static const char *const parts[] = {"files", "uploads", "jobs",    "logs",
                                    "cache", "tmp",     "cluster", "indexes"};

static sl_path top_path(const sl_store *store, const char *name)
{
    return sl_path_of("%s/%s", store->folder.text, name);
}

sl_path sl_store_path(const sl_store *store, const char *part, const char *name)
{
    return sl_path_of("%s/%s/%s", store->folder.text, part, name);
}

/* SL_CONFLICT if LOCK_NB is given and another holds the lock. */
static sl_status take_lock(const sl_store *store, const char *name, int kind, int *descriptor,
                           sl_error *error)
{
    sl_status status = SL_OK;
    sl_path path = top_path(store, name);

    *descriptor = open(path.text, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (*descriptor < 0 || flock(*descriptor, kind) != 0) {
        status = errno != EWOULDBLOCK
                     ? sl_fail_errno(error, "lock", path.text)
                     : sl_fail(error, SL_CONFLICT, "another strandlab is serving %s\n%s",
                               store->folder.text, "Stop it first, or give --data another folder.");
        sl_disk_close(*descriptor);
        *descriptor = -1;
    }
    return status;
}

/* The lock file is the server's to make: one that root made would shut the server out. */
sl_status sl_store_hold_files(const sl_store *store, int *descriptor, sl_error *error)
{
    sl_path path = top_path(store, "backup.lock");

    *descriptor = open(path.text, O_RDONLY | O_CLOEXEC);
    if (*descriptor < 0 ? errno != ENOENT : flock(*descriptor, LOCK_SH) != 0) {
        return sl_fail_errno(error, "lock", path.text);
    }
    return SL_OK;
}

bool sl_store_was_served(const sl_store *store)
{
    sl_path path = top_path(store, "tmp");

    return access(path.text, F_OK) == 0;
}

bool sl_store_is_served(const sl_store *store)
{
    int lock = -1;
    sl_error ignored;
    sl_status status = take_lock(store, "server.lock", LOCK_SH | LOCK_NB, &lock, &ignored);

    sl_disk_close(lock);
    return status == SL_CONFLICT;
}

sl_status sl_store_poll(void *store, sl_error *error)
{
    return ((sl_store *)store)->stopping
               ? sl_fail(error, SL_CANCELLED, "the server is stopping\nTry again when it is back.")
               : SL_OK;
}

static void release_reserve_if_full(const sl_store *store)
{
    if (sl_space_of_disk(store).free < NEARLY_FULL_BYTES) {
        sl_path reserve = top_path(store, "reserve");
        unlink(reserve.text);
    }
}

static void restore_reserve(const sl_store *store)
{
    sl_path reserve = top_path(store, "reserve");

    if (access(reserve.text, F_OK) != 0 && sl_space_of_disk(store).free > 2 * SL_RESERVE_BYTES) {
        int descriptor = open(reserve.text, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
        posix_fallocate(descriptor, 0, SL_RESERVE_BYTES);
        sl_disk_close(descriptor);
    }
}

static sl_status check_is_ours(const sl_store *store, sl_store_mode mode, sl_error *error)
{
    sl_path database = top_path(store, SL_DATABASE_NAME);

    if (access(database.text, F_OK) == 0) {
        return sl_migrate_refuse_newer(database.text, sl_embedded_migrations, error);
    }
    if (errno != ENOENT) {
        return sl_fail_errno(error, "use", store->folder.text);
    }
    if (mode == SL_STORE_VISIT || mode == SL_STORE_INSPECT) {
        return sl_fail(error, SL_NOT_FOUND, "%s is not a strandlab data folder\n%s",
                       store->folder.text, "Give --data the folder that the server uses.");
    }
    for (size_t i = 0; i < SL_COUNT_OF(parts); i++) {
        sl_path part = top_path(store, parts[i]);
        if (access(part.text, F_OK) == 0) {
            return sl_fail(error, SL_CONFLICT, "%s holds %s, but no " SL_DATABASE_NAME "\n%s",
                           store->folder.text, parts[i],
                           "Give --data a new folder, or restore this one's database.");
        }
    }
    return SL_OK;
}

/* Only while no other server runs: it would not know the new tables. */
static sl_status migrate(sl_store *store, const char *path, sl_error *error)
{
    sl_status status = SL_OK;
    int lock = -1;
    bool due = false;

    SL_TRY(sl_migrate_is_due(store->writer, sl_embedded_migrations, &due, error));
    if (due && store->server_lock < 0) {
        SL_TRY(take_lock(store, "server.lock", LOCK_EX | LOCK_NB, &lock, error));
    }
    SL_TRY(due ? sl_migrate(store->writer, path, sl_embedded_migrations, error) : SL_OK);
out:
    sl_disk_close(lock);
    return status;
}

/* An earlier version let a backup make this file, which then was root's if root took the backup. */
static sl_status make_backup_lock(const sl_store *store, sl_error *error)
{
    sl_path path = top_path(store, "backup.lock");

    if (access(path.text, R_OK | W_OK) != 0) {
        unlink(path.text);
    }
    int descriptor = open(path.text, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    sl_disk_close(descriptor);
    return descriptor < 0 ? sl_fail_write(error, path.text) : SL_OK;
}

static sl_status prepare_to_serve(sl_store *store, sl_error *error)
{
    sl_status status = SL_OK;
    sl_path scratch = top_path(store, "tmp");

    sl_path cache = top_path(store, "cache"); /* it is neither flushed nor versioned */

    sl_disk_remove(scratch.text);
    sl_disk_remove(cache.text);
    for (size_t i = 0; i < SL_COUNT_OF(parts); i++) {
        sl_path part = top_path(store, parts[i]);
        SL_TRY(sl_disk_make_folder(part.text, 0700, error));
    }
    SL_TRY(make_backup_lock(store, error));
    SL_TRY(sl_disk_sync(store->folder.text, error));
out:
    return status;
}

sl_status sl_store_open(sl_store *store, const char *folder, sl_store_mode mode, sl_error *error)
{
    sl_status status = SL_OK;

    *store = (sl_store){.folder = sl_path_of("%s", folder), .server_lock = -1};
    if (sodium_init() < 0) {
        SL_FAIL(SL_INTERNAL, "libsodium cannot start");
    }
    SL_TRY(check_is_ours(store, mode, error));
    SL_TRY(sl_disk_make_folder(folder, 0700, error));
    if (!realpath(folder, store->folder.text)) {
        SL_TRY(sl_fail_errno(error, "use", folder));
    }
    if (mode == SL_STORE_SERVE) {
        SL_TRY(take_lock(store, "server.lock", LOCK_EX | LOCK_NB, &store->server_lock, error));
    }
    sl_path database = top_path(store, SL_DATABASE_NAME);
    if (mode == SL_STORE_INSPECT) {
        return sl_db_open_read_only(database.text, &store->reader, error);
    }
    release_reserve_if_full(store);
    SL_TRY(sl_db_open(database.text, &store->writer, error));
    SL_TRY(sl_db_script(store->writer, "PRAGMA journal_mode = WAL", error));
    SL_TRY(migrate(store, database.text, error));
    SL_TRY(sl_db_open(database.text, &store->reader, error));
    SL_TRY(mode == SL_STORE_SERVE ? prepare_to_serve(store, error) : SL_OK);
out:
    return status;
}

void sl_store_close(sl_store *store)
{
    sl_db_close(store->reader);
    sl_db_close(store->writer);
    json_decref(store->open_folders);
    if (store->folder.text[0]) {
        sl_disk_close(store->server_lock);
    }
    *store = (sl_store){0};
}

sl_status sl_store_begin(sl_store *store, sl_error *error)
{
    release_reserve_if_full(store);
    return sl_db_begin(store->writer, error);
}

sl_status sl_store_change(sl_store *store, const sl_sql *sql, sl_error *error)
{
    sl_status status = sl_store_begin(store, error);

    return sl_db_end(store->writer, status == SL_OK ? sl_db_run(store->writer, sql, error) : status,
                     error);
}

/* What cannot be removed stays noted, and `stuck` then names one such path. */
static sl_status remove_trash(sl_store *store, sl_path *stuck, sl_error *error)
{
    sl_status status = SL_OK;
    json_t *rows = NULL;
    int lock = -1;

    SL_TRY(sl_store_begin(store, error));
    SL_TRY(take_lock(store, "backup.lock", LOCK_EX | LOCK_NB, &lock, error));
    SL_TRY(sl_db_run(store->writer,
                     SL_SQL("DELETE FROM trash WHERE path LIKE 'files/%' AND EXISTS ("
                            "SELECT 1 FROM files f WHERE f.sha256 = substr(trash.path, 7) "
                            "AND f.path IS NULL)"),
                     error));
    SL_TRY(sl_db_rows(store->writer, SL_SQL("SELECT path FROM trash"), &rows, error));
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const char *name = sl_row_text(json_array_get(rows, i), "path");
        sl_path path = top_path(store, name);
        sl_disk_remove(path.text);
        if (access(path.text, F_OK) == 0 || errno != ENOENT) {
            *stuck = path;
        } else {
            SL_TRY(sl_db_run(store->writer,
                             SL_SQL("DELETE FROM trash WHERE path = ?1", SL_TEXT(name)), error));
        }
    }
out:
    sl_disk_close(lock);
    json_decref(rows);
    return sl_db_end(store->writer, status, error);
}

void sl_store_empty_trash(sl_store *store)
{
    sl_error error;
    sl_path stuck = {""};

    if (store->server_lock < 0 ||
        !sl_db_holds(store->reader, SL_SQL("SELECT 1 FROM trash LIMIT 1"))) {
        return;
    }
    sl_status status = remove_trash(store, &stuck, &error);
    bool fails = stuck.text[0] || (status != SL_OK && status != SL_CONFLICT); /* not a backup */
    if (!atomic_exchange(&store->removal_fails, fails) && fails) {
        sl_log("Warning: deleted data stays on the disk: %s%s. The server's user must own all of "
               "the data folder.",
               stuck.text[0] ? "cannot remove " : error.message, stuck.text);
    }
}

/* Those of jobs that ended while no worker followed them. A job that still runs on a node then
 * stops. */
static void remove_idle_errands(sl_store *store)
{
    sl_path folder = top_path(store, "cluster");
    json_t *names = NULL;
    sl_error error;

    sl_disk_list(folder.text, &names, &error);
    for (size_t i = 0; i < json_array_size(names); i++) {
        const char *id = json_string_value(json_array_get(names, i));
        sl_path path = sl_store_path(store, "cluster", id);
        int64_t idle = 0;
        sl_db_integer(
            store->reader,
            SL_SQL("SELECT count(*) = 0 FROM jobs WHERE id = ?1 AND state IN ('queued', 'running')",
                   SL_TEXT(id)),
            &idle, &error);
        /* The folder may be a file system of its own, with a lost+found. */
        if (idle && !id[strspn(id, "0123456789abcdef")]) {
            sl_disk_remove(path.text);
        }
    }
    json_decref(names);
}

void sl_store_tidy(sl_store *store)
{
    sl_error error;

    sl_db_script(store->writer,
                 "DELETE FROM uploads WHERE expires <= unixepoch();"
                 "DELETE FROM credentials WHERE expires_at <= " SL_SQL_NOW ";"
                 "DELETE FROM links WHERE expires_at <= " SL_SQL_NOW ";"
                 "DELETE FROM sign_in_attempts WHERE last_at < unixepoch('now', '-1 hour')",
                 &error);
    sl_store_empty_trash(store);
    remove_idle_errands(store);
    restore_reserve(store);
}

sl_id sl_id_new(void)
{
    sl_id id;
    unsigned char bytes[sizeof id.text / 2];

    randombytes_buf(bytes, sizeof bytes);
    sodium_bin2hex(id.text, sizeof id.text, bytes, sizeof bytes);
    return id;
}

sl_status sl_check_name(const char *name, const char *field, sl_error *error)
{
    char clean[SL_MAX_NAME + 1];

    sl_utf8_copy_line(clean, sizeof clean, name);
    if (name[strspn(name, " ")] && strcmp(clean, name) == 0) {
        return SL_OK;
    }
    sl_error_set(error, SL_USAGE, "\"%.80s\" cannot be a name\nGive one line of 1 to %d bytes.",
                 clean, SL_MAX_NAME);
    sl_error_set_field(error, "%s", field);
    return SL_USAGE;
}
