/* `serve`: puts the store, the workers and the API together, and runs until a signal. */
#include <malloc.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>

#include "engine/base/array.h"
#include "engine/base/clock.h"
#include "engine/execute.h"
#include "server/api/api.h"
#include "server/cli/commands.h"
#include "server/cli/exposure.h"
#include "server/cli/help.h"
#include "server/cli/settings.h"
#include "server/cli/signals.h"
#include "server/http/address.h"
#include "server/http/tls.h"
#include "server/jobs/slurm.h"
#include "server/store/in_place.h"
#include "server/store/log.h"
#include "server/store/registrations.h"
#include "server/store/retention.h"
#include "server/store/users.h"

enum { TIDY_SECONDS = 60, STOP_SECONDS = 30, DAY = 24 * 3600, LARGE_BLOCK = 4 << 20 };

typedef struct {
    json_t *settings;
    sl_store store;
    sl_api api;
    sl_http *http;
    sl_path program, indexes;
} server;

static int64_t scaled(const server *self, const char *name, double unit)
{
    return llround(unit * json_number_value(json_object_get(self->settings, name)));
}

/* In seconds. A small value does not become 0, which would turn the setting off. */
static int64_t duration(const server *self, const char *name, double unit)
{
    return (int64_t)ceil(unit * json_number_value(json_object_get(self->settings, name)));
}

static double stuck_seconds(const server *self)
{
    return (double)scaled(self, "stuck_minutes", 60e3) / 1000;
}

static sl_status prepare_process(const server *self, sl_error *error)
{
    umask(0077);
    /* So that a job's large arrays go back to the system when it ends. */
    mallopt(M_MMAP_THRESHOLD, LARGE_BLOCK);
    return sl_signals_start(fmin(STOP_SECONDS, stuck_seconds(self)), error);
}

