#include "server/store/sharing.h"

static const struct {
    const char *rename, *share;
    const char *actions[2];
} kinds[] = {
    [SL_A_FILE] = {"UPDATE files SET name = ?2 WHERE id = ?1",
                   "UPDATE files SET shared = ?2 WHERE id = ?1 AND shared != ?2 RETURNING 1",
                   {"file.unshare", "file.share"}},
    [SL_A_JOB] = {"UPDATE jobs SET name = ?2 WHERE id = ?1",
                  "UPDATE jobs SET shared = ?2 WHERE id = ?1 AND shared != ?2 RETURNING 1",
                  {"job.unshare", "job.share"}},
};

sl_status sl_sharing_change(sl_store *store, const sl_actor *actor, sl_possession kind,
                            const char *id, const json_t *change, sl_error *error)
{
    sl_status status = SL_OK;
    sl_db *db = store->writer;
    const char *name = sl_row_text(change, "name");
    bool shared = sl_row_flag(change, "shared");
    int64_t changed = 0;

    SL_TRY(sl_store_begin(store, error));
    if (name) {
        SL_TRY(sl_check_name(name, "name", error));
        SL_TRY(sl_db_run(db, SL_SQL(kinds[kind].rename, SL_TEXT(id), SL_TEXT(name)), error));
    }
    if (json_is_boolean(json_object_get(change, "shared"))) {
        SL_TRY(sl_db_integer(db, SL_SQL(kinds[kind].share, SL_TEXT(id), SL_INTEGER(shared)),
                             &changed, error));
    }
    SL_TRY(changed ? sl_audit(store, actor, kinds[kind].actions[shared], id, error) : SL_OK);
out:
    return sl_db_end(db, status, error);
}
