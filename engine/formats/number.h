/* Numbers as people and programs write them: 1e+05, 0,5, 1,200,000, 1 200 000. */
#ifndef SL_FORMATS_NUMBER_H
#define SL_FORMATS_NUMBER_H

#include <stdbool.h>

typedef enum {
    SL_NUMBER_OK,
    SL_NUMBER_INVALID,
    SL_NUMBER_AMBIGUOUS, /* such as 1,234: is the mark a decimal one, or between thousands? */
} sl_number_outcome;

#define SL_DIGITS "0123456789"

/* For a decimal mark: nothing is assumed, so that 1.234 is ambiguous too. */
enum { SL_MARK_UNKNOWN = '?' };

/* `decimal_mark` is what the file has shown so far ('.', ',', 0 or SL_MARK_UNKNOWN), and is
 * updated. `whole` says that only a whole number will do, which with 0 settles 1,234. Results are
 * finite. */
sl_number_outcome sl_number_parse(const char *text, bool whole, char *decimal_mark, double *value);

/* Whether a field is a number, in any reading. */
bool sl_number_is_one(const char *text);

/* Whether a field stands for no value: empty, NA, NaN, #N/A and the like. */
bool sl_number_is_missing(const char *text);

#endif
