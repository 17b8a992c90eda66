/* sl_remote_send: one request, and what its outcome means. */
#include "server/client/remote.h"

#include <string.h>

#include "engine/base/array.h"
#include "server/store/db.h"

enum {
    CONNECT_SECONDS = 20,
    PARTING_SECONDS = 5,
    SILENT_SECONDS = 900, /* the server checksums a whole upload before it replies */
    MAX_REPLY = 64 << 20,
};

static const char check_address[] = "Check that --server is the address of the viewer.";

typedef struct {
    sl_remote *remote;
    const sl_exchange *exchange;
    int64_t unsent;
    sl_buffer body;
    sl_status status; /* why a callback ended the transfer */
    sl_error *error;
    char reason[CURL_ERROR_SIZE];
} transfer;

static long code_of(const transfer *self)
{
    long code = 0;

    curl_easy_getinfo(self->remote->curl, CURLINFO_RESPONSE_CODE, &code);
    return code;
}

static size_t receive(char *bytes, size_t one, size_t size, void *context)
{
    transfer *self = context;

    (void)one;
    if (self->exchange->sink && code_of(self) / 100 == 2) {
        self->status = self->exchange->sink(self->exchange->context, bytes, size, self->error);
    } else if (self->body.length + size > MAX_REPLY) {
        self->status = sl_fail(self->error, SL_TOO_LARGE, "the server's reply is over %d MB\n%s",
                               MAX_REPLY >> 20, check_address);
    } else {
        sl_buffer_add(&self->body, bytes, size);
        self->status = sl_buffer_check(&self->body, self->error);
    }
    return self->status == SL_OK ? size : 0;
}

static size_t supply(char *bytes, size_t one, size_t size, void *context)
{
    transfer *self = context;
    size_t count = fread(bytes, one, SL_MIN(size, (size_t)self->unsent), self->exchange->source);

    if (count == 0 && self->unsent > 0) {
        self->status = sl_fail(self->error, SL_IO, "an input can no longer be read to its end\n%s",
                               "Submit again once nothing is writing to it.");
        return CURL_READFUNC_ABORT;
    }
    self->unsent -= (int64_t)count;
    return count;
}

static int watch(void *context, curl_off_t to_get, curl_off_t got, curl_off_t to_send,
                 curl_off_t sent)
{
    transfer *self = context;
    const sl_remote *remote = self->remote;

    (void)to_get;
    (void)to_send;
    if (remote->whole > 0) {
        int64_t moved = self->exchange->sink ? got : sent;
        sl_remote_show(remote, (double)(remote->done + moved) / (double)remote->whole);
    }
    if (self->status == SL_OK && !self->exchange->is_parting) {
        self->status = sl_remote_poll(self->remote, self->error);
    }
    return self->status != SL_OK;
}

static void set_connection(transfer *self)
{
    const sl_remote *remote = self->remote;
    CURL *curl = remote->curl;

    curl_easy_setopt(curl, CURLOPT_USERAGENT, "strandlab/" PACKAGE_VERSION);
    curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, self->reason);
    curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, (long)CONNECT_SECONDS);
    curl_easy_setopt(curl, CURLOPT_TIMEOUT, self->exchange->is_parting ? PARTING_SECONDS : 0L);
    curl_easy_setopt(curl, CURLOPT_TCP_KEEPALIVE, 1L);
    curl_easy_setopt(curl, CURLOPT_LOW_SPEED_LIMIT, 1L);
    curl_easy_setopt(curl, CURLOPT_LOW_SPEED_TIME, (long)SILENT_SECONDS);
    curl_easy_setopt(curl, CURLOPT_NOPROXY, remote->is_loopback ? "*" : NULL);
    if (remote->options.ca_file) {
        curl_easy_setopt(curl, CURLOPT_CAINFO, remote->options.ca_file);
    }
    if (remote->options.token) {
        curl_easy_setopt(curl, CURLOPT_HTTPAUTH, CURLAUTH_BEARER);
        curl_easy_setopt(curl, CURLOPT_XOAUTH2_BEARER, remote->options.token);
    }
}

static void set_request(transfer *self, const char *json)
{
    const sl_exchange *exchange = self->exchange;
    CURL *curl = self->remote->curl;
    sl_path url = sl_path_of("%s/api/v1%s", self->remote->root.text, exchange->path);

    curl_easy_setopt(curl, CURLOPT_URL, url.text);
    curl_easy_setopt(curl, CURLOPT_CUSTOMREQUEST, exchange->method);
    if (exchange->source) {
        curl_easy_setopt(curl, CURLOPT_UPLOAD, 1L);
        curl_easy_setopt(curl, CURLOPT_INFILESIZE_LARGE, (curl_off_t)exchange->source_size);
        curl_easy_setopt(curl, CURLOPT_READFUNCTION, supply);
        curl_easy_setopt(curl, CURLOPT_READDATA, self);
    } else if (strcmp(exchange->method, "POST") == 0) {
        curl_easy_setopt(curl, CURLOPT_POSTFIELDS, json ? json : "");
    } else if (strcmp(exchange->method, "HEAD") == 0) {
        curl_easy_setopt(curl, CURLOPT_NOBODY, 1L);
    }
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, receive);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, self);
    curl_easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, watch);
    curl_easy_setopt(curl, CURLOPT_XFERINFODATA, self);
    curl_easy_setopt(curl, CURLOPT_NOPROGRESS, 0L);
}

