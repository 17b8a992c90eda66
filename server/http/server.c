#include "server/http/server.h"

#include <microhttpd.h>
#include <string.h>

#include "engine/base/array.h"
#include "engine/base/clock.h"
#include "engine/base/parallel.h"
#include "engine/base/utf8.h"
#include "server/http/address.h"
#include "server/http/conditions.h"
#include "server/http/connections.h"
#include "server/http/reply.h"
#include "server/http/tls.h"
#include "server/http/turns.h"

enum {
    IDLE_SECONDS = 60,
    TURNS_PER_PROCESSOR = 4,
    CONNECTION_MEMORY = 128 << 10, /* bounds the headers, and is the buffer for bodies */
    STACK_SIZE = 2 << 20,
    /* Connections that are being closed to make room still count for libmicrohttpd. */
    SPARE_CONNECTIONS = 256,
    /* Many clients read no reply until they have sent their body, so this much of a refused one is
     * taken and thrown away. */
    MAX_DISCARDED = 256 << 20,
};

struct sl_http {
    struct MHD_Daemon *daemon;
    sl_handler handler;
    sl_connections connections;
    sl_turns turns;
};

typedef struct {
    sl_request request; /* first, so that a request leads back here */
    sl_http *server;
    sl_connection *connection;
    sl_status status;
    sl_error error;
    uint64_t discarded;
    bool has_turn;
} exchange;

static enum MHD_Result add_parameter(void *context, enum MHD_ValueKind kind, const char *name,
                                     size_t name_size, const char *value, size_t value_size)
{
    exchange *self = context;
    json_t *query = self->request.query;

    (void)kind;
    value = value ? value : "";
    if (name_size > 0 && !json_object_get(query, name)) {
        json_object_set_new(query, name, json_array());
    }
    if (strlen(name) != name_size || strlen(value) != value_size ||
        (name_size > 0 &&
         json_array_append_new(json_object_get(query, name), json_string(value)))) {
        self->status = sl_fail(&self->error, SL_USAGE, "the query is not UTF-8 text\n%s",
                               "Encode its names and values as in a URL.");
    }
    return MHD_YES;
}

static sl_status check_length(const sl_request *request, int64_t length, sl_error *error)
{
    if (request->sink || length <= (int64_t)request->max_body) {
        return SL_OK;
    }
    return sl_fail(error, SL_TOO_LARGE, "the body is over this route's limit of %zu bytes\n%s",
                   request->max_body, "Upload data as files, and give their ids.");
}

static void begin(exchange *self)
{
    sl_request *request = &self->request;
    const sl_handler *handler = &self->server->handler;
    const struct sockaddr *peer =
        MHD_get_connection_info(request->connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)
            ->client_addr;

    sl_address_print(peer, request->peer, sizeof request->peer);
    request->peer_is_local = sl_address_is_local(peer);
    MHD_get_connection_values_n(request->connection, MHD_GET_ARGUMENT_KIND, add_parameter, self);
    if (!sl_utf8_is_valid(request->path, strlen(request->path))) {
        self->status = sl_fail(&self->error, SL_USAGE, "the path is not UTF-8 text");
    }
    if (self->status == SL_OK) {
        self->status = handler->begin(handler->context, request, &self->error);
    }
    if (self->status == SL_OK) {
        self->status = check_length(request, sl_request_length(request), &self->error);
    }
}

static sl_status receive(sl_request *request, const char *bytes, size_t size, sl_error *error)
{
    sl_status status = SL_OK;

    if (request->sink) {
        return request->sink(request->sink_context, bytes, size, error);
    }
    SL_TRY(check_length(request, (int64_t)(request->body.length + size), error));
    sl_buffer_add(&request->body, bytes, size);
    SL_TRY(sl_buffer_check(&request->body, error));
out:
    return status;
}

