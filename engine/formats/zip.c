/* The records are those of PKWARE's APPNOTE.TXT, section 4.3. ZIP64 is used only where a size or
 * an offset needs it, because some programs still misread it. */
#include "engine/formats/zip.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>
#include <zlib.h>

#include "engine/base/array.h"
#include "engine/base/buffer.h"

enum {
    LOCAL_HEADER = 0x04034b50,
    DESCRIPTOR = 0x08074b50,
    CENTRAL_HEADER = 0x02014b50,
    END_64 = 0x06064b50,
    END_64_LOCATOR = 0x07064b50,
    END = 0x06054b50,

    NEEDS_PLAIN = 20, /* the version that can read it */
    NEEDS_ZIP64 = 45,
    MADE_ON_UNIX = 3 << 8,
    CRC_FOLLOWS = 1 << 3,
    UTF8_NAME = 1 << 11,
    EXTRA_64 = 1,
    END_64_SIZE = 44,
    FILE_MODE = S_IFREG | 0644,
};

typedef struct {
    char *name, *path;
    uint64_t size, offset;
    uint32_t modified, crc;
} member;

struct sl_zip {
    SL_ARRAY(member) members;
    uint64_t members_size; /* with their headers and descriptors */
    uint64_t directory_size;

    size_t next; /* the member to begin or under way; past the last, the directory has begun */
    int descriptor;
    uint64_t left; /* of the member under way */
    sl_buffer records;
    size_t records_read;
};

static void put(sl_buffer *out, uint64_t value, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        sl_buffer_add(out, &(uint8_t){(uint8_t)(value >> (8 * i))}, 1);
    }
}

static bool is_large(const member *self)
{
    return self->size >= UINT32_MAX || self->offset >= UINT32_MAX;
}

/* The fields that the local and the central header share. */
static void put_shared(sl_buffer *out, const member *self, uint32_t crc, size_t extra_size)
{
    put(out, is_large(self) ? NEEDS_ZIP64 : NEEDS_PLAIN, 2);
    put(out, CRC_FOLLOWS | UTF8_NAME, 2);
    put(out, 0, 2); /* stored */
    put(out, self->modified, 4);
    put(out, crc, 4);
    put(out, is_large(self) ? UINT32_MAX : self->size, 4);
    put(out, is_large(self) ? UINT32_MAX : self->size, 4);
    put(out, strlen(self->name), 2);
    put(out, is_large(self) ? 4 + extra_size : 0, 2);
}

/* `extra_size` is 16 for the two sizes, or 24 with the offset. */
static void put_name(sl_buffer *out, const member *self, size_t extra_size)
{
    sl_buffer_add_text(out, self->name);
    if (is_large(self)) {
        put(out, EXTRA_64, 2);
        put(out, extra_size, 2);
        put(out, self->size, 8);
        put(out, self->size, 8);
        put(out, self->offset, extra_size - 16);
    }
}

static void put_local_header(sl_buffer *out, const member *self)
{
    put(out, LOCAL_HEADER, 4);
    put_shared(out, self, 0, 16);
    put_name(out, self, 16);
}

static void put_descriptor(sl_buffer *out, const member *self)
{
    put(out, DESCRIPTOR, 4);
    put(out, self->crc, 4);
    put(out, self->size, is_large(self) ? 8 : 4);
    put(out, self->size, is_large(self) ? 8 : 4);
}

static void put_central_header(sl_buffer *out, const member *self)
{
    put(out, CENTRAL_HEADER, 4);
    put(out, MADE_ON_UNIX | NEEDS_ZIP64, 2);
    put_shared(out, self, self->crc, 24);
    put(out, 0, 6); /* comment, disk, internal attributes */
    put(out, (uint32_t)FILE_MODE << 16, 4);
    put(out, is_large(self) ? UINT32_MAX : self->offset, 4);
    put_name(out, self, 24);
}

static void put_end(sl_buffer *out, const sl_zip *zip)
{
    uint64_t count = zip->members.count;

    if (zip->members_size >= UINT32_MAX || count >= UINT16_MAX) {
        put(out, END_64, 4);
        put(out, END_64_SIZE, 8);
        put(out, MADE_ON_UNIX | NEEDS_ZIP64, 2);
        put(out, NEEDS_ZIP64, 2);
        put(out, 0, 8); /* disks */
        put(out, count, 8);
        put(out, count, 8);
        put(out, zip->directory_size, 8);
        put(out, zip->members_size, 8);
        put(out, END_64_LOCATOR, 4);
        put(out, 0, 4);
        put(out, zip->members_size + zip->directory_size, 8);
        put(out, 1, 4);
    }
    put(out, END, 4);
    put(out, 0, 4); /* disks */
    put(out, SL_MIN(count, UINT16_MAX), 2);
    put(out, SL_MIN(count, UINT16_MAX), 2);
    put(out, zip->directory_size, 4);
    put(out, SL_MIN(zip->members_size, UINT32_MAX), 4);
    put(out, 0, 2); /* comment */
}

