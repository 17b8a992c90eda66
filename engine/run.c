#include "engine/run.h"

#include <fnmatch.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "engine/base/array.h"
#include "engine/base/clock.h"
#include "engine/base/utf8.h"

enum { MAX_LINE = 2048 };

sl_status sl_run_init(sl_run *run, const sl_host *host, json_t *schema, json_t *params,
                      sl_error *error)
{
    *run = (sl_run){.host = *host,
                    .schema = json_incref(schema),
                    .params = json_incref(params),
                    .summary = json_object(),
                    .warnings = json_array(),
                    .timings = json_object(),
                    .table_rows = json_object(),
                    .example = json_object(),
                    .lock = PTHREAD_MUTEX_INITIALIZER};
    run->host.threads = SL_MAX(1, SL_MIN(host->threads, SL_MAX_THREADS));
    if (host->memory_limit == 0) {
        run->host.memory_limit = (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)getpagesize();
    }
    bool made = run->summary && run->warnings && run->timings && run->table_rows && run->example;
    return made ? SL_OK : sl_fail_memory(error);
}

void sl_run_free(sl_run *run)
{
    json_t *owned[] = {run->schema,  run->params,     run->summary, run->warnings,
                       run->timings, run->table_rows, run->example};

    for (size_t i = 0; i < SL_COUNT_OF(owned); i++) {
        json_decref(owned[i]);
    }
    for (size_t i = 0; i < run->input_count; i++) {
        free(run->inputs[i].files);
    }
    free(run->inputs);
    *run = (sl_run){0};
}

sl_input sl_run_input(const sl_run *run, const char *role)
{
    for (size_t i = 0; i < run->input_count; i++) {
        if (strcmp(run->inputs[i].role, role) == 0) {
            return run->inputs[i];
        }
    }
    return (sl_input){.role = role};
}

const sl_file *sl_run_file(const sl_run *run, const char *role)
{
    sl_input input = sl_run_input(run, role);
    return input.count ? input.files : NULL;
}

bool sl_run_has(const sl_run *run, const char *name)
{
    const json_t *value = json_object_get(run->params, name);
    return value && !json_is_null(value);
}

int64_t sl_run_integer(const sl_run *run, const char *name)
{
    return json_integer_value(json_object_get(run->params, name));
}

double sl_run_number(const sl_run *run, const char *name)
{
    return json_number_value(json_object_get(run->params, name));
}

bool sl_run_flag(const sl_run *run, const char *name)
{
    return json_is_true(json_object_get(run->params, name));
}

const char *sl_run_text(const sl_run *run, const char *name)
{
    const char *text = json_string_value(json_object_get(run->params, name));
    return text ? text : "";
}

sl_status sl_run_stage(sl_run *run, const char *name, double done_after, sl_error *error)
{
    double now = sl_clock_seconds();

    if (run->stage) {
        double before = json_number_value(json_object_get(run->timings, run->stage));
        double seconds = round((before + now - run->stage_started) * 1000) / 1000;
        json_object_set_new(run->timings, run->stage, json_real(seconds));
    }
    pthread_mutex_lock(&run->lock); /* the thread that checksums the inputs polls meanwhile */
    run->stage = name;
    run->stage_started = now;
    run->stage_from = run->progress = run->stage_to;
    run->stage_to = fmax(done_after, run->stage_from);
    pthread_mutex_unlock(&run->lock);
    if (!name) {
        return SL_OK;
    }
    sl_run_log(run, "%s", name);
    return sl_run_advance(run, 0, error);
}

sl_status sl_run_advance(sl_run *run, double fraction, sl_error *error)
{
    const sl_host *host = &run->host;

    pthread_mutex_lock(&run->lock);
    double reached = run->stage_from + fmin(fraction, 1) * (run->stage_to - run->stage_from);
    run->progress = fmax(run->progress, reached);
    if (host->progress && run->stage) {
        host->progress(host->context, run->stage, run->progress);
    }
    bool cancelled = host->cancelled && host->cancelled(host->context);
    pthread_mutex_unlock(&run->lock);
    return cancelled ? sl_fail(error, SL_CANCELLED, "the job was cancelled") : SL_OK;
}

sl_status sl_run_poll(void *run, sl_error *error)
{
    return sl_run_advance(run, 0, error);
}

sl_effort sl_run_effort(sl_run *run)
{
    return (sl_effort){(uint64_t)sl_run_integer(run, "seed"), run->host.threads, sl_run_poll, run};
}

typedef struct {
    sl_run *run;
    size_t count;
    sl_task *task;
    void *context;
} reporting_loop;

static sl_status report_and_work(void *context, size_t index, int thread, sl_error *error)
{
    const reporting_loop *loop = context;
    sl_status status = sl_run_advance(loop->run, (double)index / (double)loop->count, error);
    return status == SL_OK ? loop->task(loop->context, index, thread, error) : status;
}

sl_status sl_run_parallel(sl_run *run, size_t count, sl_task *task, void *context, sl_error *error)
{
    reporting_loop loop = {run, count, task, context};
    return sl_parallel_for(run->host.threads, count, report_and_work, &loop, error);
}

sl_status sl_run_check_memory(const sl_run *run, double bytes, const char *what, const char *cure,
                              sl_error *error)
{
    if (bytes <= (double)run->host.memory_limit) {
        return SL_OK;
    }
    return sl_fail(error, SL_TOO_LARGE,
                   "%s would take %.3g GB of memory; a job may use %.3g GB\n%s", what, bytes / 1e9,
                   (double)run->host.memory_limit / 1e9, cure);
}

