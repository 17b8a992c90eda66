/* For administrators: the queue, and everyone's jobs without their data. */
#include "server/api/routes.h"

#include "server/store/queue_admin.h"

sl_status sl_get_queue(sl_api_call *call, sl_error *error)
{
    json_t *queue = NULL;
    sl_status status = sl_queue_describe(call->store, &queue, error);

    return sl_call_reply(call, status, 200, queue, error);
}

sl_status sl_patch_queue(sl_api_call *call, sl_error *error)
{
    static const sl_body_field fields[] = {{"paused", JSON_TRUE, true}, {0}};
    sl_status status = SL_OK;
    json_t *body = NULL;

    SL_TRY(sl_request_json(call->request, fields, &body, error));
    SL_TRY(sl_queue_set_paused(call->store, &call->actor, sl_row_flag(body, "paused"), error));
    sl_workers_wake(call->api->workers);
    SL_TRY(sl_get_queue(call, error));
out:
    json_decref(body);
    return status;
}

sl_status sl_list_queue_jobs(sl_api_call *call, sl_error *error)
{
    sl_status status = SL_OK;
    sl_queue_filter filter = {.states = sl_request_parameter(call->request, "state"),
                              .owner = sl_request_parameter(call->request, "owner")};
    json_t *list = NULL;
    sl_page page;

    SL_TRY(sl_call_list_page(call, " state owner ", &page, error));
    SL_TRY(sl_queue_list_jobs(call->store, filter, page, &list, error));
    sl_call_add_progress(call, list);
out:
    return sl_call_reply(call, status, 200, list, error);
}

sl_status sl_cancel_queue_job(sl_api_call *call, sl_error *error)
{
    sl_status status = SL_OK;
    json_t *before = NULL;
    json_t *job = NULL;

    SL_TRY(sl_queue_find_job(call->store, call->operands[0], &before, error));
    SL_TRY(sl_workers_cancel(call->api->workers, &call->actor, call->operands[0], error));
    SL_TRY(sl_queue_find_job(call->store, call->operands[0], &job, error));
out:
    json_decref(before);
    return sl_call_reply(call, status, 200, job, error);
}
