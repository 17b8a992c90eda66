/* One call of the API, as the function of its route sees it: already found, and already allowed. */
#ifndef SL_API_CALL_H
#define SL_API_CALL_H

#include "engine/base/array.h"
#include "engine/base/embedded.h"
#include "server/api/api.h"
#include "server/http/reply.h"
#include "server/store/audit.h"

/* Who may call a route; x-access in schema/openapi.json. From FILE_READER on, the route's first
 * operand names a record, and whoever may not see that is told that there is none. */
typedef enum {
    SL_PUBLIC,
    SL_USER,    /* anyone with an account or, while there are none, the local user */
    SL_ACCOUNT, /* not the local user */
    SL_ADMIN,
    SL_METRICS, /* an administrator, also with a token of the scope "metrics" */
    SL_LINK,    /* whoever has the secret of a link, which is the first operand */
    SL_FILE_READER,
    SL_FILE_OWNER,
    SL_JOB_READER,
    SL_JOB_OWNER,
    SL_UPLOAD_OWNER,
    SL_TOKEN_OWNER,
    SL_PROJECT_READER,
    SL_PROJECT_OWNER,
    SL_REGISTRATION_OWNER,
} sl_access;

typedef enum { SL_BY_NOTHING, SL_BY_TOKEN, SL_BY_COOKIE, SL_BY_PROXY } sl_sign_in;

typedef struct sl_api_call sl_api_call;
typedef sl_status sl_api_step(sl_api_call *call, sl_error *error);

typedef struct {
    const char *method;
    const char *pattern; /* after /api/v1; each * is an operand */
    sl_access access;
    sl_api_step *answer;
    sl_api_step *begin; /* if the route takes its body as it arrives */
} sl_route;

struct sl_api_call {
    sl_api *api;
    sl_store *store;
    sl_request *request;
    const sl_route *route; /* NULL for a page of the viewer */
    const sl_embedded *page;
    char operands[2][SL_MAX_NAME + 1];
    sl_actor actor;
    bool has_accounts;
    bool is_link; /* the path lies under /links */
    sl_sign_in sign_in;
    sl_error refusal; /* why the proxy's user is not let in, if that is so */
    json_t *record;   /* what the first operand names */
    /* A route's own, from `begin` to the end of the request. */
    void *work;
    void (*release)(void *work);
};

/* Reads the parameters limit and offset. */
sl_status sl_call_page(const sl_api_call *call, sl_page *page, sl_error *error);

/* The same for a list, whose other parameters are `filters`, each with a space on both sides. One
 * that is misspelt or given twice is refused. Any other parameter is ignored, since clients add
 * such things as cache busters. */
sl_status sl_call_list_page(const sl_api_call *call, const char *filters, sl_page *page,
                            sl_error *error);
/* A parameter that is a whole number up to `most`, or `usual` if it is absent. */
sl_status sl_call_count(const sl_api_call *call, const char *name, int64_t usual, int64_t most,
                        int64_t *count, sl_error *error);

/* A parameter that is true, false, 1 or 0; false if it is absent. */
sl_status sl_call_flag(const sl_api_call *call, const char *name, bool *flag, sl_error *error);

/* Sets the Location header to COLLECTION/ID. */
void sl_call_locate(const sl_api_call *call, const char *collection, const char *id);

/* Replies with `value` if `status` is SL_OK, and frees it either way. */
sl_status sl_call_reply(const sl_api_call *call, sl_status status, unsigned code, json_t *value,
                        sl_error *error);

/* Replies 204 if `status` is SL_OK. */
sl_status sl_call_done(const sl_api_call *call, sl_status status, sl_error *error);

/* A route that replies with the record that the guard found. */
sl_api_step sl_get_record;

#endif
