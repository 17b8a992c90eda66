#include "server/store/users.h"

#include <ctype.h>
#include <string.h>

#include "engine/base/array.h"
#include "server/store/passwords.h"
#include "server/store/projects.h"
#include "server/store/queue.h"
#include "server/store/space.h"

#define ACCOUNTS                                                                                   \
    "SELECT name, admin AS 'admin:bool', created_at, " SL_SQL_STORAGE_USED " AS storage_used, "    \
    "quota, (SELECT count(*) FROM jobs WHERE owner = users.id AND state = 'queued') AS queued, "   \
    "(SELECT count(*) FROM jobs WHERE owner = users.id AND state = 'running') AS running, "        \
    "disabled AS 'disabled:bool', password_hash IS NOT NULL AS 'has_password:bool', "              \
    "(SELECT total(core_milliseconds) / 1000 FROM jobs WHERE owner = users.id) AS core_seconds "   \
    "FROM users WHERE id > 0 "

sl_status sl_users_exist(sl_store *store, bool *exist, sl_error *error)
{
    int64_t last = 0;
    sl_status status =
        sl_db_integer(store->reader, SL_SQL("SELECT max(id) FROM users"), &last, error);

    *exist = status != SL_OK || last > SL_LOCAL_USER;
    return status;
}

sl_status sl_users_identify(sl_store *store, const char *name, sl_actor *user, sl_error *error)
{
    sl_status status = SL_OK;
    json_t *row = NULL;

    SL_TRY(sl_db_row(
        store->reader,
        SL_SQL("SELECT id, name, admin AS 'admin:bool' FROM users WHERE name = ?1", SL_TEXT(name)),
        &row, error));
    if (!row) {
        SL_FAIL(SL_NOT_FOUND, "there is no account \"%.80s\"\nCheck the name.", name);
    }
    sl_actor_fill(user, row);
out:
    json_decref(row);
    return status;
}

sl_status sl_users_identify_enabled(sl_store *store, const char *name, sl_actor *user,
                                    sl_error *error)
{
    sl_actor found = *user;
    sl_status status = sl_users_identify(store, name, &found, error);

    if (status == SL_OK &&
        sl_db_holds(store->reader,
                    SL_SQL("SELECT NOT disabled FROM users WHERE id = ?1", SL_INTEGER(found.id)))) {
        *user = found;
    }
    return status;
}

sl_status sl_users_find(sl_store *store, const char *name, json_t **record, sl_error *error)
{
    return sl_db_row(store->reader, SL_SQL(ACCOUNTS "AND name = ?1", SL_TEXT(name)), record, error);
}

sl_status sl_users_list(sl_store *store, sl_page page, json_t **list, sl_error *error)
{
    return sl_db_page(store->reader, SL_SQL(ACCOUNTS "ORDER BY name"), page, list, error);
}

sl_status sl_users_check_name(const char *name, sl_error *error)
{
    size_t length = 0;

    while (isalnum((unsigned char)name[length]) ||
           (length > 0 && name[length] && strchr("._-@", name[length]))) {
        length++;
    }
    if (length > 0 && length <= SL_MAX_USER_NAME && !name[length]) {
        return SL_OK;
    }
    sl_error_set(error, SL_USAGE,
                 "\"%.80s\" cannot be an account's name\n"
                 "Give up to %d letters, digits and . _ - @, beginning with a letter or digit.",
                 name, SL_MAX_USER_NAME);
    sl_error_set_field(error, "name");
    return SL_USAGE;
}

static sl_status bequeath(sl_store *store, int64_t from, sl_error *error)
{
    static const char *const statements[] = {
        "UPDATE files SET owner = (SELECT id FROM heir) WHERE owner = ?1",
        "UPDATE uploads SET owner = (SELECT id FROM heir) WHERE owner = ?1",
        "UPDATE projects SET owner = (SELECT id FROM heir) WHERE owner = ?1",
        "UPDATE registrations SET owner = (SELECT id FROM heir) WHERE owner = ?1",
        "UPDATE jobs SET owner = (SELECT id FROM heir), idempotency_key = NULL WHERE owner = ?1",
    };
    sl_status status = SL_OK;

    for (size_t i = 0; i < SL_COUNT_OF(statements); i++) {
        SL_TRY(sl_db_run(store->writer, SL_SQL(statements[i], SL_INTEGER(from)), error));
    }
    SL_TRY(sl_queue_reorder(store, error));
out:
    return status;
}

