/* A job as the terminal sees it: progress and the log on standard error, and Ctrl-C. */
#ifndef SL_CLI_TERMINAL_H
#define SL_CLI_TERMINAL_H

#include "engine/run.h"

typedef struct {
    double drawn; /* when the bar that now shows was drawn, or 0 */
} sl_terminal;

/* Gives `host` the terminal's callbacks. From here on SIGINT, SIGTERM and SIGHUP cancel the job. */
void sl_terminal_attach(sl_terminal *terminal, sl_host *host, bool quiet, bool verbose);

/* Wipes the progress bar. */
void sl_terminal_clear(sl_terminal *terminal);

/* If a signal cancelled the job, ends the process by it, so that a calling script stops too. */
void sl_terminal_obey_signal(void);

/* The result's figures under the schema's titles on standard output; its warnings on standard
 * error. */
void sl_terminal_print_summary(const json_t *schema, const json_t *result);
void sl_terminal_print_warnings(const json_t *result);

/* The cause and the cure, on standard error. */
void sl_terminal_print_error(const sl_error *error);

#endif
