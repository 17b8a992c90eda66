#include "server/api/guard.h"

#include <sodium.h>
#include <string.h>

#include "server/http/address.h"
#include "server/store/credentials.h"
#include "server/store/files.h"
#include "server/store/jobs.h"
#include "server/store/links.h"
#include "server/store/projects.h"
#include "server/store/registrations.h"
#include "server/store/uploads.h"
#include "server/store/users.h"

static const char SECRET_HEADER[] = "X-Strandlab-Proxy-Secret";
static const char ADD_AN_ACCOUNT[] =
    "Make the first one on the server, with strandlab user add NAME --admin.";

/* A proxy on this machine would make every client look local, and a name that another site controls
 * can be made to point here. nginx may add no header at all, but then speaks HTTP/1.0, which no
 * browser does. */
static bool is_local(const sl_request *request)
{
    static const char *const forwarding[] = {"Forwarded",         "Via",
                                             "X-Forwarded-For",   "X-Forwarded-Host",
                                             "X-Forwarded-Proto", "X-Real-IP"};
    const char *host = sl_request_header(request, "Host");

    for (size_t i = 0; i < SL_COUNT_OF(forwarding); i++) {
        if (sl_request_header(request, forwarding[i])) {
            return false;
        }
    }
    return request->peer_is_local && !request->is_http_1_0 && (!host || sl_host_is_local(host));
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

/* Any user of the proxy's machine could send the user's header, so only the secret vouches for it.
 */
static sl_status check_proxy_user(sl_api_call *call, const char *name, sl_error *error)
{
    const sl_proxy_sign_in *proxy = &call->api->proxy;
    const char *secret = sl_request_header(call->request, SECRET_HEADER);
    sl_secret_hash given = sl_secret_hash_of(secret ? secret : "");
    sl_status status = SL_OK;

    if (sodium_memcmp(given.text, proxy->secret.text, sizeof given.text) != 0) {
        SL_FAIL(SL_USAGE, "%s came without the proxy's secret\nHave the proxy send it as %s.",
                proxy->user_header, SECRET_HEADER);
    }
    SL_TRY(sl_users_check_name(name, error));
    status = sl_users_identify_enabled(call->store, name, &call->actor, error);
    if (status == SL_NOT_FOUND && proxy->creates_accounts) {
        /* A conflict means that another request has just made it. */
        status = sl_users_add(call->store, &call->actor, name, NULL, false, error);
        SL_TRY(status == SL_CONFLICT ? SL_OK : status);
        status = sl_users_identify_enabled(call->store, name, &call->actor, error);
    }
    if (status == SL_NOT_FOUND || (status == SL_OK && !call->actor.id)) {
        SL_FAIL(SL_USAGE, "this server has no enabled account for %s\nAsk its administrator.",
                name);
    }
out:
    return status;
}

/* A token comes before the proxy's user, and that before a cookie. */
static sl_status check_credentials(sl_api_call *call, sl_error *error)
{
    sl_status status = SL_OK;
    const char *authorization = sl_request_header(call->request, "Authorization");
    const char *cookie = sl_request_cookie(call->request, SL_SESSION_COOKIE);
    sl_buffer named = {0};

    /* Two such headers are joined by a comma, which no account's name holds. */
    if (call->api->proxy.user_header) {
        sl_request_headers(call->request, call->api->proxy.user_header, &named);
    }
    SL_TRY(sl_buffer_check(&named, error));
    if (authorization && strncasecmp(authorization, "Bearer ", 7) == 0) {
        call->sign_in = SL_BY_TOKEN;
        SL_TRY(
            sl_credentials_identify(call->store, SL_TOKEN, authorization + 7, &call->actor, error));
    } else if (named.length > 0) {
        call->sign_in = SL_BY_PROXY;
        status = check_proxy_user(call, named.data, error);
        /* The viewer's page still loads, and then shows the refusal. */
        if (status == SL_USAGE) {
            call->refusal = *error;
            status = SL_OK;
        }
    } else if (cookie) {
        call->sign_in = SL_BY_COOKIE;
        SL_TRY(sl_credentials_identify(call->store, SL_SESSION, cookie, &call->actor, error));
    }
out:
    sl_buffer_free(&named);
    return status;
}

sl_status sl_guard_identify(sl_api_call *call, sl_error *error)
{
    sl_status status = SL_OK;
    sl_request *request = call->request;
    const char *origin = sl_request_header(request, "Origin");

    call->actor = (sl_actor){0};
    note_address(call);
    SL_TRY(sl_users_exist(call->store, &call->has_accounts, error));
    if (!call->has_accounts && !is_local(request)) {
        SL_TRY(sl_refuse(request, 403, error,
                         "this server has no account, so it serves only its own machine, at "
                         "localhost, over HTTP/1.1 and without a proxy\n%s",
                         ADD_AN_ACCOUNT));
    }
    /* A link is its own credential, and genome browsers on other sites may follow it. */
    if (call->is_link && call->has_accounts) {
        return SL_OK;
    }
    if (origin && !is_own_origin(call, origin)) {
        SL_TRY(sl_refuse(request, 403, error, "requests from %.200s are refused\n%s", origin,
                         "If that is this server's address behind a proxy, set public_url."));
    }
    call->actor.admin = !call->has_accounts;
    SL_TRY(call->has_accounts ? check_credentials(call, error) : SL_OK);
    /* Browsers name the origin of whatever they send that may change something. */
    if (call->sign_in != SL_BY_TOKEN && call->actor.id && !sl_request_only_reads(request) &&
        !origin) {
        SL_TRY(sl_refuse(request, 403, error,
                         "a change made in a browser's session must name its Origin\n%s",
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
        [SL_PROJECT_READER] = {"project", sl_projects_find, false},
        [SL_PROJECT_OWNER] = {"project", sl_projects_find, true},
        [SL_REGISTRATION_OWNER] = {"registration", sl_registrations_find, false},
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

static sl_status find_linked_job(sl_api_call *call, sl_error *error)
{
    sl_status status =
        sl_links_find_job(call->store, call->operands[0], call->operands[1], &call->record, error);

    if (status == SL_OK && !call->record) {
        return sl_fail(error, SL_NOT_FOUND,
                       "the link has expired, was revoked, or is for another file\n%s",
                       "Make a new one on the job's page.");
    }
    return status;
}

static sl_status check_scope(sl_api_call *call, sl_access access, sl_error *error)
{
    sl_scope scope = call->actor.scope;

    if (scope == SL_SCOPE_FULL ||
        (scope == SL_SCOPE_READ ? sl_request_only_reads(call->request) : access == SL_METRICS)) {
        return SL_OK;
    }
    sl_reply_header(call->request, "WWW-Authenticate",
                    "Bearer realm=\"strandlab\", error=\"insufficient_scope\"");
    return sl_refuse(call->request, 403, error,
                     "this token may only read%s\nUse a token with the full scope.",
                     scope == SL_SCOPE_METRICS ? " the metrics" : "");
}

sl_status sl_guard_allow(sl_api_call *call, sl_access access, sl_error *error)
{
    sl_status status = SL_OK;

    if (access == SL_PUBLIC) {
        return SL_OK;
    }
    if (access == SL_LINK) {
        return find_linked_job(call, error);
    }
    if (call->refusal.status != SL_OK) {
        return sl_refuse(call->request, 403, error, "%s\n%s", call->refusal.message,
                         call->refusal.cure);
    }
    if (call->has_accounts && !call->actor.id) {
        sl_reply_header(call->request, "WWW-Authenticate", "Bearer realm=\"strandlab\"");
        return sl_refuse(call->request, 401, error, "this needs an account\n%s",
                         "Sign in, or send a valid token as Authorization: Bearer TOKEN.");
    }
    SL_TRY(check_scope(call, access, error));
    if (access == SL_ACCOUNT && !call->has_accounts) {
        return sl_refuse(call->request, 403, error, "this server has no account\n%s",
                         ADD_AN_ACCOUNT);
    }
    if ((access == SL_ADMIN || access == SL_METRICS) && !call->actor.admin) {
        return sl_refuse(call->request, 403, error, "this is for administrators\nAsk one of them.");
    }
    SL_TRY(access >= SL_FILE_READER ? find_record(call, access, error) : SL_OK);
out:
    return status;
}
