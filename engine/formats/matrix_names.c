/* Telling genes' names from cells'. */
#include "engine/formats/matrix_parts.h"

#include <ctype.h>
#include <string.h>

static const char DIGITS[] = "0123456789";
enum { LEAST_BARCODE = 8, LEAST_ID_DIGITS = 5 };

static bool starts_with_any(const char *name, const char *const *starts, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (strncasecmp(name, starts[i], strlen(starts[i])) == 0) {
            return true;
        }
    }
    return false;
}

bool sl_matrix_is_gene_id(const char *name)
{
    static const char *const starts[] = {"ENS", "FBgn", "WBGene"};
    const char *number = name + strcspn(name, DIGITS);

    return starts_with_any(name, starts, SL_COUNT_OF(starts)) &&
           strspn(number, DIGITS) >= LEAST_ID_DIGITS;
}

sl_gene_key sl_gene_key_of(const char *name)
{
    sl_gene_key key = {{0}};
    size_t length = sl_matrix_is_gene_id(name) ? strcspn(name, ".") : strlen(name);

    for (size_t i = 0; i < SL_MIN(length, sizeof key.text - 1); i++) {
        key.text[i] = (char)toupper((unsigned char)name[i]);
    }
    return key;
}

/* Large families that any list of an animal's genes has members of. */
static bool is_like_gene(const char *name)
{
    static const char *const starts[] = {"gene", "RPL", "RPS",  "MT-",  "SLC",  "ZNF",  "ZFP",
                                         "TMEM", "ATP", "NDUF", "EIF",  "MRP",  "CCDC", "FAM",
                                         "ACTB", "HSP", "PSM",  "LINC", "UBE2", "GAPDH"};
    return sl_matrix_is_gene_id(name) || starts_with_any(name, starts, SL_COUNT_OF(starts));
}

/* A barcode, or a spot's place such as 13x7. */
static bool is_like_cell(const char *name)
{
    static const char *const starts[] = {"cell", "spot", "sample", "SRR", "ERR", "GSM"};
    size_t place = strspn(name, "0123456789.");

    for (const char *at = name; *at; at++) {
        if (strspn(at, "ACGT") >= LEAST_BARCODE) {
            return true;
        }
    }
    return (place && name[place] == 'x' && isdigit((unsigned char)name[place + 1])) ||
           starts_with_any(name, starts, SL_COUNT_OF(starts));
}

double sl_matrix_gene_likeness(const sl_labels *names, const sl_names *known_genes)
{
    double sum = 0;

    for (size_t i = 0; i < names->count; i++) {
        const char *name = names->items[i];
        sl_gene_key key = sl_gene_key_of(name);
        bool is_number = !name[strspn(name, DIGITS)];
        bool known = known_genes && !is_number && sl_names_find(known_genes, key.text) != SL_NONE;
        sum += known || is_like_gene(name) ? 1 : is_like_cell(name) ? -1 : 0;
    }
    return sum / (double)SL_MAX(names->count, 1);
}
