#include "engine/formats/file.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

sl_status sl_file_open(const sl_file *file, int *descriptor, sl_error *error)
{
    sl_status status = SL_OK;
    struct stat about;

    /* Without O_NONBLOCK, opening a pipe waits for its writer. */
    *descriptor = open(file->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (*descriptor < 0 || fstat(*descriptor, &about) != 0) {
        SL_TRY(sl_fail_errno(error, "read", file->name));
    }
    if (S_ISDIR(about.st_mode)) {
        errno = EISDIR;
        SL_TRY(sl_fail_errno(error, "read", file->name));
    }
    if (!S_ISREG(about.st_mode)) {
        SL_FAIL(SL_BAD_INPUT, "%s is a pipe or device, which can be read only once\n%s", file->name,
                "Save it as a file first.");
    }
out:
    if (status != SL_OK && *descriptor >= 0) {
        close(*descriptor);
        *descriptor = -1;
    }
    return status;
}
