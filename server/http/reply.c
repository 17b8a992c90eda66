#include "server/http/reply.h"

#include <ctype.h>
#include <microhttpd.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "engine/base/array.h"
#include "server/http/conditions.h"
#include "server/http/range.h"

enum { STREAM_BLOCK = 64 << 10 };

void sl_reply_header(sl_request *request, const char *name, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    json_object_set_new(request->reply_headers, name, json_vsprintf(format, arguments));
    va_end(arguments);
}

void sl_reply_date_header(sl_request *request, const char *name, time_t when)
{
    char text[64];
    struct tm parts;

    strftime(text, sizeof text, "%a, %d %b %Y %H:%M:%S GMT", gmtime_r(&when, &parts));
    sl_reply_header(request, name, "%s", text);
}

static sl_status set(sl_request *request, unsigned code, const char *type,
                     struct MHD_Response *response, sl_error *error)
{
    if (!response) {
        return sl_fail_memory(error);
    }
    if (request->response) {
        MHD_destroy_response(request->response);
    }
    if (type) {
        sl_reply_header(request, "Content-Type", "%s", type);
    }
    request->response = response;
    request->code = code;
    request->is_unsized = false;
    return SL_OK;
}

sl_status sl_reply_bytes(sl_request *request, unsigned code, const char *type, const void *bytes,
                         size_t size, sl_error *error)
{
    return set(request, code, type,
               MHD_create_response_from_buffer(size, (void *)bytes, MHD_RESPMEM_MUST_COPY), error);
}

sl_status sl_reply_empty(sl_request *request, unsigned code, sl_error *error)
{
    return sl_reply_bytes(request, code, NULL, "", 0, error);
}

static int add_to_buffer(const char *bytes, size_t size, void *buffer)
{
    sl_buffer_add(buffer, bytes, size);
    return 0;
}

static sl_status reply_typed_json(sl_request *request, unsigned code, const char *type,
                                  json_t *value, sl_error *error)
{
    sl_status status = SL_OK;
    sl_buffer text = {0};

    if (json_dump_callback(value, add_to_buffer, &text, JSON_COMPACT | JSON_REAL_PRECISION(15))) {
        SL_TRY(sl_fail_memory(error));
    }
    sl_buffer_add_text(&text, "\n");
    SL_TRY(sl_buffer_check(&text, error));
    SL_TRY(sl_reply_bytes(request, code, type, text.data, text.length, error));
out:
    sl_buffer_free(&text);
    json_decref(value);
    return status;
}

sl_status sl_reply_json(sl_request *request, unsigned code, json_t *value, sl_error *error)
{
    return reply_typed_json(request, code, "application/json", value, error);
}

typedef struct {
    sl_source *source;
    void *context;
    void (*release)(void *);
} stream;

static ssize_t read_stream(void *context, uint64_t position, char *bytes, size_t size)
{
    const stream *self = context;
    ssize_t filled = self->source(self->context, bytes, size);

    (void)position;
    if (filled < 0) {
        return MHD_CONTENT_READER_END_WITH_ERROR;
    }
    return filled > 0 ? filled : MHD_CONTENT_READER_END_OF_STREAM;
}

static void end_stream(void *context)
{
    stream *self = context;

    if (self->release) {
        self->release(self->context);
    }
    free(self);
}

sl_status sl_reply_stream(sl_request *request, const char *type, int64_t size, sl_source *source,
                          void *context, void (*release)(void *), sl_error *error)
{
    stream *self = malloc(sizeof *self);
    struct MHD_Response *response = NULL;

    if (self) {
        *self = (stream){source, context, release};
        response = MHD_create_response_from_callback(size < 0 ? MHD_SIZE_UNKNOWN : (uint64_t)size,
                                                     STREAM_BLOCK, read_stream, self, end_stream);
    }
    if (!response) {
        free(self);
        if (release) {
            release(context);
        }
    }
    sl_status status = set(request, MHD_HTTP_OK, type, response, error);
    request->is_unsized = size < 0;
    return status;
}

