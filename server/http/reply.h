/* Ways to answer a request. A handler calls one, or fails and leaves the reply to sl_reply_problem.
 */
#ifndef SL_HTTP_REPLY_H
#define SL_HTTP_REPLY_H

#include <sys/types.h>
#include <time.h>

#include "server/http/request.h"

/* A header for whichever reply is made, a problem too. */
void sl_reply_header(sl_request *request, const char *name, const char *format, ...) SL_PRINTF(3);
void sl_reply_date_header(sl_request *request, const char *name, time_t when);

sl_status sl_reply_empty(sl_request *request, unsigned code, sl_error *error);

/* Takes `value` over. NULL is taken for a lack of memory. */
sl_status sl_reply_json(sl_request *request, unsigned code, json_t *value, sl_error *error);

/* The bytes are copied. */
sl_status sl_reply_bytes(sl_request *request, unsigned code, const char *type, const void *bytes,
                         size_t size, sl_error *error);

/* Fills `bytes` and returns how many it has, waiting if need be; 0 at the end; or -1 to break the
 * connection off, so that the client knows that the reply is not whole. */
typedef ssize_t sl_source(void *context, char *bytes, size_t size);

/* A reply of `size` bytes, or -1 if that is not known. `release` (or NULL) gets the context at the
 * end, even if this fails.
 */
sl_status sl_reply_stream(sl_request *request, const char *type, int64_t size, sl_source *source,
                          void *context, void (*release)(void *), sl_error *error);

/* Has a browser save the reply under that name, whatever characters it holds. */
void sl_reply_as_download(sl_request *request, const char *name);

/* A file, or the range of it that the request asks for. It takes `descriptor` over. `version` (or
 * NULL) is a text that changes if the content does. */
sl_status sl_reply_file(sl_request *request, int descriptor, const char *type, const char *version,
                        sl_error *error);

/* Sets the entity tag from such a text; and gives it, with its quotes, or NULL. */
void sl_reply_set_tag(sl_request *request, const char *version);
const char *sl_reply_tag(const sl_request *request);

/* Fails with an HTTP status that no sl_status implies. Else as sl_fail. */
#define sl_refuse(request, http_code, error, ...)                                                  \
    ((request)->code = (http_code), sl_fail((error), SL_USAGE, __VA_ARGS__))

/* The HTTP status of a failure. */
unsigned sl_reply_code(const sl_request *request, sl_status status);

/* RFC 9457. */
void sl_reply_problem(sl_request *request, sl_status status, const sl_error *error);

#endif
