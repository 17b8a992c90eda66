#include "server/store/credentials.h"

#include <math.h>
#include <string.h>
#include <time.h>

#include "engine/base/array.h"
#include "server/store/passwords.h"
#include "server/store/users.h"

/* Failures that cost nothing. Each further one doubles the wait, up to the longest. A lab may share
 * one address, so that is allowed more. */
enum { FREE_FOR_NAME = 5, FREE_FOR_ADDRESS = 30, FIRST_WAIT = 5, LONGEST_WAIT = 900 };

#define TOKENS                                                                                     \
    "SELECT id, name, created_at, used_at, scope, expires_at FROM credentials WHERE kind = "       \
    "'token' AND owner = ?1 "

static const struct {
    const char *name, *added, *revoked;
} kinds[] = {
    [SL_TOKEN] = {"token", "token.add", "token.revoke"},
    [SL_SESSION] = {"session", "sign-in", "sign-out"},
};

enum { MAX_TOKEN_DAYS = 36500 };

static const char *const SCOPES[] = {
    [SL_SCOPE_FULL] = "full", [SL_SCOPE_READ] = "read", [SL_SCOPE_METRICS] = "metrics"};

static bool find_scope(const char *name, sl_scope *scope)
{
    for (size_t i = 0; i < SL_COUNT_OF(SCOPES); i++) {
        if (strcmp(SCOPES[i], name) == 0) {
            *scope = (sl_scope)i;
            return true;
        }
    }
    return false;
}

sl_status sl_credentials_identify(sl_store *store, sl_credential_kind kind, const char *secret,
                                  sl_actor *actor, sl_error *error)
{
    sl_status status = SL_OK;
    sl_secret_hash hash = sl_secret_hash_of(secret);
    json_t *row = NULL;
    sl_error ignored;

    actor->id = SL_LOCAL_USER;
    SL_TRY(sl_db_row(
        store->reader,
        SL_SQL("SELECT u.id, u.name, admin AS 'admin:bool', c.id AS credential, scope, "
               "iif(kind = 'token', unixepoch(expires_at), 0) AS expires, used_at IS NULL OR "
               "unixepoch(used_at) < unixepoch() - 3600 AS 'idle:bool' FROM credentials c JOIN "
               "users u ON u.id = owner WHERE secret_hash = ?1 AND kind = ?2 AND NOT disabled "
               "AND (expires_at IS NULL OR expires_at > " SL_SQL_NOW ")",
               SL_TEXT(hash.text), SL_TEXT(kinds[kind].name)),
        &row, error));
    if (row && find_scope(sl_row_text(row, "scope"), &actor->scope)) {
        sl_actor_fill(actor, row);
        actor->expires = sl_row_integer(row, "expires");
        snprintf(actor->credential.text, sizeof actor->credential.text, "%s",
                 sl_row_text(row, "credential"));
    }
    /* Once an hour, so that reading seldom writes; and a full disk must not lock anyone out. */
    if (kind == SL_TOKEN && sl_row_flag(row, "idle")) {
        sl_db_run(store->writer,
                  SL_SQL("UPDATE credentials SET used_at = " SL_SQL_NOW " WHERE id = ?1",
                         SL_TEXT(actor->credential.text)),
                  &ignored);
    }
out:
    json_decref(row);
    return status;
}

