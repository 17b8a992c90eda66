/* A connection to SQLite that threads can share. Rows come back as JSON objects: a column named
 * "NAME:json" is parsed, and one named "NAME:bool" is true or false. */
#ifndef SL_STORE_DB_H
#define SL_STORE_DB_H

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

#include "engine/base/error.h"

typedef struct sl_db sl_db;

enum { SL_SQL_MAX_VALUES = 10 };

/* A statement, with the values of ?1, ?2 and so on. A text that is NULL is SQL's NULL. */
typedef struct {
    const char *text;
    struct {
        const char *text;
        int64_t integer;
        bool is_integer;
    } values[SL_SQL_MAX_VALUES];
} sl_sql;

/* clang-format off */
#define SL_SQL(statement, ...) (&(sl_sql){.text = (statement), .values = {__VA_ARGS__}})
#define SL_TEXT(value) {.text = (value)}
#define SL_INTEGER(value) {.integer = (value), .is_integer = true}
/* clang-format on */

#define SL_SQL_NOW "strftime('%Y-%m-%dT%H:%M:%fZ')"
/* The same form of a time that is given in seconds since 1970. */
#define SL_SQL_TIME(seconds) "strftime('%Y-%m-%dT%H:%M:%fZ', " seconds ", 'unixepoch')"

typedef struct {
    int64_t limit, offset;
} sl_page;

/* Creates the file if need be. Close the connection even if this fails. */
sl_status sl_db_open(const char *path, sl_db **db, sl_error *error);
/* For an existing database. It writes nothing, neither to it nor beside it. */
sl_status sl_db_open_read_only(const char *path, sl_db **db, sl_error *error);
/* NULL is fine. */
void sl_db_close(sl_db *db);

/* Keeps other threads off the connection, and other writers off the database, until sl_db_end,
 * which must follow even a failure. That commits if `status` is SL_OK and returns the outcome. */
sl_status sl_db_begin(sl_db *db, sl_error *error);
sl_status sl_db_end(sl_db *db, sl_status status, sl_error *error);

/* Any number of statements, without values. */
sl_status sl_db_script(sl_db *db, const char *statements, sl_error *error);

/* A broken constraint is SL_CONFLICT. The caller owns what these return. */
sl_status sl_db_run(sl_db *db, const sl_sql *sql, sl_error *error);
sl_status sl_db_rows(sl_db *db, const sl_sql *sql, json_t **rows, sl_error *error);
/* NULL if there is none. */
sl_status sl_db_row(sl_db *db, const sl_sql *sql, json_t **row, sl_error *error);
/* The first column of the first row, or 0. */
sl_status sl_db_integer(sl_db *db, const sl_sql *sql, int64_t *value, sl_error *error);
/* Whether that value is not 0; false if the statement fails. */
bool sl_db_holds(sl_db *db, const sl_sql *sql);

/* {items, total, limit, offset}. The statement may use up to eight values. */
sl_status sl_db_page(sl_db *db, const sl_sql *sql, sl_page page, json_t **list, sl_error *error);
/* The same from an array. */
json_t *sl_page_cut(const json_t *all, sl_page page);

/* A row's fields; NULL, 0 or false if they are null or absent. */
const char *sl_row_text(const json_t *row, const char *name);
int64_t sl_row_integer(const json_t *row, const char *name);
bool sl_row_flag(const json_t *row, const char *name);

#endif
