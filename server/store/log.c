#include "server/store/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "engine/base/utf8.h"
#include "server/store/disk.h"

/* What a pipe takes in one piece. */
enum { MAX_LINE = PIPE_BUF };

sl_time_text sl_time_of(time_t when)
{
    sl_time_text written;
    struct tm parts;

    strftime(written.text, sizeof written.text, "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&when, &parts));
    return written;
}

void sl_log_to(int descriptor, const char *format, ...)
{
    char raw[MAX_LINE];
    char line[MAX_LINE];
    sl_time_text now = sl_time_of(time(NULL));
    size_t length = (size_t)snprintf(line, sizeof line, "%s ", now.text);
    sl_error ignored;
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(raw, sizeof raw, format, arguments);
    va_end(arguments);
    sl_utf8_copy_line(line + length, sizeof line - length, raw);
    length = strlen(line);
    line[length++] = '\n';
    sl_disk_write(descriptor, line, length, "the log", &ignored);
}
