#include "server/store/db.h"

#include <errno.h>
#include <pthread.h>
#include <sqlite3.h>
#include <string.h>
#include <unistd.h>

#include "engine/base/array.h"
#include "engine/base/buffer.h"
#include "engine/base/names.h"
#include "server/store/disk.h"

enum { BUSY_MILLISECONDS = 20000 };

struct sl_db {
    sqlite3 *handle;
    pthread_mutex_t lock;
    sl_names texts; /* of the statements, which stay prepared */
    SL_ARRAY(sqlite3_stmt *) statements;
};

static sl_status fail(const sl_db *db, sl_error *error)
{
    int code = sqlite3_errcode(db->handle);
    const char *reason = sqlite3_errmsg(db->handle);

    if (code == SQLITE_FULL || sqlite3_extended_errcode(db->handle) == SQLITE_IOERR_SHMSIZE) {
        return sl_fail(error, SL_NO_SPACE, "the server's disk is full\n%s",
                       "Delete files or jobs, or ask the administrator for space.");
    }
    if (code == SQLITE_CONSTRAINT) {
        return sl_fail(error, SL_CONFLICT, "something that this needs has just been deleted\n%s",
                       "Check the request and send it again.");
    }
    if (code == SQLITE_BUSY) {
        return sl_fail(error, SL_BUSY, "another program holds the database\nTry again.");
    }
    if (code == SQLITE_CORRUPT || code == SQLITE_NOTADB) {
        return sl_fail(error, SL_IO, "the database is damaged: %s\nRestore a backup.", reason);
    }
    return sl_fail(error, SL_IO, "the database failed: %s", reason);
}

static sl_status open_as(const char *name, int flags, const char *path, sl_db **db, sl_error *error)
{
    sl_status status = SL_OK;

    SL_ALLOC(*db, 1);
    sl_db *self = *db;
    self->lock = (pthread_mutex_t)PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
    if (sqlite3_open_v2(name, &self->handle, flags | SQLITE_OPEN_NOMUTEX, NULL) != SQLITE_OK) {
        errno = sqlite3_system_errno(self->handle);
        SL_TRY(sl_fail_errno(error, "open", path));
    }
    sqlite3_busy_timeout(self->handle, BUSY_MILLISECONDS);
    SL_TRY(sl_db_script(self,
                        "PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;"
                        "PRAGMA temp_store = MEMORY; PRAGMA secure_delete = ON",
                        error));
out:
    return status;
}

sl_status sl_db_open(const char *path, sl_db **db, sl_error *error)
{
    return open_as(path, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, path, db, error);
}

/* Even a reader makes SQLite create a write-ahead log, unless the file is called immutable. That is
 * true of one without a log, which no program has open. */
sl_status sl_db_open_read_only(const char *path, sl_db **db, sl_error *error)
{
    sl_status status = SL_OK;
    sl_path log = sl_path_of("%s-wal", path);
    sl_path log_index = sl_path_of("%s-shm", path);
    sl_buffer address = {0};

    sl_buffer_add_text(&address, "file:");
    for (const char *at = path; *at; at++) {
        sl_buffer_printf(&address, strchr("%?#", *at) ? "%%%02X" : "%c", *at);
    }
    sl_buffer_add_text(&address, access(log.text, F_OK) != 0         ? "?immutable=1"
                                 : access(log_index.text, F_OK) == 0 ? "?readonly_shm=1"
                                                                     : "");
    SL_TRY(sl_buffer_check(&address, error));
    SL_TRY(open_as(address.data, SQLITE_OPEN_READONLY | SQLITE_OPEN_URI, path, db, error));
out:
    sl_buffer_free(&address);
    return status;
}

void sl_db_close(sl_db *db)
{
    if (!db) {
        return;
    }
    for (size_t i = 0; i < db->statements.count; i++) {
        sqlite3_finalize(db->statements.items[i]);
    }
    sqlite3_close(db->handle);
    sl_names_free(&db->texts);
    free(db->statements.items);
    free(db);
}

sl_status sl_db_script(sl_db *db, const char *statements, sl_error *error)
{
    pthread_mutex_lock(&db->lock);
    bool done = sqlite3_exec(db->handle, statements, NULL, NULL, NULL) == SQLITE_OK;
    sl_status status = done ? SL_OK : fail(db, error);
    pthread_mutex_unlock(&db->lock);
    return status;
}

sl_status sl_db_begin(sl_db *db, sl_error *error)
{
    pthread_mutex_lock(&db->lock);
    return sl_db_script(db, "BEGIN IMMEDIATE", error);
}

sl_status sl_db_end(sl_db *db, sl_status status, sl_error *error)
{
    if (status == SL_OK) {
        status = sl_db_script(db, "COMMIT", error);
    }
    if (!sqlite3_get_autocommit(db->handle)) {
        sqlite3_exec(db->handle, "ROLLBACK", NULL, NULL, NULL);
    }
    pthread_mutex_unlock(&db->lock);
    return status;
}

static sl_status prepare(sl_db *db, const sl_sql *sql, sqlite3_stmt **statement, sl_error *error)
{
    sl_status status = SL_OK;
    size_t index = 0;

    SL_RESERVE(db->statements, db->statements.count + 1);
    SL_TRY(sl_names_add(&db->texts, sql->text, &index, error));
    if (index == db->statements.count) {
        db->statements.items[db->statements.count++] = NULL;
    }
    sqlite3_stmt **kept = &db->statements.items[index];
    if (!*kept && sqlite3_prepare_v2(db->handle, sql->text, -1, kept, NULL) != SQLITE_OK) {
        SL_TRY(fail(db, error));
    }
    *statement = *kept;
    for (int i = 0; i < SL_MIN(sqlite3_bind_parameter_count(*kept), SL_SQL_MAX_VALUES); i++) {
        if (sql->values[i].is_integer) {
            sqlite3_bind_int64(*kept, i + 1, sql->values[i].integer);
        } else {
            sqlite3_bind_text(*kept, i + 1, sql->values[i].text, -1, SQLITE_STATIC);
        }
    }
out:
    return status;
}

