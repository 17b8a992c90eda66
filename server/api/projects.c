/* Projects, and the names that they can be shared with. */
#include "server/api/routes.h"

#include "server/store/groups.h"
#include "server/store/projects.h"

static sl_status read_fields(const sl_api_call *call, bool is_new, json_t **body, sl_error *error)
{
    const sl_body_field fields[] = {{"name", JSON_STRING, is_new},
                                    {"users", JSON_ARRAY, false},
                                    {"groups", JSON_ARRAY, false},
                                    {0}};

    return sl_request_json(call->request, fields, body, error);
}

static sl_status reply_with_project(sl_api_call *call, unsigned code, const char *id,
                                    sl_error *error)
{
    json_t *project = NULL;
    sl_status status = sl_projects_find(call->store, call->actor.id, id, &project, error);

    if (status == SL_OK && !project) {
        return sl_fail(error, SL_NOT_FOUND,
                       "the project has just been deleted, or become another user's");
    }
    return sl_call_reply(call, status, code, project, error);
}

sl_status sl_list_projects(sl_api_call *call, sl_error *error)
{
    json_t *list = NULL;
    sl_page page;
    sl_status status = sl_call_list_page(call, " ", &page, error);

    status = status == SL_OK ? sl_projects_list(call->store, call->actor.id, page, &list, error)
                             : status;
    return sl_call_reply(call, status, 200, list, error);
}

sl_status sl_post_project(sl_api_call *call, sl_error *error)
{
    sl_status status = SL_OK;
    json_t *body = NULL;
    sl_id id;

    SL_TRY(read_fields(call, true, &body, error));
    SL_TRY(sl_projects_add(call->store, &call->actor, call->actor.id, body, &id, error));
    sl_call_locate(call, "projects", id.text);
    SL_TRY(reply_with_project(call, 201, id.text, error));
out:
    json_decref(body);
    return status;
}

sl_status sl_patch_project(sl_api_call *call, sl_error *error)
{
    sl_status status = SL_OK;
    json_t *body = NULL;

    SL_TRY(read_fields(call, false, &body, error));
    SL_TRY(sl_projects_change(call->store, &call->actor, call->operands[0], body, error));
    SL_TRY(reply_with_project(call, 200, call->operands[0], error));
out:
    json_decref(body);
    return status;
}

sl_status sl_delete_project(sl_api_call *call, sl_error *error)
{
    return sl_call_done(
        call, sl_projects_delete(call->store, &call->actor, call->operands[0], error), error);
}

sl_status sl_get_directory(sl_api_call *call, sl_error *error)
{
    json_t *directory = NULL;
    sl_status status = sl_groups_directory(call->store, &directory, error);

    return sl_call_reply(call, status, 200, directory, error);
}

sl_status sl_call_shared_filters(const sl_api_call *call, const char **project, bool *expiring,
                                 sl_error *error)
{
    *project = sl_request_parameter(call->request, "project");
    sl_status status =
        sl_projects_check_member(call->store->reader, call->actor.id, *project, error);
    return status == SL_OK ? sl_call_flag(call, "expiring", expiring, error) : status;
}
