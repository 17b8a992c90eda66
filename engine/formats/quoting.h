/* How a text is written in a tab-separated output so that it stays one text for every reader.
 * A text that holds a double quote is quoted as in RFC 4180. A text that a spreadsheet would
 * evaluate gets an apostrophe in front, which our readers remove. */
#ifndef SL_FORMATS_QUOTING_H
#define SL_FORMATS_QUOTING_H

#include <stdbool.h>

/* Whether the text needs that apostrophe: after any apostrophes of its own, it begins with = or @,
 * or with a sign and is neither a number nor signs alone. */
bool sl_quoting_is_formula(const char *text);

/* The text without that apostrophe. */
static inline char *sl_quoting_unguard(char *field)
{
    return field + (field[0] == '\'' && sl_quoting_is_formula(field + 1));
}

/* Turns a field of our own output back into its text, in place. Older outputs have no quoting, so
 * quotes that the writer would not have added stay. */
char *sl_quoting_decode(char *field);

#endif
