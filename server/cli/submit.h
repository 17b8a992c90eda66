/* What `submit` adds to `run`: its options, and the way to the server. */
#ifndef SL_CLI_SUBMIT_H
#define SL_CLI_SUBMIT_H

#include "engine/run.h"

/* Turns the list of run's options into that of submit's. */
void sl_submit_describe_options(json_t *list);

/* Has the server that `options` name do the job. Adds the job's name, if it has one, to `spec`. */
sl_status sl_submit_execute(const json_t *options, const json_t *schema, json_t *spec,
                            const sl_host *host, sl_error *error);

#endif
