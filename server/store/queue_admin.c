#include "server/store/queue_admin.h"

#include "server/store/jobs.h"
#include "server/store/users.h"

#define ALL_JOBS                                                                                   \
    "SELECT j.id, u.name AS owner, analysis, state, NULL AS stage, state = 'succeeded' AS "        \
    "progress, "                                                                                   \
    "position AS queue_position, j.created_at, started_at, finished_at, "                          \
    "core_milliseconds / 1000.0 AS core_seconds, size, keep AS 'keep:bool', expires_at "           \
    "FROM jobs j JOIN users u ON u.id = j.owner LEFT JOIN queue ON queue.job = j.id "

sl_status sl_queue_describe(sl_store *store, json_t **queue, sl_error *error)
{
    return sl_db_row(
        store->reader,
        SL_SQL("SELECT paused_at IS NOT NULL AS 'paused:bool', paused_at, "
               "(SELECT count(*) FROM jobs WHERE state = 'queued') AS queued, "
               "(SELECT count(*) FROM jobs WHERE state = 'running') AS running FROM queue_state"),
        queue, error);
}

sl_status sl_queue_set_paused(sl_store *store, const sl_actor *actor, bool paused, sl_error *error)
{
    sl_status status = SL_OK;
    int64_t changed = 0;

    SL_TRY(sl_store_begin(store, error));
    SL_TRY(sl_db_integer(store->writer,
                         SL_SQL("UPDATE queue_state SET paused_at = iif(?1, " SL_SQL_NOW ", NULL) "
                                "WHERE (paused_at IS NULL) = ?1 RETURNING 1",
                                SL_INTEGER(paused)),
                         &changed, error));
    SL_TRY(changed ? sl_audit(store, actor, paused ? "queue.pause" : "queue.resume", NULL, error)
                   : SL_OK);
out:
    return sl_db_end(store->writer, status, error);
}

sl_status sl_queue_list_jobs(sl_store *store, sl_queue_filter filter, sl_page page, json_t **list,
                             sl_error *error)
{
    sl_status status = SL_OK;
    sl_actor owner = {0};

    SL_TRY(sl_jobs_check_states(filter.states, error));
    SL_TRY(filter.owner ? sl_users_identify(store, filter.owner, &owner, error) : SL_OK);
    SL_TRY(sl_db_page(
        store->reader,
        SL_SQL(ALL_JOBS "WHERE (?1 IS NULL OR instr(',' || ?1 || ',', ',' || state || ',')) "
                        "AND (NOT ?2 OR j.owner = ?2) AND (NOT ?3 OR NOT keep AND "
                        "unixepoch(finished_at) <= ?3) "
                        "ORDER BY state != 'running', position NULLS LAST, number DESC",
               SL_TEXT(filter.states), SL_INTEGER(owner.id), SL_INTEGER(filter.ended_before)),
        page, list, error));
out:
    return status;
}

sl_status sl_queue_find_job(sl_store *store, const char *id, json_t **record, sl_error *error)
{
    sl_status status =
        sl_db_row(store->reader, SL_SQL(ALL_JOBS "WHERE j.id = ?1", SL_TEXT(id)), record, error);

    return status != SL_OK || *record
               ? status
               : sl_fail(error, SL_NOT_FOUND, "there is no job %.80s\nTake the id from the list.",
                         id);
}
