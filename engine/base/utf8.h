/* Checking and repairing UTF-8, for text that comes from users. */
#ifndef SL_BASE_UTF8_H
#define SL_BASE_UTF8_H

#include <stdbool.h>
#include <stddef.h>

bool sl_utf8_is_valid(const char *text, size_t length);

/* Copies as many whole characters as fit in `size` bytes, terminator included. Control characters
 * become spaces and invalid bytes '?', so that the copy is safe in JSON, logs and terminals. */
void sl_utf8_copy_line(char *to, size_t size, const char *from);

#endif
