#include "engine/strand/variant.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Copies of H1 forward, H1 inverted, H2 forward and H2 inverted. The named states come first. */
static const char codes[SL_AMPLIFIED][5] = {
    "1010", "0010", "1000", "0000", "0110", "1001", "0101", "2010", "1020", "2020", "1110", "1011",
    "0001", "0100", "0002", "0011", "0020", "0200", "1100", "2000", "0003", "0012", "0021", "0030",
    "0102", "0111", "0120", "0201", "0210", "0300", "1002", "1101", "1200", "2001", "2100", "3000",
    "0004", "0013", "0022", "0031", "0040", "0103", "0112", "0121", "0130", "0202", "0211", "0220",
    "0301", "0310", "0400", "1003", "1012", "1021", "1030", "1102", "1111", "1120", "1201", "1210",
    "1300", "2002", "2011", "2101", "2110", "2200", "3001", "3010", "3100", "4000", "2010", "1020"};

static const struct {
    const char *name;
    sl_variant_kind kind;
    double prior; /* the thesis's class weights; losing or gaining both homologs is rarer */
} named[] = {
    {"ref", SL_KIND_REFERENCE, 2},
    {"del_h1", SL_KIND_DELETION, 1},
    {"del_h2", SL_KIND_DELETION, 1},
    {"del_hom", SL_KIND_DELETION, 0.2},
    {"inv_h1", SL_KIND_INVERSION, 1},
    {"inv_h2", SL_KIND_INVERSION, 1},
    {"inv_hom", SL_KIND_INVERSION, 1},
    {"dup_h1", SL_KIND_DUPLICATION, 1},
    {"dup_h2", SL_KIND_DUPLICATION, 1},
    {"dup_hom", SL_KIND_DUPLICATION, 0.05},
    {"idup_h1", SL_KIND_INVERTED_DUPLICATION, 0.9},
    {"idup_h2", SL_KIND_INVERTED_DUPLICATION, 0.9},
    {"complex", SL_KIND_COMPLEX, 0.01},
};
enum { NAMED = sizeof named / sizeof *named - 1 };

static const double FREE_COPY_PRIOR = 0.3;

bool sl_variant_is_free_copy(sl_variant_id variant)
{
    return variant == SL_FREE_COPY_H1 || variant == SL_FREE_COPY_H2;
}

sl_copies sl_variant_copies(sl_variant_id variant)
{
    const char *code = variant == SL_AMPLIFIED ? "0000" : codes[variant];

    return (sl_copies){.forward = {(uint8_t)(code[0] - '0'), (uint8_t)(code[2] - '0')},
                       .inverted = {(uint8_t)(code[1] - '0'), (uint8_t)(code[3] - '0')}};
}

sl_variant_id sl_variant_of(sl_copies copies)
{
    for (int variant = 0; variant < SL_HAPLOTYPE_STATES; variant++) {
        sl_copies candidate = sl_variant_copies(variant);
        if (memcmp(&candidate, &copies, sizeof copies) == 0) {
            return variant;
        }
    }
    return SL_AMPLIFIED;
}

static size_t name_index(sl_variant_id variant)
{
    size_t state =
        sl_variant_is_free_copy(variant) ? sl_variant_of(sl_variant_copies(variant)) : variant;
    return state < NAMED ? state : NAMED;
}

sl_variant_kind sl_variant_kind_of(sl_variant_id variant)
{
    return named[name_index(variant)].kind;
}

/* How many copies must be added or removed to turn the reference into this homolog. */
static int alteration(sl_copies copies, int homolog)
{
    return abs(copies.forward[homolog] - 1) + copies.inverted[homolog];
}

sl_variant_homologs sl_variant_homologs_of(sl_variant_id variant)
{
    sl_copies copies = sl_variant_copies(variant);

    if (alteration(copies, 0)) {
        return alteration(copies, 1) ? SL_ON_BOTH : SL_ON_H1;
    }
    return alteration(copies, 1) ? SL_ON_H2 : SL_ON_NEITHER;
}

sl_variant_id sl_variant_mirror(sl_variant_id variant)
{
    sl_copies copies = sl_variant_copies(variant);

    if (variant >= SL_HAPLOTYPE_STATES) {
        return sl_variant_is_free_copy(variant) ? SL_FREE_COPY_H1 + SL_FREE_COPY_H2 - variant
                                                : variant;
    }
    return sl_variant_of((sl_copies){.forward = {copies.forward[1], copies.forward[0]},
                                     .inverted = {copies.inverted[1], copies.inverted[0]}});
}

int sl_variant_copy_change(sl_variant_id variant)
{
    sl_copies copies = sl_variant_copies(variant);
    int total = copies.forward[0] + copies.forward[1] + copies.inverted[0] + copies.inverted[1];

    return variant == SL_AMPLIFIED ? SL_MAX_COPIES : total - 2;
}

bool sl_variant_is_possible(sl_variant_id variant, int ploidy, bool phased)
{
    sl_copies copies = sl_variant_copies(variant);
    int lead = alteration(copies, 0) - alteration(copies, 1);

    if (variant == SL_AMPLIFIED) {
        return true;
    }
    if (ploidy != 2) {
        bool all_alike = variant < NAMED && lead == 0 && sl_variant_copy_change(variant) <= 0;
        return alteration(copies, 1) == 0 || (ploidy > 2 && all_alike);
    }
    return phased || lead > 0 || (lead == 0 && variant <= sl_variant_mirror(variant));
}

double sl_variant_log_prior(sl_variant_id variant)
{
    return log(sl_variant_is_free_copy(variant) ? FREE_COPY_PRIOR
                                                : named[name_index(variant)].prior);
}

const char *sl_variant_name(sl_variant_id variant)
{
    return named[name_index(variant)].name;
}

const char *sl_variant_code(sl_variant_id variant)
{
    return variant == SL_AMPLIFIED ? NULL : codes[variant];
}
