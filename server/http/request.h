/* One HTTP request and its reply, as a handler sees them. */
#ifndef SL_HTTP_REQUEST_H
#define SL_HTTP_REQUEST_H

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

#include "engine/base/buffer.h"

/* Takes the next bytes of a body. */
typedef sl_status sl_sink(void *context, const char *bytes, size_t size, sl_error *error);

typedef struct {
    const char *method;
    const char *path; /* decoded, and valid UTF-8 */
    json_t *query;    /* name -> array of texts */
    char peer[48];    /* the client's address */
    bool peer_is_local;
    bool is_http_1_0;
    double started;

    /* The body gathers here, up to `max_body` bytes, unless there is a sink. */
    sl_buffer body;
    size_t max_body;
    sl_sink *sink;
    void *sink_context;

    void *state; /* the handler's own */

    unsigned code;   /* of the reply; 0 until there is one */
    bool is_lasting; /* the reply is a download, which is not cut off to make room for others */
    bool is_unsized; /* the reply's length is not known beforehand */
    json_t *reply_headers;
    struct MHD_Response *response;
    struct MHD_Connection *connection;
} sl_request;

/* Each is NULL if it is absent; a parameter also if it is empty. */
const char *sl_request_header(const sl_request *request, const char *name);
const char *sl_request_cookie(const sl_request *request, const char *name);
const char *sl_request_parameter(const sl_request *request, const char *name);

/* Adds the values of all headers of that name, joined by commas, and returns how many there are. */
size_t sl_request_headers(const sl_request *request, const char *name, sl_buffer *values);

/* Whether the method is GET or HEAD. */
bool sl_request_only_reads(const sl_request *request);

/* Whether the Content-Type is `type`, whatever its parameters. */
bool sl_request_is_of_type(const sl_request *request, const char *type);

/* The Content-Length, or -1. */
int64_t sl_request_length(const sl_request *request);

/* A whole number from 0 up, in digits alone; -1 for anything else, and for NULL. */
int64_t sl_parse_count(const char *text);

typedef struct {
    const char *name;
    /* JSON_TRUE stands for a boolean, JSON_REAL for any number, JSON_ARRAY for a list of texts, and
     * JSON_NULL for a text or null. */
    json_type type;
    bool required;
} sl_body_field;

/* Sets `object` to the body, a new JSON object that has no fields but these, which end with one
 * that has no name. One that is not required may be null, which is dropped unless its type is
 * JSON_INTEGER or JSON_NULL.
 */
sl_status sl_request_json(const sl_request *request, const sl_body_field *fields, json_t **object,
                          sl_error *error);

#endif
