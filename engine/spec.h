/* Holding a request against an analysis's schema. A wrong request is SL_USAGE, and the error's
 * field names the part at fault, such as "params.bin_size" or "inputs.bams". */
#ifndef SL_SPEC_H
#define SL_SPEC_H

#include <jansson.h>

#include "engine/base/error.h"
#include "engine/formats/detect.h"

/* The member of a schema's list (inputs, parameters, columns) with that name, or NULL. */
json_t *sl_spec_find(const json_t *list, const char *name);

/* The same, but `name` may also be one of the member's "aliases". */
json_t *sl_spec_find_called(const json_t *list, const char *name);

/* Sets `named` to a new copy of `given` (an object, or NULL) in which each alias has become its
 * member's name. `part` is "inputs" or "params". The checks below know only the names.
 * Free `named` even if this fails. */
sl_status sl_spec_replace_aliases(const json_t *list, const json_t *given, const char *part,
                                  json_t **named, sl_error *error);

/* Checks `given` (an object, or NULL) against the list `parameters`, and sets `resolved` to a new
 * object with every parameter in the list's order: given, else its default, else null. */
sl_status sl_spec_resolve_params(const json_t *parameters, const json_t *given, json_t **resolved,
                                 sl_error *error);

/* Checks that `inputs` (role -> array of anything) names only the schema's roles, with as many
 * files as each takes, and exactly one of the schema's required sets. */
sl_status sl_spec_check_roles(const json_t *schema, const json_t *inputs, sl_error *error);

/* Checks that the role takes a file of that format; SL_BAD_INPUT if not. */
sl_status sl_spec_check_format(const json_t *schema, const char *role, const char *file_name,
                               sl_format format, sl_error *error);

#endif
