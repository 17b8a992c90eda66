#include "server/api/api.h"

#include <string.h>

#include "engine/base/clock.h"
#include "server/api/guard.h"
#include "server/api/routes.h"
#include "server/http/conditions.h"
#include "server/http/static_files.h"
#include "server/store/log.h"
#include "web/embedded.h"

enum { MAX_JSON_BODY = 4 << 20, MAX_LOGGED_PATH = 300 };
static const char BASE[] = "/api/v1";

static bool is_under(const char *path, const char *prefix)
{
    size_t length = strlen(prefix);
    return strncmp(path, prefix, length) == 0 && (path[length] == '/' || !path[length]);
}

static sl_status begin_page(sl_api_call *call, const char *path, sl_error *error)
{
    call->page = sl_embedded_find(sl_embedded_web, !path[0] || !path[1] ? "index.html" : path + 1);
    if (!call->page || !sl_request_only_reads(call->request)) {
        return sl_fail(error, SL_NOT_FOUND, "there is no page %.200s\nThe API is under %s.", path,
                       BASE);
    }
    return SL_OK;
}

/* tus lets a client whose proxy blocks PATCH and DELETE name the method in a header. The guard and
 * the log see only the method that is named. */
static void begin_tus(sl_request *request)
{
    const char *method = sl_request_header(request, "X-HTTP-Method-Override");

    request->method = method ? method : request->method;
    sl_reply_header(request, "Tus-Resumable", SL_TUS_VERSION);
}

static sl_status begin(void *api, sl_request *request, sl_error *error)
{
    sl_status status = SL_OK;
    sl_api_call *call = NULL;

    SL_ALLOC(call, 1);
    *call = (sl_api_call){.api = api, .store = ((sl_api *)api)->store, .request = request};
    request->state = call;
    /* A proxy may or may not have taken the prefix off. */
    const char *path = request->path +
                       (is_under(request->path, call->api->prefix) ? strlen(call->api->prefix) : 0);
    const char *route = is_under(path, BASE) ? path + strlen(BASE) : NULL;
    if (route && is_under(route, "/uploads")) {
        begin_tus(request);
    }
    call->is_link = route && is_under(route, "/links");
    SL_TRY(sl_guard_identify(call, error));
    if (!route) {
        return begin_page(call, path, error);
    }
    SL_TRY(sl_route_find(call, route, error));
    SL_TRY(sl_guard_allow(call, call->route->access, error));
    /* A reading request's conditions are held against its reply, and any other's before it acts. */
    if (!sl_request_only_reads(request) && strcmp(request->method, "OPTIONS") != 0) {
        SL_TRY(sl_conditions_apply(request, error));
    }
    request->max_body = MAX_JSON_BODY;
    SL_TRY(call->route->begin ? call->route->begin(call, error) : SL_OK);
out:
    return status;
}

static sl_status answer(void *api, sl_request *request, sl_error *error)
{
    sl_api_call *call = request->state;
    const char *prefix = ((sl_api *)api)->prefix;

    if (call->route) {
        return call->route->answer(call, error);
    }
    /* The page's links are relative, so its address must end in a slash. */
    if (prefix[0] && strcmp(request->path, prefix) == 0) {
        sl_reply_header(request, "Location", "%s/", prefix);
        return sl_reply_empty(request, 308, error);
    }
    return sl_reply_static(request, call->page, error);
}

static void end(void *api, sl_request *request, const sl_error *failure)
{
    sl_api_call *call = request->state;
    double seconds = sl_clock_seconds() - request->started;

    sl_count_request(&((sl_api *)api)->counts, request->code, seconds);
    /* A query may hold patients' identifiers, and so may any but the server's own failures. */
    bool own_fault = failure && request->code >= 500;
    /* What follows /links/ is a secret. */
    const char *secret = strstr(request->path, "/links/");
    int shown = secret ? (int)(secret - request->path) + (int)strlen("/links/") : INT_MAX;
    sl_log("%s %s %.16s %.*s %u %.1f ms%s%s", call ? call->actor.address : request->peer,
           call && call->actor.name[0] ? call->actor.name : "-", request->method,
           SL_MIN(shown, MAX_LOGGED_PATH), request->path, request->code, 1000 * seconds,
           own_fault ? ": " : "", own_fault ? failure->message : "");
    if (call) {
        if (call->release) {
            call->release(call->work);
        }
        json_decref(call->record);
        free(call);
    }
}

sl_handler sl_api_handler(sl_api *api)
{
    return (sl_handler){api, begin, answer, end};
}
