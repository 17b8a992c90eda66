#include "engine/formats/pileup.h"

#include <ctype.h>
#include <string.h>

#include "engine/base/array.h"
#include "engine/formats/genome.h"

enum { SITE_COLUMNS = 3, SAMPLE_COLUMNS = 3, MOST_SAMPLE_COLUMNS = 8, QUALITY_ZERO = 33 };
enum { MOST_DIGITS = 15, QUOTED_LENGTH = 30 };

static const char CURE[] = "Give the output of samtools mpileup -f REFERENCE, unchanged.";

/* What a character among the bases means. Those from BASE on stand for one read each. */
enum {
    INVALID,
    READ_START,
    READ_END,
    INDEL,
    BASE, /* plus its number, and SL_BASES more on the reverse strand */
    MATCH = BASE + 2 * SL_BASES,
    NO_BASE = MATCH + 2,
    SYMBOLS
};

#define LETTER(upper, forward, reverse) [upper] = (forward), [(upper) + 'a' - 'A'] = (reverse)
#define PLAIN(upper, number) LETTER(upper, BASE + (number), BASE + SL_BASES + (number))
#define VAGUE(upper) LETTER(upper, NO_BASE, NO_BASE)
/* clang-format off */
static const uint8_t symbols[256] = {
    ['^'] = READ_START, ['$'] = READ_END, ['+'] = INDEL, ['-'] = INDEL,
    ['.'] = MATCH, [','] = MATCH + 1,
    ['*'] = NO_BASE, ['#'] = NO_BASE, ['<'] = NO_BASE, ['>'] = NO_BASE,
    PLAIN('A', SL_BASE_A), PLAIN('C', SL_BASE_C), PLAIN('G', SL_BASE_G), PLAIN('T', SL_BASE_T),
    VAGUE('N'), VAGUE('R'), VAGUE('Y'), VAGUE('K'), VAGUE('M'), VAGUE('S'), VAGUE('W'),
    VAGUE('B'), VAGUE('D'), VAGUE('H'), VAGUE('V'),
};
/* clang-format on */

typedef struct {
    const char *text;
    size_t length;
} field;

/* Past the line's end, it gives empty fields. */
typedef struct {
    const char *at, *end;
    char delimiter;
} cursor;

static cursor start_of(const sl_pileup_format *format, const sl_line *line)
{
    const char *end = line->text + line->length;

    while (end > line->text && (end[-1] == ' ' || end[-1] == '\t')) {
        end--;
    }
    return (cursor){line->text, end, format->delimiter};
}

static inline field next_field(cursor *self)
{
    const char *stop = memchr(self->at, self->delimiter, (size_t)(self->end - self->at));
    field found = {self->at, (size_t)((stop ? stop : self->end) - self->at)};

    self->at = stop ? stop + 1 : self->end;
    return found;
}

/* -1 unless the field is all digits. */
static inline int64_t number_in(field digits)
{
    int64_t value = 0;

    if (digits.length == 0 || digits.length > MOST_DIGITS) {
        return -1;
    }
    for (size_t i = 0; i < digits.length; i++) {
        if (digits.text[i] < '0' || digits.text[i] > '9') {
            return -1;
        }
        value = 10 * value + (digits.text[i] - '0');
    }
    return value;
}

bool sl_pileup_is_blank(const sl_line *line)
{
    return line->text[0] == '#' || line->text[strspn(line->text, " \t")] == '\0';
}

size_t sl_pileup_name_length(const sl_pileup_format *format, const sl_line *line)
{
    cursor fields = start_of(format, line);

    return next_field(&fields).length;
}

/* How many samples the line holds if each has that many columns; 0 if it cannot be so. */
static size_t count_samples(cursor fields, size_t columns)
{
    size_t samples = 0;

    for (; fields.at < fields.end; samples++) {
        field depth = next_field(&fields);
        field bases = next_field(&fields);
        if (number_in(depth) < 0 || number_in(bases) >= 0) {
            return 0;
        }
        for (size_t column = 2; column < columns; column++) {
            next_field(&fields);
        }
    }
    return samples;
}

sl_status sl_pileup_find_layout(sl_pileup_format *format, const sl_line *line, sl_error *error)
{
    format->delimiter = memchr(line->text, '\t', line->length) ? '\t' : ' ';
    cursor fields = start_of(format, line);
    for (int column = 0; column < SITE_COLUMNS; column++) {
        next_field(&fields);
    }
    for (size_t columns = SAMPLE_COLUMNS; columns <= MOST_SAMPLE_COLUMNS; columns++) {
        format->columns = columns;
        format->samples = count_samples(fields, columns);
        if (format->samples > 0) {
            return SL_OK;
        }
    }
    return sl_fail(error, SL_BAD_INPUT,
                   "%s, line %zu: is no line of a pileup; expected chromosome, position and "
                   "reference base, then depth, bases and qualities for each cell\n%s",
                   format->file->name, line->number, CURE);
}

