/* Making, following and ending jobs. */
#include "server/api/routes.h"

#include <unistd.h>

#include "engine/registry.h"
#include "server/jobs/submit.h"
#include "server/store/jobs.h"

static sl_status reply_with_job(sl_api_call *call, unsigned code, const char *id, sl_error *error)
{
    sl_status status = SL_OK;
    json_t *job = NULL;

    SL_TRY(sl_jobs_find(call->store, call->actor.id, id, &job, error));
    if (!job) {
        SL_FAIL(SL_NOT_FOUND, "the job has just been deleted, or become another user's");
    }
    sl_workers_add_progress(call->api->workers, job);
    SL_TRY(sl_jobs_add_request(call->store, job, error));
out:
    return sl_call_reply(call, status, code, job, error);
}

static sl_status reply_queued(sl_api_call *call, const sl_id *id, sl_error *error)
{
    sl_workers_wake(call->api->workers);
    sl_call_locate(call, "jobs", id->text);
    return reply_with_job(call, 202, id->text, error);
}

void sl_call_add_progress(const sl_api_call *call, const json_t *list)
{
    const json_t *jobs = json_object_get(list, "items");

    for (size_t i = 0; i < json_array_size(jobs); i++) {
        sl_workers_add_progress(call->api->workers, json_array_get(jobs, i));
    }
}

sl_status sl_list_jobs(sl_api_call *call, sl_error *error)
{
    sl_status status = SL_OK;
    sl_job_filter filter = {.search = sl_request_parameter(call->request, "q"),
                            .states = sl_request_parameter(call->request, "state"),
                            .analysis = sl_request_parameter(call->request, "analysis")};
    const sl_analysis *analysis = NULL;
    json_t *list = NULL;
    sl_page page;

    SL_TRY(sl_call_list_page(call, " q state analysis project expiring ", &page, error));
    SL_TRY(sl_call_shared_filters(call, &filter.project, &filter.expiring, error));
    SL_TRY(sl_jobs_check_states(filter.states, error));
    if (filter.analysis && sl_registry_find(filter.analysis, &analysis, error) != SL_OK) {
        sl_error_set_field(error, "analysis");
        SL_TRY(error->status = SL_USAGE);
    }
    SL_TRY(sl_jobs_list(call->store, call->actor.id, filter, page, &list, error));
    sl_call_add_progress(call, list);
out:
    return sl_call_reply(call, status, 200, list, error);
}

sl_status sl_post_job(sl_api_call *call, sl_error *error)
{
    static const sl_body_field fields[] = {
        {"analysis", JSON_STRING, true}, {"name", JSON_STRING, false},
        {"inputs", JSON_OBJECT, false},  {"params", JSON_OBJECT, false},
        {"project", JSON_STRING, false}, {0}};
    sl_status status = SL_OK;
    json_t *body = NULL;
    sl_id id;

    SL_TRY(sl_request_json(call->request, fields, &body, error));
    SL_TRY(sl_submit(call->store, call->actor.id, body,
                     sl_request_header(call->request, "Idempotency-Key"), &id, error));
    SL_TRY(reply_queued(call, &id, error));
out:
    json_decref(body);
    return status;
}

sl_status sl_rerun_job(sl_api_call *call, sl_error *error)
{
    static const sl_body_field fields[] = {{"name", JSON_STRING, false},
                                           {"params", JSON_OBJECT, false},
                                           {"project", JSON_NULL, false},
                                           {0}};
    sl_status status = SL_OK;
    json_t *changes = NULL;
    sl_id id;

    SL_TRY(call->request->body.length ? sl_request_json(call->request, fields, &changes, error)
                                      : SL_OK);
    SL_TRY(sl_jobs_add_request(call->store, call->record, error));
    SL_TRY(sl_submit_again(call->store, call->actor.id, call->record, changes,
                           sl_request_header(call->request, "Idempotency-Key"), &id, error));
    SL_TRY(reply_queued(call, &id, error));
out:
    json_decref(changes);
    return status;
}

sl_status sl_post_example(sl_api_call *call, sl_error *error)
{
    sl_id id;
    sl_status status =
        sl_submit_example(call->store, call->actor.id, call->operands[0], &id, error);

    return status == SL_OK ? reply_queued(call, &id, error) : status;
}

sl_status sl_get_job(sl_api_call *call, sl_error *error)
{
    sl_workers_add_progress(call->api->workers, call->record);
    sl_status status = sl_jobs_add_request(call->store, call->record, error);
    return sl_call_reply(call, status, 200, json_incref(call->record), error);
}

sl_status sl_patch_job(sl_api_call *call, sl_error *error)
{
    sl_status status = sl_call_change(call, SL_A_JOB, error);
    return status == SL_OK ? reply_with_job(call, 200, call->operands[0], error) : status;
}

sl_status sl_delete_job(sl_api_call *call, sl_error *error)
{
    return sl_call_done(call, sl_jobs_delete(call->store, &call->actor, call->operands[0], error),
                        error);
}

sl_status sl_cancel_job(sl_api_call *call, sl_error *error)
{
    sl_status status = sl_workers_cancel(call->api->workers, NULL, call->operands[0], error);
    return status == SL_OK ? reply_with_job(call, 200, call->operands[0], error) : status;
}

sl_status sl_get_log(sl_api_call *call, sl_error *error)
{
    static const char type[] = "text/plain; charset=utf-8";
    sl_path path = sl_jobs_log_path(call->store, call->operands[0]);
    int descriptor = -1;

    if (access(path.text, F_OK) != 0) {
        return sl_reply_bytes(call->request, 200, type, "", 0, error); /* it has not started */
    }
    sl_status status =
        sl_file_open(&(sl_file){.name = "the log", .path = path.text}, &descriptor, error);
    return status == SL_OK ? sl_reply_file(call->request, descriptor, type, NULL, error) : status;
}
