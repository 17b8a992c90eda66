#include "engine/base/names.h"

#include <ctype.h>
#include <htslib/khash.h>
#include <string.h>

#include "engine/base/array.h"

KHASH_MAP_INIT_STR(names, size_t) // NOLINT: the library's own code

size_t sl_names_find(const sl_names *names, const char *name)
{
    if (!names->lookup) {
        return SL_NONE;
    }
    khint_t slot = kh_get(names, names->lookup, name);
    return slot == kh_end(names->lookup) ? SL_NONE : kh_value(names->lookup, slot);
}

sl_status sl_names_add(sl_names *names, const char *name, size_t *index, sl_error *error)
{
    sl_status status = SL_OK;
    int outcome = -1;

    *index = sl_names_find(names, name);
    if (*index != SL_NONE) {
        return SL_OK;
    }
    SL_RESERVE(*names, names->count + 1);
    if (!names->lookup) {
        names->lookup = kh_init(names);
    }
    char *copy = names->lookup ? strdup(name) : NULL;
    khint_t slot = copy ? kh_put(names, names->lookup, copy, &outcome) : 0;
    if (outcome < 0) {
        free(copy);
        SL_TRY(sl_fail_memory(error));
    }
    *index = kh_value(names->lookup, slot) = names->count;
    names->items[names->count++] = copy;
out:
    return status;
}

void sl_names_free(sl_names *names)
{
    for (size_t i = 0; i < names->count; i++) {
        free(names->items[i]);
    }
    free(names->items);
    kh_destroy(names, names->lookup);
    *names = (sl_names){0};
}

int sl_names_compare(const char *a, const char *b)
{
    const char *x = a;
    const char *y = b;

    while (*x && *y) {
        if (!isdigit((unsigned char)*x) || !isdigit((unsigned char)*y)) {
            if (*x != *y) {
                break;
            }
            x++, y++;
            continue;
        }
        x += strspn(x, "0");
        y += strspn(y, "0");
        size_t digits = strspn(x, "0123456789");
        size_t other_digits = strspn(y, "0123456789");
        int order =
            digits == other_digits ? memcmp(x, y, digits) : SL_COMPARE(digits, other_digits);
        if (order) {
            return order;
        }
        x += digits, y += digits;
    }
    return *x == *y ? strcmp(a, b) : SL_COMPARE((unsigned char)*x, (unsigned char)*y);
}
