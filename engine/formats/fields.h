/* Splitting a line of a table into its fields. */
#ifndef SL_FORMATS_FIELDS_H
#define SL_FORMATS_FIELDS_H

#include <stdbool.h>

#include "engine/base/array.h"

/* Pointers into the line that was split. */
typedef SL_ARRAY(char *) sl_fields;

/* Splits `line` in place. Fields lose their quotes and surrounding blanks. With a space for
 * `delimiter`, any run of blanks parts two fields. */
sl_status sl_fields_split(char *line, char delimiter, sl_fields *fields, sl_error *error);

/* The same, after the fields that are there. */
sl_status sl_fields_append(char *line, char delimiter, sl_fields *fields, sl_error *error);

/* Whether the line ends inside a quoted field, which then goes on in the next line. */
bool sl_fields_unfinished(const char *line, char delimiter);

#endif
