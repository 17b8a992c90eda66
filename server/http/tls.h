/* The process's certificate, which can be replaced while it serves. libmicrohttpd asks for it
 * without any context, so there is one for the whole process. */
#ifndef SL_HTTP_TLS_H
#define SL_HTTP_TLS_H

#include "engine/base/error.h"

/* From PEM texts. New connections use it. After a failure, the one before stays in use. */
sl_status sl_tls_load(const char *certificate, const char *key, sl_error *error);
/* Once the server has stopped. */
void sl_tls_free(void);

/* The value of MHD_OPTION_HTTPS_CERT_CALLBACK. */
void *sl_tls_callback(void);

#endif
