#include "server/store/sharing.h"

#include "server/store/projects.h"

/* A statement that sets a column and gives 1 if that changed it; and the audit trail's words for
 * clearing and for setting it. */
typedef struct {
    const char *statement;
    const char *actions[2];
} setter;

#define SET(table, column, more)                                                                   \
    "UPDATE " table " SET " column " = ?2" more " WHERE id = ?1 AND " column                       \
    " IS NOT ?2 RETURNING 1"

static const struct {
    const char *rename;
    setter shared, keep, project;
} kinds[] = {
    [SL_A_FILE] = {SET("files", "name", ""),
                   {SET("files", "shared", ", expires_at = NULL"), {"file.unshare", "file.share"}},
                   {SET("files", "keep", ", expires_at = NULL"), {"file.unkeep", "file.keep"}},
                   {SET("files", "project", ""), {"file.leave-project", "file.join-project"}}},
    [SL_A_JOB] = {SET("jobs", "name", ""),
                  {SET("jobs", "shared", ""), {"job.unshare", "job.share"}},
                  {SET("jobs", "keep", ", expires_at = NULL"), {"job.unkeep", "job.keep"}},
                  {SET("jobs", "project", ""), {"job.leave-project", "job.join-project"}}},
};

/* `value` is a boolean, a text or null; or NULL to leave the column as it is. */
static sl_status set(sl_store *store, const sl_actor *actor, const setter *how, const char *id,
                     const json_t *value, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_sql *sql =
        json_is_boolean(value)
            ? SL_SQL(how->statement, SL_TEXT(id), SL_INTEGER(json_is_true(value)))
            : SL_SQL(how->statement, SL_TEXT(id), SL_TEXT(json_string_value(value)));
    int64_t changed = 0;

    SL_TRY(value ? sl_db_integer(store->writer, sql, &changed, error) : SL_OK);
    if (changed) {
        SL_TRY(sl_audit(store, actor, how->actions[json_is_true(value) || json_is_string(value)],
                        id, error));
    }
out:
    return status;
}

sl_status sl_sharing_change(sl_store *store, const sl_actor *actor, sl_possession kind,
                            const char *id, const json_t *change, sl_error *error)
{
    sl_status status = SL_OK;
    sl_db *db = store->writer;
    const char *name = sl_row_text(change, "name");

    SL_TRY(sl_store_begin(store, error));
    if (name) {
        SL_TRY(sl_check_name(name, "name", error));
        SL_TRY(sl_db_run(db, SL_SQL(kinds[kind].rename, SL_TEXT(id), SL_TEXT(name)), error));
    }
    SL_TRY(sl_projects_check_member(db, actor->id, sl_row_text(change, "project"), error));
    SL_TRY(set(store, actor, &kinds[kind].shared, id, json_object_get(change, "shared"), error));
    SL_TRY(set(store, actor, &kinds[kind].keep, id, json_object_get(change, "keep"), error));
    SL_TRY(set(store, actor, &kinds[kind].project, id, json_object_get(change, "project"), error));
out:
    return sl_db_end(db, status, error);
}