static json_t *value_of(sqlite3_stmt *statement, int column, const char *suffix)
{
    int type = sqlite3_column_type(statement, column);

    if (type == SQLITE_NULL) {
        return json_null();
    }
    if (type == SQLITE_INTEGER) {
        int64_t value = sqlite3_column_int64(statement, column);
        return strcmp(suffix, ":bool") == 0 ? json_boolean(value) : json_integer(value);
    }
    if (type == SQLITE_FLOAT) {
        return json_real(sqlite3_column_double(statement, column));
    }
    const char *text = (const char *)sqlite3_column_text(statement, column);
    return strcmp(suffix, ":json") == 0 ? json_loads(text, 0, NULL) : json_string(text);
}

static json_t *row_of(sqlite3_stmt *statement)
{
    json_t *row = json_object();

    for (int i = 0; i < sqlite3_column_count(statement); i++) {
        const char *name = sqlite3_column_name(statement, i);
        size_t length = strcspn(name, ":");
        if (json_object_setn_new_nocheck(row, name, length,
                                         value_of(statement, i, name + length)) != 0) {
            json_decref(row);
            return NULL;
        }
    }
    return row;
}

sl_status sl_db_rows(sl_db *db, const sl_sql *sql, json_t **rows, sl_error *error)
{
    sl_status status = SL_OK;
    sqlite3_stmt *statement = NULL;
    json_t *found = json_array();
    int outcome = 0;

    *rows = NULL;
    pthread_mutex_lock(&db->lock);
    SL_TRY(prepare(db, sql, &statement, error));
    while ((outcome = sqlite3_step(statement)) == SQLITE_ROW) {
        if (json_array_append_new(found, row_of(statement)) != 0) {
            SL_FAIL(SL_IO, "a row of the database cannot be read\nRun strandlab check.");
        }
    }
    SL_TRY(outcome == SQLITE_DONE ? SL_OK : fail(db, error));
    *rows = json_incref(found);
out:
    sqlite3_reset(statement);
    pthread_mutex_unlock(&db->lock);
    json_decref(found);
    return status;
}

sl_status sl_db_row(sl_db *db, const sl_sql *sql, json_t **row, sl_error *error)
{
    json_t *rows = NULL;
    sl_status status = sl_db_rows(db, sql, &rows, error);

    *row = json_incref(json_array_get(rows, 0));
    json_decref(rows);
    return status;
}

sl_status sl_db_integer(sl_db *db, const sl_sql *sql, int64_t *value, sl_error *error)
{
    json_t *row = NULL;
    sl_status status = sl_db_row(db, sql, &row, error);

    *value = json_integer_value(json_object_iter_value(json_object_iter(row)));
    json_decref(row);
    return status;
}

sl_status sl_db_run(sl_db *db, const sl_sql *sql, sl_error *error)
{
    int64_t ignored = 0;
    return sl_db_integer(db, sql, &ignored, error);
}

bool sl_db_holds(sl_db *db, const sl_sql *sql)
{
    int64_t value = 0;
    sl_error ignored;

    return sl_db_integer(db, sql, &value, &ignored) == SL_OK && value != 0;
}

static json_t *page_of(json_t *items, int64_t total, sl_page page)
{
    return json_pack("{s:o, s:I, s:I, s:I}", "items", items, "total", (json_int_t)total, "limit",
                     (json_int_t)page.limit, "offset", (json_int_t)page.offset);
}

sl_status sl_db_page(sl_db *db, const sl_sql *sql, sl_page page, json_t **list, sl_error *error)
{
    sl_status status = SL_OK;
    sl_buffer counting = {0};
    sl_buffer paging = {0};
    sl_sql query = *sql;
    json_t *items = NULL;
    int64_t total = 0;

    sl_buffer_printf(&counting, "SELECT count(*) FROM (%s)", sql->text);
    sl_buffer_printf(&paging, "%s LIMIT ?9 OFFSET ?10", sql->text);
    SL_TRY(counting.failed || paging.failed ? sl_fail_memory(error) : SL_OK);
    query.values[8].is_integer = query.values[9].is_integer = true;
    query.values[8].integer = page.limit;
    query.values[9].integer = page.offset;
    query.text = counting.data;
    SL_TRY(sl_db_integer(db, &query, &total, error));
    query.text = paging.data;
    SL_TRY(sl_db_rows(db, &query, &items, error));
    *list = page_of(items, total, page);
out:
    sl_buffer_free(&counting);
    sl_buffer_free(&paging);
    return status;
}

json_t *sl_page_cut(const json_t *all, sl_page page)
{
    json_t *items = json_array();
    int64_t total = (int64_t)json_array_size(all);

    for (int64_t i = page.offset; i < SL_MIN(total, page.offset + page.limit); i++) {
        json_array_append(items, json_array_get(all, (size_t)i));
    }
    return page_of(items, total, page);
}

const char *sl_row_text(const json_t *row, const char *name)
{
    return json_string_value(json_object_get(row, name));
}

int64_t sl_row_integer(const json_t *row, const char *name)
{
    return json_integer_value(json_object_get(row, name));
}

bool sl_row_flag(const json_t *row, const char *name)
{
    return json_is_true(json_object_get(row, name));
}
