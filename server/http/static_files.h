/* Pages that are compiled into the program. */
#ifndef SL_HTTP_STATIC_FILES_H
#define SL_HTTP_STATIC_FILES_H

#include "engine/base/embedded.h"
#include "server/http/request.h"

/* By the name's ending. */
const char *sl_media_type(const char *name);

/* Under a policy by which the page loads and reaches nothing but this server's own files. */
sl_status sl_reply_static(sl_request *request, const sl_embedded *file, sl_error *error);

#endif
