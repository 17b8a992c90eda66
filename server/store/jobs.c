#include "server/store/jobs.h"

#include <stdlib.h>
#include <string.h>

#include "server/store/projects.h"
#include "server/store/queue.h"
#include "server/store/sharing.h"
#include "server/store/space.h"

#define VISIBLE_JOBS                                                                               \
    "SELECT id, name, analysis, state, NULL AS stage, state = 'succeeded' AS progress, "           \
    "(SELECT position FROM queue WHERE job = id) AS queue_position, error AS 'error:json', "       \
    "created_at, started_at, finished_at, size, " SL_SQL_OWNERSHIP(                                \
        "jobs") " FROM jobs WHERE " SL_SQL_READABLE("jobs") " "

#define OUTPUTS                                                                                    \
    "SELECT name, size, sha256, format, description AS 'description:json' FROM outputs "           \
    "WHERE job = ?1 "

sl_status sl_jobs_find_repeat(sl_store *store, const sl_new_job *job, sl_id *id, sl_error *error)
{
    sl_status status = SL_OK;
    json_t *row = NULL;

    SL_TRY(sl_db_row(store->reader,
                     SL_SQL("SELECT id, request_sha256 = ?3 AS 'same:bool' FROM jobs "
                            "WHERE owner = ?1 AND idempotency_key = ?2",
                            SL_INTEGER(job->owner), SL_TEXT(job->idempotency_key),
                            SL_TEXT(job->request_sha256)),
                     &row, error));
    snprintf(id->text, sizeof id->text, "%s", row ? sl_row_text(row, "id") : "");
    if (row && !sl_row_flag(row, "same")) {
        status = sl_fail(error, SL_BAD_INPUT, "the key was used for the job %s, which differs\n%s",
                         id->text, "Give each request a key of its own.");
        sl_error_set_field(error, "Idempotency-Key");
    }
out:
    json_decref(row);
    return status;
}

sl_status sl_jobs_check_room(const sl_store *store, sl_db *db, int64_t owner, sl_error *error)
{
    sl_status status = SL_OK;
    int64_t queued = 0;

    SL_TRY(sl_db_integer(db,
                         SL_SQL("SELECT count(*) FROM jobs WHERE owner = ?1 AND state = 'queued'",
                                SL_INTEGER(owner)),
                         &queued, error));
    if (store->limits.max_queued_jobs > 0 && queued >= store->limits.max_queued_jobs) {
        SL_FAIL(SL_BUSY, "you have %lld jobs queued, which is the limit\nWait for some to start.",
                (long long)queued);
    }
    SL_TRY(sl_space_check_quota(store, db, owner, 1, error));
    SL_TRY(sl_space_check_disk(store, 1, error));
out:
    return status;
}

static sl_status insert_input(sl_db *db, const char *id, size_t place, const json_t *input,
                              sl_error *error)
{
    return sl_db_run(
        db,
        SL_SQL("INSERT INTO inputs (job, place, role, file, source_job, name, size, "
               "sha256) VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8)",
               SL_TEXT(id), SL_INTEGER((int64_t)place), SL_TEXT(sl_row_text(input, "role")),
               SL_TEXT(sl_row_text(input, "file")), SL_TEXT(sl_row_text(input, "source_job")),
               SL_TEXT(sl_row_text(input, "name")), SL_INTEGER(sl_row_integer(input, "size")),
               SL_TEXT(sl_row_text(input, "sha256"))),
        error);
}

static sl_status insert(sl_store *store, const sl_new_job *job, const char *id, sl_error *error)
{
    sl_status status = SL_OK;
    char *params = json_dumps(job->params, JSON_COMPACT);

    SL_TRY(params ? SL_OK : sl_fail_memory(error));
    SL_TRY(sl_db_run(store->writer,
                     SL_SQL("INSERT INTO jobs (owner, id, name, analysis, params, idempotency_key, "
                            "request_sha256, project) VALUES (" SL_SQL_NEW_OWNER
                            ", ?2, ?3, ?4, ?5, ?6, ?7, ?8)",
                            SL_INTEGER(job->owner), SL_TEXT(id), SL_TEXT(job->name),
                            SL_TEXT(job->analysis), SL_TEXT(params), SL_TEXT(job->idempotency_key),
                            SL_TEXT(job->request_sha256), SL_TEXT(job->project)),
                     error));
    for (size_t i = 0; i < json_array_size(job->inputs); i++) {
        SL_TRY(insert_input(store->writer, id, i, json_array_get(job->inputs, i), error));
    }
out:
    free(params);
    return status;
}

