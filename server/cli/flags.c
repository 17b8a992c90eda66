#include "server/cli/flags.h"

#include <math.h>
#include <string.h>

#include "engine/base/array.h"
#include "engine/base/utf8.h"
#include "engine/formats/number.h"
#include "engine/spec.h"

sl_words sl_words_after(sl_words words, size_t count)
{
    count = SL_MIN(count, words.count);
    return (sl_words){words.items + count, words.count - count};
}

bool sl_words_ask_for_help(sl_words words)
{
    for (size_t i = 0; i < words.count; i++) {
        if (strcmp(words.items[i], "--help") == 0 || strcmp(words.items[i], "-h") == 0) {
            return true;
        }
    }
    return false;
}

const char *sl_words_operand(sl_words words)
{
    return words.count > 0 && words.items[0][0] != '-' ? words.items[0] : NULL;
}

static void replace_all(char *text, char from, char to)
{
    while ((text = strchr(text, from))) {
        *text = to;
    }
}

sl_flag_name sl_flag_of(const char *name)
{
    sl_flag_name flag;

    snprintf(flag.text, sizeof flag.text, "--%.80s", name);
    replace_all(flag.text, '_', '-');
    return flag;
}

static bool is_flag(const char *word)
{
    return strncmp(word, "--", 2) == 0;
}

static bool has_type(const json_t *parameter, const char *type)
{
    const char *own = json_string_value(json_object_get(parameter, "type"));
    return own && strcmp(own, type) == 0;
}

json_t *sl_flag_value(const json_t *parameter, const char *word)
{
    static const char *const truths[] = {"false", "true", "no", "yes", "off", "on", "0", "1"};
    bool whole = has_type(parameter, "integer");
    char decimal_mark = '.';
    double number = 0;

    for (size_t i = 0; has_type(parameter, "boolean") && i < SL_COUNT_OF(truths); i++) {
        if (strcasecmp(word, truths[i]) == 0) {
            return json_boolean(i % 2);
        }
    }
    if ((whole || has_type(parameter, "number")) &&
        sl_number_parse(word, whole, &decimal_mark, &number) == SL_NUMBER_OK) {
        bool exact = number == floor(number) && fabs(number) < 0x1p53;
        return exact ? json_integer((json_int_t)number) : json_real(number);
    }
    /* A path need not be UTF-8. */
    return json_string_nocheck(word);
}

/* `attached` is what followed "=", or NULL; `words` are those up to the next flag. */
static sl_status take_files(json_t *values, const json_t *input, const char *attached,
                            sl_words words, sl_error *error)
{
    const char *role = json_string_value(json_object_get(input, "name"));
    sl_flag_name flag = sl_flag_of(role);

    if (!attached && words.count == 0) {
        return sl_fail(error, SL_USAGE, "%s has no file\nName its files after it.", flag.text);
    }
    if (!json_object_get(values, role)) {
        json_object_set_new(values, role, json_array());
    }
    json_t *files = json_object_get(values, role);
    int failed = attached ? json_array_append_new(files, json_string_nocheck(attached)) : 0;
    for (size_t i = 0; i < words.count; i++) {
        failed |= json_array_append_new(files, json_string_nocheck(words.items[i]));
    }
    return failed ? sl_fail_memory(error) : SL_OK;
}

static sl_status take_value(json_t *values, const json_t *parameter, const char *attached,
                            sl_words words, sl_error *error)
{
    const char *name = json_string_value(json_object_get(parameter, "name"));
    sl_flag_name flag = sl_flag_of(name);
    size_t given = words.count + (attached != NULL);

    if (json_object_get(values, name)) {
        return sl_fail(error, SL_USAGE, "%s is given twice\nGive it once.", flag.text);
    }
    if (given > 1) {
        return sl_fail(error, SL_USAGE, "%s takes one value, but \"%s\" follows it\n%s", flag.text,
                       words.items[attached ? 0 : 1], "Put a value with spaces in quotes.");
    }
    if (given == 0 && !has_type(parameter, "boolean")) {
        return sl_fail(error, SL_USAGE, "%s has no value\nGive one after it.", flag.text);
    }
    const char *word = attached ? attached : given ? words.items[0] : "true";
    bool added = json_object_set_new(values, name, sl_flag_value(parameter, word)) == 0;
    return added ? SL_OK : sl_fail_memory(error);
}

static sl_status take_flag(const char *word, sl_words following, const sl_flag_group *groups,
                           size_t group_count, sl_error *error)
{
    int length = (int)strcspn(word, "=");
    const char *attached = word[length] ? word + length + 1 : NULL;
    char name[sizeof(sl_flag_name)];

    snprintf(name, sizeof name, "%.*s", length - 2, word + 2);
    replace_all(name, '-', '_');
    for (size_t i = 0; i < group_count; i++) {
        const json_t *entry = sl_spec_find_called(groups[i].list, name);
        if (json_object_get(entry, "formats")) {
            return take_files(groups[i].values, entry, attached, following, error);
        }
        if (entry) {
            return take_value(groups[i].values, entry, attached, following, error);
        }
    }
    return sl_fail(error, SL_USAGE, "there is no option %.*s\nAdd --help to list the options.",
                   length, word);
}

sl_status sl_flags_parse(sl_words words, const sl_flag_group *groups, size_t group_count,
                         sl_error *error)
{
    sl_status status = SL_OK;

    if (words.count > 0 && !is_flag(words.items[0])) {
        SL_FAIL(SL_USAGE, "\"%s\" belongs to no option\nAdd --help to list the options.",
                words.items[0]);
    }
    while (words.count > 0) {
        sl_words following = {words.items + 1, 0};
        while (following.count + 1 < words.count && !is_flag(following.items[following.count])) {
            following.count++;
        }
        SL_TRY(take_flag(words.items[0], following, groups, group_count, error));
        words = sl_words_after(words, following.count + 1);
    }
out:
    return status;
}

sl_status sl_flags_resolve(sl_flag_group group, json_t **resolved, sl_error *error)
{
    sl_status status = SL_OK;
    const char *name = NULL;
    json_t *value = NULL;

    /* The check takes texts for JSON's, so those that are paths pass it by. */
    json_t *checked = json_copy(group.values);
    json_object_foreach(group.values, name, value)
    {
        if (json_is_true(json_object_get(sl_spec_find(group.list, name), "path"))) {
            json_object_del(checked, name);
        } else if (json_is_string(value) &&
                   !sl_utf8_is_valid(json_string_value(value), json_string_length(value))) {
            sl_flag_name flag = sl_flag_of(name);
            SL_FAIL(SL_USAGE, "the value of %s is not UTF-8\nType it again.", flag.text);
        }
    }
    SL_TRY(sl_spec_resolve_params(group.list, checked, resolved, error));
    json_object_foreach(group.values, name, value)
    {
        if (!json_object_get(checked, name)) {
            json_object_set(*resolved, name, value);
        }
    }
out:
    json_decref(checked);
    return status;
}
