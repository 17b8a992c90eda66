/* Another strandlab's API, through libcurl. A failure that may pass, such as a lost connection or a
 * server that is restarting, is SL_BUSY. A problem document becomes the error's cause and cure. */
#ifndef SL_CLIENT_REMOTE_H
#define SL_CLIENT_REMOTE_H

#include <curl/curl.h>

#include "engine/run.h"
#include "server/store/disk.h"

/* The strings are borrowed. */
typedef struct {
    const char *address; /* as a browser would show it */
    const char *token;   /* or NULL */
    const char *ca_file; /* or NULL for the system's authorities */
    double patience;     /* seconds for which a server that has gone is tried again */
} sl_remote_options;

typedef struct {
    sl_remote_options options;
    const sl_host *host; /* hears of progress, and may cancel */
    sl_path root;        /* the address without a closing slash */
    CURL *curl;
    bool is_loopback;
    bool has_answered; /* until then, silence means a wrong address and is not waited out */

    char stage[256];
    int64_t done; /* bytes of the stage, without those of the request under way */
    int64_t whole;
} sl_remote;

sl_status sl_remote_open(sl_remote *remote, sl_remote_options options, const sl_host *host,
                         sl_error *error);
void sl_remote_close(sl_remote *remote);

enum { SL_EXCHANGE_HEADERS = 4 };

/* A request and its reply. */
typedef struct {
    const char *method;
    const char *path; /* after /api/v1 */
    const char *headers[SL_EXCHANGE_HEADERS];
    const json_t *json; /* the body, or */
    FILE *source;       /* its next `source_size` bytes */
    int64_t source_size;
    /* Takes the body of a reply that is no refusal. */
    sl_status (*sink)(void *context, const char *bytes, size_t size, sl_error *error);
    void *context;
    json_t **reply;  /* without a sink: receives the body, which must then be a JSON object */
    bool is_parting; /* tidies up, so it is brief, and is sent even after a cancellation */
} sl_exchange;

/* Tries once. */
sl_status sl_remote_send(sl_remote *remote, const sl_exchange *exchange, sl_error *error);
/* Tries until the patience ends. For requests that do no harm when repeated. */
sl_status sl_remote_ask(sl_remote *remote, const sl_exchange *exchange, sl_error *error);
/* Sends a request without a body whose failure changes nothing for the caller. */
bool sl_remote_part(sl_remote *remote, const char *method, const char *path);

/* A header of the last reply, or "". It lasts until the next request. */
const char *sl_remote_header(const sl_remote *remote, const char *name);

/* Text as one part of a path or query. */
sl_path sl_remote_escape(const char *text);

/* A spell of failures. Zero it whenever the work gets further. */
typedef struct {
    double began;
    double pause;
} sl_outage;

/* Whether to try again after `*status`. If so, it has paused; if not, `*status` is the outcome. */
bool sl_remote_retries(sl_remote *remote, sl_outage *outage, sl_status *status, sl_error *error);

/* Names what is going on. Requests move its bar, if it has `bytes` to move. */
void sl_remote_stage(sl_remote *remote, int64_t bytes, const char *format, ...) SL_PRINTF(3);
void sl_remote_show(const sl_remote *remote, double fraction);
void sl_remote_log(const sl_remote *remote, const char *format, ...) SL_PRINTF(2);
/* SL_CANCELLED once the host says so. */
sl_status sl_remote_poll(void *remote, sl_error *error);

#endif
