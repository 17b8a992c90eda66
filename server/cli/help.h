/* Help, made from the schemas and wrapped for a terminal. It goes to standard output. */
#ifndef SL_CLI_HELP_H
#define SL_CLI_HELP_H

#include <jansson.h>

#include "engine/base/error.h"

void sl_help_paragraph(const char *text);
/* A term and, beside it, what it means. */
void sl_help_entry(const char *term, const char *text);
/* A schema's "inputs" or "parameters", as flags. */
void sl_help_flags(const char *heading, const json_t *list);
void sl_help_outputs(const json_t *outputs);
sl_status sl_help_analyses(sl_error *error);

#endif
