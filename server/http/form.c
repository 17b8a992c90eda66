#include "server/http/form.h"

#include <microhttpd.h>

enum { PARSER_BUFFER = 64 << 10 };

static sl_status fail_malformed(sl_error *error)
{
    return sl_fail(error, SL_USAGE, "the form is malformed or cut short\n%s",
                   "Send it again, or send the file's bytes alone with ?name=NAME.");
}

static sl_status take_file_bytes(sl_form *form, const char *file_name, const char *bytes,
                                 uint64_t offset, size_t size, sl_error *error)
{
    sl_status status = SL_OK;

    if (offset != form->size) {
        SL_FAIL(SL_USAGE, "the form has more than one file\nSend each in a request of its own.");
    }
    SL_TRY(form->begun ? SL_OK : form->begin(form->context, file_name, error));
    form->begun = true;
    form->size += size;
    SL_TRY(form->sink(form->context, bytes, size, error));
out:
    return status;
}

static enum MHD_Result take_part(void *context, enum MHD_ValueKind kind, const char *key,
                                 const char *file_name, const char *type, const char *encoding,
                                 const char *bytes, uint64_t offset, size_t size)
{
    sl_form *form = context;

    (void)kind, (void)key, (void)type, (void)encoding;
    if (file_name && form->failure.status == SL_OK) {
        take_file_bytes(form, file_name, bytes, offset, size, &form->failure);
    }
    return form->failure.status == SL_OK ? MHD_YES : MHD_NO;
}

static sl_status parse(void *context, const char *bytes, size_t size, sl_error *error)
{
    sl_form *form = context;
    bool parsed = MHD_post_process(form->parser, bytes, size) == MHD_YES;

    if (form->failure.status != SL_OK) {
        *error = form->failure;
        return error->status;
    }
    return parsed ? SL_OK : fail_malformed(error);
}

sl_status sl_form_open(sl_form *form, sl_request *request, sl_error *error)
{
    form->parser = MHD_create_post_processor(request->connection, PARSER_BUFFER, take_part, form);
    request->sink = parse;
    request->sink_context = form;
    return form->parser ? SL_OK : fail_malformed(error);
}

sl_status sl_form_finish(sl_form *form, sl_error *error)
{
    bool whole = MHD_destroy_post_processor(form->parser) == MHD_YES;

    form->parser = NULL;
    if (whole && !form->begun) {
        return sl_fail(error, SL_USAGE, "the form has no file\nWith curl, give -F file=@PATH.");
    }
    return whole ? SL_OK : fail_malformed(error);
}

void sl_form_close(sl_form *form)
{
    if (form->parser) {
        MHD_destroy_post_processor(form->parser);
    }
    form->parser = NULL;
}
