/* Numbers as people and programs write them: 1e+05, 0,5, 1,200,000, 1 200 000. */
#ifndef SL_FORMATS_NUMBER_H
#define SL_FORMATS_NUMBER_H

#include <stdbool.h>

typedef enum {
    SL_NUMBER_OK,
    SL_NUMBER_INVALID,
    SL_NUMBER_AMBIGUOUS, /* such as 1,234: is the mark a decimal one, or between thousands? */
} sl_number_outcome;

/* `decimal_mark` is what the file has shown so far ('.', ',' or 0), and is updated. `whole` says
 * that only a whole number will do, which also settles 1,234. Results are finite. */
sl_number_outcome sl_number_parse(const char *text, bool whole, char *decimal_mark, double *value);

/* Whether a field stands for no value: empty, NA, NaN, #N/A and the like. */
bool sl_number_is_missing(const char *text);

#endif