/* NULL if there is no memory. */
static struct curl_slist *list_headers(const sl_exchange *exchange)
{
    struct curl_slist *list = curl_slist_append(NULL, "Tus-Resumable: 1.0.0");

    for (size_t i = 0; list && i < SL_EXCHANGE_HEADERS && exchange->headers[i]; i++) {
        if (!curl_slist_append(list, exchange->headers[i])) {
            curl_slist_free_all(list);
            return NULL;
        }
    }
    return list;
}

static sl_status explain_silence(const transfer *self, CURLcode outcome, sl_error *error)
{
    const char *root = self->remote->root.text;
    const char *reason = self->reason[0] ? self->reason : curl_easy_strerror(outcome);

    if (outcome == CURLE_PEER_FAILED_VERIFICATION || outcome == CURLE_SSL_CACERT_BADFILE) {
        return sl_fail(error, SL_IO, "the certificate of %s cannot be trusted: %s\n%s", root,
                       reason, "If your lab signs its own, name its PEM file with --ca-file.");
    }
    return sl_fail(error, SL_BUSY, "%s does not answer: %s\n%s", root, reason,
                   "Check the address, and that the server is running.");
}

static sl_status status_of(long code)
{
    switch (code) {
    case 404:
        return SL_NOT_FOUND;
    case 409:
        return SL_CONFLICT;
    case 429:
    case 502:
    case 503:
    case 504:
        return SL_BUSY;
    default:
        return SL_IO;
    }
}

static sl_status explain_refusal(const transfer *self, const json_t *problem, sl_error *error)
{
    const sl_remote *remote = self->remote;
    const char *detail = sl_row_text(problem, "detail");
    const char *cure = sl_row_text(problem, "cure");
    long code = code_of(self);
    sl_status status = status_of(code);

    if (code == 401) {
        return sl_fail(error, status, "%s %s\n%s", remote->root.text,
                       remote->options.token ? "does not accept the token" : "needs a token",
                       "Make one in the viewer, under your name, and put it in STRANDLAB_TOKEN or "
                       "in a file named by --token-file.");
    }
    if (detail) {
        return sl_fail(error, status, "the server refuses: %.700s\n%.380s", detail,
                       cure ? cure : "");
    }
    /* A redirection is not followed, so that the token and the data go nowhere else. */
    if (code / 100 == 3) {
        return sl_fail(error, status, "%s redirects to %.300s\n%s", remote->root.text,
                       sl_remote_header(remote, "Location"), check_address);
    }
    return sl_fail(error, status, "%s replies with HTTP status %ld\n%s", remote->root.text, code,
                   status == SL_BUSY ? "Check that the server is running." : check_address);
}

static sl_status read_reply(const transfer *self, sl_error *error)
{
    sl_status status = SL_OK;
    json_t *reply = json_loadb(sl_buffer_text(&self->body), self->body.length, 0, NULL);

    if (code_of(self) / 100 != 2) {
        SL_TRY(explain_refusal(self, reply, error));
    }
    if (self->exchange->reply) {
        if (!json_is_object(reply)) {
            SL_FAIL(SL_IO, "%s does not reply as strandlab does\n%s", self->remote->root.text,
                    check_address);
        }
        *self->exchange->reply = json_incref(reply);
    }
    self->remote->has_answered = true;
out:
    json_decref(reply);
    return status;
}

sl_status sl_remote_send(sl_remote *remote, const sl_exchange *exchange, sl_error *error)
{
    sl_status status = SL_OK;
    transfer self = {remote, exchange, .unsent = exchange->source_size, .error = error};
    char *json = exchange->json ? json_dumps(exchange->json, JSON_COMPACT) : NULL;
    struct curl_slist *headers = list_headers(exchange);

    if (!headers || (exchange->json && !json)) {
        SL_TRY(sl_fail_memory(error));
    }
    curl_easy_reset(remote->curl);
    set_connection(&self);
    set_request(&self, json);
    curl_easy_setopt(remote->curl, CURLOPT_HTTPHEADER, headers);
    CURLcode outcome = curl_easy_perform(remote->curl);
    SL_TRY(self.status);
    SL_TRY(outcome == CURLE_OK ? read_reply(&self, error) : explain_silence(&self, outcome, error));
out:
    /* The handle outlives what these point at. */
    curl_easy_setopt(remote->curl, CURLOPT_ERRORBUFFER, NULL);
    curl_easy_setopt(remote->curl, CURLOPT_NOPROGRESS, 1L);
    curl_slist_free_all(headers);
    sl_buffer_free(&self.body);
    free(json);
    return status;
}
