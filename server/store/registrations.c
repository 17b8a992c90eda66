#include "server/store/registrations.h"

#include "server/store/in_place.h"
#include "server/store/projects.h"
#include "server/store/sharing.h"

enum { MAX_WAITING_FILES = 2 * SL_MAX_FOLDER_FILES }; /* of one user */

#define WAITING "file IS NULL AND problem IS NULL"
#define ITEMS " FROM registration_items WHERE registration = r.id"

static sl_status insert(sl_store *store, int64_t owner, const json_t *request, const json_t *files,
                        const char *id, sl_error *error)
{
    sl_status status = SL_OK;
    sl_db *db = store->writer;
    const char *project = sl_row_text(request, "project");
    int64_t waiting = 0;

    SL_TRY(sl_store_begin(store, error));
    SL_TRY(sl_projects_check_member(db, owner, project, error));
    SL_TRY(sl_db_integer(
        db,
        SL_SQL("SELECT count(*) FROM registration_items JOIN registrations ON id = registration "
               "WHERE owner = ?1 AND " WAITING,
               SL_INTEGER(owner)),
        &waiting, error));
    if (waiting + (int64_t)json_array_size(files) > MAX_WAITING_FILES) {
        SL_FAIL(SL_BUSY, "%lld of your files are waiting to be registered\nWait until they are.",
                (long long)waiting);
    }
    SL_TRY(sl_db_run(
        db,
        SL_SQL("INSERT INTO registrations (owner, id, path, project) VALUES (" SL_SQL_NEW_OWNER
               ", ?2, ?3, ?4)",
               SL_INTEGER(owner), SL_TEXT(id), SL_TEXT(sl_row_text(request, "path")),
               SL_TEXT(project)),
        error));
    for (size_t i = 0; i < json_array_size(files); i++) {
        const json_t *file = json_array_get(files, i);
        SL_TRY(sl_db_run(
            db,
            SL_SQL("INSERT INTO registration_items (registration, path, size) VALUES (?1, ?2, ?3)",
                   SL_TEXT(id), SL_TEXT(sl_row_text(file, "path")),
                   SL_INTEGER(sl_row_integer(file, "size"))),
            error));
    }
out:
    return sl_db_end(db, status, error);
}

sl_status sl_registrations_add(sl_store *store, int64_t owner, const json_t *request, sl_id *id,
                               sl_error *error)
{
    sl_status status = SL_OK;
    const char *path = sl_row_text(request, "path");
    json_t *files = NULL;

    *id = sl_id_new();
    SL_TRY(sl_in_place_gather(store, path, sl_row_flag(request, "recursive"), &files, error));
    if (json_array_size(files) == 0) {
        SL_TRY(sl_fail_field(
            error, SL_BAD_INPUT, "path", "%s holds no file\n%s", path,
            "Name the folder that holds the files, or include its subfolders with recursive."));
    }
    SL_TRY(insert(store, owner, request, files, id->text, error));
out:
    json_decref(files);
    return status;
}

sl_status sl_registrations_find(sl_store *store, int64_t user, const char *id, json_t **record,
                                sl_error *error)
{
    return sl_db_row(
        store->reader,
        SL_SQL("SELECT id, path, NOT EXISTS (SELECT 1" ITEMS " AND " WAITING
               ") AS 'finished:bool', "
               "(SELECT count(*)" ITEMS ") AS total, (SELECT sum(size)" ITEMS ") AS size, "
               "(SELECT coalesce(sum(size), 0)" ITEMS " AND NOT (" WAITING ")) AS size_done, "
               "(SELECT json_group_array(file)" ITEMS " AND file IS NOT NULL) AS 'files:json', "
               "(SELECT json_group_array(json_object('path', path, 'message', problem))" ITEMS
               " AND problem IS NOT NULL) AS 'problems:json' FROM registrations r WHERE owner = ?1 "
               "AND id = ?2",
               SL_INTEGER(user), SL_TEXT(id)),
        record, error);
}

sl_status sl_registrations_delete(sl_store *store, const char *id, sl_error *error)
{
    return sl_store_change(store, SL_SQL("DELETE FROM registrations WHERE id = ?1", SL_TEXT(id)),
                           error);
}

sl_status sl_registrations_register(sl_store *store, const sl_actor *actor, const char *path,
                                    const char *project, sl_id *id, sl_error *error)
{
    sl_status status = SL_OK;
    json_t *change = project ? json_pack("{s:s}", "project", project) : NULL;

    SL_TRY(sl_projects_check_member(store->reader, actor->id, project, error));
    SL_TRY(sl_in_place_register(store, actor->id, path, id, error));
    SL_TRY(change ? sl_sharing_change(store, actor, SL_A_FILE, id->text, change, error) : SL_OK);
out:
    json_decref(change);
    return status;
}

/* `file` or `problem` is NULL. */
static sl_status settle(sl_store *store, const json_t *item, const char *file, const char *problem,
                        sl_error *error)
{
    sl_status status = SL_OK;
    const char *registration = sl_row_text(item, "registration");

    SL_TRY(sl_store_begin(store, error));
    SL_TRY(sl_db_run(store->writer,
                     SL_SQL("UPDATE registration_items SET file = ?3, problem = ?4 WHERE "
                            "registration = ?1 AND number = ?2",
                            SL_TEXT(registration), SL_INTEGER(sl_row_integer(item, "number")),
                            SL_TEXT(file), SL_TEXT(problem)),
                     error));
    SL_TRY(sl_db_run(store->writer,
                     SL_SQL("UPDATE registrations SET last_turn = (SELECT max(last_turn) + 1 FROM "
                            "registrations) WHERE id = ?1",
                            SL_TEXT(registration)),
                     error));
out:
    return sl_db_end(store->writer, status, error);
}

sl_status sl_registrations_step(sl_store *store, bool *found, sl_error *error)
{
    sl_status status = SL_OK;
    json_t *item = NULL;
    sl_actor owner = {0};
    sl_error cause = {0};
    sl_id id;

    SL_TRY(sl_db_row(
        store->reader,
        SL_SQL("SELECT u.id, coalesce(u.name, '') AS name, registration, number, i.path, project "
               "FROM registrations r JOIN users u ON u.id = owner JOIN registration_items i "
               "ON number = (SELECT min(number)" ITEMS " AND " WAITING
               ") ORDER BY r.last_turn, number LIMIT 1"),
        &item, error));
    *found = item != NULL;
    if (item) {
        sl_actor_fill(&owner, item);
        bool done = sl_registrations_register(store, &owner, sl_row_text(item, "path"),
                                              sl_row_text(item, "project"), &id, &cause) == SL_OK;
        sl_path problem = sl_path_of("%s. %s", cause.message, cause.cure);
        SL_TRY(sl_store_poll(store, error));
        SL_TRY(settle(store, item, done ? id.text : NULL, done ? NULL : problem.text, error));
    }
out:
    json_decref(item);
    return status;
}

sl_status sl_registrations_tidy(sl_store *store, sl_error *error)
{
    return sl_store_change(store,
                           SL_SQL("DELETE FROM registrations AS r WHERE unixepoch(created_at) < "
                                  "unixepoch('now', '-7 days') "
                                  "AND NOT EXISTS (SELECT 1" ITEMS " AND " WAITING ")"),
                           error);
}
