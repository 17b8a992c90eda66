#include "server/http/conditions.h"

#include <string.h>

#include "server/http/reply.h"

typedef enum { ABSENT, MATCHES, DIFFERS } comparison;

static bool list_has(const char *list, const char *tag, bool accepts_weak)
{
    for (const char *at = list; *(at += strspn(at, ", \t"));) {
        bool is_weak = strncmp(at, "W/", 2) == 0;
        const char *start = at + (is_weak ? 2 : 0);
        const char *closing = start[0] == '"' ? strchr(start + 1, '"') : NULL;
        if (!closing) {
            return at[0] == '*';
        }
        at = closing + 1;
        if (tag && (accepts_weak || !is_weak) && strlen(tag) == (size_t)(at - start) &&
            strncmp(start, tag, strlen(tag)) == 0) {
            return true;
        }
    }
    return false;
}

static comparison compare(const sl_request *request, const char *header, const char *tag,
                          bool accepts_weak)
{
    sl_buffer list = {0};
    comparison outcome = sl_request_headers(request, header, &list) == 0      ? ABSENT
                         : list_has(sl_buffer_text(&list), tag, accepts_weak) ? MATCHES
                                                                              : DIFFERS;

    sl_buffer_free(&list);
    return outcome;
}

unsigned sl_conditions_verdict(const sl_request *request, const char *tag)
{
    if (compare(request, "If-Match", tag, false) == DIFFERS) {
        return 412;
    }
    if (compare(request, "If-None-Match", tag, true) == MATCHES) {
        return sl_request_only_reads(request) ? 304 : 412;
    }
    return 0;
}

bool sl_conditions_allow_range(const sl_request *request, const char *tag)
{
    const char *wanted = sl_request_header(request, "If-Range");

    return strcmp(request->method, "GET") == 0 && (!wanted || (tag && strcmp(wanted, tag) == 0));
}

/* A 304 keeps the reply, whose length it may state. libmicrohttpd leaves out the content. */
sl_status sl_conditions_apply(sl_request *request, sl_error *error)
{
    unsigned verdict = sl_conditions_verdict(request, sl_reply_tag(request));

    if (verdict == 412) {
        return sl_refuse(request, verdict, error,
                         "the condition in If-Match or If-None-Match does not hold\n%s",
                         "Ask again without it, to get the present version.");
    }
    request->code = verdict ? verdict : request->code;
    return SL_OK;
}
