#include "server/cli/help.h"

#include <string.h>

#include "engine/base/buffer.h"
#include "engine/registry.h"
#include "server/cli/flags.h"

enum { WIDTH = 80, TERM_INDENT = 2, TEXT_INDENT = 26 };

static const char *text_of(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

/* The cursor stands at `indent`. */
static void wrap(const char *text, int indent)
{
    for (int column = indent; *text; text += strspn(text, " ")) {
        int length = (int)strcspn(text, " ");
        if (column > indent && column + 1 + length > WIDTH) {
            column = printf("\n%*s", indent, "") - 1;
        }
        column += printf("%s%.*s", column > indent ? " " : "", length, text);
        text += length;
    }
    putchar('\n');
}

void sl_help_paragraph(const char *text)
{
    putchar('\n');
    wrap(text, 0);
}

void sl_help_entry(const char *term, const char *text)
{
    int column = printf("%*s%s", TERM_INDENT, "", term);

    if (column + 2 > TEXT_INDENT) {
        putchar('\n');
        column = 0;
    }
    printf("%*s", TEXT_INDENT - column, "");
    wrap(text, TEXT_INDENT);
}

static void add_placeholder(sl_buffer *term, const json_t *entry)
{
    const json_t *choices = json_object_get(entry, "choices");
    const char *type = text_of(entry, "type");

    if (json_object_get(entry, "placeholder")) {
        sl_buffer_printf(term, " %s", text_of(entry, "placeholder"));
    } else if (json_object_get(entry, "formats")) {
        bool multiple = json_is_true(json_object_get(entry, "multiple"));
        sl_buffer_add_text(term, multiple ? " FILE..." : " FILE");
    } else if (choices) {
        for (size_t i = 0; i < json_array_size(choices); i++) {
            sl_buffer_printf(term, "%c%s", i ? '|' : ' ',
                             json_string_value(json_array_get(choices, i)));
        }
    } else if (strcmp(type, "boolean") == 0) {
        bool is_on = json_is_true(json_object_get(entry, "default"));
        sl_buffer_add_text(term, is_on ? " true|false" : "");
    } else {
        sl_buffer_add_text(term, strcmp(type, "string") == 0 ? " TEXT" : " N");
    }
}

static void add_meaning(sl_buffer *text, const json_t *entry)
{
    const json_t *usual = json_object_get(entry, "default");
    const json_t *aliases = json_object_get(entry, "aliases");
    const char *unit = text_of(entry, "unit");

    sl_buffer_add_text(text, text_of(entry, "help"));
    if (json_is_number(usual)) {
        sl_buffer_printf(text, " Default: %.15g%s%s.", json_number_value(usual), *unit ? " " : "",
                         unit);
    } else if (json_is_true(usual) || json_string_length(usual) > 0) {
        sl_buffer_printf(text, " Default: %s.",
                         json_is_true(usual) ? "true" : json_string_value(usual));
    } else if (*unit) {
        sl_buffer_printf(text, " In %s.", unit);
    }
    for (size_t i = 0; i < json_array_size(aliases); i++) {
        sl_flag_name flag = sl_flag_of(json_string_value(json_array_get(aliases, i)));
        sl_buffer_printf(text, " Also called %s.", flag.text);
    }
}

void sl_help_flags(const char *heading, const json_t *list)
{
    if (json_array_size(list) > 0) {
        printf("\n%s:\n", heading);
    }
    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *entry = json_array_get(list, i);
        sl_flag_name flag = sl_flag_of(text_of(entry, "name"));
        sl_buffer term = {0};
        sl_buffer text = {0};

        sl_buffer_add_text(&term, flag.text);
        add_placeholder(&term, entry);
        add_meaning(&text, entry);
        sl_help_entry(sl_buffer_text(&term), sl_buffer_text(&text));
        sl_buffer_free(&term);
        sl_buffer_free(&text);
    }
}

void sl_help_outputs(const json_t *outputs)
{
    if (json_array_size(outputs) > 0) {
        printf("\nOutputs:\n");
    }
    for (size_t i = 0; i < json_array_size(outputs); i++) {
        const json_t *output = json_array_get(outputs, i);
        sl_help_entry(text_of(output, "file"), text_of(output, "help"));
    }
}

sl_status sl_help_analyses(sl_error *error)
{
    sl_status status = SL_OK;

    printf("\nAnalyses:\n");
    for (size_t i = 0; sl_registry_at(i); i++) {
        json_t *schema = NULL;
        SL_TRY(sl_registry_schema(sl_registry_at(i), &schema, error));
        sl_help_entry(text_of(schema, "name"), text_of(schema, "description"));
        json_decref(schema);
    }
out:
    return status;
}
