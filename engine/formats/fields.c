#include "engine/formats/fields.h"

#include <string.h>

#include "engine/formats/number.h"
#include "engine/formats/quoting.h"

static inline bool parts(char byte, char delimiter)
{
    return byte == delimiter || (delimiter == ' ' && byte == '\t');
}

/* The length of the blank at `text`, or 0. Spreadsheets pad with no-break spaces too. */
static inline size_t blank_length(const char *text, char delimiter)
{
    if (text[0] == ' ' || (text[0] == '\t' && delimiter != '\t')) {
        return 1;
    }
    return text[0] == '\xC2' && text[1] == '\xA0' ? 2 : 0;
}

static inline size_t leading_blanks(const char *text, char delimiter)
{
    size_t length = 0;

    for (size_t step; (step = blank_length(text + length, delimiter)) > 0;) {
        length += step;
    }
    return length;
}

static inline char *without_trailing_blanks(const char *start, char *end)
{
    for (;;) {
        if (end > start && (end[-1] == ' ' || end[-1] == '\t')) {
            end--;
        } else if (end > start + 1 && end[-1] == '\xA0' && end[-2] == '\xC2') {
            end -= 2;
        } else {
            return end;
        }
    }
}

/* The offset of the quote that closes the one at `text`, or 0 if there is none. */
static size_t closing_quote(const char *text)
{
    for (size_t at = 1; text[at]; at++) {
        if (text[at] == '"' && text[++at] != '"') {
            return at - 1;
        }
    }
    return 0;
}

/* Moves a quoted field's content to its start, and returns the content's end. */
static char *unquote(char *field, size_t closing)
{
    char *end = field;

    for (size_t at = 1; at < closing; at += field[at] == '"' ? 2 : 1) {
        *end++ = field[at];
    }
    return end;
}

sl_status sl_fields_split(char *line, char delimiter, sl_fields *fields, sl_error *error)
{
    fields->count = 0;
    return sl_fields_append(line, delimiter, fields, error);
}

sl_status sl_fields_append(char *line, char delimiter, sl_fields *fields, sl_error *error)
{
    sl_status status = SL_OK;

    for (bool more = true; more; line++) {
        line += leading_blanks(line, delimiter);
        if (!*line && delimiter == ' ') {
            break;
        }
        char *start = line;
        size_t closing = *line == '"' ? closing_quote(line) : 0;
        line += closing;
        while (*line && !parts(*line, delimiter)) {
            line++;
        }
        more = *line != '\0';
        char *end = without_trailing_blanks(start, line);
        if (closing && end == start + closing + 1) {
            end = without_trailing_blanks(start, unquote(start, closing));
            *end = '\0';
            start += leading_blanks(start, delimiter);
        }
        *end = '\0';
        SL_PUSH(*fields, sl_quoting_unguard(start));
    }
out:
    return status;
}

sl_status sl_fields_split_copy(const char *line, char delimiter, sl_buffer *copy, sl_fields *fields,
                               sl_error *error)
{
    sl_buffer_clear(copy);
    sl_buffer_add_text(copy, line);
    return copy->failed ? sl_fail_memory(error)
                        : sl_fields_split(copy->data, delimiter, fields, error);
}

size_t sl_fields_filled(const sl_fields *fields)
{
    size_t count = fields->count;

    while (count > 0 && !fields->items[count - 1][0]) {
        count--;
    }
    return count;
}

bool sl_fields_is_blank(const char *line)
{
    return !line[strspn(line, SL_DELIMITERS "\"")];
}

sl_status sl_fields_next_line(sl_text *text, sl_line *line, sl_error *error)
{
    sl_status status = SL_OK;

    do {
        status = sl_text_next(text, line, error);
    } while (status == SL_OK && line->text && sl_fields_is_blank(line->text));
    return status;
}

char sl_fields_delimiter(const char *line)
{
    size_t closing = line[0] == '"' ? closing_quote(line) : 0;
    const char *after = line + closing + (closing > 0);
    const char *found = strpbrk(after, ",;");

    if (strchr(line, '\t')) {
        return '\t';
    }
    if (closing && *after == ' ' && !strchr(",;", after[strspn(after, " ")])) {
        return ' ';
    }
    return found ? *found : '\t';
}

bool sl_fields_is_default_header(const char *line)
{
    static const char first[] = "\"V1\"";
    static const char second[] = "\"V2\"";

    return strcmp(line, "\"x\"") == 0 ||
           (line[0] == '"' && line[1] == '"' && line[2] && strchr(",;\t ", line[2]) &&
            line[3] == '"') ||
           (strncmp(line, first, strlen(first)) == 0 && line[strlen(first)] &&
            strncmp(line + strlen(first) + 1, second, strlen(second)) == 0);
}

bool sl_fields_lack_corner(const char *header, const sl_fields *names, const sl_fields *row)
{
    bool by_r = header[0] == '"' || strncmp(header, "V1", 2) == 0 || strchr(header, '\t');
    return by_r && header[0] != '#' && names->count > 0 && names->count + 1 == row->count &&
           sl_fields_filled(names) + 1 == sl_fields_filled(row);
}

bool sl_fields_are_numbered(const char *header, const sl_fields *names, const sl_fields *row)
{
    const char *name = sl_fields_filled(row) > 1 ? row->items[0] : "";
    bool empty_corner =
        names->count == row->count && names->count > 1 && !names->items[0][0] && names->items[1][0];

    return *name && !name[strspn(name, SL_DIGITS)] &&
           (empty_corner || sl_fields_lack_corner(header, names, row));
}

void sl_fields_warn_of_title(const sl_file *file, size_t number, const char *line)
{
    sl_file_warn(file,
                 "%s, line %zu (\"%.100s\") was taken for a title, and left out. If it is a row, "
                 "correct it.",
                 file->name, number, line);
}

bool sl_fields_unfinished(const char *line, char delimiter)
{
    if (!strchr(line, '"')) {
        return false;
    }
    while (*line) {
        line += leading_blanks(line, delimiter);
        size_t closing = *line == '"' ? closing_quote(line) : 0;
        if (*line == '"' && !closing) {
            /* Many programs write tab-separated text without quoting, and no cell holds a tab. */
            return delimiter != '\t' || !strchr(line, '\t');
        }
        line += closing;
        while (*line && !parts(*line++, delimiter)) {
        }
    }
    return false;
}
