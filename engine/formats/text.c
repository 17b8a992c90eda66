#include "engine/formats/text.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "engine/base/array.h"
#include "engine/base/utf8.h"
#include "engine/formats/code_page.h"

enum { BLOCK_SIZE = 1 << 17, MOST_UTF8_PER_BYTE = 3 };
/* Past these first bytes, a file may unpack to only so many times its size. Tables that are 99%
 * zeros reach about 100, and gzip's most is 1,032. */
enum { FREELY_UNPACKED = 128 << 20, MOST_EXPANSION = 250 };

typedef struct {
    iconv_t handle;
    bool open;
} converter;

struct sl_text {
    const sl_file *file;
    gzFile stream;
    double file_size;
    size_t max_line;
    size_t line_number;
    bool ended;

    converter wide;       /* open if the file is UTF-16 or UTF-32 */
    char raw[BLOCK_SIZE]; /* read, and not yet decoded */
    size_t raw_size;

    SL_ARRAY(char) decoded; /* every line ending in it is "\n" */
    size_t next;            /* where the next line starts */
    bool after_return;      /* the last block ended in "\r" */
    bool all_ascii;

    converter legacy;
    SL_ARRAY(char) recoded;
    bool doubted; /* that the code page is Windows-1252 */
};

static sl_status open_converter(converter *self, const char *encoding, sl_error *error)
{
    self->handle = iconv_open("UTF-8", encoding);
    self->open = (intptr_t)self->handle != -1;
    return self->open ? SL_OK : sl_fail_errno(error, "convert from", encoding);
}

static sl_status fail_damaged(const sl_text *self, sl_error *error)
{
    char place[64];

    snprintf(place, sizeof place, " after line %zu", self->line_number);
    return sl_fail_damaged(error, self->file, self->line_number ? place : "");
}

static sl_status read_raw(sl_text *self, sl_error *error)
{
    int outcome = Z_OK;
    int size =
        gzread(self->stream, self->raw + self->raw_size, (unsigned)(BLOCK_SIZE - self->raw_size));

    gzerror(self->stream, &outcome);
    if (outcome == Z_ERRNO) {
        return sl_fail_errno(error, "read", self->file->name);
    }
    if (size < 0 || (size == 0 && (outcome != Z_OK || self->raw_size > 0))) {
        return fail_damaged(self, error);
    }
    double unpacked = (double)gztell(self->stream);
    if (unpacked > FREELY_UNPACKED && unpacked > MOST_EXPANSION * (double)gzoffset(self->stream)) {
        return sl_fail(error, SL_TOO_LARGE,
                       "%s unpacks to more than %d times its size, which no ordinary file does\n"
                       "If it is the file that you meant, give it unpacked.",
                       self->file->name, MOST_EXPANSION);
    }
    self->ended = size == 0;
    self->raw_size += (size_t)size;
    return SL_OK;
}

/* The encoding that a byte-order mark, or else the zeros in ASCII characters, give away. */
static sl_status detect_encoding(sl_text *self, sl_error *error)
{
    static const struct {
        const char *mark;
        size_t length;
        const char *encoding;
    } marks[] = {{"\xEF\xBB\xBF", 3, NULL},
                 {"\xFF\xFE\0\0", 4, "UTF-32LE"},
                 {"\0\0\xFE\xFF", 4, "UTF-32BE"},
                 {"\xFF\xFE", 2, "UTF-16LE"},
                 {"\xFE\xFF", 2, "UTF-16BE"}};
    const char *raw = self->raw;
    const char *encoding = NULL;

    for (size_t i = 0; i < SL_COUNT_OF(marks); i++) {
        if (self->raw_size >= marks[i].length && memcmp(raw, marks[i].mark, marks[i].length) == 0) {
            self->raw_size -= marks[i].length;
            memmove(self->raw, raw + marks[i].length, self->raw_size);
            encoding = marks[i].encoding;
            break;
        }
    }
    if (!encoding && self->raw_size >= 4 && !raw[0] != !raw[1] && !raw[0] == !raw[2]) {
        encoding = raw[0] ? "UTF-16LE" : "UTF-16BE";
    }
    return encoding ? open_converter(&self->wide, encoding, error) : SL_OK;
}