static enum MHD_Result send_reply(exchange *self)
{
    /* Unless a handler says otherwise, a reply is private data that no page may run or embed. */
    static const char *const usual[][2] = {
        {"Cache-Control", "no-store"},
        {"Content-Security-Policy", "default-src 'none'; frame-ancestors 'none'"},
        {"Cross-Origin-Resource-Policy", "same-origin"},
        {"Referrer-Policy", "same-origin"},
        {"X-Content-Type-Options", "nosniff"},
    };
    sl_request *request = &self->request;
    const char *name = NULL;
    json_t *value = NULL;

    if (self->status != SL_OK) {
        sl_reply_problem(request, self->status, &self->error);
    }
    if (!request->response) {
        return MHD_NO;
    }
    for (size_t i = 0; i < SL_COUNT_OF(usual); i++) {
        if (!json_object_get(request->reply_headers, usual[i][0])) {
            MHD_add_response_header(request->response, usual[i][0], usual[i][1]);
        }
    }
    json_object_foreach(request->reply_headers, name, value)
    {
        MHD_add_response_header(request->response, name, json_string_value(value));
    }
    /* libmicrohttpd would send the last chunk of a reply that has no content. */
    if (request->is_unsized &&
        (request->code == MHD_HTTP_NOT_MODIFIED || strcmp(request->method, "HEAD") == 0)) {
        MHD_set_response_options(request->response, MHD_RF_HTTP_VERSION_1_0_ONLY, MHD_RO_END);
    }
    return MHD_queue_response(request->connection, request->code, request->response);
}

static void end_turn(exchange *self)
{
    if (self->has_turn) {
        sl_turns_give_back(&self->server->turns);
    }
    self->has_turn = false;
}

static enum MHD_Result answer(exchange *self)
{
    const sl_handler *handler = &self->server->handler;
    struct MHD_Connection *connection = self->request.connection;

    /* The time that the handler takes is not the client's idleness. */
    MHD_set_connection_option(connection, MHD_CONNECTION_OPTION_TIMEOUT, 0U);
    sl_connection_work(self->connection);
    if (self->status == SL_OK) {
        self->status = handler->answer(handler->context, &self->request, &self->error);
    }
    if (self->status == SL_OK && sl_request_only_reads(&self->request) &&
        self->request.code / 100 == 2) {
        self->status = sl_conditions_apply(&self->request, &self->error);
    }
    end_turn(self);
    MHD_set_connection_option(connection, MHD_CONNECTION_OPTION_TIMEOUT, (unsigned)IDLE_SECONDS);
    if (!self->request.is_lasting) {
        sl_connection_wait(self->connection);
    }
    return send_reply(self);
}

static exchange *new_exchange(sl_http *server, struct MHD_Connection *connection,
                              const char *method, const char *path)
{
    exchange *self = malloc(sizeof *self);

    if (self) {
        *self = (exchange){
            .request = {.method = method,
                        .path = path,
                        .query = json_object(),
                        .started = sl_clock_seconds(),
                        .reply_headers = json_object(),
                        .connection = connection},
            .server = server,
            .connection = MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)
                              ->socket_context};
    }
    return self;
}

/* libmicrohttpd calls this for the headers, for each piece of the body, and once more at its end.
 */
static enum MHD_Result on_request(void *server, struct MHD_Connection *connection, const char *path,
                                  const char *method, const char *version, const char *bytes,
                                  size_t *size, void **state)
{
    exchange *self = *state;

    if (!self) {
        *state = self = new_exchange(server, connection, method, path);
        if (!self) {
            return MHD_NO;
        }
        self->request.is_http_1_0 = strcmp(version, MHD_HTTP_VERSION_1_0) == 0;
        sl_connection_work(self->connection);
        self->has_turn = sl_turns_take(&self->server->turns);
        sl_connection_wait(self->connection);
        begin(self);
        if (strcmp(method, "GET") != 0 || sl_request_length(&self->request) > 0) {
            end_turn(self); /* a body may be long in coming */
        }
        bool spare_the_body = sl_request_header(&self->request, "Expect") ||
                              sl_request_length(&self->request) > MAX_DISCARDED;
        return self->status != SL_OK && spare_the_body ? send_reply(self) : MHD_YES;
    }
    if (*size == 0) {
        return answer(self);
    }
    if (self->status == SL_OK) {
        sl_connection_wait(self->connection);
        self->status = receive(&self->request, bytes, *size, &self->error);
    } else {
        self->discarded += *size;
    }
    *size = 0;
    return self->discarded <= MAX_DISCARDED ? MHD_YES : MHD_NO;
}