static sl_status insert(sl_store *store, const sl_actor *actor, const char *name,
                        const sl_password_hash *hash, bool admin, sl_error *error)
{
    sl_status status = SL_OK;
    int64_t added = 0;

    SL_TRY(sl_store_begin(store, error));
    SL_TRY(
        sl_db_integer(store->writer,
                      SL_SQL("INSERT OR IGNORE INTO users (name, password_hash, admin) "
                             "VALUES (?1, ?2, ?3) RETURNING 1",
                             SL_TEXT(name), SL_TEXT(hash ? hash->text : NULL), SL_INTEGER(admin)),
                      &added, error));
    if (!added) {
        sl_error_set(error, SL_CONFLICT, "the account %s exists\nChoose another name.", name);
        sl_error_set_field(error, "name");
        SL_TRY(SL_CONFLICT);
    }
    SL_TRY(bequeath(store, SL_LOCAL_USER, error));
    SL_TRY(sl_audit(store, actor, admin ? "user.add-admin" : "user.add", name, error));
out:
    return sl_db_end(store->writer, status, error);
}

sl_status sl_users_add(sl_store *store, const sl_actor *actor, const char *name,
                       const char *password, bool admin, sl_error *error)
{
    sl_status status = SL_OK;
    sl_password_hash hash;

    SL_TRY(sl_users_check_name(name, error));
    SL_TRY(password ? sl_password_hash_new(password, &hash, error) : SL_OK);
    SL_TRY(insert(store, actor, name, password ? &hash : NULL, admin, error));
out:
    return status;
}

static sl_status set_password(sl_store *store, const sl_actor *actor, const sl_actor *user,
                              const sl_password_hash *hash, sl_error *error)
{
    sl_status status = SL_OK;
    sl_db *db = store->writer;

    SL_TRY(sl_db_run(db,
                     SL_SQL("UPDATE users SET password_hash = ?2 WHERE id = ?1",
                            SL_INTEGER(user->id), SL_TEXT(hash->text)),
                     error));
    SL_TRY(sl_db_run(
        db,
        SL_SQL("DELETE FROM credentials WHERE owner = ?1 AND kind = 'session' AND id != ?2",
               SL_INTEGER(user->id), SL_TEXT(actor->credential.text)),
        error));
    SL_TRY(sl_db_run(
        db,
        SL_SQL("DELETE FROM sign_in_attempts WHERE source = 'name ' || ?1", SL_TEXT(user->name)),
        error));
    SL_TRY(sl_audit(store, actor, "user.password", user->name, error));
out:
    return status;
}

/* After a change of the user's rank or state: the server must keep an enabled administrator. */
static sl_status check_administered(sl_store *store, const sl_actor *user, sl_error *error)
{
    sl_status status = SL_OK;
    int64_t heir = 0;

    SL_TRY(sl_db_integer(store->writer, SL_SQL("SELECT id FROM heir"), &heir, error));
    if (user->admin && heir == SL_LOCAL_USER) {
        SL_FAIL(SL_CONFLICT, "%s is the only administrator\nMake another first.", user->name);
    }
    SL_TRY(bequeath(store, SL_LOCAL_USER, error));
out:
    return status;
}

static sl_status set_admin(sl_store *store, const sl_actor *user, bool admin, sl_error *error)
{
    sl_status status = sl_db_run(store->writer,
                                 SL_SQL("UPDATE users SET admin = ?2 WHERE id = ?1",
                                        SL_INTEGER(user->id), SL_INTEGER(admin)),
                                 error);

    return status == SL_OK ? check_administered(store, user, error) : status;
}

/* Sessions and links end. Tokens are refused meanwhile, and work again once it is enabled. */
static sl_status set_disabled(sl_store *store, const sl_actor *actor, const sl_actor *user,
                              bool disabled, sl_error *error)
{
    sl_status status = SL_OK;
    sl_db *db = store->writer;
    int64_t changed = 0;

    SL_TRY(sl_db_integer(
        db,
        SL_SQL("UPDATE users SET disabled = ?2 WHERE id = ?1 AND disabled != ?2 RETURNING 1",
               SL_INTEGER(user->id), SL_INTEGER(disabled)),
        &changed, error));
    if (changed) {
        SL_TRY(check_administered(store, user, error));
        SL_TRY(sl_db_run(db,
                         SL_SQL("DELETE FROM credentials WHERE owner = ?1 AND kind = 'session'",
                                SL_INTEGER(user->id)),
                         error));
        SL_TRY(sl_db_run(db, SL_SQL("DELETE FROM links WHERE owner = ?1", SL_INTEGER(user->id)),
                         error));
        SL_TRY(
            sl_audit(store, actor, disabled ? "user.disable" : "user.enable", user->name, error));
    }
out:
    return status;
}

