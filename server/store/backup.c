#include "server/store/backup.h"

#include <string.h>
#include <unistd.h>

#include "server/store/files.h"

/* Every file that the database describes: its path (in the data folder, unless it is registered in
 * place), and what it is to a reader. */
#define DESCRIBED_FILES                                                                            \
    "SELECT coalesce(path, 'files/' || sha256) AS path, size, sha256, 'the file ' || "             \
    "group_concat(id || ' named ' || name, ', ') AS what FROM files GROUP BY 1, sha256 UNION ALL " \
    "SELECT 'jobs/' || job || '/' || name, size, sha256, 'an output of the job ' || job "          \
    "FROM outputs"

static void note_fault(sl_survey *survey, const json_t *file, const char *fault)
{
    sl_error line;

    sl_error_set(&line, SL_IO, "%s (%s) %s", sl_row_text(file, "path"), sl_row_text(file, "what"),
                 fault);
    survey->faults++;
    survey->report(line.message);
}

/* NULL if the content at `path` is what the database describes. */
static const char *find_fault(sl_store *store, const json_t *file, const char *path)
{
    sl_new_file found = {.name = path, .path = path};
    sl_error error;

    if (sl_files_measure(store, &found, &error) != SL_OK) {
        return access(path, F_OK) == 0 ? "cannot be read" : "is missing";
    }
    return strcmp(found.sha256, sl_row_text(file, "sha256")) == 0 ? NULL : "has changed";
}

typedef struct {
    sl_store *store;
    const char *previous;
    sl_path work;
    sl_survey *survey;
} copying;

static bool link_to_previous(const copying *self, const json_t *file, const char *to)
{
    sl_path earlier = sl_path_of("%s/%s", self->previous, sl_row_text(file, "path"));

    if (access(earlier.text, F_OK) != 0) {
        return false;
    }
    if (find_fault(self->store, file, earlier.text)) {
        sl_path line = sl_path_of(
            "Note: %.3000s is damaged in the previous backup, and was copied anew.", earlier.text);
        self->survey->report(line.text);
        return false;
    }
    return link(earlier.text, to) == 0;
}

static sl_status save_file(const copying *self, const json_t *file, sl_error *error)
{
    sl_status status = SL_OK;
    const char *path = sl_row_text(file, "path");
    sl_path from = sl_path_of("%s/%s", self->store->folder.text, path);
    sl_path to = sl_path_of("%s/%s", self->work.text, path);
    sl_path folder = sl_path_parent(to.text);

    SL_TRY(sl_disk_make_folder(folder.text, 0700, error));
    if (!self->previous || !link_to_previous(self, file, to.text)) {
        if (access(from.text, R_OK) != 0) {
            note_fault(self->survey, file, "is missing or cannot be read, and was not saved");
            return SL_OK;
        }
        SL_TRY(sl_disk_copy(from.text, to.text, error));
        if (find_fault(self->store, file, to.text)) {
            note_fault(self->survey, file, "has changed, and was saved as it is");
        }
    }
    self->survey->files++;
    self->survey->bytes += sl_row_integer(file, "size");
out:
    return status;
}

static sl_status save_logs(const copying *self, sl_db *copy, sl_error *error)
{
    sl_status status = SL_OK;
    sl_path folder = sl_path_of("%s/logs", self->work.text);
    json_t *logs = NULL;

    SL_TRY(sl_db_rows(copy, SL_SQL("SELECT id || '.log' AS name FROM jobs"), &logs, error));
    SL_TRY(sl_disk_make_folder(folder.text, 0700, error));
    for (size_t i = 0; i < json_array_size(logs); i++) {
        const char *name = sl_row_text(json_array_get(logs, i), "name");
        sl_path from = sl_store_path(self->store, "logs", name);
        sl_path to = sl_path_of("%s/%s", folder.text, name);
        SL_TRY(access(from.text, F_OK) == 0 ? sl_disk_copy(from.text, to.text, error) : SL_OK);
    }
out:
    json_decref(logs);
    return status;
}

