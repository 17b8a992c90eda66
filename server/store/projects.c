#include "server/store/projects.h"

#include "server/store/groups.h"
#include "server/store/sharing.h"

#define PROJECTS                                                                                   \
    "SELECT id, name, (SELECT name FROM users WHERE users.id = p.owner) AS owner, "                \
    "p.owner = ?1 AS 'owned:bool', created_at, "                                                   \
    "(SELECT json_group_array(name) FROM (SELECT u.name FROM project_users JOIN users u "          \
    "ON u.id = user WHERE project = p.id ORDER BY 1)) AS 'users:json', "                           \
    "(SELECT json_group_array(name) FROM (SELECT g.name FROM project_groups JOIN user_groups g "   \
    "ON g.id = user_group WHERE project = p.id ORDER BY 1)) AS 'groups:json', "                    \
    "(SELECT count(*) FROM files WHERE project = p.id) AS files, "                                 \
    "(SELECT count(*) FROM jobs WHERE project = p.id) AS jobs FROM projects p "
#define BY_NAME " ORDER BY name COLLATE NOCASE, created_at"

sl_status sl_projects_find(sl_store *store, int64_t user, const char *id, json_t **record,
                           sl_error *error)
{
    return sl_db_row(store->reader,
                     SL_SQL(PROJECTS "WHERE id = ?2 AND id IN " SL_SQL_OWN_PROJECTS,
                            SL_INTEGER(user), SL_TEXT(id)),
                     record, error);
}

sl_status sl_projects_list(sl_store *store, int64_t user, sl_page page, json_t **list,
                           sl_error *error)
{
    return sl_db_page(store->reader,
                      SL_SQL(PROJECTS "WHERE id IN " SL_SQL_OWN_PROJECTS BY_NAME, SL_INTEGER(user)),
                      page, list, error);
}

sl_status sl_projects_list_all(sl_store *store, sl_page page, json_t **list, sl_error *error)
{
    return sl_db_page(store->reader, SL_SQL(PROJECTS BY_NAME, SL_INTEGER(SL_LOCAL_USER)), page,
                      list, error);
}

static sl_status fail_absent(sl_status status, const char *id, sl_error *error)
{
    return sl_fail_field(error, status, "project", "there is no project %.80s\n%s", id,
                         "Give the id of a project of which you are a member.");
}

sl_status sl_projects_check_member(sl_db *db, int64_t user, const char *id, sl_error *error)
{
    int64_t is_member = 1;
    sl_status status =
        id ? sl_db_integer(
                 db, SL_SQL("SELECT ?2 IN " SL_SQL_OWN_PROJECTS, SL_INTEGER(user), SL_TEXT(id)),
                 &is_member, error)
           : SL_OK;

    return status != SL_OK || is_member ? status : fail_absent(SL_USAGE, id, error);
}

static sl_status apply(sl_store *store, const char *id, const json_t *fields, sl_error *error)
{
    static const sl_member_list users = {"users", "account",
                                         "DELETE FROM project_users WHERE project = ?1",
                                         "INSERT OR REPLACE INTO project_users SELECT ?1, id FROM "
                                         "users WHERE name = ?2 RETURNING 1"};
    static const sl_member_list groups = {"groups", "group",
                                          "DELETE FROM project_groups WHERE project = ?1",
                                          "INSERT OR REPLACE INTO project_groups SELECT ?1, id "
                                          "FROM user_groups WHERE name = ?2 RETURNING 1"};
    sl_status status = SL_OK;
    const char *name = sl_row_text(fields, "name");
    int64_t found = 0;

    SL_TRY(name ? sl_check_name(name, "name", error) : SL_OK);
    SL_TRY(sl_db_integer(
        store->writer,
        SL_SQL("UPDATE projects SET name = coalesce(?2, name) WHERE id = ?1 RETURNING 1",
               SL_TEXT(id), SL_TEXT(name)),
        &found, error));
    SL_TRY(found ? SL_OK : fail_absent(SL_NOT_FOUND, id, error));
    SL_TRY(sl_member_list_replace(store, &users, id, json_object_get(fields, "users"), error));
    SL_TRY(sl_member_list_replace(store, &groups, id, json_object_get(fields, "groups"), error));
out:
    return status;
}

sl_status sl_projects_add(sl_store *store, const sl_actor *actor, int64_t owner,
                          const json_t *fields, sl_id *id, sl_error *error)
{
    sl_status status = SL_OK;

    *id = sl_id_new();
    SL_TRY(sl_store_begin(store, error));
    SL_TRY(sl_db_run(
        store->writer,
        SL_SQL("INSERT INTO projects (owner, id, name) VALUES (" SL_SQL_NEW_OWNER ", ?2, ?3)",
               SL_INTEGER(owner), SL_TEXT(id->text), SL_TEXT(sl_row_text(fields, "name"))),
        error));
    SL_TRY(apply(store, id->text, fields, error));
    SL_TRY(sl_audit(store, actor, "project.add", id->text, error));
out:
    return sl_db_end(store->writer, status, error);
}

sl_status sl_projects_change(sl_store *store, const sl_actor *actor, const char *id,
                             const json_t *fields, sl_error *error)
{
    sl_status status = SL_OK;

    SL_TRY(sl_store_begin(store, error));
    SL_TRY(apply(store, id, fields, error));
    SL_TRY(sl_audit(store, actor, "project.change", id, error));
out:
    return sl_db_end(store->writer, status, error);
}

sl_status sl_projects_delete(sl_store *store, const sl_actor *actor, const char *id,
                             sl_error *error)
{
    sl_status status = SL_OK;
    int64_t found = 0;

    SL_TRY(sl_store_begin(store, error));
    SL_TRY(sl_db_integer(store->writer,
                         SL_SQL("DELETE FROM projects WHERE id = ?1 RETURNING 1", SL_TEXT(id)),
                         &found, error));
    SL_TRY(found ? sl_audit(store, actor, "project.delete", id, error)
                 : fail_absent(SL_NOT_FOUND, id, error));
out:
    return sl_db_end(store->writer, status, error);
}

sl_status sl_projects_hand_over(sl_store *store, int64_t user, sl_error *error)
{
    sl_status status = SL_OK;

    SL_TRY(sl_db_run(
        store->writer,
        SL_SQL(
            "UPDATE projects SET owner = coalesce((SELECT user FROM project_members JOIN users u "
            "ON u.id = user WHERE project = projects.id AND user != ?1 "
            "ORDER BY disabled, user), ?1) WHERE owner = ?1",
            SL_INTEGER(user)),
        error));
    SL_TRY(sl_db_run(store->writer,
                     SL_SQL("DELETE FROM projects WHERE owner = ?1", SL_INTEGER(user)), error));
out:
    return status;
}
