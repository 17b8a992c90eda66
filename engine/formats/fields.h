/* Splitting a line of a table into its fields. */
#ifndef SL_FORMATS_FIELDS_H
#define SL_FORMATS_FIELDS_H

#include <stdbool.h>

#include "engine/base/array.h"
#include "engine/formats/text.h"

/* In the order in which they are tried. */
#define SL_DELIMITERS "\t;,| "
/* Lines of title, apart from comments and empty rows, that may stand above a table. */
enum { SL_MAX_TITLE_LINES = 50 };

/* Pointers into the line that was split. */
typedef SL_ARRAY(char *) sl_fields;

/* Splits `line` in place. Fields lose their quotes, surrounding blanks and an apostrophe that
 * guards a formula. With a space for `delimiter`, any run of blanks parts two fields. */
sl_status sl_fields_split(char *line, char delimiter, sl_fields *fields, sl_error *error);

/* The same, after the fields that are there. */
sl_status sl_fields_append(char *line, char delimiter, sl_fields *fields, sl_error *error);

/* The same, on a copy that is kept in `copy`. */
sl_status sl_fields_split_copy(const char *line, char delimiter, sl_buffer *copy, sl_fields *fields,
                               sl_error *error);

/* The number of fields up to the last one that holds something. */
size_t sl_fields_filled(const sl_fields *fields);

/* Whether the line has only delimiters and quotes. */
bool sl_fields_is_blank(const char *line);

/* The next line that is not blank in that sense. */
sl_status sl_fields_next_line(sl_text *text, sl_line *line, sl_error *error);

/* For lists, whose columns are not known: a tab if the line has one, or else the first comma or
 * semicolon outside quotes, or a blank after a quoted field. A tab if there is none of these. */
char sl_fields_delimiter(const char *line);

/* Whether the line is a header that R makes up: "x", or "V1","V2", or any that starts with "". */
bool sl_fields_is_default_header(const char *line);

/* For a header, as a line and as `names`, and the row below it: whether R left out the field above
 * the row's name; and whether that name is a number, under no field or an empty one. */
bool sl_fields_lack_corner(const char *header, const sl_fields *names, const sl_fields *row);
bool sl_fields_are_numbered(const char *header, const sl_fields *names, const sl_fields *row);

/* For a line that was passed over, and looks like a faulty row. */
void sl_fields_warn_of_title(const sl_file *file, size_t number, const char *line);

/* Whether the line ends inside a quoted field, which then goes on in the next line. */
bool sl_fields_unfinished(const char *line, char delimiter);

#endif