static void on_end(void *context, struct MHD_Connection *connection, void **state,
                   enum MHD_RequestTerminationCode reason)
{
    const sl_http *server = context;
    exchange *self = *state;

    (void)connection, (void)reason;
    if (!self) {
        return;
    }
    sl_request *request = &self->request;
    end_turn(self);
    server->handler.end(server->handler.context, request,
                        self->status == SL_OK ? NULL : &self->error);
    if (request->response) {
        MHD_destroy_response(request->response);
    }
    sl_connection_wait(self->connection);
    json_decref(request->query);
    json_decref(request->reply_headers);
    sl_buffer_free(&request->body);
    free(self);
    *state = NULL;
}

static void on_connection(void *context, struct MHD_Connection *connection, void **state,
                          enum MHD_ConnectionNotificationCode event)
{
    sl_http *server = context;

    if (event == MHD_CONNECTION_NOTIFY_STARTED) {
        *state = sl_connections_add(
            &server->connections,
            MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd);
    } else {
        sl_connections_remove(&server->connections, *state);
    }
}

sl_status sl_http_start(sl_http_options options, sl_handler handler, sl_http **server,
                        sl_error *error)
{
    sl_status status = SL_OK;
    unsigned flags = MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC |
                     (options.uses_tls ? MHD_USE_TLS : 0);
    struct MHD_OptionItem settings[] = {
        {MHD_OPTION_LISTEN_SOCKET, options.listener, NULL},
        {MHD_OPTION_CONNECTION_LIMIT, (intptr_t)options.max_connections + SPARE_CONNECTIONS, NULL},
        {MHD_OPTION_CONNECTION_TIMEOUT, IDLE_SECONDS, NULL},
        {MHD_OPTION_CONNECTION_MEMORY_LIMIT, CONNECTION_MEMORY, NULL},
        {MHD_OPTION_THREAD_STACK_SIZE, STACK_SIZE, NULL},
        {options.uses_tls ? MHD_OPTION_HTTPS_CERT_CALLBACK : MHD_OPTION_END, 0, sl_tls_callback()},
        {MHD_OPTION_HTTPS_PRIORITIES, 0, "NORMAL:-VERS-TLS1.0:-VERS-TLS1.1"},
        {MHD_OPTION_END, 0, NULL},
    };

    SL_ALLOC(*server, 1);
    sl_http *self = *server;
    self->handler = handler;
    self->connections.limit = options.max_connections;
    pthread_mutex_init(&self->connections.lock, NULL);
    sl_turns_init(&self->turns, TURNS_PER_PROCESSOR * (size_t)sl_processor_count());
    self->daemon =
        MHD_start_daemon(flags, 0, NULL, NULL, on_request, self, //
                         MHD_OPTION_NOTIFY_COMPLETED, on_end, self, MHD_OPTION_NOTIFY_CONNECTION,
                         on_connection, self, MHD_OPTION_ARRAY, settings, MHD_OPTION_END);
    if (!self->daemon) {
        SL_FAIL(SL_IO, "the HTTP server cannot start");
    }
out:
    return status;
}

size_t sl_http_connection_count(const sl_request *request)
{
    return ((const exchange *)request)->server->connections.count;
}

void sl_http_stop(sl_http *server)
{
    if (server && server->daemon) {
        MHD_stop_daemon(server->daemon);
    }
    free(server);
}
