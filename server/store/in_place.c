#include "server/store/in_place.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "engine/base/utf8.h"
#include "engine/formats/detect.h"
#include "server/store/files.h"

typedef struct {
    char text[96];
} stamp;

typedef struct {
    int descriptor;
    sl_path real;
    struct stat about;
} opened;

/* Whether `path` is `folder` or lies in it. Both are real paths. */
static bool lies_in(const char *path, const char *folder)
{
    size_t length = strcmp(folder, "/") == 0 ? 0 : strlen(folder);
    return strncmp(path, folder, length) == 0 && (path[length] == '/' || path[length] == '\0');
}

static bool is_text(const char *path)
{
    return sl_utf8_is_valid(path, strlen(path));
}

sl_status sl_in_place_open_folder(sl_store *store, const char *path, sl_error *error)
{
    sl_path folder = sl_path_of("%s/.", path);
    sl_path real;

    if (!realpath(folder.text, real.text)) {
        return sl_fail_errno(error, "open the folder", path);
    }
    if (lies_in(real.text, store->folder.text) || lies_in(store->folder.text, real.text)) {
        return sl_fail(error, SL_USAGE, "the folder %s overlaps the data folder\n%s", path,
                       "Keep them apart, or users could read each other's files.");
    }
    if (!store->open_folders) {
        store->open_folders = json_array();
    }
    if (json_array_append_new(store->open_folders, json_string(real.text)) != 0) {
        return sl_fail(error, SL_USAGE, "the name of the folder %s is not UTF-8\nRename it.", path);
    }
    return SL_OK;
}

sl_path sl_in_place_path(int descriptor)
{
    return sl_path_of("/proc/self/fd/%d", descriptor);
}

/* O_PATH finds a file without opening it for use, so a device or pipe is not disturbed. */
static bool open_inside(const sl_store *store, const char *path, opened *file)
{
    file->descriptor = path[0] == '/' ? open(path, O_PATH | O_CLOEXEC) : -1;

    sl_path link = sl_in_place_path(file->descriptor);
    ssize_t length = readlink(link.text, file->real.text, sizeof file->real.text - 1);
    if (file->descriptor < 0 || length <= 0 || fstat(file->descriptor, &file->about) != 0) {
        return false;
    }
    file->real.text[length] = '\0';
    for (size_t i = 0; i < json_array_size(store->open_folders); i++) {
        if (lies_in(file->real.text, json_string_value(json_array_get(store->open_folders, i)))) {
            return is_text(file->real.text) &&
                   (S_ISREG(file->about.st_mode) || S_ISDIR(file->about.st_mode));
        }
    }
    return false;
}

/* The same words whether the path is absent or out of bounds, so that they tell nothing. */
static sl_status fail_absent(const char *kind, const char *path, sl_error *error)
{
    sl_error_set(error, SL_NOT_FOUND, "%s is no %s in the folders that are open to you\n%s", path,
                 kind, "Check the path, or ask the administrator to open its folder.");
    sl_error_set_field(error, "path");
    return SL_NOT_FOUND;
}

/* Left out: what is hidden, leads outside, or is neither file nor folder. */
static void add_entry(const sl_store *store, const char *path, const char *name, json_t *entries)
{
    opened entry = {.descriptor = -1};

    if (name[0] != '.' && is_text(path) && open_inside(store, path, &entry)) {
        bool is_folder = S_ISDIR(entry.about.st_mode);
        json_array_append_new(
            entries, json_pack("{s:s, s:s, s:s, s:o}", "name", name, "path", path, "kind",
                               is_folder ? "folder" : "file", "size",
                               is_folder ? json_null() : json_integer(entry.about.st_size)));
    }
    sl_disk_close(entry.descriptor);
}

static sl_status list_folder(const sl_store *store, const char *path, json_t *entries,
                             sl_error *error)
{
    sl_status status = SL_OK;
    opened folder;
    json_t *names = NULL;

    if (!open_inside(store, path, &folder) || !S_ISDIR(folder.about.st_mode)) {
        SL_TRY(fail_absent("folder", path, error));
    }
    sl_path held = sl_in_place_path(folder.descriptor);
    if (sl_disk_list(held.text, &names, error) != SL_OK) {
        SL_FAIL(SL_BAD_INPUT, "the server may not list %s\nCheck its permissions.", path);
    }
    for (size_t i = 0; i < json_array_size(names); i++) {
        const char *name = json_string_value(json_array_get(names, i));
        sl_path entry = sl_path_of("%s/%s", folder.real.text, name);
        add_entry(store, entry.text, name, entries);
    }
out:
    sl_disk_close(folder.descriptor);
    json_decref(names);
    return status;
}

