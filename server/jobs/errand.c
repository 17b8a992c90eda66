#include "server/jobs/errand.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "engine/base/clock.h"
#include "engine/execute.h"
#include "server/store/db.h"

enum { MAX_LINE = 4096 };

sl_path sl_errand_path(const sl_errand *errand, const char *name)
{
    return sl_path_of("%s/%s", errand->folder.text, name);
}

/* A file in place is known by a descriptor of this process. The worker gets its path, and its inode
 * by which to tell that the path still leads to it. */
static sl_status name_held_file(json_t *file, sl_error *error)
{
    const char *held = sl_row_text(file, "path");
    sl_path real = {{0}};
    struct stat about;

    if (strncmp(held, "/proc/self/", strlen("/proc/self/")) != 0) {
        return SL_OK;
    }
    if (readlink(held, real.text, sizeof real.text - 1) < 0 || stat(held, &about) != 0) {
        return sl_fail_errno(error, "find", sl_row_text(file, "name"));
    }
    json_object_set_new(file, "inode", json_integer((json_int_t)about.st_ino));
    json_object_set_new(file, "path", json_string(real.text));
    return SL_OK;
}

sl_status sl_errand_write(const sl_errand *errand, int parent, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_job_settings *settings = errand->job->settings;
    sl_path path = sl_errand_path(errand, "errand.json");
    sl_path partial = sl_errand_path(errand, "errand.partial");
    json_t *order =
        json_pack("{s:s, s:o, s:i, s:I, s:i, s:s?, s:I}", "version", sl_engine_version(), "spec",
                  json_deep_copy(errand->job->spec), "threads", errand->threads, "memory_limit",
                  (json_int_t)settings->memory_limit, "parent", parent, "cache_folder",
                  settings->cache.folder, "cache_limit", (json_int_t)settings->cache.limit);
    const char *role = NULL;
    json_t *files = NULL;

    if (access(path.text, F_OK) == 0) {
        goto out;
    }
    json_object_foreach(json_object_get(json_object_get(order, "spec"), "inputs"), role, files)
    {
        for (size_t i = 0; i < json_array_size(files); i++) {
            SL_TRY(name_held_file(json_array_get(files, i), error));
        }
    }
    SL_TRY(sl_disk_make_folder(errand->folder.text, 0700, error));
    SL_TRY(json_dump_file(order, partial.text, 0) == 0 ? SL_OK
                                                       : sl_fail_write(error, "the job's order"));
    SL_TRY(sl_disk_publish(partial.text, path.text, error));
out:
    json_decref(order);
    return status;
}

static bool follow_log(sl_errand *errand, const sl_host *host)
{
    sl_path path = sl_errand_path(errand, "log");
    FILE *file = fopen(path.text, "re");
    long before = errand->log_read;
    char line[MAX_LINE + 2];

    if (!file) {
        return false;
    }
    while (fseek(file, errand->log_read, SEEK_SET) == 0 && fgets(line, sizeof line, file) &&
           strchr(line, '\n')) {
        errand->log_read = ftell(file);
        *strchr(line, '\n') = '\0';
        host->log(host->context, line);
    }
    fclose(file);
    return errand->log_read > before;
}

bool sl_errand_follow(sl_errand *errand, const sl_host *host)
{
    sl_path path = sl_errand_path(errand, "progress");
    json_t *progress = json_load_file(path.text, 0, NULL);
    double elapsed = json_number_value(json_array_get(progress, 2)) - errand->seconds;
    sl_job_gauges *gauges = errand->job->gauges;
    const char *stage = NULL;

    if (json_unpack(progress, "[Fs]", &errand->fraction, &stage) == 0) {
        snprintf(errand->stage, sizeof errand->stage, "%s", stage);
        host->progress(host->context, errand->stage, errand->fraction);
    }
    if (elapsed > 0) {
        errand->seconds += elapsed;
        gauges->core_seconds = gauges->core_seconds + elapsed * errand->threads;
        gauges->heartbeat = sl_clock_seconds();
    }
    json_decref(progress);
    return follow_log(errand, host) || elapsed > 0;
}

bool sl_errand_has_ended(const sl_errand *errand)
{
    sl_path path = sl_errand_path(errand, "outcome.json");
    return access(path.text, F_OK) == 0;
}

static sl_status link_outputs(const sl_errand *errand, const sl_host *host, sl_error *error)
{
    sl_status status = SL_OK;
    sl_path folder = sl_errand_path(errand, "out");
    json_t *names = NULL;

    SL_TRY(sl_disk_list(folder.text, &names, error));
    for (size_t i = 0; i < json_array_size(names); i++) {
        const char *name = json_string_value(json_array_get(names, i));
        sl_path from = sl_path_of("%s/%s", folder.text, name);
        sl_path to = sl_path_of("%s/%s", host->folder, name);
        /* It may lie on another file system. */
        SL_TRY(link(from.text, to.text) == 0 ? SL_OK : sl_disk_copy(from.text, to.text, error));
    }
out:
    json_decref(names);
    return status;
}

sl_status sl_errand_collect(sl_errand *errand, const sl_host *host, sl_error *error)
{
    sl_status status = SL_OK;
    sl_path path = sl_errand_path(errand, "outcome.json");
    json_t *outcome = json_load_file(path.text, 0, NULL);
    const char *texts[3] = {"", "", ""};
    int code = 0;

    sl_errand_follow(errand, host);
    if (json_unpack(outcome, "[isss]", &code, &texts[0], &texts[1], &texts[2]) != 0) {
        SL_FAIL(SL_IO, "the job's outcome cannot be read\nRun it again.");
    }
    if (code != SL_OK) {
        sl_error_set(error, (sl_status)code, "%s\n%s", texts[0], texts[1]);
        sl_error_set_field(error, "%s", texts[2]);
        SL_TRY((sl_status)code);
    }
    SL_TRY(link_outputs(errand, host, error));
out:
    json_decref(outcome);
    return status;
}

void sl_errand_log_printed(const sl_errand *errand, const sl_host *host, char *text, size_t size)
{
    sl_path path = sl_errand_path(errand, SL_ERRAND_PRINTED);
    FILE *file = fopen(path.text, "re");
    size_t length = 0;

    if (file) {
        /* This fails, and stays at the start, if the file is shorter. */
        fseek(file, 1 - (long)size, SEEK_END);
        length = fread(text, 1, size - 1, file);
        fclose(file);
    }
    text[length] = '\0';
    if (length > 0) {
        host->log(host->context, text);
    }
}
