/* `user`, `token`, `backup` and `check`: they work on a data folder, beside any server. */
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#include "engine/base/array.h"
#include "server/cli/commands.h"
#include "server/cli/help.h"
#include "server/cli/settings.h"
#include "server/store/backup.h"
#include "server/store/credentials.h"
#include "server/store/passwords.h"
#include "server/store/users.h"

typedef struct {
    sl_store store;
    const char *operands[2];
    json_t *flags;
} errand;

/* The local user, at the command line. */
static const sl_actor CONSOLE = {0};
static const sl_page EVERYTHING = {INT32_MAX, 0};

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

/* Prints the list's items as a table of those fields, and frees it. */
static void print_list(json_t *list, const char *const *fields)
{
    const json_t *items = json_object_get(list, "items");

    for (size_t row = 0; list && row <= json_array_size(items); row++) {
        for (size_t k = 0; fields[k]; k++) {
            const json_t *value =
                row ? json_object_get(json_array_get(items, row - 1), fields[k]) : NULL;
            char *other = json_dumps(value, JSON_ENCODE_ANY);
            printf("%s%c",
                   !row                            ? fields[k]
                   : json_is_string(value)         ? json_string_value(value)
                   : json_is_null(value) || !other ? "NA"
                                                   : other,
                   fields[k + 1] ? '\t' : '\n');
            free(other);
        }
    }
    json_decref(list);
}

static sl_status add_user(errand *self, sl_error *error)
{
    sl_status status = SL_OK;
    char password[SL_MAX_PASSWORD + 3];

    SL_TRY(sl_users_check_name(self->operands[0], error));
    SL_TRY(read_password(password, error));
    SL_TRY(sl_users_add(&self->store, &CONSOLE, self->operands[0], password,
                        sl_row_flag(self->flags, "admin"), error));
out:
    return status;
}

static sl_status list_users(errand *self, sl_error *error)
{
    json_t *list = NULL;
    sl_status status = sl_users_list(&self->store, EVERYTHING, &list, error);

    print_list(list,
               (const char *[]){"name", "admin", "created_at", "storage_used", "quota", NULL});
    return status;
}

static sl_status set_password(errand *self, sl_error *error)
{
    sl_status status = SL_OK;
    char password[SL_MAX_PASSWORD + 3];
    json_t *change = NULL;

    SL_TRY(read_password(password, error));
    change = json_pack("{s:s}", "password", password);
    if (!change) {
        SL_FAIL(SL_USAGE, "the password is not UTF-8\nType it again.");
    }
    SL_TRY(sl_users_change(&self->store, &CONSOLE, self->operands[0], change, error));
out:
    json_decref(change);
    return status;
}

static sl_status remove_user(errand *self, sl_error *error)
{
    return sl_users_remove(&self->store, &CONSOLE, self->operands[0], error);
}

static sl_status add_token(errand *self, sl_error *error)
{
    sl_status status = SL_OK;
    const char *label = sl_row_text(self->flags, "label");
    sl_actor user = {0};
    sl_secret secret;
    sl_id id;

    SL_TRY(sl_users_identify(&self->store, self->operands[0], &user, error));
    SL_TRY(sl_credentials_add(&self->store, &CONSOLE, user.id, SL_TOKEN,
                              label ? label : "command line", &id, &secret, error));
    puts(secret.text);
out:
    return status;
}

static sl_status list_tokens(errand *self, sl_error *error)
{
    sl_actor user = {0};
    json_t *list = NULL;
    sl_status status = sl_users_identify(&self->store, self->operands[0], &user, error);

    status = status == SL_OK
                 ? sl_credentials_list_tokens(&self->store, user.id, EVERYTHING, &list, error)
                 : status;
    print_list(list, (const char *[]){"id", "name", "created_at", "used_at", NULL});
    return status;
}

static sl_status revoke_token(errand *self, sl_error *error)
{
    sl_actor user = {0};
    sl_status status = sl_users_identify(&self->store, self->operands[0], &user, error);

    return status == SL_OK ? sl_credentials_revoke(&self->store, &CONSOLE, user.id, SL_TOKEN,
                                                   self->operands[1], error)
                           : status;
}

static void print_fault(const char *line)
{
    fprintf(stderr, "%s\n", line);
}