sl_status sl_in_place_list(const sl_store *store, const char *path, sl_page page, json_t **list,
                           sl_error *error)
{
    sl_status status = SL_OK;
    json_t *entries = json_array();

    for (size_t i = 0; !path && i < json_array_size(store->open_folders); i++) {
        const char *folder = json_string_value(json_array_get(store->open_folders, i));
        add_entry(store, folder, folder, entries);
    }
    SL_TRY(path ? list_folder(store, path, entries, error) : SL_OK);
    *list = sl_page_cut(entries, page);
out:
    json_decref(entries);
    return status;
}

bool sl_in_place_is_folder(const sl_store *store, const char *path)
{
    opened folder;
    bool is_folder = open_inside(store, path, &folder) && S_ISDIR(folder.about.st_mode);

    sl_disk_close(folder.descriptor);
    return is_folder;
}

/* Adds a folder's files to `files`, and its folders to `folders` unless that is NULL. `seen` has
 * the real paths of the folders that were listed, since links may lead in a circle. */
static sl_status gather_folder(const sl_store *store, const char *path, json_t *seen, json_t *files,
                               json_t *folders, sl_error *error)
{
    sl_status status = SL_OK;
    json_t *entries = json_array();
    sl_path real;

    if (realpath(path, real.text) && !json_object_get(seen, real.text)) {
        json_object_set_new(seen, real.text, json_true());
        SL_TRY(list_folder(store, path, entries, error));
    }
    for (size_t i = 0; i < json_array_size(entries); i++) {
        json_t *entry = json_array_get(entries, i);
        json_array_append(strcmp(sl_row_text(entry, "kind"), "file") == 0 ? files : folders, entry);
    }
out:
    json_decref(entries);
    return status;
}

sl_status sl_in_place_gather(const sl_store *store, const char *path, bool recursive,
                             json_t **files, sl_error *error)
{
    sl_status status = SL_OK;
    json_t *folders = json_array();
    json_t *seen = json_object();

    *files = json_array();
    add_entry(store, path, "the path", sl_in_place_is_folder(store, path) ? folders : *files);
    SL_TRY(json_array_size(folders) + json_array_size(*files) > 0
               ? SL_OK
               : fail_absent("file or folder", path, error));
    for (size_t i = 0; i < json_array_size(folders); i++) {
        SL_TRY(gather_folder(store, sl_row_text(json_array_get(folders, i), "path"), seen, *files,
                             recursive ? folders : NULL, error));
        if (json_array_size(*files) + json_array_size(folders) > SL_MAX_FOLDER_FILES) {
            SL_FAIL(SL_TOO_LARGE, "%s holds more than %d files and folders\nRegister it in parts.",
                    path, SL_MAX_FOLDER_FILES);
        }
    }
out:
    json_decref(seen);
    json_decref(folders);
    return status;
}

/* The time of the last status change is there because no user can set it back. */
static stamp stamp_of(int descriptor)
{
    struct stat about = {0};
    stamp now;

    fstat(descriptor, &about);
    snprintf(now.text, sizeof now.text, "%llx %llx %llx.%lx", (long long)about.st_ino,
             (long long)about.st_size, (long long)about.st_ctim.tv_sec, about.st_ctim.tv_nsec);
    return now;
}

/* Fails if the file changes while it is read. */
static sl_status measure(sl_store *store, int descriptor, sl_new_file *file, stamp *before,
                         sl_error *error)
{
    sl_path held = sl_in_place_path(descriptor);
    sl_new_file through = *file;

    through.path = held.text;
    *before = stamp_of(descriptor);
    if (sl_files_measure(store, &through, error) != SL_OK) {
        return error->status = error->status == SL_CANCELLED ? SL_CANCELLED : SL_BAD_INPUT;
    }
    stamp after = stamp_of(descriptor);
    if (strcmp(before->text, after.text) != 0) {
        return sl_fail(error, SL_CONFLICT, "%s is being written\nWait until it is complete.",
                       file->name);
    }
    file->size = through.size;
    memcpy(file->sha256, through.sha256, sizeof file->sha256);
    return SL_OK;
}

