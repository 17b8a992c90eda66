/* The one reader of text. It undoes gzip, byte-order marks, UTF-16, UTF-32, Windows-1252 and every
 * kind of line ending, and hands out lines of UTF-8. It polls the file's listener as it goes. */
#ifndef SL_FORMATS_TEXT_H
#define SL_FORMATS_TEXT_H

#include <stdbool.h>
#include <stddef.h>

#include "engine/base/array.h"
#include "engine/formats/file.h"

/* The longest line of a table, in bytes. */
enum { SL_TEXT_MAX_LINE = 64 << 20 };

typedef struct sl_text sl_text;

/* Valid until the next line is read. The reader's user may change the text in place. */
typedef struct {
    char *text; /* terminated, without its line ending; NULL at the end of the file */
    size_t length;
    size_t number; /* from 1 */
} sl_line;

/* `file` must outlive the reader. A line longer than `max_line` bytes is SL_TOO_LARGE. */
sl_status sl_text_open(const sl_file *file, size_t max_line, sl_text **text, sl_error *error);
sl_status sl_text_next(sl_text *text, sl_line *line, sl_error *error);

/* Some lines that another thread can go through. All zero is empty; free `text.items`. */
typedef struct {
    SL_ARRAY(char) text; /* each line ends in "\n"; nothing at the end of the file */
    size_t first_number;
} sl_text_block;

/* Replaces the block with the next hundred kilobytes or so of lines. */
sl_status sl_text_next_block(sl_text *text, sl_text_block *block, sl_error *error);

/* How much of the file has been read, from 0 to 1. */
double sl_text_progress(const sl_text *text);

/* NULL is fine. */
void sl_text_close(sl_text *text);

#endif
