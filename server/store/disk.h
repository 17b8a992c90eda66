/* Files and folders that appear whole and stay, whatever happens to the process or the power. */
#ifndef SL_STORE_DISK_H
#define SL_STORE_DISK_H

#include <jansson.h>
#include <limits.h>
#include <stdbool.h>
#include <stddef.h>

#include "engine/base/error.h"

typedef struct {
    char text[PATH_MAX];
} sl_path;

/* One that would be too long comes back empty, which no system call accepts. */
sl_path sl_path_of(const char *format, ...) SL_PRINTF(1);

/* Without the slashes that a shell puts after a folder's name. */
sl_path sl_path_trimmed(const char *path);
/* The part after the last slash. */
const char *sl_path_name(const char *path);
/* The part before it, or ".". */
sl_path sl_path_parent(const char *path);

/* Makes the folder and its parents, unless they exist. */
sl_status sl_disk_make_folder(const char *path, unsigned mode, sl_error *error);

/* Sets `names` to a new array of the folder's entries, in natural order. */
sl_status sl_disk_list(const char *folder, json_t **names, sl_error *error);

/* As sl_fail_errno, but a full disk is SL_NO_SPACE. */
#define sl_fail_write(error, name) (sl_error_set_write((error), (name)) ? SL_NO_SPACE : SL_IO)
bool sl_error_set_write(sl_error *error, const char *name);

/* Writes all the bytes. `name` is for messages. */
sl_status sl_disk_write(int descriptor, const void *bytes, size_t size, const char *name,
                        sl_error *error);

/* Flushes a file, or a folder's list of names, to the disk. */
sl_status sl_disk_sync(const char *path, sl_error *error);

/* Flushes a file, or a folder and all that it holds. */
sl_status sl_disk_sync_all(const char *path, sl_error *error);

/* Flushes all of `from`, renames it and flushes the new name. */
sl_status sl_disk_publish(const char *from, const char *to, sl_error *error);

/* Copies a file to a new one, unflushed. */
sl_status sl_disk_copy(const char *from, const char *to, sl_error *error);

/* Ignores -1. */
void sl_disk_close(int descriptor);

/* Removes a file, or a folder with all it holds, as far as it can. It follows no link. */
void sl_disk_remove(const char *path);

#endif
