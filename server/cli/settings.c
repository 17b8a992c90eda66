#include "server/cli/settings.h"

#include <string.h>

#include "engine/base/array.h"
#include "engine/formats/text.h"
#include "engine/spec.h"
#include "server/cli/help.h"
#include "server/store/schemas.h"

enum { MAX_LINE = 65536, FOLDER_SETTINGS = 2 };

static char *trim(char *text)
{
    char *end = text + strlen(text);

    while (end > text && strchr(" \t\"", end[-1])) {
        *--end = '\0';
    }
    return text + strspn(text, " \t\"");
}

static sl_status read_line(const sl_file *file, sl_line line, const json_t *list, json_t *values,
                           sl_error *error)
{
    sl_status status = SL_OK;
    char *value = strchr(line.text, '=');
    json_t *alone = NULL;
    json_t *checked = NULL;
    sl_error cause;

    if (value) {
        *value++ = '\0';
    }
    const char *name = trim(line.text);
    const json_t *setting = strcmp(name, "config") == 0 ? NULL : sl_spec_find(list, name);
    if (name[0] == '#' || (!name[0] && !value)) {
        return SL_OK;
    }
    if (!setting || !value || json_object_get(values, name)) {
        SL_FAIL(SL_USAGE,
                "%s, line %zu: \"%.80s\" is no setting with a value, or is there twice\n%s",
                file->name, line.number, name,
                "Write NAME = VALUE, with a name from strandlab serve --help and _ for -.");
    }
    alone = json_pack("{s:o}", name, sl_flag_value(setting, trim(value)));
    if (sl_spec_resolve_params(list, alone, &checked, &cause) != SL_OK) {
        SL_FAIL(SL_USAGE, "%s, line %zu: %s\n%s", file->name, line.number, cause.message,
                cause.cure);
    }
    json_object_update(values, alone);
out:
    json_decref(checked);
    json_decref(alone);
    return status;
}

static sl_status read_config(const char *path, const json_t *list, json_t *values, sl_error *error)
{
    sl_status status = SL_OK;
    sl_file file = {.name = path, .path = path};
    sl_text *text = NULL;
    json_t *configured = json_object();
    sl_line line;

    SL_TRY(sl_text_open(&file, MAX_LINE, &text, error));
    while ((status = sl_text_next(text, &line, error)) == SL_OK && line.text) {
        SL_TRY(read_line(&file, line, list, configured, error));
    }
    json_object_update_missing(values, configured);
out:
    json_decref(configured);
    sl_text_close(text);
    return status;
}

sl_status sl_settings_read(sl_words words, const sl_flag_group *own, json_t **settings,
                           sl_error *error)
{
    sl_status status = SL_OK;
    json_t *list = NULL;
    json_t *values = json_object();

    *settings = NULL;
    SL_TRY(sl_server_schema("settings.json", &list, error));
    sl_flag_group groups[] = {{list, values}, own ? *own : (sl_flag_group){0}};
    SL_TRY(sl_flags_parse(words, groups, own ? 2 : 1, error));
    const char *config = json_string_value(json_object_get(values, "config"));
    SL_TRY(config ? read_config(config, list, values, error) : SL_OK);
    SL_TRY(sl_flags_resolve(groups[0], settings, error));
out:
    json_decref(values);
    json_decref(list);
    return status;
}

sl_status sl_settings_help(bool all, sl_error *error)
{
    json_t *list = NULL;
    sl_status status = sl_server_schema("settings.json", &list, error);

    while (!all && json_array_size(list) > FOLDER_SETTINGS) {
        json_array_remove(list, FOLDER_SETTINGS);
    }
    sl_help_flags("Settings", list);
    json_decref(list);
    return status;
}