static sl_status open_store(server *self, sl_error *error)
{
    sl_status status = SL_OK;

    SL_TRY(sl_store_open(&self->store, sl_row_text(self->settings, "data"), SL_STORE_SERVE, error));
    self->store.limits = (sl_store_limits){scaled(self, "max_upload_gb", 1e9),
                                           scaled(self, "quota_gb", 1e9),
                                           scaled(self, "min_free_gb", 1e9),
                                           scaled(self, "max_queued_jobs", 1),
                                           scaled(self, "session_hours", 3600),
                                           scaled(self, "upload_hours", 3600),
                                           duration(self, "job_retention_days", DAY),
                                           duration(self, "file_retention_days", DAY),
                                           duration(self, "retention_warning_days", DAY),
                                           duration(self, "link_hours", 3600)};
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

static sl_status start_workers(server *self, sl_error *error)
{
    int workers = (int)scaled(self, "workers", 1);
    int threads = (int)scaled(self, "threads", 1);
    const char *program = sl_row_text(self->settings, "slurm_program");
    uint64_t memory_limit = (uint64_t)scaled(self, "job_memory_gb", 1e9);
    uint64_t cache_limit = (uint64_t)scaled(self, "index_cache_gb", 1e9);
    sl_job_settings jobs = {
        .executor = sl_executor_find(sl_row_text(self->settings, "executor")),
        .threads = threads ? threads : SL_MAX(1, sl_processor_count() / workers),
        .memory_limit = memory_limit,
        .thread_memory = sl_thread_memory(workers, memory_limit),
        .time_limit = (double)scaled(self, "job_hours", 3600e3) / 1000,
        .stuck_after = stuck_seconds(self),
        .cache = {cache_limit ? self->indexes.text : NULL, cache_limit},
        .slurm = {sl_row_text(self->settings, "slurm_partition"),
                  sl_row_text(self->settings, "slurm_account"),
                  sl_row_text(self->settings, "slurm_qos"),
                  sl_row_text(self->settings, "slurm_options"),
                  program ? program : self->program.text, threads,
                  (double)scaled(self, "slurm_patience_minutes", 60e3) / 1000},
    };

    self->indexes = sl_path_of("%s/indexes", self->store.folder.text);
    if (!program && !realpath("/proc/self/exe", self->program.text) && jobs.executor->is_remote) {
        return sl_fail(error, SL_USAGE, "the program's own path is not known\nSet slurm_program.");
    }

    return sl_workers_start(&self->store, (size_t)workers, jobs, &self->api.workers, error);
}

static void tidy(server *self)
{
    sl_error error;

    if (sl_retention_apply(&self->store, &error) != SL_OK ||
        sl_registrations_tidy(&self->store, &error) != SL_OK) {
        sl_log("what has expired cannot be deleted: %s", error.message);
    }
    sl_store_tidy(&self->store);
}

static sl_status start(server *self, sl_error *error)
{
    sl_status status = SL_OK;
    const char *listen = sl_row_text(self->settings, "listen");
    sl_http_options options = {.max_connections = (size_t)scaled(self, "max_connections", 1),
                               .uses_tls = sl_row_text(self->settings, "tls_certificate") != NULL};
    sl_address address;
    bool has_accounts = false;

    SL_TRY(sl_address_parse(listen, &address, error));
    self->api.store = &self->store;
    self->api.settings = self->settings;
    self->api.started = time(NULL);
    SL_TRY(sl_slurm_check_options(sl_row_text(self->settings, "slurm_options"), error));
    SL_TRY(sl_exposure_prepare(&self->api, error));
    SL_TRY(open_store(self, error));
    SL_TRY(sl_users_exist(&self->store, &has_accounts, error));
    bool is_local = sl_address_is_local((struct sockaddr *)&address.socket);
    SL_TRY(has_accounts ? SL_OK : sl_exposure_check_private(self->settings, is_local, error));
    SL_TRY(sl_address_listen(&address, listen, &options.listener, error));
    SL_TRY(start_workers(self, error));
    SL_TRY(sl_registrar_start(&self->store, &self->api.registrar, error));
    SL_TRY(sl_http_start(options, sl_api_handler(&self->api), &self->http, error));
    if (!is_local && !self->api.secure) {
        sl_log("Warning: passwords and data cross the network unencrypted. Set tls_certificate and "
               "tls_key.");
    }
    /* Scripts read this line. */
    printf("strandlab %s is at %s://%.*s:%u/\n", sl_engine_version(),
           options.uses_tls ? "https" : "http", (int)(strrchr(listen, ':') - listen), listen,
           sl_address_port(&address));
    fflush(stdout);
out:
    return status;
}

static void reload_certificate(const server *self)
{
    sl_error error;

    if (!sl_row_text(self->settings, "tls_certificate")) {
        sl_log("SIGHUP reloads the certificate, and this server has none.");
    } else if (sl_exposure_load_certificate(self->settings, &error) == SL_OK) {
        sl_log("The certificate was reloaded.");
    } else {
        sl_log("The old certificate stays in use: %s. %s", error.message, error.cure);
    }
}

static void serve_until_stopped(server *self)
{
    double tidied = -INFINITY;

    for (sl_signal received = SL_SIGNAL_NONE; received != SL_SIGNAL_STOP;
         received = sl_signals_wait()) {
        if (received == SL_SIGNAL_RELOAD) {
            reload_certificate(self);
        }
        if (sl_clock_seconds() - tidied >= TIDY_SECONDS) {
            tidy(self);
            tidied = sl_clock_seconds();
        }
        sl_workers_poll(self->api.workers);
    }
}

sl_status sl_command_serve(sl_words words, sl_error *error)
{
    sl_status status = SL_OK;
    server self = {.store = {.server_lock = -1}};

    if (sl_words_ask_for_help(words)) {
        printf("Usage: strandlab serve [--SETTING VALUE]...\n");
        sl_help_paragraph(
            "Serves the API and the viewer, and runs the queue, until SIGTERM or Ctrl-C. Jobs that "
            "are running then run again at the next start. SIGHUP reloads the certificate.");
        return sl_settings_help(true, error);
    }
    SL_TRY(sl_settings_read(words, NULL, &self.settings, error));
    SL_TRY(prepare_process(&self, error));
    SL_TRY(start(&self, error));
    serve_until_stopped(&self);
    sl_log("Stopping.");
out:
    sl_workers_stop(self.api.workers);
    self.store.stopping = true;
    sl_http_stop(self.http);
    sl_workers_free(self.api.workers);
    sl_registrar_free(self.api.registrar);
    sl_store_close(&self.store);
    sl_tls_free();
    json_decref(self.settings);
    return status;
}
