#include "engine/formats/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "engine/base/array.h"

enum { MAX_WARNING = 1024 };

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

sl_status sl_file_poll(const sl_file *file, sl_error *error)
{
    return file->listener.poll ? file->listener.poll(file->listener.context, error) : SL_OK;
}

void sl_file_warn(const sl_file *file, const char *format, ...)
{
    char sentence[MAX_WARNING];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(sentence, sizeof sentence, format, arguments);
    va_end(arguments);
    if (file->listener.warn) {
        file->listener.warn(file->listener.context, sentence);
    }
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