/* MS-DOS's date and time, which begin in 1980. */
static uint32_t dos_time(time_t moment)
{
    struct tm at = {0};

    localtime_r(&moment, &at);
    return (uint32_t)SL_MAX(at.tm_year - 80, 0) << 25 | (uint32_t)(at.tm_mon + 1) << 21 |
           (uint32_t)(at.tm_mday << 16 | at.tm_hour << 11 | at.tm_min << 5 | at.tm_sec / 2);
}

sl_status sl_zip_open(sl_zip **zip, sl_error *error)
{
    sl_status status = SL_OK;

    SL_ALLOC(*zip, 1);
    (*zip)->descriptor = -1;
out:
    return status;
}

void sl_zip_close(sl_zip *zip)
{
    if (!zip) {
        return;
    }
    if (zip->descriptor >= 0) {
        close(zip->descriptor);
    }
    for (size_t i = 0; i < zip->members.count; i++) {
        free(zip->members.items[i].name);
        free(zip->members.items[i].path);
    }
    free(zip->members.items);
    sl_buffer_free(&zip->records);
    free(zip);
}

sl_status sl_zip_add(sl_zip *zip, const sl_file *file, sl_error *error)
{
    sl_status status = SL_OK;
    sl_buffer records = {0};
    struct stat about;

    if (stat(file->path, &about) != 0) {
        SL_TRY(sl_fail_errno(error, "read", file->name));
    }
    SL_PUSH(zip->members, (member){strdup(file->name), strdup(file->path), (uint64_t)about.st_size,
                                   zip->members_size, dos_time(about.st_mtime), 0});
    const member *added = &zip->members.items[zip->members.count - 1];
    if (!added->name || !added->path) {
        SL_TRY(sl_fail_memory(error));
    }
    put_local_header(&records, added);
    put_descriptor(&records, added);
    zip->members_size += records.length + added->size;
    sl_buffer_clear(&records);
    put_central_header(&records, added);
    zip->directory_size += records.length;
    SL_TRY(sl_buffer_check(&records, error));
out:
    sl_buffer_free(&records);
    return status;
}

uint64_t sl_zip_size(const sl_zip *zip)
{
    sl_buffer end = {0};

    put_end(&end, zip);
    uint64_t size = zip->members_size + zip->directory_size + end.length;
    sl_buffer_free(&end);
    return size;
}

/* Makes the records that come before the next member's content, or the closing ones. */
static sl_status advance(sl_zip *zip, sl_error *error)
{
    sl_status status = SL_OK;

    sl_buffer_clear(&zip->records);
    zip->records_read = 0;
    if (zip->descriptor >= 0) {
        close(zip->descriptor);
        zip->descriptor = -1;
        put_descriptor(&zip->records, &zip->members.items[zip->next++]);
    }
    if (zip->next < zip->members.count) {
        const member *next = &zip->members.items[zip->next];
        sl_file file = {.name = next->name, .path = next->path};
        SL_TRY(sl_file_open(&file, &zip->descriptor, error));
        zip->left = next->size;
        put_local_header(&zip->records, next);
    } else if (zip->next == zip->members.count) {
        for (size_t i = 0; i < zip->members.count; i++) {
            put_central_header(&zip->records, &zip->members.items[i]);
        }
        put_end(&zip->records, zip);
        zip->next++;
    }
    SL_TRY(sl_buffer_check(&zip->records, error));
out:
    return status;
}

static sl_status read_content(sl_zip *zip, void *bytes, size_t capacity, size_t *count,
                              sl_error *error)
{
    member *current = &zip->members.items[zip->next];
    ssize_t got = TEMP_FAILURE_RETRY(read(zip->descriptor, bytes, SL_MIN(capacity, zip->left)));

    if (got < 0) {
        return sl_fail_errno(error, "read", current->name);
    }
    if (got == 0) {
        return sl_fail(error, SL_IO, "%s shrank while it was being archived", current->name);
    }
    *count = (size_t)got;
    zip->left -= *count;
    current->crc = (uint32_t)crc32_z(current->crc, bytes, *count);
    return SL_OK;
}

sl_status sl_zip_read(sl_zip *zip, void *bytes, size_t capacity, size_t *count, sl_error *error)
{
    sl_status status = SL_OK;

    *count = 0;
    if (zip->records_read == zip->records.length) {
        if (zip->left > 0) {
            return read_content(zip, bytes, capacity, count, error);
        }
        SL_TRY(advance(zip, error));
    }
    *count = SL_MIN(capacity, zip->records.length - zip->records_read);
    memcpy(bytes, sl_buffer_text(&zip->records) + zip->records_read, *count);
    zip->records_read += *count;
out:
    return status;
}
