#include "engine/formats/file.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "engine/base/array.h"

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

void sl_file_add_stem(const char *file_name, sl_buffer *stem)
{
    /* In the order in which they come off. */
    static const char *const endings[] = {
        ".gz", ".bgz", ".bam",      ".sam",  ".cram",  ".paf",     ".fastq", ".fq",    ".fasta",
        ".fa", ".txt", "_sequence", ".mdup", ".dedup", ".markdup", ".sort",  ".sorted"};
    const char *name = basename(file_name);
    size_t length = strlen(name);

    for (size_t i = 0; i < SL_COUNT_OF(endings); i++) {
        size_t size = strlen(endings[i]);
        if (length > size && strncasecmp(name + length - size, endings[i], size) == 0) {
            length -= size;
        }
    }
    sl_buffer_add(stem, name, length);
}
