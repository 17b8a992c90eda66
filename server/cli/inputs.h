/* From the paths on a command line to the inputs of a job's specification. */
#ifndef SL_CLI_INPUTS_H
#define SL_CLI_INPUTS_H

#include <jansson.h>

#include "engine/base/error.h"

/* `paths` is role -> array of paths, and `inputs` receives role -> array of {name, path}. Where a
 * role takes many files, a folder stands for those of its files that have the role's formats. */
sl_status sl_inputs_gather(const json_t *schema, json_t *paths, json_t *inputs, sl_error *error);

#endif
