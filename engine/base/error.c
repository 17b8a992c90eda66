#include "engine/base/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "engine/base/utf8.h"

void sl_error_set(sl_error *error, sl_status status, const char *format, ...)
{
    char text[4096];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);

    char *cure = strchr(format, '\n') ? strrchr(text, '\n') : NULL;
    if (cure) {
        *cure++ = '\0';
    }
    error->status = status;
    error->field[0] = '\0';
    sl_utf8_copy_line(error->message, sizeof error->message, text);
    sl_utf8_copy_line(error->cure, sizeof error->cure, cure ? cure : "");
}

void sl_error_set_field(sl_error *error, const char *format, ...)
{
    char text[sizeof error->field];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    sl_utf8_copy_line(error->field, sizeof error->field, text);
}

static const char *cure_for(int code)
{
    switch (code) {
    case ENOSPC:
    case EDQUOT:
        return "Free some disk space and try again.";
    case EACCES:
    case EPERM:
    case EROFS:
        return "Check the permissions of the file and its folder.";
    case ENOENT:
    case ENOTDIR:
        return "Check the path.";
    case EMFILE:
        return "Raise the limit on open files, with ulimit -n.";
    case EISDIR:
        return "Name the files in the folder instead.";
    default:
        return "";
    }
}

void sl_error_set_errno(sl_error *error, const char *action, const char *name)
{
    int code = errno ? errno : EIO;
    char reason[128];

    sl_error_set(error, SL_IO, "cannot %s %s: %s\n%s", action, name,
                 strerror_r(code, reason, sizeof reason), cure_for(code));
}
