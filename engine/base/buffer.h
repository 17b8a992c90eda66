/* Text that grows. All zero is empty. A failed allocation is remembered and later additions are
 * ignored, so that a caller adds freely and checks once. */
#ifndef SL_BASE_BUFFER_H
#define SL_BASE_BUFFER_H

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>

#include "engine/base/error.h"

typedef struct {
    char *data; /* terminated; NULL until something is added */
    size_t length;
    size_t capacity;
    bool failed;
} sl_buffer;

void sl_buffer_add(sl_buffer *buffer, const void *bytes, size_t length);
void sl_buffer_add_text(sl_buffer *buffer, const char *text);
void sl_buffer_printf(sl_buffer *buffer, const char *format, ...) SL_PRINTF(2);
void sl_buffer_vprintf(sl_buffer *buffer, const char *format, va_list arguments);

/* Adds `item` to a list for a message: "a, b, c". Past `most` items it adds ", ..." once.
 * `index` is the number of items offered before this one. */
void sl_buffer_add_item(sl_buffer *buffer, size_t index, size_t most, const char *item);

/* The text so far; never NULL. */
const char *sl_buffer_text(const sl_buffer *buffer);

/* SL_NO_MEMORY if any addition failed. */
sl_status sl_buffer_check(const sl_buffer *buffer, sl_error *error);

void sl_buffer_clear(sl_buffer *buffer);
void sl_buffer_free(sl_buffer *buffer);

#endif