static sl_status conclude(const sl_survey *survey, sl_status status, sl_error *error)
{
    if (status == SL_OK && survey->faults) {
        return sl_fail(error, SL_BAD_INPUT,
                       "%" PRId64 " faults were found in %" PRId64 " files\n%s", survey->faults,
                       survey->files, "Restore those named above from a backup.");
    }
    if (status == SL_OK) {
        printf("%" PRId64 " files, %" PRId64 " bytes, no fault.\n", survey->files, survey->bytes);
    }
    return status;
}

static sl_status back_up(errand *self, sl_error *error)
{
    sl_survey survey = {.report = print_fault};
    sl_status status = sl_backup(&self->store, self->operands[0],
                                 sl_row_text(self->flags, "previous"), &survey, error);
    return conclude(&survey, status, error);
}

static sl_status check(errand *self, sl_error *error)
{
    sl_survey survey = {.report = print_fault};
    return conclude(&survey, sl_check(&self->store, &survey, error), error);
}

typedef struct {
    const char *command, *verb;
    size_t operand_count;
    const char *usage;
    sl_status (*perform)(errand *self, sl_error *error);
    const char *flag, *flag_type;
    const char *help;
} action;

static const action actions[] = {
    {"user", "add", 1, "add NAME [--admin]", add_user, "admin", "boolean",
     "Makes an account, with the password on standard input. From the first one on, every request "
     "needs one."},
    {"user", "list", 0, "list", list_users, NULL, NULL, "Lists the accounts."},
    {"user", "passwd", 1, "passwd NAME", set_password, NULL, NULL,
     "Sets the password from standard input, and signs the user's browsers out."},
    {"user", "remove", 1, "remove NAME", remove_user, NULL, NULL,
     "Removes an account. Its files and jobs go to the first administrator."},
    {"token", "add", 1, "add NAME [--label TEXT]", add_token, "label", "string",
     "Prints a new token for the user, which cannot be shown again."},
    {"token", "list", 1, "list NAME", list_tokens, NULL, NULL, "Lists the user's tokens."},
    {"token", "revoke", 2, "revoke NAME ID", revoke_token, NULL, NULL, "Ends one of them."},
    {"backup", NULL, 1, "DIR [--previous DIR]", back_up, "previous", "string",
     "Makes DIR a data folder as of this moment. Files that an earlier backup has too are linked "
     "to it."},
    {"check", NULL, 0, "", check, NULL, NULL,
     "Holds the database against the checksums of the stored files."},
};

static sl_status perform(const action *chosen, sl_words words, sl_error *error)
{
    sl_status status = SL_OK;
    errand self = {.store = {.server_lock = -1}, .flags = json_object()};
    json_t *list = chosen->flag
                       ? json_pack("[{s:s, s:s}]", "name", chosen->flag, "type", chosen->flag_type)
                       : NULL;
    json_t *settings = NULL;

    for (size_t i = 0; i < chosen->operand_count; i++, words = sl_words_after(words, 1)) {
        self.operands[i] = sl_words_operand(words);
        if (!self.operands[i]) {
            SL_FAIL(SL_USAGE, "a word is missing\nUsage: strandlab %s %s --data DIR",
                    chosen->command, chosen->usage);
        }
    }
    SL_TRY(sl_settings_read(words, &(sl_flag_group){list, self.flags}, &settings, error));
    umask(0077);
    SL_TRY(sl_store_open(&self.store, sl_row_text(settings, "data"),
                         chosen->perform == add_user ? SL_STORE_CREATE : SL_STORE_VISIT, error));
    SL_TRY(chosen->perform(&self, error));
out:
    sl_store_close(&self.store);
    json_decref(settings);
    json_decref(list);
    json_decref(self.flags);
    return status;
}

sl_status sl_command_manage(const char *command, sl_words words, sl_error *error)
{
    const char *verb = sl_words_operand(words);
    bool helping = sl_words_ask_for_help(words);

    for (const action *at = actions; at < actions + SL_COUNT_OF(actions); at++) {
        if (strcmp(at->command, command) != 0) {
            continue;
        }
        if (helping) {
            printf("strandlab %s %s", command, at->usage);
            sl_help_paragraph(at->help);
            putchar('\n');
        } else if (!at->verb || (verb && strcmp(at->verb, verb) == 0)) {
            return perform(at, sl_words_after(words, at->verb != NULL), error);
        }
    }
    return helping ? sl_settings_help(false, error)
                   : sl_fail(error, SL_USAGE, "what is %s to do?\nSee strandlab %s --help.",
                             command, command);
}
