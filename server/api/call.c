#include "server/api/call.h"

#include <inttypes.h>
#include <string.h>

enum { USUAL_PAGE = 100, LARGEST_PAGE = 10000 };

sl_status sl_call_count(const sl_api_call *call, const char *name, int64_t usual, int64_t most,
                        int64_t *count, sl_error *error)
{
    const char *text = sl_request_parameter(call->request, name);

    *count = text ? sl_parse_count(text) : usual;
    if (*count >= 0 && *count <= most) {
        return SL_OK;
    }
    sl_error_set(error, SL_USAGE,
                 "%s cannot be \"%.80s\"\nGive a whole number from 0 to %" PRId64 ".", name, text,
                 most);
    sl_error_set_field(error, "%s", name);
    return SL_USAGE;
}

sl_status sl_call_page(const sl_api_call *call, sl_page *page, sl_error *error)
{
    sl_status status = sl_call_count(call, "limit", USUAL_PAGE, LARGEST_PAGE, &page->limit, error);
    return status == SL_OK ? sl_call_count(call, "offset", 0, INT32_MAX, &page->offset, error)
                           : status;
}

bool sl_call_flag(const sl_api_call *call, const char *name)
{
    const char *text = sl_request_parameter(call->request, name);
    return text && (strcmp(text, "true") == 0 || strcmp(text, "1") == 0);
}

void sl_call_locate(const sl_api_call *call, const char *collection, const char *id)
{
    sl_reply_header(call->request, "Location", "%s/api/v1/%s/%s", call->api->prefix, collection,
                    id);
}

sl_status sl_call_reply(const sl_api_call *call, sl_status status, unsigned code, json_t *value,
                        sl_error *error)
{
    if (status != SL_OK) {
        json_decref(value);
        return status;
    }
    return sl_reply_json(call->request, code, value, error);
}

sl_status sl_call_done(const sl_api_call *call, sl_status status, sl_error *error)
{
    return status == SL_OK ? sl_reply_empty(call->request, 204, error) : status;
}
