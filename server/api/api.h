/* The REST API and the viewer's page, as a handler for the HTTP server. */
#ifndef SL_API_API_H
#define SL_API_API_H

#include <stdatomic.h>
#include <time.h>

#include "server/http/server.h"
#include "server/jobs/workers.h"

enum { SL_STATUS_CLASSES = 6, SL_DURATION_BUCKETS = 8 };

typedef struct {
    atomic_llong by_class[SL_STATUS_CLASSES]; /* of HTTP status; 0 for no reply */
    atomic_llong by_duration[SL_DURATION_BUCKETS];
    atomic_llong microseconds;
} sl_request_counts;

/* The caller fills in all but the counts, and keeps it until the server has stopped. */
typedef struct {
    sl_store *store;
    sl_workers *workers;
    const json_t *settings;
    /* Of the address that users see; the first two are "" where it is the server's own. */
    char public_host[256];
    char prefix[256]; /* without a slash at its end */
    bool secure;
    bool trusts_proxy;
    time_t started;
    atomic_bool stopping; /* ends the event streams */
    sl_request_counts counts;
} sl_api;

sl_handler sl_api_handler(sl_api *api);

#endif