/* The offset of the last character of the indel whose sign is at `at`; past the field if it is
 * malformed. */
static size_t end_of_indel(field bases, size_t at)
{
    size_t length = 0;

    while (at + 1 < bases.length && isdigit((unsigned char)bases.text[at + 1]) &&
           length <= bases.length) {
        length = 10 * length + (size_t)(bases.text[++at] - '0');
    }
    return length ? at + length : bases.length;
}

/* Counts each symbol, and those of poor quality as INVALID. Returns what is wrong, or NULL. */
static const char *count_symbols(field bases, field qualities, int least, uint32_t *counts)
{
    size_t reads = 0;
    size_t at = 0;

    for (; at < bases.length; at++) {
        int symbol = symbols[(unsigned char)bases.text[at]];
        if (symbol >= BASE) {
            if (reads == qualities.length) {
                return "has more bases than qualities";
            }
            counts[qualities.text[reads++] >= least ? symbol : INVALID]++;
        } else if (symbol == READ_START) {
            at++;
        } else if (symbol == INDEL) {
            at = end_of_indel(bases, at);
        } else if (symbol == INVALID) {
            return "has a character that is no base";
        }
    }
    if (at > bases.length) {
        return "has an unfinished indel or start of a read";
    }
    return reads == qualities.length ? NULL : "has more qualities than bases";
}

static const char *parse_sample(const sl_pileup_format *format, cursor *fields,
                                sl_pileup_site *site, sl_base_counts *counts)
{
    uint32_t seen[SYMBOLS] = {0};
    int64_t depth = number_in(next_field(fields));
    field bases = next_field(fields);
    field qualities = next_field(fields);
    const char *fault = NULL;

    for (size_t column = SAMPLE_COLUMNS; column < format->columns; column++) {
        next_field(fields);
    }
    if (depth < 0) {
        return "has no number for its depth";
    }
    if (depth == 0) {
        fault = bases.length > 1 || (bases.length && *bases.text != '*')
                    ? "has bases at a depth of 0"
                    : NULL;
    } else if (bases.length == 0 && fields->at == fields->end) {
        fault = "ends after its depth";
    } else {
        fault = count_symbols(bases, qualities, QUALITY_ZERO + format->min_quality, seen);
    }
    memcpy(counts->reads, &seen[BASE], sizeof counts->reads);
    for (int strand = 0; strand < 2 && site->reference < SL_BASES; strand++) {
        counts->reads[strand][site->reference] += seen[MATCH + strand];
    }
    site->poor_bases += seen[INVALID];
    return fault;
}

static sl_status parse_site(const sl_pileup_format *format, const sl_line *line, cursor *fields,
                            sl_pileup_site *site, sl_error *error)
{
    field name = next_field(fields);
    int64_t position = number_in(next_field(fields));
    field base = next_field(fields);

    if (name.length == 0 || position < 1 || position > SL_MAX_POSITION || base.length != 1 ||
        !(isalpha((unsigned char)*base.text) || *base.text == '*')) {
        return sl_fail(error, SL_BAD_INPUT,
                       "%s, line %zu: starts with \"%.*s\"; expected a chromosome, a position from "
                       "1 and a reference base\n%s",
                       format->file->name, line->number, QUOTED_LENGTH, line->text, CURE);
    }
    *site = (sl_pileup_site){position - 1, sl_base_number(*base.text), 0};
    return SL_OK;
}

sl_status sl_pileup_parse(const sl_pileup_format *format, const sl_line *line, sl_pileup_site *site,
                          sl_base_counts *counts, sl_error *error)
{
    sl_status status = SL_OK;
    cursor fields = start_of(format, line);
    size_t sample = 0;

    SL_TRY(parse_site(format, line, &fields, site, error));
    for (; sample < format->samples && fields.at < fields.end; sample++) {
        const char *start = fields.at;
        const char *fault = parse_sample(format, &fields, site, &counts[sample]);
        if (fault) {
            SL_FAIL(SL_BAD_INPUT, "%s, line %zu: cell %zu (\"%.*s\") %s\n%s", format->file->name,
                    line->number, sample + 1, (int)SL_MIN(fields.at - start, QUOTED_LENGTH), start,
                    fault, CURE);
        }
    }
    if (sample < format->samples || fields.at < fields.end) {
        SL_FAIL(SL_BAD_INPUT, "%s, line %zu: has %s cells than the %zu of the first line\n%s",
                format->file->name, line->number, sample < format->samples ? "fewer" : "more",
                format->samples, "Pile all cells up in one run, and copy the whole file.");
    }
out:
    return status;
}
