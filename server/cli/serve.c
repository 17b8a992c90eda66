/* `serve`: puts the store, the workers and the API together, and runs until a signal. */
#include <malloc.h>
#include <math.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>

#include "engine/base/array.h"
#include "engine/execute.h"
#include "engine/formats/text.h"
#include "server/api/api.h"
#include "server/cli/commands.h"
#include "server/cli/help.h"
#include "server/cli/settings.h"
#include "server/http/address.h"
#include "server/store/in_place.h"
#include "server/store/log.h"
#include "server/store/users.h"

enum { TIDY_SECONDS = 60, MAX_PEM_LINE = 65536, LARGE_BLOCK = 4 << 20 };

typedef struct {
    json_t *settings;
    sl_store store;
    sl_api api;
    sl_http *http;
    sl_buffer certificate, key;
    sl_path program;
} server;

static int64_t scaled(const server *self, const char *name, double unit)
{
    return llround(unit * json_number_value(json_object_get(self->settings, name)));
}

/* `signals` are those that stop the server. No thread takes them but the one that waits for them.
 */
static void prepare_process(sigset_t *signals)
{
    umask(0077);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    sigemptyset(signals);
    sigaddset(signals, SIGINT);
    sigaddset(signals, SIGTERM);
    pthread_sigmask(SIG_BLOCK, signals, NULL);
    /* So that a job's large arrays go back to the system when it ends. */
    mallopt(M_MMAP_THRESHOLD, LARGE_BLOCK);
}

static sl_status open_store(server *self, sl_error *error)
{
    sl_status status = SL_OK;

    SL_TRY(sl_store_open(&self->store, sl_row_text(self->settings, "data"), SL_STORE_SERVE, error));
    self->store.limits =
        (sl_store_limits){scaled(self, "max_upload_gb", 1e9),  scaled(self, "quota_gb", 1e9),
                          scaled(self, "min_free_gb", 1e9),    scaled(self, "max_queued_jobs", 1),
                          scaled(self, "session_hours", 3600), scaled(self, "upload_hours", 3600)};
    for (const char *rest = sl_row_text(self->settings, "folders"); rest && *rest;
         rest += strspn(rest, ":")) {
        int length = (int)strcspn(rest, ":");
        sl_path folder = sl_path_of("%.*s", length, rest);
        SL_TRY(length ? sl_in_place_open_folder(&self->store, folder.text, error) : SL_OK);
        rest += length;
    }
out:
    return status;
}

