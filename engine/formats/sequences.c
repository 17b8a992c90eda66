#include "engine/formats/sequences.h"

#include <string.h>

#include "engine/base/array.h"
#include "engine/base/buffer.h"
#include "engine/formats/text.h"

static const char BLANKS[] = " \t";

struct sl_sequences {
    const sl_file *file;
    sl_text *text;
    sl_line line; /* the next that is not empty */
    sl_buffer title, bases, qualities;
    sl_sequence sequence;
};

static bool is_letter(char character)
{
    return (unsigned char)((character | 0x20) - 'a') < 26;
}

size_t sl_count_letters(const char *text, size_t length)
{
    unsigned char others = 0;
    size_t count = 0;

    for (size_t i = 0; i < length; i++) { /* without an early exit, this loop is vectorised */
        others |= !is_letter(text[i]);
    }
    while (others && is_letter(text[count])) {
        count++;
    }
    return others ? count : length;
}

/* Moves to the next line that is not empty, and trims it. */
static sl_status advance(sl_sequences *self, sl_error *error)
{
    sl_status status = SL_OK;
    sl_line *line = &self->line;

    while ((status = sl_text_next(self->text, line, error)) == SL_OK && line->text) {
        while (line->length > 0 && strchr(BLANKS, line->text[line->length - 1])) {
            line->text[--line->length] = '\0';
        }
        if (line->length > 0) {
            size_t indent = line->text[0] > ' ' ? 0 : strspn(line->text, BLANKS);
            line->text += indent;
            line->length -= indent;
            break;
        }
    }
    return status;
}

sl_status sl_sequences_open(const sl_file *file, sl_sequences **reader, sl_error *error)
{
    sl_status status = SL_OK;
    sl_sequences *self = NULL;

    *reader = NULL;
    SL_ALLOC(self, 1);
    self->file = file;
    SL_TRY(sl_text_open(file, SL_MAX_SEQUENCE, &self->text, error));
    SL_TRY(advance(self, error));
    *reader = self;
    self = NULL;
out:
    sl_sequences_close(self);
    return status;
}

void sl_sequences_close(sl_sequences *reader)
{
    if (reader) {
        sl_text_close(reader->text);
        sl_buffer_free(&reader->title);
        sl_buffer_free(&reader->bases);
        sl_buffer_free(&reader->qualities);
        free(reader);
    }
}

static sl_status read_title(sl_sequences *self, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_line *line = &self->line;

    if (line->text[0] != '>' && line->text[0] != '@') {
        SL_FAIL(SL_BAD_INPUT,
                "%s, line %zu: holds \"%.40s\"; expected a title that starts with > or @\n"
                "Check that the file is FASTA or FASTQ, and that no line was lost.",
                self->file->name, line->number, line->text);
    }
    sl_buffer_clear(&self->title);
    sl_buffer_add_text(&self->title, line->text + 1 + strspn(line->text + 1, BLANKS));
    SL_TRY(sl_buffer_check(&self->title, error));
    if (self->title.length == 0) {
        SL_FAIL(SL_BAD_INPUT, "%s, line %zu: the sequence has no name\nGive each one a name.",
                self->file->name, line->number);
    }
    char *end = self->title.data + strcspn(self->title.data, BLANKS);
    self->sequence = (sl_sequence){
        .name = self->title.data, .comment = end + strspn(end, BLANKS), .line = line->number};
    if (*end) {
        *end = '\0';
    }
out:
    return status;
}

/* Blanks between bases are dropped, and the dot of old Illumina files becomes N. */
static sl_status add_bases(sl_sequences *self, sl_error *error)
{
    const sl_line *line = &self->line;

    for (size_t at = 0; at < line->length; at++) {
        size_t letters = sl_count_letters(line->text + at, line->length - at);
        sl_buffer_add(&self->bases, line->text + at, letters);
        at += letters;
        if (line->text[at] == '.') {
            sl_buffer_add(&self->bases, "N", 1);
        } else if (!strchr(BLANKS, line->text[at])) {
            return sl_fail(error, SL_BAD_INPUT,
                           "%s, line %zu: holds \"%.20s\" at column %zu; expected bases\n"
                           "Check that the file is FASTA or FASTQ, and that no line was lost.",
                           self->file->name, line->number, line->text + at, at + 1);
        }
    }
    if (self->bases.length > SL_MAX_SEQUENCE) {
        return sl_fail(error, SL_TOO_LARGE,
                       "%s, line %zu: %.80s is longer than the limit of %zu bases\nCut it in two.",
                       self->file->name, self->sequence.line, self->sequence.name, SL_MAX_SEQUENCE);
    }
    return sl_buffer_check(&self->bases, error);
}

/* Qualities may start with any character, so only their number tells where they end. */
static sl_status read_qualities(sl_sequences *self, sl_error *error)
{
    sl_status status = SL_OK;
    bool has_separator = self->line.text != NULL;

    sl_buffer_clear(&self->qualities);
    sl_buffer_add(&self->qualities, "", 0);
    SL_TRY(advance(self, error));
    while (self->line.text && self->qualities.length < self->bases.length) {
        sl_buffer_add(&self->qualities, self->line.text, self->line.length);
        SL_TRY(sl_buffer_check(&self->qualities, error));
        SL_TRY(advance(self, error));
    }
    if (!has_separator || self->qualities.length != self->bases.length) {
        SL_FAIL(SL_BAD_INPUT,
                "%s, line %zu: the read %.80s lacks one quality for each of its %zu bases\n"
                "The file may be cut short: copy or upload it again.",
                self->file->name, self->sequence.line, self->sequence.name, self->bases.length);
    }
    SL_TRY(sl_buffer_check(&self->qualities, error));
    self->sequence.qualities = self->qualities.data;
out:
    return status;
}

sl_status sl_sequences_next(sl_sequences *reader, sl_sequence **sequence, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_line *line = &reader->line;

    *sequence = NULL;
    if (!line->text) {
        return SL_OK;
    }
    bool is_fastq = line->text[0] == '@';
    SL_TRY(read_title(reader, error));
    sl_buffer_clear(&reader->bases);
    sl_buffer_add(&reader->bases, "", 0);
    SL_TRY(advance(reader, error));
    while (line->text && !strchr(is_fastq ? "+" : ">@", line->text[0])) {
        SL_TRY(add_bases(reader, error));
        SL_TRY(advance(reader, error));
    }
    SL_TRY(sl_buffer_check(&reader->bases, error));
    SL_TRY(is_fastq ? read_qualities(reader, error) : SL_OK);
    reader->sequence.bases = reader->bases.data;
    reader->sequence.length = reader->bases.length;
    *sequence = &reader->sequence;
out:
    return status;
}

double sl_sequences_progress(const sl_sequences *reader)
{
    return sl_text_progress(reader->text);
}

void sl_write_sequence(sl_writer *writer, const sl_sequence *sequence)
{
    sl_write(writer, sequence->qualities ? "@" : ">", 1);
    sl_write(writer, sequence->name, strlen(sequence->name));
    if (sequence->comment && sequence->comment[0]) {
        sl_write(writer, " ", 1);
        sl_write(writer, sequence->comment, strlen(sequence->comment));
    }
    sl_write(writer, "\n", 1);
    sl_write(writer, sequence->bases, sequence->length);
    if (sequence->qualities) {
        sl_write(writer, "\n+\n", 3);
        sl_write(writer, sequence->qualities, sequence->length);
    }
    sl_write(writer, "\n", 1);
}
