#include "engine/formats/gene_dates.h"

#include <ctype.h>
#include <string.h>

#include "engine/base/array.h"
#include "engine/formats/number.h"

enum { SHOWN_NAMES = 4, MONTH_LETTERS = 3, LONGEST_MONTH = 5 };
/* A date that lost its format is a count of days. These are the years 2000 to 2049. */
enum { FIRST_DAY = 36526, LAST_DAY = 54788, DAY_DIGITS = 5 };
/* Where more than one name in so many is a number, the numbers are ids. */
enum { NAMES_PER_NUMBER = 20 };

/* The length of the month at `text`, or 0: those that genes are named like, in several languages.
 */
static size_t month_length(const char *text)
{
    static const char *const months[] = {"feb", "mar", "mrz", "mrt", "apr", "avr", "abr", "sep",
                                         "set", "oct", "okt", "ott", "nov", "dec", "dez", "dic"};
    size_t length = 0;

    while (isalpha((unsigned char)text[length])) {
        length++;
    }
    for (size_t i = 0; i < SL_COUNT_OF(months) && length <= LONGEST_MONTH; i++) {
        if (strncasecmp(text, months[i], MONTH_LETTERS) == 0) {
            return length;
        }
    }
    return 0;
}

/* Such as 1-Mar, 01. Mrz, 2-Sep-24, Sep-02, 2024-03-01 00:00:00 or 01/03/2024. */
static bool is_date(const char *name)
{
    size_t digits = strspn(name, SL_DIGITS);
    size_t gap = strspn(name + digits, "-./ ");
    const char *rest = name + digits + gap;
    size_t month = month_length(rest);

    if (digits == 0) {
        return gap == 0 && month == MONTH_LETTERS && strlen(name) == 6 && strchr("- ", name[3]) &&
               strspn(name + 4, SL_DIGITS) == 2;
    }
    if (month) {
        return digits <= 2 && gap > 0 && !rest[month + strspn(rest + month, "-. " SL_DIGITS)];
    }
    size_t length = strcspn(name, " ");
    return digits <= 4 && gap == 1 && length >= 8 && length <= 10 &&
           strspn(name, "-./" SL_DIGITS) == length && rest[strspn(rest, SL_DIGITS)] == name[digits];
}

static bool is_day_count(const char *name)
{
    long number = strtol(name, NULL, 10);
    return strspn(name, SL_DIGITS) == DAY_DIGITS && !name[DAY_DIGITS] && number >= FIRST_DAY &&
           number <= LAST_DAY;
}

void sl_gene_dates_describe(const sl_file *file, char *const *names, size_t count,
                            sl_buffer *sentence)
{
    sl_buffer shown = {0};
    size_t numbers = 0;
    size_t dates = 0;

    for (size_t i = 0; i < count; i++) {
        numbers += !names[i][strspn(names[i], SL_DIGITS)];
    }
    for (size_t i = 0; i < count; i++) {
        if (is_date(names[i]) || (numbers * NAMES_PER_NUMBER <= count && is_day_count(names[i]))) {
            sl_buffer_add_item(&shown, dates++, SHOWN_NAMES, names[i]);
        }
    }
    if (dates > 0) {
        sl_buffer_printf(
            sentence,
            "Some genes' names in %s are dates (%.200s; %zu in all). A spreadsheet does "
            "that to names such as MARCH1 and SEPT2, which then match no other file.",
            file->name, sl_buffer_text(&shown), dates);
    }
    sl_buffer_free(&shown);
}

void sl_gene_dates_warn(const sl_file *file, char *const *names, size_t count)
{
    sl_buffer sentence = {0};

    sl_gene_dates_describe(file, names, count, &sentence);
    if (sentence.length) {
        sl_file_warn(file, "%s", sentence.data);
    }
    sl_buffer_free(&sentence);
}