static sl_status read_public_url(sl_api *api, const char *url, sl_error *error)
{
    static const char plain[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-._~:/[]";
    bool secure = strncmp(url, "https://", 8) == 0;

    if ((!secure && strncmp(url, "http://", 7) != 0) || url[strspn(url, plain)] ||
        strlen(url) >= sizeof api->prefix) {
        return sl_fail(
            error, SL_USAGE,
            "public_url cannot be \"%.80s\"\nGive it as https://HOST or https://HOST/PATH.", url);
    }
    const char *host = url + (secure ? 8 : 7);
    int length = (int)strcspn(host, "/");
    sl_path prefix = sl_path_trimmed(host + length);
    snprintf(api->public_host, sizeof api->public_host, "%.*s", length, host);
    snprintf(api->prefix, sizeof api->prefix, "%.255s",
             strcmp(prefix.text, "/") == 0 ? "" : prefix.text);
    api->secure |= secure;
    return SL_OK;
}

static sl_status read_pem(const char *path, sl_buffer *pem, sl_error *error)
{
    sl_status status = SL_OK;
    sl_file file = {.name = path, .path = path};
    sl_text *text = NULL;
    sl_line line;

    SL_TRY(sl_text_open(&file, MAX_PEM_LINE, &text, error));
    sl_buffer_add_text(pem, "");
    while ((status = sl_text_next(text, &line, error)) == SL_OK && line.text) {
        sl_buffer_printf(pem, "%s\n", line.text);
    }
out:
    sl_text_close(text);
    return status == SL_OK ? sl_buffer_check(pem, error) : status;
}

static sl_status prepare_api(server *self, sl_error *error)
{
    sl_status status = SL_OK;
    const char *certificate = sl_row_text(self->settings, "tls_certificate");
    const char *key = sl_row_text(self->settings, "tls_key");
    const char *url = sl_row_text(self->settings, "public_url");

    self->api.store = &self->store;
    self->api.settings = self->settings;
    self->api.secure = certificate != NULL;
    self->api.trusts_proxy = sl_row_flag(self->settings, "trust_proxy");
    self->api.started = time(NULL);
    if (!certificate != !key) {
        SL_FAIL(SL_USAGE,
                "TLS needs a certificate and its key\nGive both tls_certificate and tls_key.");
    }
    SL_TRY(certificate ? read_pem(certificate, &self->certificate, error) : SL_OK);
    SL_TRY(key ? read_pem(key, &self->key, error) : SL_OK);
    SL_TRY(url ? read_public_url(&self->api, url, error) : SL_OK);
out:
    return status;
}

static sl_status start_workers(server *self, sl_error *error)
{
    int workers = (int)scaled(self, "workers", 1);
    int threads = (int)scaled(self, "threads", 1);
    const char *program = sl_row_text(self->settings, "slurm_program");
    sl_job_settings jobs = {sl_executor_find(sl_row_text(self->settings, "executor")),
                            threads ? threads : SL_MAX(1, sl_processor_count() / workers),
                            (uint64_t)scaled(self, "job_memory_gb", 1e9),
                            (double)scaled(self, "job_hours", 3600e3) / 1000,
                            {sl_row_text(self->settings, "slurm_partition"),
                             sl_row_text(self->settings, "slurm_account"),
                             program ? program : self->program.text, threads,
                             (double)scaled(self, "slurm_patience_minutes", 60e3) / 1000}};

    if (!program && !realpath("/proc/self/exe", self->program.text) && jobs.executor->is_remote) {
        return sl_fail(error, SL_USAGE, "the program's own path is not known\nSet slurm_program.");
    }

    return sl_workers_start(&self->store, (size_t)workers, jobs, &self->api.workers, error);
}

static sl_status start(server *self, sl_error *error)
{
    sl_status status = SL_OK;
    const char *listen = sl_row_text(self->settings, "listen");
    sl_http_options options = {.max_connections = (size_t)scaled(self, "max_connections", 1)};
    sl_address address;
    bool has_accounts = false;

    SL_TRY(sl_address_parse(listen, &address, error));
    SL_TRY(prepare_api(self, error));
    SL_TRY(open_store(self, error));
    SL_TRY(sl_users_exist(&self->store, &has_accounts, error));
    bool is_local = sl_address_is_local((struct sockaddr *)&address.socket);
    if (!is_local && !has_accounts) {
        SL_FAIL(SL_USAGE, "without an account, the server listens on loopback only, not on %s\n%s",
                listen, "Make one first: strandlab user add NAME --admin --data DIR");
    }
    SL_TRY(sl_address_listen(&address, listen, &options.listener, error));
    SL_TRY(start_workers(self, error));
    options.certificate = self->certificate.data;
    options.key = self->key.data;
    SL_TRY(sl_http_start(options, sl_api_handler(&self->api), &self->http, error));
    if (!is_local && !self->api.secure) {
        sl_log("Warning: passwords and data cross the network unencrypted. Set tls_certificate and "
               "tls_key.");
    }
    /* Scripts read this line. */
    printf("strandlab %s is at %s://%.*s:%u/\n", sl_engine_version(),
           options.certificate ? "https" : "http", (int)(strrchr(listen, ':') - listen), listen,
           sl_address_port(&address));
    fflush(stdout);
out:
    return status;
}

sl_status sl_command_serve(sl_words words, sl_error *error)
{
    sl_status status = SL_OK;
    server self = {.store = {.server_lock = -1}};
    sigset_t signals;

    if (sl_words_ask_for_help(words)) {
        printf("Usage: strandlab serve [--SETTING VALUE]...\n");
        sl_help_paragraph(
            "Serves the API and the viewer, and runs the queue, until SIGTERM or Ctrl-C. Jobs that "
            "are running then run again at the next start.");
        return sl_settings_help(true, error);
    }
    SL_TRY(sl_settings_read(words, NULL, &self.settings, error));
    prepare_process(&signals);
    SL_TRY(start(&self, error));
    do {
        sl_store_tidy(&self.store);
    } while (sigtimedwait(&signals, NULL, &(struct timespec){.tv_sec = TIDY_SECONDS}) < 0);
    sl_log("Stopping.");
out:
    self.api.stopping = true;
    sl_workers_stop(self.api.workers);
    sl_http_stop(self.http);
    sl_workers_free(self.api.workers);
    sl_store_close(&self.store);
    sl_buffer_free(&self.certificate);
    sl_buffer_free(&self.key);
    json_decref(self.settings);
    return status;
}
