#include "server/client/remote.h"

#include <string.h>
#include <unistd.h>

#include "engine/base/array.h"
#include "engine/base/clock.h"
#include "engine/base/utf8.h"

enum { NAP_MICROSECONDS = 50000, MAX_LOG_LINE = 2048 };
static const double first_pause = 0.25;
static const double longest_pause = 8;

static bool has_part(CURLU *url, CURLUPart part, const char *value)
{
    char *text = NULL;
    bool has = curl_url_get(url, part, &text, 0) == CURLUE_OK && (!value || !strcmp(text, value));

    curl_free(text);
    return has;
}

static sl_status read_address(sl_remote *remote, sl_error *error)
{
    sl_status status = SL_OK;
    const char *address = remote->options.address;
    /* The viewer's own place follows a #. */
    sl_path page = sl_path_of("%.*s", (int)strcspn(address, "#"), address);
    CURLU *url = curl_url();

    if (curl_url_set(url, CURLUPART_URL, page.text, 0) != CURLUE_OK ||
        !(has_part(url, CURLUPART_SCHEME, "http") || has_part(url, CURLUPART_SCHEME, "https")) ||
        has_part(url, CURLUPART_USER, NULL) || has_part(url, CURLUPART_QUERY, NULL)) {
        SL_FAIL(SL_USAGE,
                "the server's address is not of the form http[s]://HOST[:PORT][/PATH]\n%s",
                "Give the address at which a browser shows the viewer.");
    }
    remote->root = sl_path_trimmed(page.text);
    remote->is_loopback = has_part(url, CURLUPART_HOST, "localhost") ||
                          has_part(url, CURLUPART_HOST, "127.0.0.1") ||
                          has_part(url, CURLUPART_HOST, "[::1]");
out:
    curl_url_cleanup(url);
    return status;
}

sl_status sl_remote_open(sl_remote *remote, sl_remote_options options, const sl_host *host,
                         sl_error *error)
{
    *remote = (sl_remote){.options = options, .host = host, .curl = curl_easy_init()};
    return remote->curl ? read_address(remote, error) : sl_fail_memory(error);
}

void sl_remote_close(sl_remote *remote)
{
    if (remote->curl) {
        curl_easy_cleanup(remote->curl);
        remote->curl = NULL;
    }
}

sl_status sl_remote_ask(sl_remote *remote, const sl_exchange *exchange, sl_error *error)
{
    sl_status status = SL_OK;
    sl_outage outage = {0};

    do {
        status = sl_remote_send(remote, exchange, error);
    } while (sl_remote_retries(remote, &outage, &status, error));
    return status;
}

bool sl_remote_part(sl_remote *remote, const char *method, const char *path)
{
    sl_error ignored;
    return sl_remote_send(remote, &(sl_exchange){method, path, .is_parting = true}, &ignored) ==
           SL_OK;
}

const char *sl_remote_header(const sl_remote *remote, const char *name)
{
    struct curl_header *header = NULL;
    bool found = curl_easy_header(remote->curl, name, 0, CURLH_HEADER, -1, &header) == CURLHE_OK;

    return found ? header->value : "";
}

sl_path sl_remote_escape(const char *text)
{
    char *escaped = curl_easy_escape(NULL, text ? text : "", 0);
    sl_path part = sl_path_of("%s", escaped ? escaped : "");

    curl_free(escaped);
    return part;
}

bool sl_remote_retries(sl_remote *remote, sl_outage *outage, sl_status *status, sl_error *error)
{
    double now = sl_clock_seconds();

    if (*status != SL_BUSY || !remote->has_answered) {
        return false;
    }
    if (outage->pause == 0) {
        *outage = (sl_outage){now, first_pause};
        sl_remote_log(remote, "Trying again, since %s", error->message);
    }
    double deadline = outage->began + remote->options.patience;
    if (now >= deadline) {
        return false;
    }
    double end = SL_MIN(now + outage->pause, deadline);
    outage->pause = SL_MIN(2 * outage->pause, longest_pause);
    while (sl_clock_seconds() < end && (*status = sl_remote_poll(remote, error)) == SL_OK) {
        if (remote->host->progress) {
            remote->host->progress(remote->host->context, "Waiting for the server", 0);
        }
        usleep(NAP_MICROSECONDS);
    }
    return *status != SL_CANCELLED;
}

/* What is shown may quote the server, which must not steer the terminal. */
static void format_line(char *line, size_t size, const char *format, va_list arguments)
{
    char text[MAX_LOG_LINE];

    vsnprintf(text, sizeof text, format, arguments);
    sl_utf8_copy_line(line, size, text);
}

void sl_remote_stage(sl_remote *remote, int64_t bytes, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    format_line(remote->stage, sizeof remote->stage, format, arguments);
    va_end(arguments);
    remote->done = 0;
    remote->whole = bytes;
}

void sl_remote_show(const sl_remote *remote, double fraction)
{
    if (remote->host->progress) {
        remote->host->progress(remote->host->context, remote->stage,
                               SL_MIN(SL_MAX(fraction, 0), 1));
    }
}

void sl_remote_log(const sl_remote *remote, const char *format, ...)
{
    char line[MAX_LOG_LINE];
    va_list arguments;

    va_start(arguments, format);
    format_line(line, sizeof line, format, arguments);
    va_end(arguments);
    if (remote->host->log) {
        remote->host->log(remote->host->context, line);
    }
}

sl_status sl_remote_poll(void *remote, sl_error *error)
{
    const sl_host *host = ((const sl_remote *)remote)->host;

    return host->cancelled && host->cancelled(host->context)
               ? sl_fail(error, SL_CANCELLED, "the job was cancelled")
               : SL_OK;
}
