/* What an analysis sees of its job: inputs, parameters, the output folder, and ways to report.
 * Functions marked "any thread" may be called from a parallel loop; the rest belong to the thread
 * that runs the analysis. */
#ifndef SL_RUN_H
#define SL_RUN_H

#include <jansson.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

#include "engine/base/buffer.h"
#include "engine/base/parallel.h"
#include "engine/formats/file.h"
#include "engine/formats/writer.h"
#include "engine/stats/points.h"

/* What the starter of a job provides. Callbacks may be NULL. They come from any of the job's
 * threads, one at a time, and often: they should be quick. */
typedef struct {
    const char *folder;    /* exists and is empty; receives the outputs */
    int threads;           /* 0 means 1 */
    uint64_t memory_limit; /* bytes; 0 means the machine's memory */
    void *context;
    void (*progress)(void *context, const char *stage, double fraction);
    void (*log)(void *context, const char *line);
    bool (*cancelled)(void *context);
} sl_host;

/* Where jobs keep the indexes of references for later jobs. All zero is no cache. */
typedef struct {
    const char *folder; /* exists; jobs of several processes may use it at once */
    uint64_t limit;     /* bytes; above it, the least recently used indexes are removed */
} sl_cache;

/* The files of one role. */
typedef struct {
    const char *role;
    sl_file *files;
    size_t count;
} sl_input;

typedef struct {
    sl_host host;
    json_t *schema;
    json_t *params;
    sl_input *inputs;
    size_t input_count;

    json_t *summary;
    json_t *warnings;
    json_t *timings;    /* stage -> seconds */
    json_t *table_rows; /* output file -> rows */
    json_t *example;    /* role -> file names, when simulating */

    pthread_mutex_t lock; /* guards the callbacks, the warnings and the fields below */
    const char *stage;
    double stage_started;
    double stage_from, stage_to, progress;
    size_t serious_warnings, minor_warnings; /* how many the list begins and ends with */

    sl_cache cache;
    /* The part of the input that the analysis is at, such as a donor, or NULL. Warnings and log
     * lines begin with it, and one warning names all the parts that it holds for. */
    const char *subject;
} sl_run;

/* Takes references to `schema` and `params`. Free the run even if this fails. */
sl_status sl_run_init(sl_run *run, const sl_host *host, json_t *schema, json_t *params,
                      sl_error *error);
void sl_run_free(sl_run *run);

/* Inputs. A role that was not given has no files, and NULL for its file. Any thread. */
sl_input sl_run_input(const sl_run *run, const char *role);
const sl_file *sl_run_file(const sl_run *run, const char *role);

/* Parameters, with defaults filled in. One that has no value reads as 0, false or "". Any thread.
 */
bool sl_run_has(const sl_run *run, const char *name);
int64_t sl_run_integer(const sl_run *run, const char *name);
double sl_run_number(const sl_run *run, const char *name);
bool sl_run_flag(const sl_run *run, const char *name);
const char *sl_run_text(const sl_run *run, const char *name);

/* Begins a stage, at whose end the job is `done_after` (0 to 1) complete. `name` is shown to users
 * and must outlive the run; NULL ends the last stage. SL_CANCELLED if the job is to stop. */
sl_status sl_run_stage(sl_run *run, const char *name, double done_after, sl_error *error);

/* Reports how far the stage has come (0 to 1; progress never falls, so 0 only checks), and returns
 * SL_CANCELLED if the job is to stop. Call it several times a second. Any thread. */
sl_status sl_run_advance(sl_run *run, double fraction, sl_error *error);

/* Only checks for cancellation; `run` is an sl_run, so that this can serve as a callback. */
sl_status sl_run_poll(void *run, sl_error *error);

/* The job's `seed`, threads and cancellation, for a long computation. */
sl_effort sl_run_effort(sl_run *run);

/* sl_parallel_for on the job's threads, advancing the stage with each round. */
sl_status sl_run_parallel(sl_run *run, size_t count, sl_task *task, void *context, sl_error *error);

/* SL_TOO_LARGE if `bytes` for `what` pass the job's limit; ask before a large allocation. */
sl_status sl_run_check_memory(const sl_run *run, double bytes, const char *what, const char *cure,
                              sl_error *error);

/* Any thread. A warning is a sentence that the user must read before trusting the result. */
void sl_run_log(sl_run *run, const char *format, ...) SL_PRINTF(2);
void sl_run_warn(sl_run *run, const char *format, ...) SL_PRINTF(2);
/* The result lists first the warnings that cast doubt on all of it, and last those that only
 * explain it. */
void sl_run_warn_first(sl_run *run, const char *format, ...) SL_PRINTF(2);
void sl_run_warn_last(sl_run *run, const char *format, ...) SL_PRINTF(2);

/* Figures for the result's summary; the schema's "summary" gives each its title. */
void sl_run_summary_integer(sl_run *run, const char *name, int64_t value);
void sl_run_summary_number(sl_run *run, const char *name, double value);
void sl_run_summary_text(sl_run *run, const char *name, const char *value);

/* Sets `path` to where the output `file` goes. */
sl_status sl_run_path(const sl_run *run, const char *file, sl_buffer *path, sl_error *error);

/* Opens an output. If the schema gives it columns, the header line is written, and each row must
 * have that many fields. Close it with sl_run_close. Any thread. */
sl_status sl_run_open(sl_run *run, const char *file, sl_writer **writer, sl_error *error);

/* Closes and frees `writer` (NULL is fine) on the way out of a function: returns `status` if that
 * is a failure already, and else the outcome of all the writing. Any thread. */
sl_status sl_run_close(sl_run *run, sl_writer *writer, sl_status status, sl_error *error);

/* The schema's description of an output file, or NULL. */
json_t *sl_run_output_schema(const sl_run *run, const char *file);

/* For simulators: the output `file` is an input of the example, in that role. */
sl_status sl_run_add_example(sl_run *run, const char *role, const char *file, sl_error *error);

#endif
