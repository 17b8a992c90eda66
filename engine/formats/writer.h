/* Writing an output: free text, or rows of tab-separated fields. A file whose name ends in ".gz" is
 * compressed with bgzip. A failed write is remembered, and reported by sl_writer_close. */
#ifndef SL_FORMATS_WRITER_H
#define SL_FORMATS_WRITER_H

#include <stddef.h>
#include <stdint.h>

#include "engine/base/buffer.h"

typedef struct sl_writer sl_writer;

/* `name` is for messages. */
sl_status sl_writer_open(const char *path, const char *name, int threads, sl_writer **writer,
                         sl_error *error);

/* Frees `writer` (NULL is fine). Returns `status` if that is a failure already, and else the
 * outcome of all the writing. */
sl_status sl_writer_close(sl_writer *writer, sl_status status, sl_error *error);

const char *sl_writer_name(const sl_writer *writer);
/* The rows ended so far, without the header. */
size_t sl_writer_rows(const sl_writer *writer);

/* Bytes as they are. After a field, they continue that field. */
void sl_write(sl_writer *writer, const void *bytes, size_t size);
void sl_write_integer(sl_writer *writer, int64_t value);
void sl_write_printf(sl_writer *writer, const char *format, ...) SL_PRINTF(2);

/* The next field of a row. NULL and numbers that are not finite are written as NA, and tabs and
 * line breaks in a text as spaces. A number has at most `digits` significant digits, unless it is
 * whole. In a file named *.tsv or *.tsv.gz, texts are quoted as quoting.h describes. */
void sl_put_text(sl_writer *writer, const char *text);
void sl_put_integer(sl_writer *writer, int64_t value);
void sl_put_number(sl_writer *writer, double value, int digits);
/* An empty text is written as NA. One that ran out of memory makes the writing fail. */
void sl_put_buffer(sl_writer *writer, const sl_buffer *text);

/* Writes parts 0 to count - 1 in order. Each is put and compressed on any of the writer's threads,
 * through a writer of its own, and is held in memory until its turn. It ends with a whole row. */
typedef sl_status sl_part_task(void *context, size_t part, sl_writer *writer, sl_error *error);
sl_status sl_write_parts(sl_writer *writer, size_t count, sl_part_task *task, void *context,
                         sl_error *error);

/* After sl_end_header, a row with another number of fields is an internal error. */
void sl_end_header(sl_writer *writer);
void sl_end_row(sl_writer *writer);

#endif