static sl_status set_quota(sl_store *store, const sl_actor *user, const json_t *quota,
                           sl_error *error)
{
    if (json_integer_value(quota) < 0) {
        sl_error_set(error, SL_USAGE, "a quota cannot be negative\nGive bytes, or 0 for no limit.");
        sl_error_set_field(error, "quota");
        return SL_USAGE;
    }
    return sl_db_run(store->writer,
                     SL_SQL("UPDATE users SET quota = iif(?2, NULL, ?3) WHERE id = ?1",
                            SL_INTEGER(user->id), SL_INTEGER(json_is_null(quota)),
                            SL_INTEGER(json_integer_value(quota))),
                     error);
}

static sl_status update(sl_store *store, const sl_actor *actor, const char *name,
                        const json_t *change, const sl_password_hash *hash, sl_error *error)
{
    sl_status status = SL_OK;
    sl_actor user = {0};
    const json_t *admin = json_object_get(change, "admin");
    const json_t *quota = json_object_get(change, "quota");
    const json_t *disabled = json_object_get(change, "disabled");

    SL_TRY(sl_store_begin(store, error));
    SL_TRY(sl_users_identify(store, name, &user, error));
    SL_TRY(hash ? set_password(store, actor, &user, hash, error) : SL_OK);
    if (json_is_boolean(admin) && json_is_true(admin) != user.admin) {
        SL_TRY(set_admin(store, &user, !user.admin, error));
        SL_TRY(
            sl_audit(store, actor, user.admin ? "user.demote" : "user.promote", user.name, error));
    }
    SL_TRY(disabled ? set_disabled(store, actor, &user, json_is_true(disabled), error) : SL_OK);
    if (quota) {
        SL_TRY(set_quota(store, &user, quota, error));
        SL_TRY(sl_audit(store, actor, "user.quota", user.name, error));
    }
out:
    return sl_db_end(store->writer, status, error);
}

sl_status sl_users_change(sl_store *store, const sl_actor *actor, const char *name,
                          const json_t *change, sl_error *error)
{
    const char *password = sl_row_text(change, "password");
    sl_password_hash hash;
    sl_status status = password ? sl_password_hash_new(password, &hash, error) : SL_OK;

    return status == SL_OK ? update(store, actor, name, change, password ? &hash : NULL, error)
                           : status;
}

sl_status sl_users_remove(sl_store *store, const sl_actor *actor, const char *name, sl_error *error)
{
    sl_status status = SL_OK;
    sl_db *db = store->writer;
    sl_actor user = {0};
    int64_t accounts = 0;

    SL_TRY(sl_store_begin(store, error));
    SL_TRY(sl_users_identify(store, name, &user, error));
    SL_TRY(sl_db_integer(db, SL_SQL("SELECT count(*) FROM users WHERE id > 0"), &accounts, error));
    if (accounts == 1) {
        SL_FAIL(SL_CONFLICT, "%s is the only account, and without one nobody would sign in\n%s",
                user.name, "Add another first.");
    }
    SL_TRY(set_admin(store, &user, false, error));
    SL_TRY(
        sl_db_run(db, SL_SQL("DELETE FROM uploads WHERE owner = ?1", SL_INTEGER(user.id)), error));
    SL_TRY(sl_db_run(db, SL_SQL("DELETE FROM registrations WHERE owner = ?1", SL_INTEGER(user.id)),
                     error));
    SL_TRY(sl_projects_hand_over(store, user.id, error));
    SL_TRY(bequeath(store, user.id, error));
    SL_TRY(sl_db_run(db, SL_SQL("DELETE FROM users WHERE id = ?1", SL_INTEGER(user.id)), error));
    SL_TRY(sl_audit(store, actor, "user.remove", user.name, error));
out:
    return sl_db_end(db, status, error);
}