/* Turns "\r\n" and "\r" into "\n", in place, and returns the new size. */
static size_t unify_line_endings(sl_text *self, char *block, size_t size)
{
    size_t kept = 0;

    if (!self->after_return && !memchr(block, '\r', size)) {
        return size;
    }
    for (size_t i = 0; i < size; i++) {
        char byte = block[i];
        if (byte != '\n' || !self->after_return) {
            block[kept++] = byte == '\r' ? '\n' : byte;
        }
        self->after_return = byte == '\r';
    }
    return kept;
}

/* Whether every byte is ASCII and none is zero. */
static bool is_plain_ascii(const char *bytes, size_t size)
{
    unsigned char odd = 0;

    for (size_t i = 0; i < size; i++) {
        odd |= (signed char)bytes[i] <= 0;
    }
    return !odd;
}

/* Moves the raw bytes to the end of the decoded text, and drops the lines already handed out. */
static sl_status decode_raw(sl_text *self, sl_error *error)
{
    sl_status status = SL_OK;
    size_t kept = self->decoded.count - self->next;
    size_t room = MOST_UTF8_PER_BYTE * self->raw_size;

    SL_RESERVE(self->decoded, kept + room + 1);
    if (self->next) {
        memmove(self->decoded.items, self->decoded.items + self->next, kept);
    }
    char *block = self->decoded.items + kept;
    char *end = block;
    if (self->wide.open) {
        char *from = self->raw;
        if (iconv(self->wide.handle, &from, &self->raw_size, &end, &room) == (size_t)-1 &&
            errno != EINVAL) {
            SL_TRY(fail_damaged(self, error));
        }
        memmove(self->raw, from, self->raw_size);
    } else {
        end = mempcpy(block, self->raw, self->raw_size);
        self->raw_size = 0;
    }
    size_t size = unify_line_endings(self, block, (size_t)(end - block));
    self->all_ascii = self->all_ascii && is_plain_ascii(block, size);
    self->decoded.count = kept + size;
    self->next = 0;
out:
    return status;
}

sl_status sl_text_open(const sl_file *file, size_t max_line, sl_text **text, sl_error *error)
{
    sl_status status = SL_OK;
    sl_text *self = NULL;
    int descriptor = -1;
    struct stat about;

    *text = NULL;
    SL_ALLOC(self, 1);
    self->file = file;
    self->max_line = max_line;
    self->all_ascii = true;
    SL_TRY(sl_file_open(file, &descriptor, error));
    self->file_size = fstat(descriptor, &about) == 0 && about.st_size ? (double)about.st_size : 1;
    self->stream = gzdopen(descriptor, "rb");
    if (!self->stream) {
        close(descriptor);
        SL_TRY(sl_fail_memory(error));
    }
    gzbuffer(self->stream, BLOCK_SIZE / 4);
    SL_TRY(read_raw(self, error));
    SL_TRY(detect_encoding(self, error));
    SL_TRY(decode_raw(self, error));
    *text = self;
    self = NULL;
out:
    sl_text_close(self);
    return status;
}

/* A line that is not UTF-8 is taken for Windows-1252, whose five unused bytes become '?'. */
static sl_status recode_line(sl_text *self, sl_line *line, sl_error *error)
{
    sl_status status = SL_OK;
    char *from = line->text;
    size_t left = line->length;
    size_t room = MOST_UTF8_PER_BYTE * left;
    bool foreign = !self->doubted && !sl_code_page_is_western(from);

    if (!self->legacy.open) {
        SL_TRY(open_converter(&self->legacy, "WINDOWS-1252", error));
    }
    SL_RESERVE(self->recoded, room + 1);
    char *end = self->recoded.items;
    while (iconv(self->legacy.handle, &from, &left, &end, &room) == (size_t)-1 && errno == EILSEQ) {
        *from = '?';
    }
    *end = '\0';
    line->text = self->recoded.items;
    line->length = (size_t)(end - line->text);
    if (foreign) {
        self->doubted = true;
        sl_file_warn(
            self->file,
            "%s is not in UTF-8, and seems not to be in Windows-1252 either: line %zu was "
            "read as \"%.80s\". If names are garbled, save it as UTF-8 (in Excel, CSV UTF-8).",
            self->file->name, line->number, line->text);
    }
out:
    return status;
}