void sl_reply_as_download(sl_request *request, const char *name)
{
    sl_buffer plain = {0};
    sl_buffer encoded = {0};

    request->is_lasting = true;
    /* RFC 6266: a plain name for curl and old clients, and the true one. */
    for (const unsigned char *next = (const unsigned char *)name; *next; next++) {
        bool safe = isalnum(*next) || strchr("._-+", *next);
        sl_buffer_printf(&plain, "%c", safe ? *next : '_');
        sl_buffer_printf(&encoded, safe ? "%c" : "%%%02X", *next);
    }
    sl_reply_header(request, "Content-Disposition",
                    "attachment; filename=\"%s\"; filename*=UTF-8''%s", sl_buffer_text(&plain),
                    sl_buffer_text(&encoded));
    sl_buffer_free(&plain);
    sl_buffer_free(&encoded);
}

void sl_reply_set_tag(sl_request *request, const char *version)
{
    sl_reply_header(request, "ETag", "\"%s\"", version);
}

const char *sl_reply_tag(const sl_request *request)
{
    return json_string_value(json_object_get(request->reply_headers, "ETag"));
}

sl_status sl_reply_file(sl_request *request, int descriptor, const char *type, const char *version,
                        sl_error *error)
{
    sl_status status = SL_OK;
    struct stat about = {0};
    sl_byte_range range;

    if (version) {
        sl_reply_set_tag(request, version);
    }
    const char *tag = sl_reply_tag(request);
    bool is_ranged =
        sl_conditions_allow_range(request, tag) && !sl_conditions_verdict(request, tag);
    fstat(descriptor, &about);
    sl_range_kind kind = sl_range_parse(is_ranged ? sl_request_header(request, "Range") : NULL,
                                        about.st_size, &range);
    sl_reply_header(request, "Accept-Ranges", "bytes");
    if (kind == SL_RANGE_OUTSIDE) {
        sl_reply_header(request, "Content-Range", "bytes */%lld", (long long)about.st_size);
        SL_TRY(sl_refuse(request, MHD_HTTP_RANGE_NOT_SATISFIABLE, error,
                         "the range lies outside the file's %lld bytes", (long long)about.st_size));
    }
    if (kind == SL_RANGE_PART) {
        sl_reply_header(request, "Content-Range", "bytes %lld-%lld/%lld", (long long)range.start,
                        (long long)range.end - 1, (long long)about.st_size);
    }
    SL_TRY(set(request, kind == SL_RANGE_PART ? MHD_HTTP_PARTIAL_CONTENT : MHD_HTTP_OK, type,
               MHD_create_response_from_fd_at_offset64((uint64_t)(range.end - range.start),
                                                       descriptor, (uint64_t)range.start),
               error));
out:
    if (status != SL_OK) {
        close(descriptor);
    }
    return status;
}

unsigned sl_reply_code(const sl_request *request, sl_status status)
{
    if (request->code >= MHD_HTTP_BAD_REQUEST) {
        return request->code;
    }
    switch (status) {
    case SL_USAGE:
        return MHD_HTTP_BAD_REQUEST;
    case SL_NOT_FOUND:
        return MHD_HTTP_NOT_FOUND;
    case SL_CONFLICT:
        return MHD_HTTP_CONFLICT;
    case SL_TOO_LARGE:
        return 413; /* libmicrohttpd has renamed this one and the next */
    case SL_BAD_INPUT:
        return 422;
    case SL_BUSY:
        return MHD_HTTP_TOO_MANY_REQUESTS;
    case SL_CANCELLED:
        return MHD_HTTP_SERVICE_UNAVAILABLE;
    case SL_NO_SPACE:
        return MHD_HTTP_INSUFFICIENT_STORAGE;
    default:
        return MHD_HTTP_INTERNAL_SERVER_ERROR;
    }
}

void sl_reply_problem(sl_request *request, sl_status status, const sl_error *error)
{
    unsigned code = sl_reply_code(request, status);
    json_t *problem = json_pack("{s:s, s:s, s:i, s:s, s:s*, s:s*}", "type", "about:blank", "title",
                                MHD_get_reason_phrase_for(code), "status", (int)code, "detail",
                                error->message, "cure", error->cure[0] ? error->cure : NULL,
                                "field", error->field[0] ? error->field : NULL);
    sl_error ignored;

    request->is_lasting = false;
    json_object_del(request->reply_headers, "Content-Disposition");
    reply_typed_json(request, code, "application/problem+json", problem, &ignored);
}