/* An attempt counts as failed until it succeeds, so that many at once gain nothing. */
static sl_status count_attempt(sl_store *store, const char *name, const char *address,
                               int64_t *wait, sl_error *error)
{
    sl_status status = SL_OK;

    SL_TRY(sl_store_begin(store, error));
    SL_TRY(sl_db_integer(
        store->writer,
        SL_SQL("SELECT max(last_at + min(?5 << min(failures - column2, 20), ?6)) - unixepoch() "
               "FROM sign_in_attempts JOIN (VALUES ('name ' || ?1, ?3), ('address ' || ?2, ?4)) "
               "ON source = column1 WHERE failures >= column2",
               SL_TEXT(name), SL_TEXT(address), SL_INTEGER(FREE_FOR_NAME),
               SL_INTEGER(FREE_FOR_ADDRESS), SL_INTEGER(FIRST_WAIT), SL_INTEGER(LONGEST_WAIT)),
        wait, error));
    if (*wait > 0) {
        SL_FAIL(SL_BUSY, "there were too many wrong passwords\nTry again in %lld s.",
                (long long)*wait);
    }
    SL_TRY(sl_db_run(store->writer,
                     SL_SQL("INSERT INTO sign_in_attempts VALUES ('name ' || ?1, 1, unixepoch()), "
                            "('address ' || ?2, 1, unixepoch()) ON CONFLICT DO UPDATE "
                            "SET failures = failures + 1, last_at = unixepoch()",
                            SL_TEXT(name), SL_TEXT(address)),
                     error));
out:
    return sl_db_end(store->writer, status, error);
}

/* A success clears its name, but not its address: one's own account must not buy more guesses. */
static sl_status settle_attempt(sl_store *store, const sl_actor *actor, const json_t *account,
                                sl_error *error)
{
    sl_status status = SL_OK;

    SL_TRY(sl_store_begin(store, error));
    if (actor->id == SL_LOCAL_USER) {
        /* A name that is no account's is left out: it may be a password in the wrong box. */
        SL_TRY(sl_audit(store, actor, "sign-in.failed", sl_row_text(account, "name"), error));
    } else {
        SL_TRY(
            sl_db_run(store->writer,
                      SL_SQL("UPDATE sign_in_attempts SET failures = iif(source LIKE 'name %', "
                             "0, failures - 1) WHERE source IN ('name ' || ?1, 'address ' || ?2)",
                             SL_TEXT(actor->name), SL_TEXT(actor->address)),
                      error));
    }
out:
    return sl_db_end(store->writer, status, error);
}

sl_status sl_credentials_check_password(sl_store *store, const char *name, const char *password,
                                        sl_actor *actor, int64_t *wait, sl_error *error)
{
    sl_status status = SL_OK;
    json_t *account = NULL;

    actor->id = SL_LOCAL_USER;
    name = sl_users_check_name(name, error) == SL_OK ? name : "";
    SL_TRY(count_attempt(store, name, actor->address, wait, error));
    SL_TRY(sl_db_row(store->reader,
                     SL_SQL("SELECT id, name, admin AS 'admin:bool', "
                            "iif(disabled, NULL, password_hash) AS password_hash FROM users "
                            "WHERE name = ?1",
                            SL_TEXT(name)),
                     &account, error));
    if (sl_password_matches(password, sl_row_text(account, "password_hash"))) {
        sl_actor_fill(actor, account);
    }
    SL_TRY(settle_attempt(store, actor, account, error));
out:
    json_decref(account);
    return status;
}

typedef struct {
    int64_t owner;
    sl_credential_kind kind;
    const char *name;
    sl_scope scope;
    int64_t expires; /* seconds since 1970, or 0 for never */
} new_credential;

static sl_status add(sl_store *store, const sl_actor *actor, new_credential wanted, sl_id *id,
                     sl_secret *secret, sl_error *error)
{
    sl_status status = SL_OK;

    *id = sl_id_new();
    *secret = sl_secret_new();
    sl_secret_hash hash = sl_secret_hash_of(secret->text);
    SL_TRY(sl_store_begin(store, error));
    SL_TRY(sl_db_run(
        store->writer,
        SL_SQL("INSERT INTO credentials (id, owner, kind, name, secret_hash, scope, "
               "expires_at) VALUES (?1, ?2, ?3, ?4, ?5, ?6, " SL_SQL_TIME("nullif(?7, 0)") ")",
               SL_TEXT(id->text), SL_INTEGER(wanted.owner), SL_TEXT(kinds[wanted.kind].name),
               SL_TEXT(wanted.name), SL_TEXT(hash.text), SL_TEXT(SCOPES[wanted.scope]),
               SL_INTEGER(wanted.expires)),
        error));
    SL_TRY(sl_audit(store, actor, kinds[wanted.kind].added, id->text, error));
out:
    return sl_db_end(store->writer, status, error);
}

