/* Whether 1.234 or 1,234 is a fraction or a thousand, judged by the numbers around it. */
#ifndef SL_FORMATS_DECIMAL_MARK_H
#define SL_FORMATS_DECIMAL_MARK_H

#include <stdbool.h>
#include <stddef.h>

#include "engine/formats/file.h"

/* What a column's numbers show. All zero is nothing. */
typedef struct {
    size_t doubtful;          /* the numbers that can be read both ways */
    size_t shortest_doubtful; /* in digits */
    size_t longest_plain;     /* of the numbers above 0 that are only digits */
    char shown;               /* the decimal mark, if a number has left no doubt of it */
    char doubted;             /* the mark in the doubtful ones */
    bool padded, fractional;  /* whether one of them ends in 0; whether one does not end in 000 */
} sl_mark_evidence;

/* Takes any field. */
void sl_mark_evidence_add(sl_mark_evidence *evidence, const char *text);

/* A number that can be read both ways, and where it stands. */
typedef struct {
    const sl_file *file;
    size_t line;
    const char *text;
    bool whole; /* only a whole number will do */
    char delimiter;
} sl_doubtful_number;

/* The decimal mark of `columns[own]`, or 0 if the file does not tell and the reading matters. Where
 * it is only likely, the file's listener is warned. */
char sl_decimal_mark_choose(const sl_doubtful_number *number, const sl_mark_evidence *columns,
                            size_t count, size_t own);

/* Sets SL_BAD_INPUT, for when none was chosen. */
sl_status sl_decimal_mark_fail(const sl_doubtful_number *number, const char *column,
                               sl_error *error);

#endif
