/* The one file in a multipart/form-data body (RFC 7578), passed on as it arrives. It is the part
 * that has a file name, or else the field called "file". Other fields are ignored. */
#ifndef SL_HTTP_FORM_H
#define SL_HTTP_FORM_H

#include "server/http/request.h"

typedef struct {
    /* `file_name` is NULL if the part gives none. */
    sl_status (*begin)(void *context, const char *file_name, sl_error *error);
    sl_sink *sink;
    void *context;

    enum { SL_FORM_SKIPPING, SL_FORM_IN_FILE, SL_FORM_IN_HEADERS, SL_FORM_ENDED } state;
    sl_buffer delimiter;
    sl_buffer pending; /* has arrived, and cannot be judged yet */
    bool begun;
} sl_form;

/* With the first three fields filled in, makes the form the request's sink. */
sl_status sl_form_open(sl_form *form, sl_request *request, sl_error *error);
/* Fails unless the body was a whole form with one file. */
sl_status sl_form_finish(const sl_form *form, sl_error *error);
void sl_form_close(sl_form *form);

#endif
