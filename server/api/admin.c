/* For administrators: accounts, groups, the audit trail, and the server's state. */
#include "server/api/routes.h"

#include "engine/execute.h"
#include "server/store/groups.h"
#include "server/store/jobs.h"
#include "server/store/log.h"
#include "server/store/space.h"
#include "server/store/users.h"

sl_status sl_list_users(sl_api_call *call, sl_error *error)
{
    json_t *list = NULL;
    sl_page page;
    sl_status status = sl_call_list_page(call, " ", &page, error);

    status = status == SL_OK ? sl_users_list(call->store, page, &list, error) : status;
    return sl_call_reply(call, status, 200, list, error);
}

sl_status sl_post_user(sl_api_call *call, sl_error *error)
{
    static const sl_body_field fields[] = {{"name", JSON_STRING, true},
                                           {"password", JSON_STRING, false},
                                           {"admin", JSON_TRUE, false},
                                           {0}};
    sl_status status = SL_OK;
    json_t *body = NULL;
    json_t *user = NULL;

    /* Else anyone who can reach this machine's loopback could take the server for their own. */
    if (!call->has_accounts) {
        SL_TRY(sl_refuse(call->request, 403, error, "the first account cannot be made here\n%s",
                         "Make it on the server, with strandlab user add NAME --admin."));
    }
    SL_TRY(sl_request_json(call->request, fields, &body, error));
    if (!sl_row_text(body, "password") && !call->api->proxy.user_header) {
        SL_TRY(
            sl_fail_field(error, SL_USAGE, "password", "password is missing\nGive it as a text."));
    }
    SL_TRY(sl_users_add(call->store, &call->actor, sl_row_text(body, "name"),
                        sl_row_text(body, "password"), sl_row_flag(body, "admin"), error));
    SL_TRY(sl_users_find(call->store, sl_row_text(body, "name"), &user, error));
out:
    json_decref(body);
    return sl_call_reply(call, status, 201, user, error);
}

sl_status sl_patch_user(sl_api_call *call, sl_error *error)
{
    static const sl_body_field fields[] = {{"password", JSON_STRING, false},
                                           {"admin", JSON_TRUE, false},
                                           {"quota", JSON_INTEGER, false},
                                           {"disabled", JSON_TRUE, false},
                                           {0}};
    sl_status status = SL_OK;
    json_t *change = NULL;
    json_t *user = NULL;

    SL_TRY(sl_request_json(call->request, fields, &change, error));
    SL_TRY(sl_users_change(call->store, &call->actor, call->operands[0], change, error));
    SL_TRY(sl_users_find(call->store, call->operands[0], &user, error));
out:
    json_decref(change);
    return sl_call_reply(call, status, 200, user, error);
}

sl_status sl_delete_user(sl_api_call *call, sl_error *error)
{
    return sl_call_done(call, sl_users_remove(call->store, &call->actor, call->operands[0], error),
                        error);
}

sl_status sl_list_groups(sl_api_call *call, sl_error *error)
{
    json_t *list = NULL;
    sl_page page;
    sl_status status = sl_call_list_page(call, " ", &page, error);

    status = status == SL_OK ? sl_groups_list(call->store, page, &list, error) : status;
    return sl_call_reply(call, status, 200, list, error);
}

sl_status sl_put_group(sl_api_call *call, sl_error *error)
{
    static const sl_body_field fields[] = {{"users", JSON_ARRAY, true}, {0}};
    sl_status status = SL_OK;
    json_t *body = NULL;
    json_t *group = NULL;

    SL_TRY(sl_request_json(call->request, fields, &body, error));
    SL_TRY(sl_groups_set(call->store, &call->actor, call->operands[0],
                         json_object_get(body, "users"), error));
    SL_TRY(sl_groups_find(call->store, call->operands[0], &group, error));
out:
    json_decref(body);
    return sl_call_reply(call, status, 200, group, error);
}

sl_status sl_delete_group(sl_api_call *call, sl_error *error)
{
    return sl_call_done(call, sl_groups_delete(call->store, &call->actor, call->operands[0], error),
                        error);
}

sl_status sl_list_audit(sl_api_call *call, sl_error *error)
{
    json_t *list = NULL;
    sl_page page;
    sl_status status = sl_call_list_page(call, " q ", &page, error);

    status = status == SL_OK ? sl_audit_list(call->store, sl_request_parameter(call->request, "q"),
                                             page, &list, error)
                             : status;
    return sl_call_reply(call, status, 200, list, error);
}

sl_status sl_get_status(sl_api_call *call, sl_error *error)
{
    sl_disk_space disk = sl_space_of_disk(call->store);
    sl_time_text started = sl_time_of(call->api->started);
    json_t *state = NULL;
    sl_status status = sl_jobs_totals(call->store, &state, error);

    json_object_update_new(
        state, json_pack("{s:s, s:s, s:I, s:I, s:I, s:I, s:o}", "version", sl_engine_version(),
                         "started_at", started.text, "workers",
                         (json_int_t)sl_row_integer(call->api->settings, "workers"), "connections",
                         (json_int_t)sl_http_connection_count(call->request), "disk_free",
                         (json_int_t)disk.free, "disk_size", (json_int_t)disk.size, "settings",
                         json_deep_copy(call->api->settings)));
    json_object_set_new(state, "stuck_jobs", sl_workers_stuck_jobs(call->api->workers));
    return sl_call_reply(call, status, 200, state, error);
}
