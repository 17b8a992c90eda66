/* The one way in which a job runs, whoever starts it. */
#ifndef SL_EXECUTE_H
#define SL_EXECUTE_H

#include <jansson.h>

#include "engine/run.h"

/* Checks `spec`, runs its analysis and leaves the outputs and result.json in the host's folder:
 *
 *     {"analysis": NAME, "params": {...},
 *      "inputs": {ROLE: [{"name": the user's name for it, "path": ..., "sha256": optional}]}}
 *
 * A missing checksum is computed. After a failure the folder holds rubbish: the host runs a job in
 * a folder of its own and renames that on success. */
sl_status sl_execute(const json_t *spec, const sl_host *host, sl_error *error);
/* The same for a host that keeps the indexes of references between jobs. */
sl_status sl_execute_with_cache(const json_t *spec, const sl_host *host, sl_cache cache,
                                sl_error *error);

/* Writes example inputs and their truth to the host's folder. `params` (or NULL) are those of the
 * schema's "simulation". `example` receives, and the folder's example.json holds, the job to run on
 * them: {"analysis": NAME, "inputs": {ROLE: [file names]}, "params": {...}}. The caller owns it. */
sl_status sl_simulate(const char *analysis_name, const json_t *params, const sl_host *host,
                      json_t **example, sl_error *error);
/* The same for a simulator that takes files. `inputs` (or NULL) is as in a job's specification. */
sl_status sl_simulate_from(const char *analysis_name, json_t *inputs, const json_t *params,
                           const sl_host *host, json_t **example, sl_error *error);

/* Settings of the whole process that keep libraries quiet and away from the network. Call it once,
 * before any thread starts. */
void sl_engine_init(void);

const char *sl_engine_version(void);

#endif
