#include "engine/linked/barcode.h"

#include <stdbool.h>
#include <string.h>

#include "engine/base/random.h"

/* Fewer bases at the end of a name are a UMI or a sample's index. */
enum { LEAST_BASES_IN_NAME = 14 };

/* How much of a text has a platform's form, and whether every part of that was read. */
typedef struct {
    size_t length;
    bool valid;
} form;

uint64_t sl_hash_text(const char *text, uint64_t length)
{
    uint64_t hash = length;

    for (uint64_t from = 0; from < length; from += sizeof hash) {
        uint64_t word = 0;
        for (uint64_t i = from; i < length && i < from + sizeof word; i++) {
            word = word << 8 | (unsigned char)text[i];
        }
        hash = sl_random_mix(hash ^ word);
    }
    return hash;
}

/* Passes over a number, which must not be 0. */
static bool take_number(const char *text, form *found)
{
    size_t from = found->length;
    bool positive = false;

    for (; text[found->length] >= '0' && text[found->length] <= '9'; found->length++) {
        positive |= text[found->length] != '0';
    }
    found->valid &= positive;
    return found->length > from;
}

/* A01C02B03D04 */
static form haplotagging_form(const char *text)
{
    form found = {0, true};

    for (int part = 0; part < 4; part++) {
        char letter = text[found.length++];
        if (letter < 'A' || letter > 'D' || !take_number(text, &found)) {
            return (form){0};
        }
    }
    return found;
}

/* 1_2_3 */
static form stlfr_form(const char *text)
{
    form found = {0, true};

    for (int part = 0; part < 3; part++) {
        if ((part > 0 && text[found.length++] != '_') || !take_number(text, &found)) {
            return (form){0};
        }
    }
    return found;
}

static form bases_form(const char *text)
{
    size_t length = strspn(text, "ACGTN");
    return (form){length, !memchr(text, 'N', length)};
}

static sl_barcode barcode(sl_platform platform, const char *text, size_t length, bool valid)
{
    uint32_t key = (uint32_t)sl_hash_text(text, length);
    return (sl_barcode){platform, valid ? key + !key : 0};
}

static sl_barcode from_tag(const char *tag)
{
    size_t length = strlen(tag);
    form found = bases_form(tag);

    if (found.length && (found.length == length || tag[found.length] == '-')) {
        return barcode(found.length == length ? SL_PLATFORM_TELLSEQ : SL_PLATFORM_10X, tag, length,
                       found.valid);
    }
    found = haplotagging_form(tag);
    if (found.length) {
        return barcode(SL_PLATFORM_HAPLOTAGGING, tag, length, found.valid);
    }
    found = stlfr_form(tag);
    return found.length ? barcode(SL_PLATFORM_STLFR, tag, length, found.valid)
                        : barcode(SL_PLATFORM_OTHER, tag, length, true);
}

/* A name may go on with /1 or /2. */
static bool ends_name(const char *text, form found)
{
    return found.length && (text[found.length] == '\0' || text[found.length] == '/');
}

sl_barcode sl_barcode_of(const char *tag, const char *read_name)
{
    if (tag && *tag) {
        return from_tag(tag);
    }
    const char *mark = strrchr(read_name, '#');
    form found = mark ? stlfr_form(mark + 1) : (form){0};
    if (mark && ends_name(mark + 1, found)) {
        return barcode(SL_PLATFORM_STLFR, mark + 1, found.length, found.valid);
    }
    mark = strrchr(read_name, ':');
    found = mark ? bases_form(mark + 1) : (form){0};
    if (found.length >= LEAST_BASES_IN_NAME && ends_name(mark + 1, found)) {
        return barcode(SL_PLATFORM_TELLSEQ, mark + 1, found.length, found.valid);
    }
    return (sl_barcode){SL_PLATFORM_NONE, 0};
}

const char *sl_platform_name(sl_platform platform)
{
    static const char *const names[SL_PLATFORMS] = {"none",  "10x",      "haplotagging",
                                                    "stLFR", "TELL-seq", "other"};
    return names[platform];
}
