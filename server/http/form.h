/* The one file in a multipart/form-data body, passed on as it arrives. */
#ifndef SL_HTTP_FORM_H
#define SL_HTTP_FORM_H

#include "server/http/request.h"

typedef struct {
    sl_status (*begin)(void *context, const char *file_name, sl_error *error);
    sl_sink *sink;
    void *context;

    struct MHD_PostProcessor *parser;
    bool begun;
    uint64_t size;
    sl_error failure;
} sl_form;

/* With the first three fields filled in, makes the form the request's sink. */
sl_status sl_form_open(sl_form *form, sl_request *request, sl_error *error);

/* Fails unless the body was a whole form with one file. */
sl_status sl_form_finish(sl_form *form, sl_error *error);

void sl_form_close(sl_form *form);

#endif
