/* Other programs, started from a list of words. No shell sees them. */
#ifndef SL_JOBS_CHILD_H
#define SL_JOBS_CHILD_H

#include <stdbool.h>
#include <sys/types.h>

#include "engine/base/error.h"

/* `words` end in NULL, and the first is sought on the path. What it prints replaces the file
 * `output`. `input` is its standard input, or -1 for none. */
sl_status sl_child_start(const char *const *words, int input, const char *output, pid_t *child,
                         sl_error *error);

/* Waits up to a moment. `ending` is as waitpid gives it. */
bool sl_child_has_ended(pid_t child, int *ending);
void sl_child_kill(pid_t child);

/* The bytes of memory that it has in use, or 0. */
double sl_child_memory(pid_t child);

#endif
