#include "server/cli/manage.h"

#include <grp.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "engine/base/array.h"
#include "server/cli/commands.h"
#include "server/cli/help.h"
#include "server/cli/settings.h"

static void print_value(const json_t *value)
{
    if (json_is_array(value)) {
        for (size_t i = 0; i < json_array_size(value); i++) {
            printf("%s%s", i ? "," : "", json_string_value(json_array_get(value, i)));
        }
        return;
    }
    char *other = json_dumps(value, JSON_ENCODE_ANY | JSON_REAL_PRECISION(10));
    fputs(json_is_string(value)           ? json_string_value(value)
          : json_is_null(value) || !other ? "NA"
                                          : other,
          stdout);
    free(other);
}

void sl_console_print(json_t *list, const char *const *fields)
{
    const json_t *items = json_object_get(list, "items");

    for (size_t k = 0; list && fields[k]; k++) {
        printf("%s%c", fields[k], fields[k + 1] ? '\t' : '\n');
    }
    for (size_t row = 0; row < json_array_size(items); row++) {
        for (size_t k = 0; fields[k]; k++) {
            print_value(json_object_get(json_array_get(items, row), fields[k]));
            putchar(fields[k + 1] ? '\t' : '\n');
        }
    }
    json_decref(list);
}

json_t *sl_console_names(const sl_console *self, const char *flag)
{
    const char *text = sl_row_text(self->flags, flag);
    json_t *names = text ? json_array() : NULL;

    for (const char *at = text ? text : ""; *(at += strspn(at, ", ")); at += strcspn(at, ",")) {
        json_array_append_new(names, json_stringn(at, strcspn(at, ",")));
    }
    return names;
}

static json_t *describe_flags(const sl_action *action)
{
    json_t *list = json_array();

    for (size_t i = 0; i < SL_ACTION_FLAGS && action->flags[i][0]; i++) {
        bool is_path = strcmp(action->flags[i][1], "path") == 0;
        json_array_append_new(list,
                              json_pack("{s:s, s:s, s:b}", "name", action->flags[i][0], "type",
                                        is_path ? "string" : action->flags[i][1], "path", is_path));
    }
    return list;
}

/* Files that root made in another user's data folder would shut that user's server out. */
static sl_status become_owner(const char *folder, sl_error *error)
{
    struct stat about;

    if (geteuid() != 0 || stat(folder, &about) != 0 || about.st_uid == 0) {
        return SL_OK;
    }
    if (setgroups(0, NULL) != 0 || setgid(about.st_gid) != 0 || setuid(about.st_uid) != 0) {
        return sl_fail_errno(error, "act as the owner of", folder);
    }
    return SL_OK;
}

static sl_status perform(const sl_action *chosen, sl_words words, sl_error *error)
{
    sl_status status = SL_OK;
    sl_console self = {.store = {.server_lock = -1}};
    json_t *list = describe_flags(chosen);
    sl_flag_group own = {list, json_object()};
    json_t *settings = NULL;

    for (size_t i = 0; i < chosen->operand_count; i++, words = sl_words_after(words, 1)) {
        self.operands[i] = sl_words_operand(words);
        if (!self.operands[i]) {
            SL_FAIL(SL_USAGE, "a word is missing\nUsage: strandlab %s %s --data DIR",
                    chosen->command, chosen->usage);
        }
    }
    SL_TRY(sl_settings_read(words, &own, &settings, error));
    SL_TRY(sl_flags_resolve(own, &self.flags, error));
    const char *folder = sl_row_text(settings, "data");
    umask(0077);
    SL_TRY(chosen->mode == SL_STORE_INSPECT ? SL_OK : become_owner(folder, error));
    SL_TRY(sl_store_open(&self.store, folder, chosen->mode, error));
    SL_TRY(chosen->perform(&self, error));
out:
    sl_store_close(&self.store);
    json_decref(settings);
    json_decref(list);
    json_decref(own.values);
    json_decref(self.flags);
    return status;
}

sl_status sl_command_manage(const char *command, sl_words words, sl_error *error)
{
    static const sl_action *const tables[] = {sl_account_actions, sl_project_actions,
                                              sl_job_actions, sl_backup_actions};
    const char *verb = sl_words_operand(words);
    bool helping = sl_words_ask_for_help(words);

    for (size_t i = 0; i < SL_COUNT_OF(tables); i++) {
        for (const sl_action *at = tables[i]; at->command; at++) {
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
    }
    return helping ? sl_settings_help(false, error)
                   : sl_fail(error, SL_USAGE, "what is %s to do?\nSee strandlab %s --help.",
                             command, command);
}
