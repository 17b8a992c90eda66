#include "engine/formats/decimal_mark.h"

#include <stdint.h>
#include <string.h>

#include "engine/base/array.h"
#include "engine/formats/number.h"

/* A program that writes 950 without decimals writes 1.2, and not 1.200. So beside plain numbers, a
 * few of which one is padded are thousands; and so are many, of which none is shorter. */
enum { FEW_DOUBTFUL = 5, MANY_DOUBTFUL = 50 };

static char other_mark(char mark)
{
    return mark == '.' ? ',' : '.';
}

void sl_mark_evidence_add(sl_mark_evidence *evidence, const char *text)
{
    const char *digits = text + strcspn(text, SL_DIGITS);
    size_t length = strspn(digits, SL_DIGITS);
    char mark = SL_MARK_UNKNOWN;
    double value = 0;
    sl_number_outcome outcome = sl_number_parse(text, false, &mark, &value);

    if (outcome == SL_NUMBER_AMBIGUOUS) {
        const char *last_three = digits + length + 1;
        size_t shortest = evidence->doubtful++ ? evidence->shortest_doubtful : SIZE_MAX;
        evidence->shortest_doubtful = SL_MIN(shortest, length + 3);
        evidence->doubted = digits[length];
        evidence->padded |= last_three[2] == '0';
        evidence->fractional |= strcmp(last_three, "000") != 0;
    } else if (outcome == SL_NUMBER_OK && mark != SL_MARK_UNKNOWN) {
        evidence->shown = mark;
    } else if (outcome == SL_NUMBER_OK && value != 0 && !digits[length]) {
        evidence->longest_plain = SL_MAX(evidence->longest_plain, length);
    }
}

/* Where 2500 stands as it is, the mark in 1.234 is not one between thousands. */
static char certain_mark(const sl_mark_evidence *column)
{
    bool ungrouped = column->doubtful && column->longest_plain >= column->shortest_doubtful;
    return column->shown ? column->shown : ungrouped ? column->doubted : 0;
}

static char likely_mark(const sl_mark_evidence *column)
{
    bool grouped = column->longest_plain &&
                   column->doubtful >= (column->padded ? FEW_DOUBTFUL : MANY_DOUBTFUL);
    return grouped ? other_mark(column->doubted) : 0;
}

/* The column's own verdict, or else that of any other. */
static char consult(char (*verdict)(const sl_mark_evidence *), const sl_mark_evidence *columns,
                    size_t count, size_t own)
{
    char mark = verdict(&columns[own]);

    for (size_t i = 0; i < count && !mark; i++) {
        mark = verdict(&columns[i]);
    }
    return mark;
}

static bool any_fractional(const sl_mark_evidence *columns, size_t count)
{
    bool found = false;

    for (size_t i = 0; i < count; i++) {
        found |= columns[i].fractional;
    }
    return found;
}

static char with_warning(const sl_doubtful_number *number, char mark)
{
    sl_file_warn(number->file,
                 "In %s, numbers such as %.40s (line %zu) were read as %s. If that is wrong, write "
                 "them with a decimal point, and with no mark between thousands.",
                 number->file->name, number->text, number->line,
                 strchr(number->text, mark) ? "fractions, not as thousands"
                                            : "thousands, not as fractions");
    return mark;
}

char sl_decimal_mark_choose(const sl_doubtful_number *number, const sl_mark_evidence *columns,
                            size_t count, size_t own)
{
    char certain = consult(certain_mark, columns, count, own);
    char likely = consult(likely_mark, columns, count, own);
    char written = strchr(number->text, ',') ? ',' : '.';
    /* If every number is doubtful, the wrong reading only changes their unit. */
    bool mixed = columns[own].longest_plain > 0;

    if (certain) {
        return certain;
    }
    if (number->whole) {
        return written == ',' || any_fractional(columns, count) ? other_mark(written) : likely;
    }
    if (number->delimiter == ',' && written == '.') {
        return '.';
    }
    if (likely) {
        return with_warning(number, likely);
    }
    /* Semicolons part the fields where the comma is the decimal mark. */
    if (written == (number->delimiter == ';' ? ',' : '.')) {
        return mixed ? with_warning(number, written) : written;
    }
    return written == '.' && !mixed ? with_warning(number, written) : 0;
}

sl_status sl_decimal_mark_fail(const sl_doubtful_number *number, const char *column,
                               sl_error *error)
{
    return sl_fail(error, SL_BAD_INPUT,
                   "%s, line %zu: column \"%.80s\" holds \"%.40s\", whose mark could stand between "
                   "thousands, and could also be a decimal mark\n"
                   "Write the numbers with no mark between thousands, and as CSV with commas and "
                   "decimal points.",
                   number->file->name, number->line, column, number->text);
}
