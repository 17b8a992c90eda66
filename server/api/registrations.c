/* Files that are used where they lie: the open folders, and registering what they hold. */
#include "server/api/routes.h"

#include <string.h>

#include "server/store/in_place.h"
#include "server/store/registrations.h"

sl_status sl_list_folder(sl_api_call *call, sl_error *error)
{
    json_t *list = NULL;
    sl_page page;
    sl_status status = sl_call_list_page(call, " path ", &page, error);

    status = status == SL_OK
                 ? sl_in_place_list(call->store, sl_request_parameter(call->request, "path"), page,
                                    &list, error)
                 : status;
    return sl_call_reply(call, status, 200, list, error);
}

static sl_status start_in_background(sl_api_call *call, const json_t *body, sl_error *error)
{
    sl_status status = SL_OK;
    json_t *registration = NULL;
    sl_id id;

    SL_TRY(sl_registrations_add(call->store, call->actor.id, body, &id, error));
    sl_registrar_wake(call->api->registrar);
    SL_TRY(sl_registrations_find(call->store, call->actor.id, id.text, &registration, error));
    sl_call_locate(call, "registrations", id.text);
out:
    return sl_call_reply(call, status, 202, registration, error);
}

sl_status sl_post_registration(sl_api_call *call, sl_error *error)
{
    static const sl_body_field fields[] = {{"path", JSON_STRING, true},
                                           {"recursive", JSON_TRUE, false},
                                           {"project", JSON_STRING, false},
                                           {0}};
    sl_status status = SL_OK;
    const char *preference = sl_request_header(call->request, "Prefer"); /* RFC 7240 */
    json_t *body = NULL;
    sl_id id;

    SL_TRY(sl_request_json(call->request, fields, &body, error));
    const char *path = sl_row_text(body, "path");
    if ((preference && strcasestr(preference, "respond-async")) ||
        sl_in_place_is_folder(call->store, path)) {
        SL_TRY(start_in_background(call, body, error));
    } else {
        SL_TRY(sl_registrations_register(call->store, &call->actor, path,
                                         sl_row_text(body, "project"), &id, error));
        SL_TRY(sl_call_reply_with_file(call, 201, id.text, error));
    }
out:
    json_decref(body);
    return status;
}

sl_status sl_delete_registration(sl_api_call *call, sl_error *error)
{
    return sl_call_done(call, sl_registrations_delete(call->store, call->operands[0], error),
                        error);
}
