#include "server/http/form.h"

#include <string.h>

#include "engine/base/array.h"
#include "server/http/parameters.h"

enum { MAX_BOUNDARY = 256, MAX_HEADERS = 16 << 10 };

static sl_status fail_malformed(sl_error *error)
{
    return sl_fail(error, SL_USAGE, "the form is malformed or cut short\n%s",
                   "Send it again, or send the file's bytes alone with ?name=NAME.");
}

/* `headers` are the lines of a part's head, each after a line break. */
static void find_header(const char *headers, const char *start, sl_buffer *value)
{
    const char *line = strcasestr(headers, start);
    const char *rest = line ? line + strlen(start) : "";

    rest += strspn(rest, " \t");
    sl_buffer_add(value, rest, strcspn(rest, "\r"));
}

static sl_status begin_part(sl_form *form, const char *headers, sl_error *error)
{
    sl_status status = SL_OK;
    sl_buffer disposition = {0};
    sl_buffer encoding = {0};
    sl_buffer name = {0};

    find_header(headers, "\r\nContent-Disposition:", &disposition);
    find_header(headers, "\r\nContent-Transfer-Encoding:", &encoding);
    bool is_named = sl_header_file_name(sl_buffer_text(&disposition), &name);
    /* A browser sends an empty name for a field in which no file was chosen. */
    bool is_file = is_named ? name.length > 0
                            : sl_header_parameter(sl_buffer_text(&disposition), "name", &name) &&
                                  strcmp(sl_buffer_text(&name), "file") == 0;
    form->state = is_file ? SL_FORM_IN_FILE : SL_FORM_SKIPPING;
    if (is_file && form->begun) {
        SL_FAIL(SL_USAGE, "the form has more than one file\nSend each in a request of its own.");
    }
    if (is_file && (strcasestr(sl_buffer_text(&encoding), "base64") ||
                    strcasestr(sl_buffer_text(&encoding), "quoted"))) {
        SL_FAIL(SL_USAGE,
                "the form's file has a Content-Transfer-Encoding\nSend its bytes as they are.");
    }
    SL_TRY(disposition.failed || name.failed ? sl_fail_memory(error) : SL_OK);
    SL_TRY(is_file ? form->begin(form->context, is_named ? name.data : NULL, error) : SL_OK);
    form->begun |= is_file;
out:
    sl_buffer_free(&disposition);
    sl_buffer_free(&encoding);
    sl_buffer_free(&name);
    return status;
}

/* These two set `used` to the bytes that they have dealt with, which is 0 if they need more. */

/* What follows a delimiter: "--" after the last, and else the head of a part. */
static sl_status take_headers(sl_form *form, char *bytes, size_t size, size_t *used,
                              sl_error *error)
{
    static const char blank_line[] = "\r\n\r\n";
    char *end = memmem(bytes, SL_MIN(size, MAX_HEADERS), blank_line, strlen(blank_line));

    if (size >= 2 && memcmp(bytes, "--", 2) == 0) {
        form->state = SL_FORM_ENDED;
        return SL_OK;
    }
    if (!end) {
        return size < MAX_HEADERS ? SL_OK : fail_malformed(error);
    }
    if (bytes[strspn(bytes, " \t")] != '\r') {
        return fail_malformed(error);
    }
    *end = '\0';
    *used = (size_t)(end - bytes) + strlen(blank_line);
    return begin_part(form, bytes, error);
}

static sl_status take_content(sl_form *form, const char *bytes, size_t size, size_t *used,
                              sl_error *error)
{
    const sl_buffer *delimiter = &form->delimiter;
    const char *found = memmem(bytes, size, delimiter->data, delimiter->length);
    /* The last bytes may be the start of a delimiter. */
    size_t length = found ? (size_t)(found - bytes) : size - SL_MIN(size, delimiter->length - 1);
    bool is_file = form->state == SL_FORM_IN_FILE;

    *used = length + (found ? delimiter->length : 0);
    form->state = found ? SL_FORM_IN_HEADERS : form->state;
    return is_file && length > 0 ? form->sink(form->context, bytes, length, error) : SL_OK;
}

static sl_status parse(void *context, const char *bytes, size_t size, sl_error *error)
{
    sl_status status = SL_OK;
    sl_form *form = context;
    sl_buffer *pending = &form->pending;
    size_t start = 0;

    sl_buffer_add(pending, bytes, form->state == SL_FORM_ENDED ? 0 : size);
    SL_TRY(sl_buffer_check(pending, error));
    for (size_t used = 1; used > 0 && form->state != SL_FORM_ENDED; start += used) {
        used = 0;
        SL_TRY(
            form->state == SL_FORM_IN_HEADERS
                ? take_headers(form, pending->data + start, pending->length - start, &used, error)
                : take_content(form, pending->data + start, pending->length - start, &used, error));
    }
    pending->length -= start;
    memmove(pending->data, pending->data + start, pending->length + 1);
out:
    return status;
}

sl_status sl_form_open(sl_form *form, sl_request *request, sl_error *error)
{
    sl_buffer boundary = {0};
    bool has_boundary =
        sl_header_parameter(sl_request_header(request, "Content-Type"), "boundary", &boundary) &&
        boundary.length > 0 && boundary.length <= MAX_BOUNDARY;

    sl_buffer_printf(&form->delimiter, "\r\n--%s", sl_buffer_text(&boundary));
    sl_buffer_add_text(&form->pending,
                       "\r\n"); /* the first delimiter needs no line break before it */
    sl_buffer_free(&boundary);
    request->sink = parse;
    request->sink_context = form;
    return has_boundary ? sl_buffer_check(&form->delimiter, error) : fail_malformed(error);
}

sl_status sl_form_finish(const sl_form *form, sl_error *error)
{
    if (form->state != SL_FORM_ENDED) {
        return fail_malformed(error);
    }
    return form->begun
               ? SL_OK
               : sl_fail(error, SL_USAGE, "the form has no file\nWith curl, give -F file=@PATH.");
}

void sl_form_close(sl_form *form)
{
    sl_buffer_free(&form->delimiter);
    sl_buffer_free(&form->pending);
}
