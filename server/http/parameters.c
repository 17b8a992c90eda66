#include "server/http/parameters.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

static const char BLANKS[] = " \t";

/* Returns what follows the value. Browsers do not escape backslashes, so only \" and \\ are
 * escapes. */
static const char *read_value(const char *at, sl_buffer *value)
{
    sl_buffer_clear(value);
    if (*at != '"') {
        size_t length = strcspn(at, ";");
        size_t kept = length;
        while (kept > 0 && strchr(BLANKS, at[kept - 1])) {
            kept--;
        }
        sl_buffer_add(value, at, kept);
        return at + length;
    }
    for (at++; *at && *at != '"'; at++) {
        at += at[0] == '\\' && (at[1] == '"' || at[1] == '\\');
        sl_buffer_add(value, at, 1);
    }
    return at;
}

bool sl_header_parameter(const char *header, const char *name, sl_buffer *value)
{
    for (const char *at = header; (at = strchr(at, ';'));) {
        const char *key = at + 1 + strspn(at + 1, BLANKS);
        size_t length = strcspn(key, "=; \t");
        at = key + length + strspn(key + length, BLANKS);
        if (*at == '=') {
            at = read_value(at + 1 + strspn(at + 1, BLANKS), value);
            if (length == strlen(name) && strncasecmp(key, name, length) == 0) {
                return true;
            }
        }
    }
    return false;
}

static void add_decoded(sl_buffer *text, const char *encoded)
{
    for (const char *at = encoded; *at; at++) {
        char byte = *at;
        if (byte == '%' && isxdigit((unsigned char)at[1]) && isxdigit((unsigned char)at[2]) &&
            strncmp(at, "%00", 3) != 0) {
            byte = (char)strtol((char[]){at[1], at[2], '\0'}, NULL, 16);
            at += 2;
        }
        sl_buffer_add(text, &byte, 1);
    }
}

bool sl_header_file_name(const char *header, sl_buffer *name)
{
    static const char charset[] = "UTF-8'";
    sl_buffer extended = {0};
    const char *text =
        sl_header_parameter(header, "filename*", &extended) ? sl_buffer_text(&extended) : "";
    /* The name follows a language, which may be empty. */
    const char *quote = strncasecmp(text, charset, strlen(charset)) == 0
                            ? strchr(text + strlen(charset), '\'')
                            : NULL;

    sl_buffer_clear(name);
    add_decoded(name, quote ? quote + 1 : "");
    sl_buffer_free(&extended);
    return name->length > 0 || sl_header_parameter(header, "filename", name);
}
