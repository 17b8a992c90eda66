#include "engine/formats/writer.h"

#include <errno.h>
#include <fcntl.h>
#include <htslib/bgzf.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "engine/base/array.h"
#include "engine/base/buffer.h"
#include "engine/base/parallel.h"
#include "engine/base/pipeline.h"
#include "engine/formats/quoting.h"

enum { BLOCKS = 16, BUFFER_SIZE = BLOCKS * BGZF_BLOCK_SIZE, NUMBER_SIZE = 32, FASTEST = 1 };

/* Blocks are compressed and written here, not through an open BGZF handle: htslib cannot release
 * one whose disk has filled up. */
struct sl_writer {
    int descriptor; /* -1 for a part, whose bytes are held */
    sl_buffer held;
    char name[256];
    bool compressed;
    bool is_table;  /* its texts are quoted where they need it */
    bool in_quotes; /* the present field is */
    int threads;
    int failure; /* the first errno */
    bool ragged;
    size_t columns, fields, rows;
    size_t used;
    char buffer[BUFFER_SIZE];
    size_t packed_size[BLOCKS];
    char packed[BLOCKS][BGZF_MAX_BLOCK_SIZE];
};

static bool ends_with(const char *name, const char *ending)
{
    size_t length = strlen(name);

    return length > strlen(ending) && strcmp(name + length - strlen(ending), ending) == 0;
}

sl_status sl_writer_open(const char *path, const char *name, int threads, sl_writer **writer,
                         sl_error *error)
{
    int descriptor = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);

    *writer = NULL;
    if (descriptor < 0) {
        return sl_fail_errno(error, "write", name);
    }
    sl_writer *self = sl_allocate(1, sizeof *self);
    if (!self) {
        close(descriptor);
        return sl_fail_memory(error);
    }
    self->descriptor = descriptor;
    self->compressed = ends_with(name, ".gz");
    self->is_table = ends_with(name, ".tsv") || ends_with(name, ".tsv.gz");
    self->threads = threads;
    snprintf(self->name, sizeof self->name, "%s", name);
    *writer = self;
    return SL_OK;
}

static void note_failure(sl_writer *self, int code)
{
    self->failure = self->failure ? self->failure : code;
}

static void write_out(sl_writer *self, const char *bytes, size_t size)
{
    if (self->descriptor < 0) {
        sl_buffer_add(&self->held, bytes, size);
        return;
    }
    while (size > 0 && !self->failure) {
        ssize_t written = write(self->descriptor, bytes, size);
        if (written >= 0) {
            bytes += written;
            size -= (size_t)written;
        } else if (errno != EINTR) {
            note_failure(self, errno);
        }
    }
}

static sl_status pack_block(void *context, size_t block, int thread, sl_error *error)
{
    sl_writer *self = context;
    size_t from = block * BGZF_BLOCK_SIZE;
    size_t size = SL_MIN(self->used - from, (size_t)BGZF_BLOCK_SIZE);

    (void)thread;
    self->packed_size[block] = BGZF_MAX_BLOCK_SIZE;
    int outcome = bgzf_compress(self->packed[block], &self->packed_size[block], self->buffer + from,
                                size, FASTEST);
    return outcome == 0 ? SL_OK : sl_fail_memory(error);
}

static void write_blocks(sl_writer *self, size_t blocks)
{
    sl_error error;

    if (!self->failure &&
        sl_parallel_for(self->threads, blocks, pack_block, self, &error) != SL_OK) {
        note_failure(self, ENOMEM);
    }
    for (size_t block = 0; block < blocks; block++) {
        write_out(self, self->packed[block], self->packed_size[block]);
    }
}

static void flush(sl_writer *self)
{
    if (self->compressed) {
        write_blocks(self, (self->used + BGZF_BLOCK_SIZE - 1) / BGZF_BLOCK_SIZE);
    } else {
        write_out(self, self->buffer, self->used);
    }
    self->used = 0;
}

sl_status sl_writer_close(sl_writer *writer, sl_status status, sl_error *error)
{
    if (!writer) {
        return status;
    }
    flush(writer);
    if (writer->compressed) {
        write_blocks(writer, 1); /* an empty block marks the end */
    }
    if (close(writer->descriptor) != 0) {
        note_failure(writer, errno);
    }
    if (status == SL_OK && writer->failure) {
        errno = writer->failure;
        status = sl_fail_errno(error, "write", writer->name);
    } else if (status == SL_OK && writer->ragged) {
        status = sl_fail(error, SL_INTERNAL, "a row of %s does not fit its header", writer->name);
    }
    free(writer);
    return status;
}

typedef struct {
    sl_writer *whole;
    sl_writer *parts; /* [slot] */
    sl_part_task *task;
    void *context;
} parted;

static sl_status put_part(void *context, sl_batch batch, sl_error *error)
{
    const parted *self = context;
    sl_writer *part = &self->parts[batch.slot];

    part->descriptor = -1;
    part->compressed = self->whole->compressed;
    part->is_table = self->whole->is_table;
    part->columns = self->whole->columns;
    part->rows = 0;
    sl_buffer_clear(&part->held);
    sl_status status = self->task(self->context, batch.index, part, error);
    flush(part);
    return status;
}

