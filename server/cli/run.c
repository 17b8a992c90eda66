/* `run`, `submit`, `fetch` and `simulate`: one job, from a command line to a folder. */

#include "engine/base/array.h"
#include "engine/execute.h"
#include "engine/registry.h"
#include "engine/spec.h"
#include "server/cli/commands.h"
#include "server/cli/help.h"
#include "server/cli/inputs.h"
#include "server/cli/out_folder.h"
#include "server/cli/submit.h"
#include "server/cli/terminal.h"
#include "server/jobs/hdf5_watchdog.h"

enum { CACHE_GIGABYTES = 32, MAX_CACHE_GIGABYTES = 1000000 };

typedef struct {
    const char *command;
    bool simulating;
    bool submitting;
    const char *fetched; /* the id of the job that `fetch` is to get */
    const char *analysis;
    json_t *schema;
    json_t *option_list;

    json_t *inputs;
    json_t *params;
    json_t *options;

    sl_out_folder folder;
    sl_terminal terminal;
} local_job;

static json_t *describe_options(void)
{
    return json_pack(
        "[{s:s, s:s, s:b, s:s, s:s}, {s:s, s:s, s:i, s:i, s:s}, {s:s, s:s, s:s}, {s:s, s:s, s:s}]",
        "name", "out", "type", "string", "path", true, "placeholder", "DIR", "help",
        "Where the outputs go: a new or empty folder, or an earlier result to replace.", //
        "name", "threads", "type", "integer", "minimum", 1, "maximum", SL_MAX_THREADS, "help",
        "Threads to use; by default, one a processor. The results do not depend on it.", //
        "name", "quiet", "type", "boolean", "help", "Print only warnings and errors.",   //
        "name", "verbose", "type", "boolean", "help", "Print the job's log as it goes.");
}

static void describe_cache_options(json_t *list)
{
    json_array_append_new(list, json_pack("{s:s, s:s, s:b, s:s, s:s}", "name", "cache", "type",
                                          "string", "path", true, "placeholder", "DIR", "help",
                                          "A folder in which to keep the indexes of references for "
                                          "later runs. It is made if it does not exist."));
    json_array_append_new(
        list,
        json_pack(
            "{s:s, s:s, s:f, s:i, s:i, s:s}", "name", "cache_gb", "type", "number", "minimum",
            0.001, "maximum", MAX_CACHE_GIGABYTES, "default", CACHE_GIGABYTES, "help",
            "The size of that cache, above which the least recently used indexes are removed."));
}

static bool is_set(const local_job *job, const char *option)
{
    return json_is_true(json_object_get(job->options, option));
}

/* The part of the schema that lists this command's inputs, parameters and outputs. */
static json_t *part_of(const local_job *job, const char *key)
{
    return json_object_get(
        job->simulating ? json_object_get(job->schema, "simulation") : job->schema, key);
}

static sl_status print_help(const local_job *job, sl_error *error)
{
    printf("Usage: strandlab %s %s %s%s[--PARAMETER VALUE]... --out DIR\n", job->command,
           job->analysis ? job->analysis : "ANALYSIS", job->submitting ? "--server URL " : "",
           job->simulating ? "" : "--INPUT FILE... ");
    if (job->simulating) {
        sl_help_paragraph("Writes example inputs and their truth. The folder's example.json names "
                          "the inputs of each role.");
    } else if (job->schema) {
        sl_help_paragraph(json_string_value(json_object_get(job->schema, "description")));
        printf("\nNeeds: %s\n", json_string_value(json_object_get(job->schema, "needs")));
        printf("Method: %s\n", json_string_value(json_object_get(job->schema, "method")));
    }
    sl_help_flags("Inputs (a folder stands for its files, where several are taken)",
                  part_of(job, "inputs"));
    sl_help_flags("Parameters", part_of(job, "parameters"));
    sl_help_flags("Options", job->option_list);
    sl_help_outputs(part_of(job, "outputs"));
    return job->schema ? SL_OK : sl_help_analyses(error);
}