/* The copy of the database says which files belong to its moment. */
static sl_status save_all(const copying *self, sl_error *error)
{
    sl_status status = SL_OK;
    sl_path database = sl_path_of("%s/" SL_DATABASE_NAME, self->work.text);
    sl_db *copy = NULL;
    json_t *files = NULL;
    int hold = -1;

    SL_TRY(sl_store_hold_files(self->store, &hold, error));
    SL_TRY(sl_db_run(self->store->reader, SL_SQL("VACUUM INTO ?1", SL_TEXT(database.text)), error));
    SL_TRY(sl_db_open(database.text, &copy, error));
    SL_TRY(sl_db_script(copy, "DELETE FROM uploads; DELETE FROM trash", error));
    SL_TRY(sl_db_rows(copy, SL_SQL("SELECT * FROM (" DESCRIBED_FILES ") WHERE path NOT LIKE '/%'"),
                      &files, error));
    for (size_t i = 0; i < json_array_size(files); i++) {
        SL_TRY(save_file(self, json_array_get(files, i), error));
    }
    SL_TRY(save_logs(self, copy, error));
out:
    json_decref(files);
    sl_db_close(copy);
    sl_disk_close(hold);
    return status;
}

static sl_status check_target(const char *folder, const char *previous, sl_error *error)
{
    sl_status status = SL_OK;
    sl_path earlier = sl_path_of("%s/" SL_DATABASE_NAME, previous ? previous : "");
    json_t *names = NULL;

    SL_TRY(access(folder, F_OK) == 0 ? sl_disk_list(folder, &names, error) : SL_OK);
    if (json_array_size(names) > 0) {
        SL_FAIL(SL_USAGE, "%s is not empty\nName a new folder for the backup.", folder);
    }
    if (previous && access(earlier.text, F_OK) != 0) {
        SL_FAIL(SL_USAGE, "%s is not a backup\nGive --previous an earlier one.", previous);
    }
out:
    json_decref(names);
    return status;
}

sl_status sl_backup(sl_store *store, const char *folder, const char *previous, sl_survey *survey,
                    sl_error *error)
{
    sl_status status = SL_OK;
    sl_path target = sl_path_trimmed(folder);
    sl_id id = sl_id_new();
    copying self = {store, previous, sl_path_of("%s.partial-%s", target.text, id.text), survey};

    SL_TRY(check_target(target.text, previous, error));
    SL_TRY(sl_disk_make_folder(self.work.text, 0700, error));
    SL_TRY(save_all(&self, error));
    SL_TRY(sl_disk_publish(self.work.text, target.text, error));
out:
    sl_disk_remove(self.work.text);
    return status;
}

static void check_file(sl_store *store, const json_t *file, sl_survey *survey)
{
    const char *path = sl_row_text(file, "path");
    sl_path stored = sl_path_of("%s/%s", store->folder.text, path);

    if (path[0] == '/' && !sl_store_was_served(store)) {
        return;
    }
    const char *fault = find_fault(store, file, path[0] == '/' ? path : stored.text);
    if (fault) {
        note_fault(survey, file, fault);
    }
    survey->files++;
    survey->bytes += sl_row_integer(file, "size");
}

sl_status sl_check(sl_store *store, sl_survey *survey, sl_error *error)
{
    sl_status status = SL_OK;
    json_t *faults = NULL;
    json_t *files = NULL;
    int hold = -1;

    SL_TRY(sl_store_hold_files(store, &hold, error));
    SL_TRY(sl_db_rows(store->reader,
                      SL_SQL("SELECT 'the database is damaged: ' || integrity_check AS fault FROM "
                             "pragma_integrity_check WHERE integrity_check != 'ok' UNION ALL "
                             "SELECT 'a row of ' || \"table\" || ' has lost its row of ' || parent "
                             "FROM pragma_foreign_key_check"),
                      &faults, error));
    for (size_t i = 0; i < json_array_size(faults); i++) {
        survey->faults++;
        survey->report(sl_row_text(json_array_get(faults, i), "fault"));
    }
    SL_TRY(sl_db_rows(store->reader, SL_SQL(DESCRIBED_FILES), &files, error));
    for (size_t i = 0; i < json_array_size(files); i++) {
        check_file(store, json_array_get(files, i), survey);
    }
out:
    json_decref(faults);
    json_decref(files);
    sl_disk_close(hold);
    return status;
}