sl_status sl_jobs_add(sl_store *store, const sl_new_job *job, sl_id *id, sl_error *error)
{
    sl_status status = SL_OK;

    SL_TRY(sl_store_begin(store, error));
    SL_TRY(sl_jobs_find_repeat(store, job, id, error));
    if (!id->text[0]) {
        *id = sl_id_new();
        SL_TRY(sl_jobs_check_room(store, store->writer, job->owner, error));
        SL_TRY(sl_projects_check_member(store->writer, job->owner, job->project, error));
        SL_TRY(insert(store, job, id->text, error));
        SL_TRY(sl_queue_reorder(store, error));
    }
out:
    return sl_db_end(store->writer, status, error);
}

sl_status sl_jobs_find_input(sl_store *store, int64_t user, const char *reference, json_t **input,
                             sl_error *error)
{
    return sl_db_row(
        store->reader,
        SL_SQL(
            "SELECT id AS file, NULL AS source_job, name, size, sha256, format FROM files "
            "WHERE id = ?2 AND " SL_SQL_READABLE(
                "files") " UNION ALL "
                         "SELECT NULL, job, o.name, o.size, sha256, format FROM outputs o JOIN "
                         "jobs "
                         "ON jobs.id = job WHERE jobs.id = substr(?2, 1, instr(?2, '/') - 1) "
                         "AND o.name = substr(?2, instr(?2, '/') + 1) AND " SL_SQL_READABLE("jobs"),
            SL_INTEGER(user), SL_TEXT(reference)),
        input, error);
}

sl_status sl_jobs_find(sl_store *store, int64_t user, const char *id, json_t **record,
                       sl_error *error)
{
    return sl_db_row(store->reader,
                     SL_SQL(VISIBLE_JOBS "AND id = ?2", SL_INTEGER(user), SL_TEXT(id)), record,
                     error);
}

sl_status sl_jobs_add_request(sl_store *store, json_t *record, sl_error *error)
{
    sl_status status = SL_OK;
    const char *id = sl_row_text(record, "id");
    json_t *rows = NULL;
    json_t *params = NULL;

    SL_TRY(sl_db_rows(store->reader,
                      SL_SQL("SELECT role, coalesce(file, source_job || '/' || name) AS id, name, "
                             "size FROM inputs WHERE job = ?1 ORDER BY place",
                             SL_TEXT(id)),
                      &rows, error));
    SL_TRY(sl_db_row(store->reader,
                     SL_SQL("SELECT params AS 'params:json' FROM jobs WHERE id = ?1", SL_TEXT(id)),
                     &params, error));
    json_object_set_new(record, "inputs", sl_jobs_group_by_role(rows));
    json_object_update(record, params);
out:
    json_decref(rows);
    json_decref(params);
    return status;
}

json_t *sl_jobs_group_by_role(json_t *inputs)
{
    json_t *roles = json_object();

    for (size_t i = 0; i < json_array_size(inputs); i++) {
        json_t *input = json_array_get(inputs, i);
        const char *role = sl_row_text(input, "role");
        if (!json_object_get(roles, role)) {
            json_object_set_new(roles, role, json_array());
        }
        if (json_array_append(json_object_get(roles, role), input) != 0) {
            json_decref(roles);
            return NULL;
        }
        json_object_del(input, "role");
    }
    return roles;
}

sl_status sl_jobs_check_states(const char *states, sl_error *error)
{
    for (const char *at = states; at; at = strchr(at, ',') ? strchr(at, ',') + 1 : NULL) {
        int length = (int)strcspn(at, ",");
        sl_path word = sl_path_of(",%.*s,", length < SL_MAX_NAME ? length : SL_MAX_NAME, at);
        if (!strstr(",queued,running,succeeded,failed,cancelled,", word.text)) {
            return sl_fail_field(error, SL_USAGE, "state", "there is no state \"%.*s\"\n%s", length,
                                 at,
                                 "Choose among: queued, running, succeeded, failed, cancelled.");
        }
    }
    return SL_OK;
}

sl_status sl_jobs_list(sl_store *store, int64_t user, sl_job_filter filter, sl_page page,
                       json_t **list, sl_error *error)
{
    return sl_db_page(
        store->reader,
        SL_SQL(VISIBLE_JOBS
               "AND (?2 IS NULL OR instr(lower(name || ' ' || analysis), lower(?2)) OR id = ?2) "
               "AND (?3 IS NULL OR instr(',' || ?3 || ',', ',' || state || ',')) "
               "AND (?4 IS NULL OR analysis = ?4) AND (?5 IS NULL OR jobs.project = ?5) "
               "AND (NOT ?6 OR jobs.owner = ?1 AND expires_at IS NOT NULL) ORDER BY number DESC",
               SL_INTEGER(user), SL_TEXT(filter.search), SL_TEXT(filter.states),
               SL_TEXT(filter.analysis), SL_TEXT(filter.project), SL_INTEGER(filter.expiring)),
        page, list, error);
}