static bool has_warned(const sl_run *run, const char *text)
{
    for (size_t i = 0; i < json_array_size(run->warnings); i++) {
        if (strcmp(json_string_value(json_array_get(run->warnings, i)), text) == 0) {
            return true;
        }
    }
    return false;
}

/* If `text`, which is "subject: message", differs from an earlier warning only in its subject, adds
 * the subject to that warning. */
static bool join_warning(sl_run *run, const char *text, size_t subject_length)
{
    const char *message = text + subject_length;

    for (size_t i = 0; i < json_array_size(run->warnings); i++) {
        json_t *warning = json_array_get(run->warnings, i);
        const char *earlier = json_string_value(warning);
        const char *found = strstr(earlier, message);
        if (found && strcmp(found, message) == 0) {
            json_t *joined = json_sprintf("%.*s, %s", (int)(found - earlier), earlier, text);
            return json_array_set_new(run->warnings, i, joined) == 0;
        }
    }
    return false;
}

typedef enum { LOG_ONLY, MINOR, ORDINARY, SERIOUS } importance;

static void add_warning(sl_run *run, importance level, const char *text)
{
    size_t place = level == SERIOUS ? run->serious_warnings
                                    : json_array_size(run->warnings) -
                                          (level == ORDINARY ? run->minor_warnings : 0);

    if (json_array_insert_new(run->warnings, place, json_string(text)) == 0) {
        run->serious_warnings += level == SERIOUS;
        run->minor_warnings += level == MINOR;
    }
}

static void report(sl_run *run, importance level, const char *format, va_list arguments)
{
    static const char label[] = "Warning: ";
    char raw[MAX_LINE];
    char line[sizeof label + MAX_LINE] = "Warning: ";
    char *text = line + strlen(label);
    bool is_warning = level != LOG_ONLY;

    size_t prefix = run->subject ? (size_t)snprintf(raw, sizeof raw, "%.200s: ", run->subject) : 0;
    vsnprintf(raw + prefix, sizeof raw - prefix, format, arguments);
    sl_utf8_copy_line(text, MAX_LINE, raw);
    pthread_mutex_lock(&run->lock);
    bool repeated = is_warning && has_warned(run, text);
    if (is_warning && !repeated && !(prefix && join_warning(run, text, prefix - strlen(": ")))) {
        add_warning(run, level, text);
    }
    if (run->host.log && !repeated) {
        run->host.log(run->host.context, is_warning ? line : text);
    }
    pthread_mutex_unlock(&run->lock);
}

void sl_run_log(sl_run *run, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    report(run, LOG_ONLY, format, arguments);
    va_end(arguments);
}

void sl_run_warn(sl_run *run, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    report(run, ORDINARY, format, arguments);
    va_end(arguments);
}

void sl_run_warn_first(sl_run *run, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    report(run, SERIOUS, format, arguments);
    va_end(arguments);
}

void sl_run_warn_last(sl_run *run, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    report(run, MINOR, format, arguments);
    va_end(arguments);
}

void sl_run_summary_integer(sl_run *run, const char *name, int64_t value)
{
    json_object_set_new(run->summary, name, json_integer(value));
}

void sl_run_summary_number(sl_run *run, const char *name, double value)
{
    json_object_set_new(run->summary, name, isfinite(value) ? json_real(value) : json_null());
}

void sl_run_summary_text(sl_run *run, const char *name, const char *value)
{
    char text[MAX_LINE];

    sl_utf8_copy_line(text, sizeof text, value);
    json_object_set_new(run->summary, name, json_string(text));
}

sl_status sl_run_path(const sl_run *run, const char *file, sl_buffer *path, sl_error *error)
{
    sl_buffer_clear(path);
    sl_buffer_printf(path, "%s/%s", run->host.folder, file);
    return sl_buffer_check(path, error);
}

json_t *sl_run_output_schema(const sl_run *run, const char *file)
{
    const json_t *outputs = json_object_get(run->schema, "outputs");

    for (size_t i = 0; i < json_array_size(outputs); i++) {
        json_t *output = json_array_get(outputs, i);
        if (fnmatch(json_string_value(json_object_get(output, "file")), file, 0) == 0) {
            return output;
        }
    }
    return NULL;
}

sl_status sl_run_open(sl_run *run, const char *file, sl_writer **writer, sl_error *error)
{
    sl_status status = SL_OK;
    sl_buffer path = {0};
    const json_t *columns = json_object_get(sl_run_output_schema(run, file), "columns");

    SL_TRY(sl_run_path(run, file, &path, error));
    SL_TRY(sl_writer_open(path.data, file, run->host.threads, writer, error));
    for (size_t i = 0; i < json_array_size(columns); i++) {
        sl_put_text(*writer,
                    json_string_value(json_object_get(json_array_get(columns, i), "name")));
    }
    if (columns) {
        sl_end_header(*writer);
    }
out:
    sl_buffer_free(&path);
    return status;
}

sl_status sl_run_close(sl_run *run, sl_writer *writer, sl_status status, sl_error *error)
{
    if (writer) {
        pthread_mutex_lock(&run->lock);
        json_object_set_new(run->table_rows, sl_writer_name(writer),
                            json_integer((json_int_t)sl_writer_rows(writer)));
        pthread_mutex_unlock(&run->lock);
    }
    return sl_writer_close(writer, status, error);
}

sl_status sl_run_add_example(sl_run *run, const char *role, const char *file, sl_error *error)
{
    if (!json_object_get(run->example, role)) {
        json_object_set_new(run->example, role, json_array());
    }
    bool added = json_array_append_new(json_object_get(run->example, role), json_string(file)) == 0;
    return added ? SL_OK : sl_fail_memory(error);
}
