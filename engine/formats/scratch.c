#include "engine/formats/scratch.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "engine/base/buffer.h"

sl_status sl_scratch_open(const char *folder, const char *name, sl_scratch *scratch,
                          sl_error *error)
{
    sl_status status = SL_OK;
    sl_buffer path = {0};

    sl_buffer_printf(&path, "%s/.scratch-XXXXXX", folder);
    SL_TRY(sl_buffer_check(&path, error));
    int descriptor = mkostemp(path.data, O_CLOEXEC);
    SL_TRY(descriptor < 0 ? sl_fail_errno(error, "write", name) : SL_OK);
    unlink(path.data);
    *scratch = (sl_scratch){.is_open = true, .descriptor = descriptor, .name = name};
out:
    sl_buffer_free(&path);
    return status;
}

void sl_scratch_close(sl_scratch *scratch)
{
    if (scratch->is_open) {
        close(scratch->descriptor);
    }
    scratch->is_open = false;
}

sl_status sl_scratch_append(sl_scratch *scratch, const void *bytes, size_t size, uint64_t *offset,
                            sl_error *error)
{
    uint64_t start = atomic_fetch_add(&scratch->size, size);

    for (size_t done = 0; done < size;) {
        ssize_t written = pwrite(scratch->descriptor, (const char *)bytes + done, size - done,
                                 (off_t)(start + done));
        if (written < 0 && errno != EINTR) {
            return sl_fail_errno(error, "write", scratch->name);
        }
        done += written < 0 ? 0 : (size_t)written;
    }
    if (offset) {
        *offset = start;
    }
    return SL_OK;
}

sl_status sl_scratch_read(const sl_scratch *scratch, uint64_t offset, void *bytes, size_t size,
                          sl_error *error)
{
    for (size_t done = 0; done < size;) {
        errno = EIO; /* if the file ends too soon */
        ssize_t got =
            pread(scratch->descriptor, (char *)bytes + done, size - done, (off_t)(offset + done));
        if (got <= 0 && errno != EINTR) {
            return sl_fail_errno(error, "read", scratch->name);
        }
        done += got < 0 ? 0 : (size_t)got;
    }
    return SL_OK;
}

sl_status sl_scratch_map(const sl_scratch *scratch, void **bytes, sl_error *error)
{
    void *mapped = mmap(NULL, scratch->size, PROT_READ, MAP_SHARED, scratch->descriptor, 0);

    *bytes = mapped == MAP_FAILED ? NULL : mapped;
    return *bytes ? SL_OK : sl_fail_errno(error, "read", scratch->name);
}
