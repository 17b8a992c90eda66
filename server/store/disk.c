#include "server/store/disk.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <string.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

#include "engine/base/array.h"

enum { OPEN_FOLDERS = 8, COPY_STEP = 1 << 30 };

sl_path sl_path_of(const char *format, ...)
{
    sl_path path;
    va_list arguments;

    va_start(arguments, format);
    if (vsnprintf(path.text, sizeof path.text, format, arguments) >= (int)sizeof path.text) {
        path.text[0] = '\0';
    }
    va_end(arguments);
    return path;
}

sl_path sl_path_trimmed(const char *path)
{
    int length = (int)strlen(path);

    while (length > 1 && path[length - 1] == '/') {
        length--;
    }
    return sl_path_of("%.*s", length, path);
}

const char *sl_path_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

sl_path sl_path_parent(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? sl_path_of("%.*s", SL_MAX(1, (int)(slash - path)), path) : sl_path_of(".");
}

bool sl_error_set_write(sl_error *error, const char *name)
{
    bool full = errno == ENOSPC || errno == EDQUOT;

    sl_error_set_errno(error, "write", name);
    error->status = full ? SL_NO_SPACE : SL_IO;
    return full;
}

sl_status sl_disk_make_folder(const char *path, unsigned mode, sl_error *error)
{
    sl_status status = SL_OK;
    sl_path trimmed = sl_path_trimmed(path);
    sl_path parent = sl_path_parent(trimmed.text);
    struct stat about;

    if (stat(path, &about) == 0) {
        errno = ENOTDIR;
        return S_ISDIR(about.st_mode) ? SL_OK : sl_fail_errno(error, "use", path);
    }
    if (errno == ENOENT && strcmp(parent.text, path) != 0) {
        SL_TRY(sl_disk_make_folder(parent.text, 0777, error));
    }
    if (mkdir(path, mode) != 0 && errno != EEXIST) {
        SL_TRY(sl_fail_write(error, path));
    }
out:
    return status;
}

static int is_entry(const struct dirent *entry)
{
    return strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
}

sl_status sl_disk_list(const char *folder, json_t **names, sl_error *error)
{
    sl_status status = SL_OK;
    struct dirent **entries = NULL;
    int count = scandir(folder, &entries, is_entry, versionsort);

    *names = NULL;
    if (count < 0) {
        return sl_fail_errno(error, "list", folder);
    }
    *names = json_array();
    for (int i = 0; i < count; i++) {
        if (json_array_append_new(*names, json_string_nocheck(entries[i]->d_name)) != 0) {
            status = sl_fail_memory(error);
        }
        free(entries[i]);
    }
    free(entries);
    return status;
}

sl_status sl_disk_write(int descriptor, const void *bytes, size_t size, const char *name,
                        sl_error *error)
{
    for (size_t done = 0; done < size;) {
        ssize_t written = write(descriptor, (const char *)bytes + done, size - done);
        if (written < 0 && errno != EINTR) {
            return sl_fail_write(error, name);
        }
        done += (size_t)SL_MAX(written, 0);
    }
    return SL_OK;
}

sl_status sl_disk_sync(const char *path, sl_error *error)
{
    sl_status status = SL_OK;
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);

    /* Some network file systems cannot flush a folder, and say so with EINVAL. */
    if (descriptor < 0 || (fsync(descriptor) != 0 && errno != EINVAL)) {
        status = sl_fail_write(error, sl_path_name(path));
    }
    sl_disk_close(descriptor);
    return status;
}

sl_status sl_disk_sync_all(const char *path, sl_error *error)
{
    sl_status status = SL_OK;
    json_t *names = NULL;
    struct stat about;

    if (lstat(path, &about) == 0 && S_ISDIR(about.st_mode)) {
        SL_TRY(sl_disk_list(path, &names, error));
    }
    for (size_t i = 0; i < json_array_size(names); i++) {
        sl_path entry = sl_path_of("%s/%s", path, json_string_value(json_array_get(names, i)));
        SL_TRY(sl_disk_sync_all(entry.text, error));
    }
    SL_TRY(sl_disk_sync(path, error));
out:
    json_decref(names);
    return status;
}

sl_status sl_disk_publish(const char *from, const char *to, sl_error *error)
{
    sl_status status = SL_OK;
    sl_path parent = sl_path_parent(to);

    SL_TRY(sl_disk_sync_all(from, error));
    if (rename(from, to) != 0) {
        SL_TRY(sl_fail_write(error, sl_path_name(to)));
    }
    SL_TRY(sl_disk_sync(parent.text, error));
out:
    return status;
}

sl_status sl_disk_copy(const char *from, const char *to, sl_error *error)
{
    sl_status status = SL_OK;
    int source = open(from, O_RDONLY | O_CLOEXEC);
    int copy = -1;

    if (source < 0) {
        SL_TRY(sl_fail_errno(error, "read", from));
    }
    copy = open(to, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    for (ssize_t size = 1; size != 0;) {
        size = copy < 0 ? -1 : sendfile(copy, source, NULL, COPY_STEP);
        if (size < 0) {
            SL_TRY(sl_fail_write(error, to));
        }
    }
out:
    sl_disk_close(source);
    sl_disk_close(copy);
    return status;
}

void sl_disk_close(int descriptor)
{
    if (descriptor >= 0) {
        close(descriptor);
    }
}

static int remove_entry(const char *path, const struct stat *about, int kind, struct FTW *place)
{
    (void)about;
    (void)kind;
    (void)place;
    remove(path);
    return 0;
}

void sl_disk_remove(const char *path)
{
    nftw(path, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS);
}
