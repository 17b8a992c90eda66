#include "server/http/request.h"

#include <microhttpd.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_DIGITS = 18, LISTED_FIELDS = 10 };

const char *sl_request_header(const sl_request *request, const char *name)
{
    return MHD_lookup_connection_value(request->connection, MHD_HEADER_KIND, name);
}

const char *sl_request_cookie(const sl_request *request, const char *name)
{
    return MHD_lookup_connection_value(request->connection, MHD_COOKIE_KIND, name);
}

const char *sl_request_parameter(const sl_request *request, const char *name)
{
    const char *value = json_string_value(json_array_get(json_object_get(request->query, name), 0));
    return value && value[0] ? value : NULL;
}

typedef struct {
    const char *name;
    sl_buffer *values;
    size_t count;
} header_search;

static enum MHD_Result add_if_named(void *context, enum MHD_ValueKind kind, const char *name,
                                    const char *value)
{
    header_search *search = context;

    (void)kind;
    if (strcasecmp(name, search->name) == 0) {
        sl_buffer_printf(search->values, "%s%s", search->count++ ? "," : "", value ? value : "");
    }
    return MHD_YES;
}

size_t sl_request_headers(const sl_request *request, const char *name, sl_buffer *values)
{
    header_search search = {name, values, 0};

    MHD_get_connection_values(request->connection, MHD_HEADER_KIND, add_if_named, &search);
    return search.count;
}

bool sl_request_only_reads(const sl_request *request)
{
    return strcmp(request->method, "GET") == 0 || strcmp(request->method, "HEAD") == 0;
}

bool sl_request_is_of_type(const sl_request *request, const char *type)
{
    const char *given = sl_request_header(request, "Content-Type");
    return given && strcspn(given, "; ") == strlen(type) &&
           strncasecmp(given, type, strlen(type)) == 0;
}

int64_t sl_parse_count(const char *text)
{
    size_t digits = text ? strspn(text, "0123456789") : 0;
    return digits > 0 && digits <= MAX_DIGITS && !text[digits] ? strtoll(text, NULL, 10) : -1;
}

int64_t sl_request_length(const sl_request *request)
{
    return sl_parse_count(sl_request_header(request, "Content-Length"));
}

static bool has_type(const json_t *value, json_type type)
{
    for (size_t i = 0; i < json_array_size(value); i++) {
        if (!json_is_string(json_array_get(value, i))) {
            return false;
        }
    }
    return type == JSON_TRUE   ? json_is_boolean(value)
           : type == JSON_REAL ? json_is_number(value)
           : type == JSON_NULL ? json_is_string(value)
                               : json_typeof(value) == type;
}

static sl_status check_field(json_t *object, const sl_body_field *field, sl_error *error)
{
    static const char *const kinds[] = {
        [JSON_OBJECT] = "an object",       [JSON_STRING] = "a text",
        [JSON_INTEGER] = "a whole number", [JSON_REAL] = "a number",
        [JSON_ARRAY] = "a list of texts",  [JSON_NULL] = "a text or null",
        [JSON_TRUE] = "true or false"};
    const json_t *value = json_object_get(object, field->name);
    bool absent = !value || json_is_null(value);

    if (absent && !field->required) {
        if (field->type != JSON_INTEGER && field->type != JSON_NULL) {
            json_object_del(object, field->name);
        }
        return SL_OK;
    }
    if (!absent && has_type(value, field->type)) {
        return SL_OK;
    }
    sl_error_set(error, SL_USAGE, "%s %s\nGive it as %s.", field->name,
                 absent ? "is missing" : "has the wrong type", kinds[field->type]);
    sl_error_set_field(error, "%s", field->name);
    return SL_USAGE;
}

static sl_status check_known(const char *name, const sl_body_field *fields, sl_error *error)
{
    sl_buffer known = {0};

    for (size_t i = 0; fields[i].name; i++) {
        if (strcmp(fields[i].name, name) == 0) {
            return SL_OK;
        }
    }
    for (size_t i = 0; fields[i].name; i++) {
        sl_buffer_add_item(&known, i, LISTED_FIELDS, fields[i].name);
    }
    sl_error_set(error, SL_USAGE, "there is no field \"%.80s\"\nChoose among: %s.", name,
                 sl_buffer_text(&known));
    sl_error_set_field(error, "%s", name);
    sl_buffer_free(&known);
    return SL_USAGE;
}

sl_status sl_request_json(const sl_request *request, const sl_body_field *fields, json_t **object,
                          sl_error *error)
{
    static const char byte_order_mark[] = "\xEF\xBB\xBF";
    sl_status status = SL_OK;
    const char *text = sl_buffer_text(&request->body);
    size_t skipped = strncmp(text, byte_order_mark, 3) == 0 ? 3 : 0;
    json_error_t problem;
    const char *name = NULL;
    json_t *value = NULL;
    json_t *body = json_loadb(text + skipped, request->body.length - skipped,
                              JSON_REJECT_DUPLICATES, &problem);

    *object = NULL;
    if (!body) {
        /* The parser's own words go on to quote the body, which may hold a password. */
        const char *quote = strstr(problem.text, " near '");
        SL_FAIL(SL_USAGE, "the body is not JSON: line %d, column %d: %.*s\nSend a JSON object.",
                problem.line, problem.column,
                quote ? (int)(quote - problem.text) : JSON_ERROR_TEXT_LENGTH, problem.text);
    }
    if (!json_is_object(body)) {
        SL_FAIL(SL_USAGE, "the body is a list\nSend a JSON object.");
    }
    json_object_foreach(body, name, value)
    {
        SL_TRY(check_known(name, fields, error));
    }
    for (size_t i = 0; fields[i].name; i++) {
        SL_TRY(check_field(body, &fields[i], error));
    }
    *object = json_incref(body);
out:
    json_decref(body);
    return status;
}