sl_status sl_credentials_add_session(sl_store *store, sl_actor *user, sl_secret *secret,
                                     sl_error *error)
{
    new_credential session = {user->id, SL_SESSION,
                              .expires = time(NULL) + store->limits.session_seconds};

    return add(store, user, session, &user->credential, secret, error);
}

sl_status sl_credentials_add_token(sl_store *store, const sl_actor *actor, const sl_actor *owner,
                                   const json_t *request, sl_id *id, sl_secret *secret,
                                   sl_error *error)
{
    sl_status status = SL_OK;
    new_credential token = {owner->id, SL_TOKEN, sl_row_text(request, "name"),
                            .expires = actor->expires};
    const char *scope = sl_row_text(request, "scope");
    const json_t *days = json_object_get(request, "days");

    SL_TRY(sl_check_name(token.name, "name", error));
    if (scope && !find_scope(scope, &token.scope)) {
        SL_TRY(sl_fail_field(error, SL_USAGE, "scope",
                             "there is no scope \"%.80s\"\nChoose among: full, read, metrics.",
                             scope));
    }
    if (token.scope == SL_SCOPE_METRICS && !owner->admin) {
        SL_TRY(sl_fail_field(error, SL_USAGE, "scope",
                             "only administrators may read the metrics\nChoose another scope."));
    }
    if (days && !(json_number_value(days) > 0 && json_number_value(days) <= MAX_TOKEN_DAYS)) {
        SL_TRY(sl_fail_field(error, SL_USAGE, "days", "days must be above 0 and at most %d\n%s",
                             MAX_TOKEN_DAYS, "Leave it out for a token that never expires."));
    }
    if (days) {
        int64_t wanted = time(NULL) + (int64_t)ceil(json_number_value(days) * 24 * 3600);
        token.expires = actor->expires ? SL_MIN(wanted, actor->expires) : wanted;
    }
    SL_TRY(add(store, actor, token, id, secret, error));
out:
    return status;
}

sl_status sl_credentials_revoke(sl_store *store, const sl_actor *actor, int64_t owner,
                                sl_credential_kind kind, const char *id, sl_error *error)
{
    sl_status status = SL_OK;
    int64_t found = 0;

    SL_TRY(sl_store_begin(store, error));
    SL_TRY(sl_db_integer(
        store->writer,
        SL_SQL("DELETE FROM credentials WHERE id = ?1 AND owner = ?2 AND kind = ?3 RETURNING 1",
               SL_TEXT(id), SL_INTEGER(owner), SL_TEXT(kinds[kind].name)),
        &found, error));
    if (!found) {
        SL_FAIL(SL_NOT_FOUND, "the account has no %s %.80s\nTake the id from the list.",
                kinds[kind].name, id);
    }
    SL_TRY(sl_audit(store, actor, kinds[kind].revoked, id, error));
out:
    return sl_db_end(store->writer, status, error);
}

sl_status sl_credentials_find_token(sl_store *store, int64_t owner, const char *id, json_t **record,
                                    sl_error *error)
{
    return sl_db_row(store->reader, SL_SQL(TOKENS "AND id = ?2", SL_INTEGER(owner), SL_TEXT(id)),
                     record, error);
}

sl_status sl_credentials_list_tokens(sl_store *store, int64_t owner, sl_page page, json_t **list,
                                     sl_error *error)
{
    return sl_db_page(store->reader, SL_SQL(TOKENS "ORDER BY number DESC", SL_INTEGER(owner)), page,
                      list, error);
}
