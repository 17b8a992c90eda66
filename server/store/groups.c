#include "server/store/groups.h"

#include <string.h>

#include "engine/base/buffer.h"

#define GROUPS                                                                                     \
    "SELECT name, (SELECT json_group_array(name) FROM (SELECT u.name FROM group_members "          \
    "JOIN users u ON u.id = user WHERE user_group = g.id ORDER BY 1)) AS 'users:json' FROM "       \
    "user_groups g "

sl_status sl_groups_find(sl_store *store, const char *name, json_t **record, sl_error *error)
{
    return sl_db_row(store->reader, SL_SQL(GROUPS "WHERE name = ?1", SL_TEXT(name)), record, error);
}

sl_status sl_groups_list(sl_store *store, sl_page page, json_t **list, sl_error *error)
{
    return sl_db_page(store->reader, SL_SQL(GROUPS "ORDER BY name"), page, list, error);
}

sl_status sl_member_list_replace(sl_store *store, const sl_member_list *list, const char *key,
                                 const json_t *names, sl_error *error)
{
    sl_status status = SL_OK;

    SL_TRY(names ? sl_db_run(store->writer, SL_SQL(list->clear, SL_TEXT(key)), error) : SL_OK);
    for (size_t i = 0; i < json_array_size(names); i++) {
        const char *name = json_string_value(json_array_get(names, i));
        int64_t added = 0;
        SL_TRY(sl_db_integer(store->writer, SL_SQL(list->insert, SL_TEXT(key), SL_TEXT(name)),
                             &added, error));
        if (!added) {
            SL_TRY(sl_fail_field(error, SL_USAGE, list->field,
                                 "there is no %s \"%.80s\"\nCheck the name.", list->noun, name));
        }
    }
out:
    return status;
}

sl_status sl_groups_set(sl_store *store, const sl_actor *actor, const char *name,
                        const json_t *users, sl_error *error)
{
    static const sl_member_list members = {
        "users", "account",
        "DELETE FROM group_members WHERE user_group = (SELECT id FROM user_groups WHERE name = ?1)",
        "INSERT OR REPLACE INTO group_members SELECT g.id, u.id FROM user_groups g, users u "
        "WHERE g.name = ?1 AND u.name = ?2 RETURNING 1"};
    sl_status status = SL_OK;
    sl_buffer subject = {0};

    SL_TRY(sl_store_begin(store, error));
    SL_TRY(sl_check_name(name, "name", error));
    if (strpbrk(name, ",/")) {
        SL_TRY(sl_fail_field(error, SL_USAGE, "name",
                             "a group's name cannot hold a comma or a slash\nChoose another."));
    }
    SL_TRY(sl_db_run(store->writer,
                     SL_SQL("INSERT OR IGNORE INTO user_groups (name) VALUES (?1)", SL_TEXT(name)),
                     error));
    SL_TRY(sl_member_list_replace(store, &members, name, users, error));
    /* Members read what is shared with the group, so the audit trail names them. */
    sl_buffer_printf(&subject, "%s:", name);
    for (size_t i = 0; i < json_array_size(users); i++) {
        sl_buffer_printf(&subject, " %s", json_string_value(json_array_get(users, i)));
    }
    SL_TRY(sl_buffer_check(&subject, error));
    SL_TRY(sl_audit(store, actor, "group.set", users ? subject.data : name, error));
out:
    sl_buffer_free(&subject);
    return sl_db_end(store->writer, status, error);
}

sl_status sl_groups_delete(sl_store *store, const sl_actor *actor, const char *name,
                           sl_error *error)
{
    sl_status status = SL_OK;
    int64_t found = 0;

    SL_TRY(sl_store_begin(store, error));
    SL_TRY(sl_db_integer(
        store->writer, SL_SQL("DELETE FROM user_groups WHERE name = ?1 RETURNING 1", SL_TEXT(name)),
        &found, error));
    if (!found) {
        SL_FAIL(SL_NOT_FOUND, "there is no group \"%.80s\"\nCheck the name.", name);
    }
    SL_TRY(sl_audit(store, actor, "group.delete", name, error));
out:
    return sl_db_end(store->writer, status, error);
}

sl_status sl_groups_directory(sl_store *store, json_t **directory, sl_error *error)
{
    return sl_db_row(
        store->reader,
        SL_SQL("SELECT (SELECT json_group_array(name) FROM (SELECT name FROM users WHERE id > 0 "
               "AND NOT disabled ORDER BY 1)) AS 'users:json', (SELECT json_group_array(name) "
               "FROM (SELECT name FROM user_groups ORDER BY 1)) AS 'groups:json'"),
        directory, error);
}
