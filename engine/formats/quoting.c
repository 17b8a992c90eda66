#include "engine/formats/quoting.h"

#include <string.h>

bool sl_quoting_is_formula(const char *text)
{
    while (*text == '\'') {
        text++;
    }
    if (*text == '+' || *text == '-') {
        return text[strspn(text, "+-.0123456789eE")] != '\0';
    }
    return *text == '=' || *text == '@';
}

/* Whether the field is in quotes, and holds quotes of its own, each doubled. */
static bool is_quoted(const char *field)
{
    size_t pairs = 0;

    for (const char *at = strchr(field + 1, '"'); at; at = strchr(at + 2, '"'), pairs++) {
        if (at[1] != '"') {
            return at[1] == '\0' && pairs > 0;
        }
    }
    return false;
}

char *sl_quoting_decode(char *field)
{
    if (field[0] == '"' && is_quoted(field)) {
        char *end = field;
        for (const char *at = field + 1; at[1]; at += *at == '"' ? 2 : 1) {
            *end++ = *at;
        }
        *end = '\0';
    }
    return sl_quoting_unguard(field);
}
