#include "engine/base/buffer.h"

#include <stdio.h>
#include <string.h>

#include "engine/base/array.h"

static bool make_room(sl_buffer *buffer, size_t extra)
{
    size_t needed = buffer->length + extra + 1;

    if (!buffer->failed && needed > buffer->capacity) {
        char *grown = sl_grow(buffer->data, &buffer->capacity, needed, 1);
        buffer->failed = !grown;
        buffer->data = grown ? grown : buffer->data;
    }
    return !buffer->failed;
}

void sl_buffer_add(sl_buffer *buffer, const void *bytes, size_t length)
{
    if (make_room(buffer, length)) {
        memcpy(buffer->data + buffer->length, bytes, length);
        buffer->length += length;
        buffer->data[buffer->length] = '\0';
    }
}

void sl_buffer_add_text(sl_buffer *buffer, const char *text)
{
    sl_buffer_add(buffer, text, strlen(text));
}

void sl_buffer_vprintf(sl_buffer *buffer, const char *format, va_list arguments)
{
    va_list again;

    va_copy(again, arguments);
    int length = vsnprintf(NULL, 0, format, again);
    va_end(again);
    if (length >= 0 && make_room(buffer, (size_t)length)) {
        vsnprintf(buffer->data + buffer->length, (size_t)length + 1, format, arguments);
        buffer->length += (size_t)length;
    }
}

void sl_buffer_printf(sl_buffer *buffer, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    sl_buffer_vprintf(buffer, format, arguments);
    va_end(arguments);
}

void sl_buffer_add_item(sl_buffer *buffer, size_t index, size_t most, const char *item)
{
    if (index <= most) {
        sl_buffer_printf(buffer, "%s%s", index ? ", " : "", index < most ? item : "...");
    }
}

const char *sl_buffer_text(const sl_buffer *buffer)
{
    return buffer->data ? buffer->data : "";
}

sl_status sl_buffer_check(const sl_buffer *buffer, sl_error *error)
{
    return buffer->failed ? sl_fail_memory(error) : SL_OK;
}

void sl_buffer_clear(sl_buffer *buffer)
{
    buffer->length = 0;
    if (buffer->data) {
        buffer->data[0] = '\0';
    }
}

void sl_buffer_free(sl_buffer *buffer)
{
    free(buffer->data);
    *buffer = (sl_buffer){0};
}
