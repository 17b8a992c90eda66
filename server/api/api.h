/* The REST API and the viewer's page, as a handler for the HTTP server. */
#ifndef SL_API_API_H
#define SL_API_API_H

#include <stdatomic.h>
#include <time.h>

#include "server/http/server.h"
#include "server/jobs/registrar.h"
#include "server/jobs/workers.h"
#include "server/store/secrets.h"

enum { SL_STATUS_CLASSES = 6, SL_DURATION_BUCKETS = 8 };

typedef struct {
    atomic_llong by_class[SL_STATUS_CLASSES]; /* of HTTP status; 0 for no reply */
    atomic_llong by_duration[SL_DURATION_BUCKETS];
    atomic_llong microseconds;
} sl_request_counts;

/* Single sign-on: a proxy that knows the secret names the user in a header. */
typedef struct {
    const char *user_header; /* NULL if it is off */
    sl_secret_hash secret;
    bool creates_accounts;
} sl_proxy_sign_in;

/* The caller fills in all but the counts, and keeps it until the server has stopped. */
typedef struct {
    sl_store *store;
    sl_workers *workers;
    sl_registrar *registrar;
    const json_t *settings;
    /* Of the address that users see; the first two are "" where it is the server's own. */
    char public_host[256];
    char prefix[256]; /* without a slash at its end */
    bool secure;
    bool trusts_proxy;
    sl_proxy_sign_in proxy;
    time_t started;
    sl_request_counts counts;
} sl_api;

sl_handler sl_api_handler(sl_api *api);

#endif