sl_status sl_jobs_find_output(sl_store *store, const char *id, const char *name, json_t **output,
                              sl_error *error)
{
    return sl_db_row(store->reader, SL_SQL(OUTPUTS "AND name = ?2", SL_TEXT(id), SL_TEXT(name)),
                     output, error);
}

sl_status sl_jobs_find_table(sl_store *store, const char *id, const char *name, json_t **output,
                             sl_error *error)
{
    return sl_db_row(store->reader,
                     SL_SQL(OUTPUTS "AND table_name = ?2", SL_TEXT(id), SL_TEXT(name)), output,
                     error);
}

sl_path sl_jobs_output_path(const sl_store *store, const char *id, const char *name)
{
    return sl_path_of("%s/jobs/%s/%s", store->folder.text, id, name);
}

sl_path sl_jobs_log_path(const sl_store *store, const char *id)
{
    return sl_path_of("%s/logs/%s.log", store->folder.text, id);
}

sl_status sl_jobs_cancel(sl_store *store, const sl_actor *administrator, const char *id,
                         sl_error *error)
{
    sl_status status = SL_OK;
    int64_t cancelled = 0;

    SL_TRY(sl_store_begin(store, error));
    SL_TRY(sl_db_integer(
        store->writer,
        SL_SQL("UPDATE jobs SET state = 'cancelled', finished_at = "
               "coalesce(finished_at, " SL_SQL_NOW
               "), error = iif(?2 IS NULL OR state = 'cancelled', error, "
               "json_object('message', coalesce('the administrator ' || nullif(?2, ''), 'an "
               "administrator') || ' cancelled the job', "
               "'cure', 'Ask them before you run it again.', 'field', NULL)) WHERE id = ?1 "
               "AND state NOT IN ('succeeded', 'failed') RETURNING 1",
               SL_TEXT(id), SL_TEXT(administrator ? administrator->name : NULL)),
        &cancelled, error));
    if (!cancelled) {
        SL_FAIL(SL_CONFLICT, "the job has already ended\nDelete it, if it is not wanted.");
    }
    SL_TRY(administrator ? sl_audit(store, administrator, "job.cancel", id, error) : SL_OK);
    SL_TRY(sl_queue_reorder(store, error));
out:
    return sl_db_end(store->writer, status, error);
}

sl_status sl_jobs_delete(sl_store *store, const sl_actor *actor, const char *id, sl_error *error)
{
    sl_status status = SL_OK;
    json_t *row = NULL;

    SL_TRY(sl_store_begin(store, error));
    SL_TRY(sl_db_row(store->writer,
                     SL_SQL("SELECT state = 'running' AS 'running:bool', (SELECT i.name FROM inputs"
                            " i JOIN jobs j ON j.id = i.job WHERE source_job = ?1 AND j.state IN "
                            "('queued', 'running')) AS needed FROM jobs WHERE id = ?1",
                            SL_TEXT(id)),
                     &row, error));
    if (sl_row_flag(row, "running")) {
        SL_FAIL(SL_CONFLICT, "the job is running\nCancel it first.");
    }
    if (sl_row_text(row, "needed")) {
        SL_FAIL(SL_CONFLICT, "another job needs its output %s\nWait until that job ends.",
                sl_row_text(row, "needed"));
    }
    SL_TRY(sl_db_run(store->writer, SL_SQL("DELETE FROM jobs WHERE id = ?1", SL_TEXT(id)), error));
    SL_TRY(sl_queue_reorder(store, error));
    SL_TRY(sl_audit(store, actor, "job.delete", id, error));
out:
    status = sl_db_end(store->writer, status, error);
    sl_store_empty_trash(store);
    json_decref(row);
    return status;
}

sl_status sl_jobs_totals(sl_store *store, json_t **totals, sl_error *error)
{
    return sl_db_row(
        store->reader,
        SL_SQL("SELECT (SELECT json_group_object(column1, (SELECT count(*) FROM jobs WHERE state = "
               "column1)) FROM (VALUES ('queued'), ('running'), ('succeeded'), ('failed'), "
               "('cancelled'))) AS 'jobs:json', (SELECT count(*) FROM files) AS files, "
               "(SELECT sum(" SL_SQL_STORAGE_USED ") FROM users) AS storage_used"),
        totals, error);
}
