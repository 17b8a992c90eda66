#include "server/api/guard.h"

#include <string.h>

#include "server/http/address.h"
#include "server/store/credentials.h"
#include "server/store/files.h"
#include "server/store/jobs.h"
#include "server/store/uploads.h"
#include "server/store/users.h"

static const char ADD_AN_ACCOUNT[] =
    "Make the first one on the server, with strandlab user add NAME --admin.";

/* A proxy on this machine would make every client look local, and a name that another site controls
 * can be made to point here. */
static bool is_local(const sl_request *request)
{
    const char *host = sl_request_header(request, "Host");

    return request->peer_is_local && (!host || sl_host_is_local(host)) &&
           !sl_request_header(request, "Forwarded") &&
           !sl_request_header(request, "X-Forwarded-For") &&
           !sl_request_header(request, "X-Real-IP");
}

static bool is_own_origin(const sl_api_call *call, const char *origin)
{
    const char *host = sl_request_header(call->request, "Host");
    bool secure = strncmp(origin, "https://", 8) == 0;

    if (!secure && (call->api->secure || strncmp(origin, "http://", 7) != 0)) {
        return false;
    }
    origin += secure ? 8 : 7;
    return (host && strcasecmp(origin, host) == 0) ||
           (call->api->public_host[0] && strcasecmp(origin, call->api->public_host) == 0);
}

/* A proxy adds the address that it saw after any that the client claimed. */
static void note_address(sl_api_call *call)
{
    const char *chain = sl_request_header(call->request, "X-Forwarded-For");
    const char *address = call->request->peer;

    if (chain && call->api->trusts_proxy && call->request->peer_is_local) {
        address = strrchr(chain, ',') ? strrchr(chain, ',') + 1 : chain;
        address += strspn(address, " ");
    }
    snprintf(call->actor.address, sizeof call->actor.address, "%.*s",
             (int)strspn(address, "0123456789abcdefABCDEF.:"), address);
}

static sl_status check_credentials(sl_api_call *call, sl_error *error)
{
    const char *authorization = sl_request_header(call->request, "Authorization");
    const char *cookie = sl_request_cookie(call->request, SL_SESSION_COOKIE);

    if (authorization && strncasecmp(authorization, "Bearer ", 7) == 0) {
        return sl_credentials_identify(call->store, SL_TOKEN, authorization + 7, &call->actor,
                                       error);
    }
    call->by_cookie = cookie != NULL;
    return cookie ? sl_credentials_identify(call->store, SL_SESSION, cookie, &call->actor, error)
                  : SL_OK;
}

sl_status sl_guard_identify(sl_api_call *call, sl_error *error)
{
    sl_status status = SL_OK;
    sl_request *request = call->request;
    const char *origin = sl_request_header(request, "Origin");
    bool only_reads = strcmp(request->method, "GET") == 0 || strcmp(request->method, "HEAD") == 0;

    call->actor = (sl_actor){0};
    note_address(call);
    SL_TRY(sl_users_exist(call->store, &call->has_accounts, error));
    if (!call->has_accounts && !is_local(request)) {
        SL_TRY(sl_refuse(
            request, 403, error,
            "this server has no account, so it serves only its own machine, at localhost\n%s",
            ADD_AN_ACCOUNT));
    }
    if (origin && !is_own_origin(call, origin)) {
        SL_TRY(sl_refuse(request, 403, error, "requests from %.200s are refused\n%s", origin,
                         "If that is this server's address behind a proxy, set public_url."));
    }
    call->actor.admin = !call->has_accounts;
    SL_TRY(call->has_accounts ? check_credentials(call, error) : SL_OK);
    /* Browsers name the origin of whatever they send that may change something. */
    if (call->by_cookie && call->actor.id && !only_reads && !origin) {
        SL_TRY(sl_refuse(request, 403, error,
                         "a change made with a cookie must name its Origin\n%s",
                         "Outside a browser, use a token."));
    }
out:
    return status;
}

static sl_status find_record(sl_api_call *call, sl_access access, sl_error *error)
{
    static const struct {
        const char *noun;
        sl_status (*find)(sl_store *, int64_t, const char *, json_t **, sl_error *);
        bool may_be_shared;
    } kinds[] = {
        [SL_FILE_READER] = {"file", sl_files_find, false},
        [SL_FILE_OWNER] = {"file", sl_files_find, true},
        [SL_JOB_READER] = {"job", sl_jobs_find, false},
        [SL_JOB_OWNER] = {"job", sl_jobs_find, true},
        [SL_UPLOAD_OWNER] = {"upload", sl_uploads_find, false},
        [SL_TOKEN_OWNER] = {"token", sl_credentials_find_token, false},
    };
    sl_status status = SL_OK;

    json_decref(call->record);
    call->record = NULL;
    SL_TRY(
        kinds[access].find(call->store, call->actor.id, call->operands[0], &call->record, error));
    if (!call->record) {
        SL_FAIL(SL_NOT_FOUND,
                "there is no %s %.80s\nIt may have been deleted, or be another user's.",
                kinds[access].noun, call->operands[0]);
    }
    if (kinds[access].may_be_shared && !sl_row_flag(call->record, "owned")) {
        SL_TRY(sl_refuse(call->request, 403, error,
                         "the %s is shared for reading only\nAsk its owner.", kinds[access].noun));
    }
out:
    return status;
}

sl_status sl_guard_allow(sl_api_call *call, sl_access access, sl_error *error)
{
    if (access == SL_PUBLIC) {
        return SL_OK;
    }
    if (call->has_accounts && !call->actor.id) {
        sl_reply_header(call->request, "WWW-Authenticate", "Bearer realm=\"strandlab\"");
        return sl_refuse(call->request, 401, error, "this needs an account\n%s",
                         "Sign in, or send a valid token as Authorization: Bearer TOKEN.");
    }
    if (access == SL_ACCOUNT && !call->has_accounts) {
        return sl_refuse(call->request, 403, error, "this server has no account\n%s",
                         ADD_AN_ACCOUNT);
    }
    if (access == SL_ADMIN && !call->actor.admin) {
        return sl_refuse(call->request, 403, error, "this is for administrators\nAsk one of them.");
    }
    return access >= SL_FILE_READER ? find_record(call, access, error) : SL_OK;
}