static sl_status read_flags(local_job *job, sl_words words, sl_error *error)
{
    enum { ROLES, PARAMETERS, OPTIONS };
    sl_status status = SL_OK;
    sl_flag_group groups[] = {[ROLES] = {part_of(job, "inputs"), json_object()},
                              [PARAMETERS] = {part_of(job, "parameters"), json_object()},
                              [OPTIONS] = {job->option_list, json_object()}};

    SL_TRY(sl_flags_parse(words, groups, SL_COUNT_OF(groups), error));
    SL_TRY(sl_flags_resolve(groups[PARAMETERS], &job->params, error));
    SL_TRY(sl_flags_resolve(groups[OPTIONS], &job->options, error));
    SL_TRY(job->simulating || job->fetched
               ? SL_OK
               : sl_spec_check_roles(job->schema, groups[ROLES].values, error));
    bool has_folder = json_string_length(json_object_get(job->options, "out")) > 0;
    if (is_set(job, "detach") && has_folder) {
        SL_FAIL(SL_USAGE, "--detach writes no output folder\nLeave --out for strandlab fetch.");
    }
    if (!is_set(job, "detach") && !has_folder) {
        SL_FAIL(SL_USAGE, "there is no output folder\nName one with --out.");
    }
    SL_TRY(sl_inputs_gather(job->schema, groups[ROLES].values, job->inputs, error));
out:
    for (size_t i = 0; i < SL_COUNT_OF(groups); i++) {
        json_decref(groups[i].values);
    }
    return status;
}

static void abandon(void *context, const sl_error *cause)
{
    local_job *job = context;

    sl_terminal_clear(&job->terminal);
    sl_out_folder_close(&job->folder);
    sl_terminal_print_error(cause);
}

static sl_status execute_here(local_job *job, const json_t *spec, const sl_host *host,
                              sl_error *error)
{
    sl_status status = SL_OK;
    const char *folder = json_string_value(json_object_get(job->options, "cache"));
    double gigabytes = json_number_value(json_object_get(job->options, "cache_gb"));

    SL_TRY(folder ? sl_disk_make_folder(folder, 0777, error) : SL_OK);
    sl_hdf5_watchdog_start((sl_hdf5_watchdog){abandon, job});
    SL_TRY(sl_execute_with_cache(
        spec, host, (sl_cache){folder, folder ? (uint64_t)(gigabytes * 1e9) : 0}, error));
out:
    return status;
}

/* Does the work, and sets `manifest` to what it says of itself. */
static sl_status work(local_job *job, json_t **manifest, sl_error *error)
{
    sl_status status = SL_OK;
    int threads = (int)json_integer_value(json_object_get(job->options, "threads"));
    sl_host host = {.folder = job->folder.work.text,
                    .threads = threads ? threads : sl_processor_count()};
    json_t *spec = json_pack("{s:s, s:O, s:O}", "analysis", job->analysis, "inputs", job->inputs,
                             "params", job->params);

    sl_terminal_attach(&job->terminal, &host, is_set(job, "quiet"), is_set(job, "verbose"));
    if (job->simulating) {
        SL_TRY(sl_simulate_from(job->analysis, job->inputs, job->params, &host, manifest, error));
        SL_TRY(sl_out_folder_list_outputs(&job->folder, *manifest, error));
    } else {
        SL_TRY(job->fetched      ? sl_fetch_execute(job->options, job->fetched, &host, error)
               : job->submitting ? sl_submit_execute(job->options, job->schema, spec, &host, error)
                                 : execute_here(job, spec, &host, error));
        sl_path result = sl_path_of("%s/result.json", host.folder);
        *manifest = is_set(job, "detach") ? NULL : json_load_file(result.text, 0, NULL);
    }
out:
    sl_terminal_clear(&job->terminal);
    json_decref(spec);
    return status;
}