static sl_status check_characters(sl_text *self, sl_line *line, sl_error *error)
{
    if (self->all_ascii || is_plain_ascii(line->text, line->length)) {
        return SL_OK;
    }
    if (memchr(line->text, 0, line->length)) {
        return sl_fail(error, SL_BAD_INPUT, "%s, line %zu: holds binary data; expected text\n%s",
                       self->file->name, line->number, "Copy the file again, or save it as text.");
    }
    /* Joining files leaves byte-order marks at the start of lines. */
    if (strncmp(line->text, "\xEF\xBB\xBF", 3) == 0) {
        line->text += 3;
        line->length -= 3;
    }
    return sl_utf8_is_valid(line->text, line->length) ? SL_OK : recode_line(self, line, error);
}

sl_status sl_text_next(sl_text *text, sl_line *line, sl_error *error)
{
    sl_status status = SL_OK;
    size_t length = 0;

    *line = (sl_line){.number = text->line_number};
    for (;;) {
        char *start = text->decoded.items + text->next;
        size_t available = text->decoded.count - text->next;
        const char *ending = memchr(start + length, '\n', available - length);
        length = ending ? (size_t)(ending - start) : available;
        if (length > text->max_line) {
            SL_FAIL(SL_TOO_LARGE, "%s, line %zu: is longer than the limit of %zu bytes\n%s",
                    text->file->name, text->line_number + 1, text->max_line,
                    "Check that this is the file you meant.");
        }
        if (ending || (text->ended && length > 0)) {
            start[length] = '\0';
            text->next += length + (ending != NULL);
            *line = (sl_line){start, length, ++text->line_number};
            return check_characters(text, line, error);
        }
        if (text->ended) {
            break;
        }
        SL_TRY(sl_file_poll(text->file, error));
        SL_TRY(read_raw(text, error));
        SL_TRY(decode_raw(text, error));
    }
out:
    return status;
}

static size_t count_lines(const char *bytes, size_t size)
{
    size_t count = 0;

    for (size_t from = 0; from < size; from += UINT8_MAX) {
        uint8_t some = 0;
        for (size_t i = from, to = SL_MIN(from + UINT8_MAX, size); i < to; i++) {
            some += bytes[i] == '\n';
        }
        count += some;
    }
    return count;
}

sl_status sl_text_next_block(sl_text *text, sl_text_block *block, sl_error *error)
{
    sl_status status = SL_OK;
    sl_line line;

    block->text.count = 0;
    block->first_number = text->line_number + 1;
    while (block->text.count < BLOCK_SIZE / 2) {
        SL_TRY(sl_text_next(text, &line, error));
        if (!line.text) {
            break;
        }
        SL_APPEND(block->text, line.text, line.length);
        SL_PUSH(block->text, '\n');
        /* Lines that need no check go together. */
        const char *rest = text->decoded.items + text->next;
        size_t available = SL_MIN(text->decoded.count - text->next, text->max_line);
        const char *last = text->all_ascii ? memrchr(rest, '\n', available) : NULL;
        size_t size = last ? (size_t)(last - rest) + 1 : 0;
        SL_APPEND(block->text, rest, size);
        text->line_number += count_lines(rest, size);
        text->next += size;
    }
out:
    return status;
}

double sl_text_progress(const sl_text *text)
{
    return (double)gzoffset(text->stream) / text->file_size;
}

void sl_text_close(sl_text *text)
{
    if (!text) {
        return;
    }
    if (text->stream) {
        gzclose(text->stream);
    }
    if (text->wide.open) {
        iconv_close(text->wide.handle);
    }
    if (text->legacy.open) {
        iconv_close(text->legacy.handle);
    }
    free(text->decoded.items);
    free(text->recoded.items);
    free(text);
}
