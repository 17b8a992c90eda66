/* Expiring links to one output, for programs that cannot sign in. */
#include "server/api/routes.h"

#include <math.h>

#include "server/store/links.h"
#include "server/store/log.h"

enum { USUAL_SECONDS = 24 * 3600 };

static sl_status choose_expiry(const sl_api_call *call, const json_t *hours, int64_t *expires,
                               sl_error *error)
{
    int64_t longest = call->store->limits.link_seconds;
    double seconds =
        hours ? ceil(3600 * json_number_value(hours)) : (double)SL_MIN(USUAL_SECONDS, longest);

    if (longest == 0) {
        return sl_refuse(call->request, 403, error,
                         "this server gives no links\nAsk the administrator to set link_hours.");
    }
    if (seconds <= 0 || seconds > (double)longest) {
        return sl_fail_field(error, SL_USAGE, "hours",
                             "hours must be above 0 and at most %g\nGive another number.",
                             (double)longest / 3600);
    }
    *expires = time(NULL) + (int64_t)seconds;
    /* A link does not outlive the token that made it. */
    *expires = call->actor.expires ? SL_MIN(*expires, call->actor.expires) : *expires;
    return SL_OK;
}

static json_t *describe(const sl_api_call *call, const sl_secret *secret, const char *file,
                        int64_t expires)
{
    const sl_api *api = call->api;
    const char *host =
        api->public_host[0] ? api->public_host : sl_request_header(call->request, "Host");
    sl_time_text expiry = sl_time_of((time_t)expires);

    return json_pack("{s:o, s:s}", "url",
                     json_sprintf("%s://%s%s/api/v1/links/%s/%s", api->secure ? "https" : "http",
                                  host ? host : "localhost", api->prefix, secret->text, file),
                     "expires_at", expiry.text);
}

sl_status sl_post_link(sl_api_call *call, sl_error *error)
{
    static const sl_body_field fields[] = {
        {"file", JSON_STRING, true}, {"hours", JSON_REAL, false}, {0}};
    sl_status status = SL_OK;
    json_t *body = NULL;
    json_t *output = NULL;
    int64_t expires = 0;
    sl_secret secret;

    SL_TRY(sl_request_json(call->request, fields, &body, error));
    const char *file = sl_row_text(body, "file");
    SL_TRY(choose_expiry(call, json_object_get(body, "hours"), &expires, error));
    SL_TRY(sl_call_find_output(call, file, false, &output, error));
    SL_TRY(
        sl_links_add(call->store, &call->actor, call->operands[0], file, expires, &secret, error));
    SL_TRY(sl_reply_json(call->request, 201, describe(call, &secret, file, expires), error));
out:
    json_decref(output);
    json_decref(body);
    return status;
}

sl_status sl_delete_links(sl_api_call *call, sl_error *error)
{
    return sl_call_done(call, sl_links_revoke(call->store, &call->actor, call->operands[0], error),
                        error);
}

static void allow_other_sites(sl_request *request)
{
    sl_reply_header(request, "Access-Control-Allow-Origin", "*");
    sl_reply_header(request, "Access-Control-Allow-Headers", "Range, If-Range");
    sl_reply_header(request, "Access-Control-Expose-Headers", "Accept-Ranges, Content-Range, ETag");
    sl_reply_header(request, "Cross-Origin-Resource-Policy", "cross-origin");
}

sl_status sl_describe_link(sl_api_call *call, sl_error *error)
{
    allow_other_sites(call->request);
    return sl_reply_empty(call->request, 204, error);
}

sl_status sl_follow_link(sl_api_call *call, sl_error *error)
{
    allow_other_sites(call->request);
    snprintf(call->operands[0], sizeof call->operands[0], "%s", sl_row_text(call->record, "id"));
    return sl_get_output(call, error);
}
