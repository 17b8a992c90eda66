/* The HTTP server, over libmicrohttpd. Each connection has a thread, so a handler may wait for the
 * disk or for a job without holding up any other. */
#ifndef SL_HTTP_SERVER_H
#define SL_HTTP_SERVER_H

#include "server/http/request.h"

typedef struct {
    void *context;
    /* When the headers are in. It may refuse the request, and says what becomes of the body. */
    sl_status (*begin)(void *context, sl_request *request, sl_error *error);
    /* When the body is in. It makes a reply, or fails. */
    sl_status (*answer)(void *context, sl_request *request, sl_error *error);
    /* At the end of every request. `failure` is NULL unless the reply was a problem. */
    void (*end)(void *context, sl_request *request, const sl_error *failure);
} sl_handler;

typedef struct {
    int listener; /* a listening socket, which the server takes over */
    size_t max_connections;
    bool uses_tls; /* with what sl_tls_load was last given */
} sl_http_options;

typedef struct sl_http sl_http;

/* Stop it even if this fails. */
sl_status sl_http_start(sl_http_options options, sl_handler handler, sl_http **server,
                        sl_error *error);

size_t sl_http_connection_count(const sl_request *request);

/* Closes the connections, waits for the handlers, and frees the server. NULL is fine. */
void sl_http_stop(sl_http *server);

#endif
