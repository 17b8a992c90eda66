/* Conditional requests, as in RFC 9110, section 13. No reply has a date of modification, so
 * conditions on dates are ignored, as the RFC demands. `tag` is the resource's entity tag with its
 * quotes, or NULL. */
#ifndef SL_HTTP_CONDITIONS_H
#define SL_HTTP_CONDITIONS_H

#include "server/http/request.h"

/* 0 if the request is to be carried out, and else its status: 304 or 412. */
unsigned sl_conditions_verdict(const sl_request *request, const char *tag);

/* Whether a Range header counts: the method is GET, and any If-Range names this tag. */
bool sl_conditions_allow_range(const sl_request *request, const char *tag);

/* Fails with 412, or turns the reply that was made into a 304, if the conditions say so. */
sl_status sl_conditions_apply(sl_request *request, sl_error *error);

#endif