/* Sets `found`, and if so the file's id, when its owner has registered it and it is untouched
 * since. */
static sl_status find_untouched(sl_store *store, int descriptor, sl_new_file *file, bool *found,
                                sl_error *error)
{
    stamp now = stamp_of(descriptor);
    json_t *row = NULL;
    sl_status status = sl_db_row(
        store->reader,
        SL_SQL("SELECT id FROM files WHERE owner = ?1 AND path = ?2 AND name = ?3 AND stamp = ?4",
               SL_INTEGER(file->owner), SL_TEXT(file->path), SL_TEXT(file->name),
               SL_TEXT(now.text)),
        &row, error);

    *found = row != NULL;
    if (row) {
        snprintf(file->id.text, sizeof file->id.text, "%s", sl_row_text(row, "id"));
    }
    json_decref(row);
    return status;
}

sl_status sl_in_place_register(sl_store *store, int64_t owner, const char *path, sl_id *id,
                               sl_error *error)
{
    sl_status status = SL_OK;
    opened source;
    sl_new_file file = {sl_id_new(), owner, .name = sl_path_name(path), .path = source.real.text};
    sl_format format = SL_FORMAT_BINARY;
    stamp measured;
    bool known = false;

    if (!open_inside(store, path, &source) || !S_ISREG(source.about.st_mode)) {
        SL_TRY(fail_absent("file", path, error));
    }
    sl_path held = sl_in_place_path(source.descriptor);
    SL_TRY(sl_check_name(file.name, "path", error));
    SL_TRY(find_untouched(store, source.descriptor, &file, &known, error));
    if (!known) {
        SL_TRY(measure(store, source.descriptor, &file, &measured, error));
        SL_TRY(sl_format_detect(&(sl_file){.name = file.name, .path = held.text}, &format, error));
        SL_TRY(sl_files_find_twin(store, &file, file.path, &known, error));
    }
    SL_TRY(known ? SL_OK : sl_files_add_in_place(store, &file, format, measured.text, error));
    *id = file.id;
out:
    sl_disk_close(source.descriptor);
    return status;
}

static sl_status find(sl_store *store, const char *id, json_t **record, sl_error *error)
{
    sl_status status = sl_db_row(
        store->reader,
        SL_SQL("SELECT name, path, sha256, stamp FROM files WHERE id = ?1 AND path IS NOT NULL",
               SL_TEXT(id)),
        record, error);
    return status != SL_OK || *record ? status
                                      : sl_fail(error, SL_NOT_FOUND, "the file %s was deleted", id);
}

sl_status sl_in_place_verify(sl_store *store, const char *id, int descriptor, sl_error *error)
{
    sl_status status = SL_OK;
    json_t *record = NULL;
    stamp now = stamp_of(descriptor);
    sl_error ignored;

    SL_TRY(find(store, id, &record, error));
    if (strcmp(now.text, sl_row_text(record, "stamp")) != 0) {
        sl_new_file file = {.name = sl_row_text(record, "name")};
        SL_TRY(measure(store, descriptor, &file, &now, error));
        if (strcmp(file.sha256, sl_row_text(record, "sha256")) != 0) {
            SL_FAIL(SL_CONFLICT, "%s has changed since it was registered\nRegister it again.",
                    sl_row_text(record, "path"));
        }
        /* This only saves reading it the next time. */
        sl_db_run(
            store->writer,
            SL_SQL("UPDATE files SET stamp = ?2 WHERE id = ?1", SL_TEXT(id), SL_TEXT(now.text)),
            &ignored);
    }
out:
    json_decref(record);
    return status;
}

sl_status sl_in_place_open(sl_store *store, const char *id, int *descriptor, sl_error *error)
{
    sl_status status = SL_OK;
    json_t *record = NULL;
    opened file = {.descriptor = -1};

    SL_TRY(find(store, id, &record, error));
    if (!open_inside(store, sl_row_text(record, "path"), &file) || !S_ISREG(file.about.st_mode)) {
        SL_FAIL(SL_CONFLICT, "%s is gone, or its folder is no longer open\n%s",
                sl_row_text(record, "path"), "Put it back, or register it where it now lies.");
    }
    SL_TRY(sl_in_place_verify(store, id, file.descriptor, error));
out:
    *descriptor = file.descriptor;
    json_decref(record);
    return status;
}
