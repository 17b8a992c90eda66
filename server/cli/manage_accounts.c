/* `user` and `token`. */
#include "server/cli/manage.h"

#include <stdio.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

#include "server/store/credentials.h"
#include "server/store/passwords.h"
#include "server/store/users.h"

/* One line of standard input, which a terminal does not show. */
static sl_status read_password(char password[SL_MAX_PASSWORD + 3], sl_error *error)
{
    struct termios usual;
    bool is_terminal = tcgetattr(STDIN_FILENO, &usual) == 0;

    if (is_terminal) {
        struct termios hidden = usual;
        hidden.c_lflag = (hidden.c_lflag & ~(tcflag_t)ECHO) | ECHONL;
        tcsetattr(STDIN_FILENO, TCSAFLUSH, &hidden);
        fputs("Password: ", stderr);
    }
    bool given = fgets(password, SL_MAX_PASSWORD + 3, stdin) != NULL;
    if (is_terminal) {
        tcsetattr(STDIN_FILENO, TCSANOW, &usual);
    }
    password[given ? strcspn(password, "\r\n") : 0] = '\0';
    return given ? SL_OK
                 : sl_fail(error, SL_USAGE, "there is no password\nGive it on standard input.");
}

static sl_status add_user(sl_console *self, sl_error *error)
{
    sl_status status = SL_OK;
    bool has_password = !sl_row_flag(self->flags, "no_password");
    char password[SL_MAX_PASSWORD + 3];

    SL_TRY(sl_users_check_name(self->operands[0], error));
    SL_TRY(has_password ? read_password(password, error) : SL_OK);
    SL_TRY(sl_users_add(&self->store, &SL_CONSOLE_USER, self->operands[0],
                        has_password ? password : NULL, sl_row_flag(self->flags, "admin"), error));
out:
    return status;
}

static sl_status list_users(sl_console *self, sl_error *error)
{
    json_t *list = NULL;
    sl_status status = sl_users_list(&self->store, SL_EVERYTHING, &list, error);

    sl_console_print(list, (const char *[]){"name", "admin", "created_at", "storage_used", "quota",
                                            "disabled", "core_seconds", NULL});
    return status;
}

static sl_status set_password(sl_console *self, sl_error *error)
{
    sl_status status = SL_OK;
    char password[SL_MAX_PASSWORD + 3];
    json_t *change = NULL;

    SL_TRY(read_password(password, error));
    change = json_pack("{s:s}", "password", password);
    if (!change) {
        SL_FAIL(SL_USAGE, "the password is not UTF-8\nType it again.");
    }
    SL_TRY(sl_users_change(&self->store, &SL_CONSOLE_USER, self->operands[0], change, error));
out:
    json_decref(change);
    return status;
}

static sl_status set_disabled(sl_console *self, bool disabled, sl_error *error)
{
    json_t *change = json_pack("{s:b}", "disabled", disabled);
    sl_status status =
        change ? sl_users_change(&self->store, &SL_CONSOLE_USER, self->operands[0], change, error)
               : sl_fail_memory(error);

    json_decref(change);
    return status;
}

static sl_status disable_user(sl_console *self, sl_error *error)
{
    return set_disabled(self, true, error);
}

static sl_status enable_user(sl_console *self, sl_error *error)
{
    return set_disabled(self, false, error);
}

static sl_status remove_user(sl_console *self, sl_error *error)
{
    return sl_users_remove(&self->store, &SL_CONSOLE_USER, self->operands[0], error);
}

static sl_status add_token(sl_console *self, sl_error *error)
{
    sl_status status = SL_OK;
    const char *label = sl_row_text(self->flags, "label");
    json_t *days = json_object_get(self->flags, "days");
    json_t *request =
        json_pack("{s:s, s:s*, s:O*}", "name", label ? label : "command line", "scope",
                  sl_row_text(self->flags, "scope"), "days", json_is_number(days) ? days : NULL);
    sl_actor user = {0};
    sl_secret secret;
    sl_id id;

    SL_TRY(request ? sl_users_identify(&self->store, self->operands[0], &user, error)
                   : sl_fail_memory(error));
    SL_TRY(sl_credentials_add_token(&self->store, &SL_CONSOLE_USER, &user, request, &id, &secret,
                                    error));
    puts(secret.text);
out:
    json_decref(request);
    return status;
}

static sl_status list_tokens(sl_console *self, sl_error *error)
{
    sl_actor user = {0};
    json_t *list = NULL;
    sl_status status = sl_users_identify(&self->store, self->operands[0], &user, error);

    status = status == SL_OK
                 ? sl_credentials_list_tokens(&self->store, user.id, SL_EVERYTHING, &list, error)
                 : status;
    sl_console_print(
        list, (const char *[]){"id", "name", "created_at", "used_at", "scope", "expires_at", NULL});
    return status;
}

static sl_status revoke_token(sl_console *self, sl_error *error)
{
    sl_actor user = {0};
    sl_status status = sl_users_identify(&self->store, self->operands[0], &user, error);

    return status == SL_OK ? sl_credentials_revoke(&self->store, &SL_CONSOLE_USER, user.id,
                                                   SL_TOKEN, self->operands[1], error)
                           : status;
}

const sl_action sl_account_actions[] = {
    {"user", "add", 1, "add NAME [--admin] [--no-password]", add_user, SL_STORE_CREATE,
     .help = "Makes an account, with the password on standard input. From the first one on, every "
             "request "
             "needs one. An account without a password is for single sign-on.",
     .flags = {{"admin", "boolean"}, {"no_password", "boolean"}}},
    {"user", "list", 0, "list", list_users, SL_STORE_VISIT, .help = "Lists the accounts."},
    {"user", "passwd", 1, "passwd NAME", set_password, SL_STORE_VISIT,
     .help = "Sets the password from standard input, and signs the user's browsers out."},
    {"user", "disable", 1, "disable NAME", disable_user, SL_STORE_VISIT,
     .help = "Shuts the user out. Their files and jobs stay theirs, and stay private."},
    {"user", "enable", 1, "enable NAME", enable_user, SL_STORE_VISIT,
     .help = "Lets the user in again."},
    {"user", "remove", 1, "remove NAME", remove_user, SL_STORE_VISIT,
     .help = "Removes an account. Its files and jobs go to the first administrator."},
    {"token", "add", 1, "add NAME [--label TEXT] [--scope full|read|metrics] [--days N]", add_token,
     SL_STORE_VISIT,
     .help = "Prints a new token for the user, which cannot be shown again. Without --days it "
             "never expires.",
     .flags = {{"label", "string"}, {"scope", "string"}, {"days", "number"}}},
    {"token", "list", 1, "list NAME", list_tokens, SL_STORE_VISIT,
     .help = "Lists the user's tokens."},
    {"token", "revoke", 2, "revoke NAME ID", revoke_token, SL_STORE_VISIT,
     .help = "Ends one of them."},
    {0},
};
