/* What `submit` and `fetch` add to `run`: their options, and the way to the server. */
#ifndef SL_CLI_SUBMIT_H
#define SL_CLI_SUBMIT_H

#include "engine/run.h"

/* Each turns the list of options that all jobs have into that of its command. */
void sl_submit_describe_options(json_t *list);
void sl_fetch_describe_options(json_t *list);

/* Has the server that `options` name do the job or, with the option `detach`, only queues it and
 * prints its id. Adds the job's name and project, if it has them, to `spec`. The host is a
 * terminal's. */
sl_status sl_submit_execute(const json_t *options, const json_t *schema, json_t *spec,
                            const sl_host *host, sl_error *error);

/* Fills the host's folder with the outputs of the job `id`, once it has ended. */
sl_status sl_fetch_execute(const json_t *options, const char *id, const sl_host *host,
                           sl_error *error);

#endif
