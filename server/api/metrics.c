/* Metrics in Prometheus's text format. */
#include "server/api/routes.h"

#include <math.h>

#include "server/store/jobs.h"
#include "server/store/queue_admin.h"
#include "server/store/space.h"

static const double BUCKET_SECONDS[SL_DURATION_BUCKETS] = {0.001, 0.005, 0.02, 0.05,
                                                           0.25,  1,     10,   INFINITY};

void sl_count_request(sl_request_counts *counts, unsigned code, double seconds)
{
    size_t bucket = 0;

    while (seconds > BUCKET_SECONDS[bucket]) {
        bucket++;
    }
    counts->by_class[SL_MIN(code / 100, SL_STATUS_CLASSES - 1)]++;
    counts->by_duration[bucket]++;
    counts->microseconds += llround(seconds * 1e6);
}

static void declare(sl_buffer *text, const char *name, const char *type, const char *help)
{
    sl_buffer_printf(text, "# HELP strandlab_%s %s\n# TYPE strandlab_%s %s\n", name, help, name,
                     type);
}

static void add_gauge(sl_buffer *text, const char *name, const char *help, long long value)
{
    declare(text, name, "gauge", help);
    sl_buffer_printf(text, "strandlab_%s %lld\n", name, value);
}

static void add_requests(sl_buffer *text, const sl_request_counts *counts)
{
    long long so_far = 0;

    declare(text, "requests_total", "counter", "Requests by class of status; 0xx were broken off.");
    for (int hundreds = 0; hundreds < SL_STATUS_CLASSES; hundreds++) {
        sl_buffer_printf(text, "strandlab_requests_total{status=\"%dxx\"} %lld\n", hundreds,
                         (long long)counts->by_class[hundreds]);
    }
    declare(text, "request_seconds", "histogram", "How long requests took, transfers included.");
    for (size_t bucket = 0; bucket < SL_DURATION_BUCKETS; bucket++) {
        char bound[16] = "+Inf";
        if (isfinite(BUCKET_SECONDS[bucket])) {
            snprintf(bound, sizeof bound, "%g", BUCKET_SECONDS[bucket]);
        }
        so_far += counts->by_duration[bucket];
        sl_buffer_printf(text, "strandlab_request_seconds_bucket{le=\"%s\"} %lld\n", bound, so_far);
    }
    sl_buffer_printf(text,
                     "strandlab_request_seconds_sum %.6f\nstrandlab_request_seconds_count %lld\n",
                     (double)counts->microseconds / 1e6, so_far);
}

sl_status sl_get_metrics(sl_api_call *call, sl_error *error)
{
    sl_status status = SL_OK;
    sl_buffer text = {0};
    json_t *totals = NULL;
    json_t *queue = NULL;
    json_t *stuck = sl_workers_stuck_jobs(call->api->workers);
    const char *state = NULL;
    json_t *count = NULL;

    SL_TRY(sl_jobs_totals(call->store, &totals, error));
    SL_TRY(sl_queue_describe(call->store, &queue, error));
    declare(&text, "jobs", "gauge", "Jobs by state.");
    json_object_foreach(json_object_get(totals, "jobs"), state, count)
    {
        sl_buffer_printf(&text, "strandlab_jobs{state=\"%s\"} %lld\n", state,
                         json_integer_value(count));
    }
    add_gauge(&text, "queue_paused", "1 while the queue is paused.", sl_row_flag(queue, "paused"));
    add_gauge(&text, "stuck_workers", "Workers whose job does not respond.",
              (long long)json_array_size(stuck));
    add_gauge(&text, "files", "Users' files.", sl_row_integer(totals, "files"));
    add_gauge(&text, "storage_used_bytes", "What users' files and results count for.",
              sl_row_integer(totals, "storage_used"));
    add_gauge(&text, "disk_free_bytes", "Free space in the data folder.",
              sl_space_of_disk(call->store).free);
    add_gauge(&text, "connections", "Open connections.",
              (long long)sl_http_connection_count(call->request));
    add_gauge(&text, "start_time_seconds", "When the server started, since 1970.",
              call->api->started);
    add_requests(&text, &call->api->counts);
    SL_TRY(sl_buffer_check(&text, error));
    SL_TRY(sl_reply_bytes(call->request, 200, "text/plain; version=0.0.4", text.data, text.length,
                          error));
out:
    json_decref(stuck);
    json_decref(queue);
    json_decref(totals);
    sl_buffer_free(&text);
    return status;
}