/* A fetched job's analysis is known only from its result, and this program may lack it. */
static void print_summary(local_job *job, const json_t *manifest)
{
    const char *name = json_string_value(json_object_get(manifest, "analysis"));
    const sl_analysis *analysis = NULL;
    sl_error ignored;

    if (!job->schema && name && sl_registry_find(name, &analysis, &ignored) == SL_OK) {
        sl_registry_schema(analysis, &job->schema, &ignored);
    }
    sl_terminal_print_summary(job->schema, manifest);
}

static sl_status run_job(local_job *job, sl_error *error)
{
    sl_status status = SL_OK;
    json_t *manifest = NULL;

    if (is_set(job, "detach")) {
        status = work(job, &manifest, error);
        goto out;
    }
    SL_TRY(sl_out_folder_open(&job->folder, json_string_value(json_object_get(job->options, "out")),
                              job->simulating ? "example.json" : "result.json", job->inputs,
                              error));
    SL_TRY(work(job, &manifest, error));
    SL_TRY(sl_out_folder_publish(&job->folder, error));
    if (!is_set(job, "quiet")) {
        print_summary(job, manifest);
        printf("The outputs are in %s\n", job->folder.target.text);
    }
    sl_terminal_print_warnings(manifest);
out:
    sl_out_folder_close(&job->folder);
    json_decref(manifest);
    if (status != SL_OK) {
        sl_terminal_obey_signal();
    }
    return status;
}

static void free_job(local_job *job)
{
    json_decref(job->schema);
    json_decref(job->option_list);
    json_decref(job->inputs);
    json_decref(job->params);
    json_decref(job->options);
}

static sl_status command(local_job *job, sl_words words, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_analysis *analysis = NULL;

    job->analysis = sl_words_operand(words);
    job->option_list = describe_options();
    job->inputs = json_object();
    if (job->submitting) {
        sl_submit_describe_options(job->option_list);
    } else if (!job->simulating) {
        describe_cache_options(job->option_list);
    }
    if (job->analysis) {
        if (sl_registry_find(job->analysis, &analysis, error) != SL_OK) {
            SL_TRY(error->status = SL_USAGE);
        }
        SL_TRY(sl_registry_schema(analysis, &job->schema, error));
    }
    if (sl_words_ask_for_help(words)) {
        SL_TRY(print_help(job, error));
    } else if (!analysis) {
        SL_FAIL(SL_USAGE, "no analysis is named\nSee strandlab %s --help.", job->command);
    } else {
        SL_TRY(read_flags(job, sl_words_after(words, 1), error));
        SL_TRY(run_job(job, error));
    }
out:
    free_job(job);
    return status;
}

sl_status sl_command_run(sl_words words, sl_error *error)
{
    local_job job = {.command = "run"};
    return command(&job, words, error);
}

sl_status sl_command_submit(sl_words words, sl_error *error)
{
    local_job job = {.command = "submit", .submitting = true};
    return command(&job, words, error);
}

sl_status sl_command_fetch(sl_words words, sl_error *error)
{
    sl_status status = SL_OK;
    local_job job = {.command = "fetch",
                     .fetched = sl_words_operand(words),
                     .option_list = describe_options(),
                     .inputs = json_object()};

    sl_fetch_describe_options(job.option_list);
    if (sl_words_ask_for_help(words)) {
        printf("Usage: strandlab fetch JOB --server URL --out DIR\n");
        sl_help_paragraph("Waits until the job with that id has ended, and writes the folder that "
                          "run would. Ctrl-C leaves the job running.");
        sl_help_flags("Options", job.option_list);
    } else if (!job.fetched) {
        SL_FAIL(SL_USAGE, "no job is named\nGive the id that strandlab submit --detach printed.");
    } else {
        SL_TRY(read_flags(&job, sl_words_after(words, 1), error));
        SL_TRY(run_job(&job, error));
    }
out:
    free_job(&job);
    return status;
}

sl_status sl_command_simulate(sl_words words, sl_error *error)
{
    local_job job = {.command = "simulate", .simulating = true};
    return command(&job, words, error);
}
