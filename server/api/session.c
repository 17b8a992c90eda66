/* A user's own account: signing in and out, the password, and tokens. */
#include "server/api/routes.h"

#include <inttypes.h>

#include "server/api/guard.h"
#include "server/store/credentials.h"
#include "server/store/queue_admin.h"
#include "server/store/retention.h"
#include "server/store/space.h"
#include "server/store/users.h"

static void set_cookie(sl_api_call *call, const char *secret, int64_t seconds)
{
    sl_reply_header(call->request, "Set-Cookie",
                    SL_SESSION_COOKIE "=%s; Path=%s/; Max-Age=%" PRId64
                                      "; HttpOnly; SameSite=Strict%s",
                    secret, call->api->prefix, seconds, call->api->secure ? "; Secure" : "");
}

/* Sets `user` to the account's. `code` is the HTTP status of a wrong password. */
static sl_status check_password(sl_api_call *call, const char *name, const char *password,
                                unsigned code, sl_actor *user, sl_error *error)
{
    int64_t wait = 0;

    *user = call->actor;
    user->id = 0;
    sl_status status =
        sl_credentials_check_password(call->store, name, password, user, &wait, error);
    if (status == SL_BUSY) {
        sl_reply_header(call->request, "Retry-After", "%" PRId64, wait);
    }
    if (status == SL_OK && !user->id) {
        return sl_refuse(call->request, code, error, "the name or the password is wrong\n%s",
                         "Try again, or ask an administrator for a new password.");
    }
    return status;
}

sl_status sl_get_session(sl_api_call *call, sl_error *error)
{
    static const char *const ways[] = {
        [SL_BY_TOKEN] = "token", [SL_BY_COOKIE] = "password", [SL_BY_PROXY] = "proxy"};
    sl_status status = SL_OK;
    sl_store *store = call->store;
    sl_usage usage = {0};
    json_t *queue = NULL;
    json_t *expiring = NULL;
    json_t *session = NULL;

    SL_TRY(sl_space_usage(store, store->reader, call->actor.id, &usage, error));
    SL_TRY(sl_queue_describe(store, &queue, error));
    SL_TRY(sl_retention_summary(store, call->actor.id, &expiring, error));
    session =
        json_pack("{s:s?, s:b, s:I, s:I, s:I, s:b, s:s?, s:b, s:b, s:O, s:f}", "user",
                  call->has_accounts ? call->actor.name : NULL, "admin", call->actor.admin,
                  "storage_used", (json_int_t)usage.used, "quota", (json_int_t)usage.quota,
                  "max_upload", (json_int_t)store->limits.max_upload, "has_folders",
                  json_array_size(store->open_folders) > 0, "signed_in_by", ways[call->sign_in],
                  "queue_paused", sl_row_flag(queue, "paused"), "has_retention",
                  store->limits.job_retention || store->limits.file_retention, "expiring", expiring,
                  "link_hours", (double)store->limits.link_seconds / 3600);
out:
    json_decref(expiring);
    json_decref(queue);
    return sl_call_reply(call, status, 200, session, error);
}

sl_status sl_post_session(sl_api_call *call, sl_error *error)
{
    static const sl_body_field fields[] = {
        {"name", JSON_STRING, true}, {"password", JSON_STRING, true}, {0}};
    sl_status status = SL_OK;
    json_t *body = NULL;
    sl_actor user;
    sl_secret secret;

    SL_TRY(sl_request_json(call->request, fields, &body, error));
    SL_TRY(check_password(call, sl_row_text(body, "name"), sl_row_text(body, "password"), 401,
                          &user, error));
    SL_TRY(sl_credentials_add_session(call->store, &user, &secret, error));
    call->sign_in = SL_BY_COOKIE;
    call->actor = user;
    set_cookie(call, secret.text, call->store->limits.session_seconds);
    SL_TRY(sl_get_session(call, error));
out:
    json_decref(body);
    return status;
}

sl_status sl_delete_session(sl_api_call *call, sl_error *error)
{
    sl_status status = SL_OK;

    if (call->sign_in == SL_BY_COOKIE) {
        status = sl_credentials_revoke(call->store, &call->actor, call->actor.id, SL_SESSION,
                                       call->actor.credential.text, error);
        set_cookie(call, "", 0);
    }
    return sl_call_done(call, status, error);
}

sl_status sl_put_password(sl_api_call *call, sl_error *error)
{
    static const sl_body_field fields[] = {
        {"current_password", JSON_STRING, true}, {"password", JSON_STRING, true}, {0}};
    sl_status status = SL_OK;
    json_t *body = NULL;
    sl_actor user;

    SL_TRY(sl_request_json(call->request, fields, &body, error));
    SL_TRY(check_password(call, call->actor.name, sl_row_text(body, "current_password"), 403, &user,
                          error));
    SL_TRY(sl_users_change(call->store, &call->actor, call->actor.name, body, error));
out:
    json_decref(body);
    return sl_call_done(call, status, error);
}

sl_status sl_list_tokens(sl_api_call *call, sl_error *error)
{
    json_t *list = NULL;
    sl_page page;
    sl_status status = sl_call_list_page(call, " ", &page, error);

    status = status == SL_OK
                 ? sl_credentials_list_tokens(call->store, call->actor.id, page, &list, error)
                 : status;
    return sl_call_reply(call, status, 200, list, error);
}

sl_status sl_post_token(sl_api_call *call, sl_error *error)
{
    static const sl_body_field fields[] = {{"name", JSON_STRING, true},
                                           {"scope", JSON_STRING, false},
                                           {"days", JSON_REAL, false},
                                           {0}};
    sl_status status = SL_OK;
    json_t *body = NULL;
    json_t *token = NULL;
    sl_secret secret;
    sl_id id;

    SL_TRY(sl_request_json(call->request, fields, &body, error));
    SL_TRY(sl_credentials_add_token(call->store, &call->actor, &call->actor, body, &id, &secret,
                                    error));
    SL_TRY(sl_credentials_find_token(call->store, call->actor.id, id.text, &token, error));
    json_object_set_new(token, "token", json_string(secret.text));
out:
    json_decref(body);
    return sl_call_reply(call, status, 201, token, error);
}

sl_status sl_delete_token(sl_api_call *call, sl_error *error)
{
    return sl_call_done(call,
                        sl_credentials_revoke(call->store, &call->actor, call->actor.id, SL_TOKEN,
                                              call->operands[0], error),
                        error);
}
