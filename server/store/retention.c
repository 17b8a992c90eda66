#include "server/store/retention.h"

#include "engine/base/array.h"
#include "server/store/audit.h"

/* In these, ?1 is the retention and ?2 the warning period, in seconds. The owner of a disabled
 * account would see no warning, so nothing of theirs expires. */
/* clang-format off */
#define END_OF(since) "unixepoch(" since ") + ?1"
#define IS_DUE(since, condition) \
    "(?1 > 0 AND NOT keep AND " condition " AND " END_OF(since) " - ?2 <= unixepoch() " \
    "AND owner NOT IN (SELECT id FROM users WHERE disabled))"
#define WITHDRAW(table, since, condition) \
    "UPDATE " table " SET expires_at = NULL " \
    "WHERE expires_at IS NOT NULL AND NOT " IS_DUE(since, condition)
#define ANNOUNCE(table, since, condition) \
    "UPDATE " table " SET expires_at = " SL_SQL_TIME("max(" END_OF(since) ", unixepoch() + ?2)") \
    " WHERE " IS_DUE(since, condition) " AND coalesce(unixepoch(expires_at), 0) < " END_OF(since)
#define DATING(...) {WITHDRAW(__VA_ARGS__), ANNOUNCE(__VA_ARGS__)}
/* clang-format on */

typedef struct {
    const char *dating[2];
    const char *deletion;
    const char *action;
} rule;

static const rule JOBS = {DATING("jobs", "finished_at", "finished_at IS NOT NULL"),
                          "DELETE FROM jobs WHERE expires_at <= " SL_SQL_NOW
                          " AND NOT EXISTS (SELECT 1 FROM inputs "
                          "JOIN jobs other ON other.id = inputs.job WHERE source_job = jobs.id "
                          "AND other.state IN ('queued', 'running')) RETURNING id",
                          "job.expire"};

static const rule FILES = {
    DATING(
        "files", "created_at",
        "path IS NULL AND NOT shared AND NOT EXISTS (SELECT 1 FROM inputs WHERE file = files.id)"),
    "DELETE FROM files WHERE expires_at <= " SL_SQL_NOW " RETURNING id", "file.expire"};

static sl_status apply(sl_store *store, const rule *chosen, int64_t retention, sl_error *error)
{
    static const sl_actor actor = {.name = "(retention)"};
    sl_status status = SL_OK;
    json_t *deleted = NULL;

    for (size_t i = 0; i < SL_COUNT_OF(chosen->dating); i++) {
        SL_TRY(sl_db_run(store->writer,
                         SL_SQL(chosen->dating[i], SL_INTEGER(retention),
                                SL_INTEGER(store->limits.retention_warning)),
                         error));
    }
    SL_TRY(sl_db_rows(store->writer, SL_SQL(chosen->deletion), &deleted, error));
    for (size_t i = 0; i < json_array_size(deleted); i++) {
        SL_TRY(sl_audit(store, &actor, chosen->action,
                        sl_row_text(json_array_get(deleted, i), "id"), error));
    }
out:
    json_decref(deleted);
    return status;
}

sl_status sl_retention_apply(sl_store *store, sl_error *error)
{
    sl_status status = SL_OK;

    SL_TRY(sl_store_begin(store, error));
    SL_TRY(apply(store, &JOBS, store->limits.job_retention, error));
    SL_TRY(apply(store, &FILES, store->limits.file_retention, error));
out:
    return sl_db_end(store->writer, status, error);
}

sl_status sl_retention_summary(sl_store *store, int64_t user, json_t **summary, sl_error *error)
{
    return sl_db_row(
        store->reader,
        SL_SQL("SELECT coalesce(sum(is_job), 0) AS jobs, coalesce(sum(NOT is_job), 0) AS files, "
               "min(expires_at) AS 'first' FROM (SELECT 1 AS is_job, owner, expires_at FROM jobs "
               "UNION ALL SELECT 0, owner, expires_at FROM files) "
               "WHERE owner = ?1 AND expires_at IS NOT NULL",
               SL_INTEGER(user)),
        summary, error);
}
