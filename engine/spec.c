#include "engine/spec.h"

#include <math.h>
#include <string.h>

#include "engine/base/array.h"
#include "engine/base/buffer.h"

enum { MAX_TEXT_PARAMETER = 4096, MAX_LISTED = 40 };

static const char *text_of(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

/* A list's member is a text, or an object with a name. */
static const char *name_of(const json_t *member)
{
    return json_is_string(member) ? json_string_value(member) : text_of(member, "name");
}

json_t *sl_spec_find(const json_t *list, const char *name)
{
    for (size_t i = 0; i < json_array_size(list); i++) {
        if (strcmp(name_of(json_array_get(list, i)), name) == 0) {
            return json_array_get(list, i);
        }
    }
    return NULL;
}

json_t *sl_spec_find_called(const json_t *list, const char *name)
{
    for (size_t i = 0; i < json_array_size(list); i++) {
        json_t *member = json_array_get(list, i);
        if (sl_spec_find(json_object_get(member, "aliases"), name)) {
            return member;
        }
    }
    return sl_spec_find(list, name);
}

sl_status sl_spec_replace_aliases(const json_t *list, const json_t *given, const char *part,
                                  json_t **named, sl_error *error)
{
    const char *word = NULL;
    json_t *value = NULL;

    *named = json_object();
    json_object_foreach((json_t *)given, word, value)
    {
        const json_t *member = sl_spec_find_called(list, word);
        const char *name = member ? name_of(member) : word;
        if (strcmp(name, word) != 0 &&
            (json_object_get(given, name) || json_object_get(*named, name))) {
            sl_error_set(error, SL_USAGE, "%s is another name for %s\nGive only one of them.", word,
                         name);
            sl_error_set_field(error, "%s.%s", part, word);
            return SL_USAGE;
        }
        if (json_object_set(*named, name, value) != 0) {
            return sl_fail_memory(error);
        }
    }
    return SL_OK;
}

static const char *list_names(sl_buffer *text, const json_t *list)
{
    for (size_t i = 0; i < json_array_size(list); i++) {
        sl_buffer_add_item(text, i, MAX_LISTED, name_of(json_array_get(list, i)));
    }
    return sl_buffer_text(text);
}

static sl_status check_known(const json_t *list, const json_t *given, const char *part,
                             const char *noun, sl_error *error)
{
    const char *name = NULL;
    json_t *value = NULL;

    if (given && !json_is_object(given)) {
        sl_error_set(error, SL_USAGE, "%s is not an object\nGive it as {\"name\": ...}.", part);
        sl_error_set_field(error, "%s", part);
        return SL_USAGE;
    }
    json_object_foreach((json_t *)given, name, value)
    {
        if (!sl_spec_find(list, name)) {
            sl_buffer known = {0};
            sl_error_set(error, SL_USAGE, "there is no %s \"%.80s\"\nChoose among: %s.", noun, name,
                         list_names(&known, list));
            sl_error_set_field(error, "%s.%s", part, name);
            sl_buffer_free(&known);
            return SL_USAGE;
        }
    }
    return SL_OK;
}

static double bound(const json_t *parameter, const char *key, double otherwise)
{
    const json_t *value = json_object_get(parameter, key);
    return value ? json_number_value(value) : otherwise;
}

/* A new value of the parameter's type, or NULL with `expected` saying what would do. */
static json_t *convert(const json_t *parameter, const json_t *value, sl_buffer *expected)
{
    const char *type = text_of(parameter, "type");
    const json_t *choices = json_object_get(parameter, "choices");

    if (strcmp(type, "boolean") == 0) {
        sl_buffer_add_text(expected, "true or false");
        return json_is_boolean(value) ? json_boolean(json_is_true(value)) : NULL;
    }
    if (choices) {
        sl_buffer_add_text(expected, "one of ");
        list_names(expected, choices);
        return json_is_string(value) ? json_copy(sl_spec_find(choices, name_of(value))) : NULL;
    }
    if (strcmp(type, "string") == 0) {
        sl_buffer_printf(expected, "a text of up to %d bytes", MAX_TEXT_PARAMETER);
        bool fits = json_is_string(value) && json_string_length(value) <= MAX_TEXT_PARAMETER;
        return fits ? json_string(json_string_value(value)) : NULL;
    }
    bool whole = strcmp(type, "integer") == 0;
    double number = json_number_value(value);
    double minimum = bound(parameter, "minimum", -0x1p53);
    double maximum = bound(parameter, "maximum", 0x1p53);
    sl_buffer_printf(expected, "a %snumber from %.16g to %.16g", whole ? "whole " : "", minimum,
                     maximum);
    if (!json_is_number(value) || number < minimum || number > maximum ||
        (whole && number != floor(number))) {
        return NULL;
    }
    return whole ? json_integer((json_int_t)number) : json_real(number);
}

static sl_status resolve_param(const json_t *parameter, const json_t *given, json_t *resolved,
                               sl_error *error)
{
    sl_status status = SL_OK;
    sl_buffer expected = {0};
    const char *name = name_of(parameter);
    const json_t *value = json_object_get(given, name);

    if (!value || json_is_null(value)) {
        value = json_object_get(parameter, "default");
    }
    json_t *converted = value ? convert(parameter, value, &expected) : json_null();
    if (!converted) {
        char *shown = json_dumps(value, JSON_ENCODE_ANY | JSON_REAL_PRECISION(15));
        status = sl_fail(error, SL_USAGE, "%s cannot be %.80s\nGive %s.", name,
                         shown ? shown : "that", sl_buffer_text(&expected));
        sl_error_set_field(error, "params.%s", name);
        free(shown);
    } else if (json_object_set_new(resolved, name, converted) != 0) {
        status = sl_fail_memory(error);
    }
    sl_buffer_free(&expected);
    return status;
}

sl_status sl_spec_resolve_params(const json_t *parameters, const json_t *given, json_t **resolved,
                                 sl_error *error)
{
    sl_status status = SL_OK;
    json_t *values = json_object();

    *resolved = NULL;
    SL_TRY(check_known(parameters, given, "params", "parameter", error));
    for (size_t i = 0; i < json_array_size(parameters); i++) {
        SL_TRY(resolve_param(json_array_get(parameters, i), given, values, error));
    }
    *resolved = json_incref(values);
out:
    json_decref(values);
    return status;
}

static sl_status check_file_count(const json_t *role, const json_t *files, sl_error *error)
{
    const char *name = name_of(role);

    if (files && !json_is_array(files)) {
        sl_error_set(error, SL_USAGE, "%s is not a list\nGive its files as [...].", name);
    } else if (json_array_size(files) > 1 && !json_is_true(json_object_get(role, "multiple"))) {
        sl_error_set(error, SL_USAGE, "%s has %zu files\nGive it one file.", name,
                     json_array_size(files));
    } else {
        return SL_OK;
    }
    sl_error_set_field(error, "inputs.%s", name);
    return SL_USAGE;
}

/* The first role of `set` that has no file, or NULL. */
static const char *first_missing(const json_t *set, const json_t *inputs)
{
    for (size_t i = 0; i < json_array_size(set); i++) {
        const char *role = name_of(json_array_get(set, i));
        if (json_array_size(json_object_get(inputs, role)) == 0) {
            return role;
        }
    }
    return NULL;
}

static sl_status check_required(const json_t *sets, const json_t *inputs, sl_error *error)
{
    sl_buffer choices = {0};
    size_t complete = 0;
    const char *at_fault = first_missing(json_array_get(sets, 0), inputs);

    for (size_t i = 0; i < json_array_size(sets); i++) {
        const json_t *set = json_array_get(sets, i);
        for (size_t k = 0; k < json_array_size(set); k++) {
            const char *joint = k ? " with " : i ? ", or " : "";
            sl_buffer_printf(&choices, "%s%s", joint, name_of(json_array_get(set, k)));
        }
        if (!first_missing(set, inputs)) {
            complete++;
            at_fault = name_of(json_array_get(set, 0));
        }
    }
    if (complete != 1) {
        sl_error_set(error, SL_USAGE, "%s\nGive %s%s.",
                     complete ? "the inputs exclude each other" : "an input is missing",
                     complete ? "only " : "", sl_buffer_text(&choices));
        sl_error_set_field(error, "inputs.%s", at_fault ? at_fault : "");
    }
    sl_buffer_free(&choices);
    return complete == 1 ? SL_OK : SL_USAGE;
}

sl_status sl_spec_check_roles(const json_t *schema, const json_t *inputs, sl_error *error)
{
    sl_status status = SL_OK;
    const json_t *roles = json_object_get(schema, "inputs");

    SL_TRY(check_known(roles, inputs, "inputs", "input", error));
    for (size_t i = 0; i < json_array_size(roles); i++) {
        const json_t *role = json_array_get(roles, i);
        SL_TRY(check_file_count(role, json_object_get(inputs, name_of(role)), error));
    }
    const json_t *sets = json_object_get(schema, "requires");
    SL_TRY(sets ? check_required(sets, inputs, error) : SL_OK);
out:
    return status;
}

/* Such as "a BAM file, a SAM file or a CRAM file". That a role tolerates empty files is no help. */
static const char *list_formats(sl_buffer *text, const json_t *formats)
{
    size_t left = json_array_size(formats) - (sl_spec_find(formats, "empty") != NULL);

    for (size_t i = 0; i < json_array_size(formats); i++) {
        sl_format format = sl_format_from_name(name_of(json_array_get(formats, i)));
        if (format != SL_FORMAT_EMPTY) {
            left--;
            sl_buffer_printf(text, "%s%s", sl_format_description(format),
                             left > 1 ? ", "
                             : left   ? " or "
                                      : "");
        }
    }
    return sl_buffer_text(text);
}

sl_status sl_spec_check_format(const json_t *schema, const char *role, const char *file_name,
                               sl_format format, sl_error *error)
{
    const json_t *input = sl_spec_find(json_object_get(schema, "inputs"), role);
    const json_t *formats = json_object_get(input, "formats");
    sl_buffer taken = {0};

    if (sl_spec_find(formats, sl_format_name(format))) {
        return SL_OK;
    }
    sl_error_set(error, SL_BAD_INPUT, "%s is %s, but %s takes %s\n%s", file_name,
                 sl_format_description(format), role, list_formats(&taken, formats),
                 sl_format_advice(format));
    sl_error_set_field(error, "inputs.%s", role);
    sl_buffer_free(&taken);
    return SL_BAD_INPUT;
}