static sl_status join_part(void *context, sl_batch batch, sl_error *error)
{
    const parted *self = context;
    const sl_writer *part = &self->parts[batch.slot];

    write_out(self->whole, part->held.data, part->held.length);
    note_failure(self->whole, part->failure);
    self->whole->ragged |= part->ragged;
    self->whole->rows += part->rows;
    return sl_buffer_check(&part->held, error);
}

sl_status sl_write_parts(sl_writer *writer, size_t count, sl_part_task *task, void *context,
                         sl_error *error)
{
    sl_status status = SL_OK;
    parted self = {writer, NULL, task, context};
    int threads = SL_MIN(writer->threads, BLOCKS); /* each part has a whole buffer */
    size_t slots = SL_MIN(sl_pipeline_slots(threads), count);

    flush(writer);
    SL_ALLOC(self.parts, slots);
    SL_TRY(
        sl_pipeline_run(&(sl_pipeline){count, NULL, put_part, join_part, &self}, threads, error));
out:
    for (size_t i = 0; self.parts && i < slots; i++) {
        sl_buffer_free(&self.parts[i].held);
    }
    free(self.parts);
    return status;
}

const char *sl_writer_name(const sl_writer *writer)
{
    return writer->name;
}

size_t sl_writer_rows(const sl_writer *writer)
{
    return writer->rows;
}

static inline void write_byte(sl_writer *self, char byte)
{
    if (self->used == BUFFER_SIZE) {
        flush(self);
    }
    self->buffer[self->used++] = byte;
}

static void write_in_quotes(sl_writer *self, const char *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        if (bytes[i] == '"') {
            write_byte(self, '"');
        }
        write_byte(self, (unsigned char)bytes[i] < ' ' ? ' ' : bytes[i]);
    }
}

void sl_write(sl_writer *writer, const void *bytes, size_t size)
{
    if (writer->in_quotes) {
        write_in_quotes(writer, bytes, size);
        return;
    }
    while (size > 0) {
        if (writer->used == BUFFER_SIZE) {
            flush(writer);
        }
        size_t part = SL_MIN(size, BUFFER_SIZE - writer->used);
        memcpy(writer->buffer + writer->used, bytes, part);
        writer->used += part;
        bytes = (const char *)bytes + part;
        size -= part;
    }
}

void sl_write_printf(sl_writer *writer, const char *format, ...)
{
    sl_buffer text = {0};
    va_list arguments;

    va_start(arguments, format);
    sl_buffer_vprintf(&text, format, arguments);
    va_end(arguments);
    if (text.failed) {
        note_failure(writer, ENOMEM);
    }
    sl_write(writer, text.data, text.length);
    sl_buffer_free(&text);
}

static inline void end_field(sl_writer *self)
{
    if (self->in_quotes) {
        write_byte(self, '"');
        self->in_quotes = false;
    }
}

static inline void begin_field(sl_writer *self)
{
    end_field(self);
    if (self->fields++) {
        write_byte(self, '\t');
    }
}

void sl_put_text(sl_writer *writer, const char *text)
{
    text = text ? text : "NA";
    begin_field(writer);
    if (writer->is_table && strchr(text, '"')) {
        write_byte(writer, '"');
        writer->in_quotes = true;
    }
    if (writer->is_table && sl_quoting_is_formula(text)) {
        write_byte(writer, '\'');
    }
    if (writer->in_quotes) {
        write_in_quotes(writer, text, strlen(text));
        return;
    }
    for (; *text; text++) {
        write_byte(writer, (unsigned char)*text < ' ' ? ' ' : *text);
    }
}

void sl_put_buffer(sl_writer *writer, const sl_buffer *text)
{
    if (text->failed) {
        note_failure(writer, ENOMEM);
    }
    sl_put_text(writer, text->length ? text->data : NULL);
}

void sl_write_integer(sl_writer *writer, int64_t value)
{
    char digits[NUMBER_SIZE];
    size_t count = 0;
    uint64_t size = value < 0 ? -(uint64_t)value : (uint64_t)value;

    do {
        digits[count++] = (char)('0' + size % 10);
        size /= 10;
    } while (size);
    if (value < 0) {
        write_byte(writer, '-');
    }
    while (count) {
        write_byte(writer, digits[--count]);
    }
}

void sl_put_integer(sl_writer *writer, int64_t value)
{
    begin_field(writer);
    sl_write_integer(writer, value);
}

void sl_put_number(sl_writer *writer, double value, int digits)
{
    char text[NUMBER_SIZE];

    if (!isfinite(value)) {
        sl_put_text(writer, NULL);
    } else if (fabs(value) < 0x1p53 && value == (double)(int64_t)value) {
        sl_put_integer(writer, (int64_t)value);
    } else {
        snprintf(text, sizeof text, "%.*g", digits, value);
        sl_put_text(writer, text);
    }
}

void sl_end_header(sl_writer *writer)
{
    end_field(writer);
    writer->columns = writer->fields;
    writer->fields = 0;
    write_byte(writer, '\n');
}

void sl_end_row(sl_writer *writer)
{
    end_field(writer);
    writer->ragged |= writer->columns && writer->fields != writer->columns;
    writer->fields = 0;
    writer->rows++;
    write_byte(writer, '\n');
}
