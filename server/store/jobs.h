/* Jobs as users see them. Records are those of schema/openapi.json, and belong to the caller. */
#ifndef SL_STORE_JOBS_H
#define SL_STORE_JOBS_H

#include "server/store/audit.h"

typedef struct {
    int64_t owner;
    const char *name;
    const char *analysis;
    const json_t *params;
    const json_t *inputs;        /* an array of what sl_jobs_find_input gives, each with a role */
    const char *idempotency_key; /* or NULL */
    const char *request_sha256;
    const char *project; /* or NULL */
} sl_new_job;

/* Sets `id` to the job that the owner made with the key, or to "". SL_BAD_INPUT if that was
 * another request. */
sl_status sl_jobs_find_repeat(sl_store *store, const sl_new_job *job, sl_id *id, sl_error *error);

/* Queues the job, unless it is a repeat. */
sl_status sl_jobs_add(sl_store *store, const sl_new_job *job, sl_id *id, sl_error *error);

/* Whether the owner's queue and quota, and the disk, have room for another job. */
sl_status sl_jobs_check_room(const sl_store *store, sl_db *db, int64_t owner, sl_error *error);

/* `reference` is a file's id, or JOB/OUTPUT. `input` is {file, source_job, name, size, sha256,
 * format}, or NULL unless the user may read it. */
sl_status sl_jobs_find_input(sl_store *store, int64_t user, const char *reference, json_t **input,
                             sl_error *error);

/* A JobStatus, without the progress of a running job; NULL unless the user may read it. */
sl_status sl_jobs_find(sl_store *store, int64_t user, const char *id, json_t **record,
                       sl_error *error);

/* Makes a JobStatus a Job, by adding its inputs and params. */
sl_status sl_jobs_add_request(sl_store *store, json_t *record, sl_error *error);

/* A new object, role -> array, of the inputs in an array. They lose their `role`. */
json_t *sl_jobs_group_by_role(json_t *inputs);

/* NULL is no condition. */
typedef struct {
    const char *search;
    const char *states; /* separated by commas */
    const char *analysis;
    const char *project;
    bool expiring; /* only the user's own that retention is about to delete */
} sl_job_filter;

/* Fails unless `states` is NULL, or states of a job separated by commas. */
sl_status sl_jobs_check_states(const char *states, sl_error *error);

sl_status sl_jobs_list(sl_store *store, int64_t user, sl_job_filter filter, sl_page page,
                       json_t **list, sl_error *error);

/* `output` is {name, size, sha256, format, description}, or NULL. It is found by its file's name
 * or, for sl_jobs_find_table, by its table's. */
sl_status sl_jobs_find_output(sl_store *store, const char *id, const char *name, json_t **output,
                              sl_error *error);
sl_status sl_jobs_find_table(sl_store *store, const char *id, const char *name, json_t **output,
                             sl_error *error);

sl_path sl_jobs_output_path(const sl_store *store, const char *id, const char *name);
sl_path sl_jobs_log_path(const sl_store *store, const char *id);

/* SL_CONFLICT if it has succeeded or failed. A worker that runs it must still be told.
 * `administrator` is NULL if the owner cancels; otherwise the job's error says who did. */
sl_status sl_jobs_cancel(sl_store *store, const sl_actor *administrator, const char *id,
                         sl_error *error);

/* SL_CONFLICT while it runs, or a job that has yet to end needs one of its outputs. */
sl_status sl_jobs_delete(sl_store *store, const sl_actor *actor, const char *id, sl_error *error);

/* {jobs: {STATE: count}, files, storage_used}, over all users. */
sl_status sl_jobs_totals(sl_store *store, json_t **totals, sl_error *error);

#endif
