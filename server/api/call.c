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

/* Whether the name is one of the words in `known`, but for letter case and one letter added,
 * dropped or changed. */
static bool resembles_any(const char *name, const char *known)
{
    size_t length = strlen(name);

    for (const char *word = known + 1; *word; word += strcspn(word, " ") + 1) {
        size_t other = strcspn(word, " ");
        size_t shorter = SL_MIN(length, other);
        size_t alike = 0;
        while (alike < shorter && strncasecmp(name + alike, word + alike, 1) == 0) {
            alike++;
        }
        for (size_t back = 1;
             alike < shorter && strncasecmp(name + length - back, word + other - back, 1) == 0;
             back++) {
            alike++;
        }
        if (alike > 0 && alike + 1 >= SL_MAX(length, other)) {
            return true;
        }
    }
    return false;
}

sl_status sl_call_list_page(const sl_api_call *call, const char *filters, sl_page *page,
                            sl_error *error)
{
    sl_path known = sl_path_of(" limit offset%s", filters);
    const char *name = NULL;
    json_t *values = NULL;

    json_object_foreach(call->request->query, name, values)
    {
        sl_path word = sl_path_of(" %.80s ", name);
        bool is_known = !strchr(name, ' ') && strstr(known.text, word.text);
        if (!is_known && resembles_any(name, known.text)) {
            return sl_fail_field(error, SL_USAGE, name,
                                 "this list has no parameter \"%.80s\"\nChoose among:%.*s.", name,
                                 (int)strlen(known.text) - 1, known.text);
        }
        if (is_known && json_array_size(values) > 1) {
            return sl_fail_field(
                error, SL_USAGE, name, "%s is given twice\n%s", name,
                "Give it once. Where it takes several values, separate them by commas.");
        }
    }
    return sl_call_page(call, page, error);
}

sl_status sl_call_flag(const sl_api_call *call, const char *name, bool *flag, sl_error *error)
{
    const char *text = sl_request_parameter(call->request, name);

    *flag = text && (strcasecmp(text, "true") == 0 || strcmp(text, "1") == 0);
    if (!text || *flag || strcasecmp(text, "false") == 0 || strcmp(text, "0") == 0) {
        return SL_OK;
    }
    return sl_fail_field(error, SL_USAGE, name, "%s cannot be \"%.80s\"\nGive true or false.", name,
                         text);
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

sl_status sl_get_record(sl_api_call *call, sl_error *error)
{
    return sl_reply_json(call->request, 200, json_incref(call->record), error);
}
