/* What a cell can carry in a segment: the 70 haplotype states of up to four copies, and three more.
 */
#ifndef SL_STRAND_VARIANT_H
#define SL_STRAND_VARIANT_H

#include <stdbool.h>
#include <stdint.h>

typedef uint8_t sl_variant_id;

enum {
    SL_REFERENCE = 0,
    SL_MAX_COPIES = 4,
    SL_HAPLOTYPE_STATES = 70,
    /* A further copy that sits on another chromosome, or is one. It inherits a strand of its own,
     * and so looks like a duplication in half of the cells and an inverted one in the rest. */
    SL_FREE_COPY_H1 = SL_HAPLOTYPE_STATES,
    SL_FREE_COPY_H2,
    /* More copies than the states hold. */
    SL_AMPLIFIED,
    SL_VARIANTS,
};

typedef enum {
    SL_KIND_REFERENCE,
    SL_KIND_DELETION,
    SL_KIND_DUPLICATION,
    SL_KIND_INVERSION,
    SL_KIND_INVERTED_DUPLICATION,
    SL_KIND_COMPLEX,
    SL_KINDS,
} sl_variant_kind;

typedef enum { SL_ON_H1, SL_ON_H2, SL_ON_BOTH, SL_ON_NEITHER } sl_variant_homologs;

/* Copies of each homolog. A free copy counts as forward, and an amplification has none. */
typedef struct {
    uint8_t forward[2];
    uint8_t inverted[2];
} sl_copies;

sl_copies sl_variant_copies(sl_variant_id variant);
sl_variant_id sl_variant_of(sl_copies copies);

sl_variant_kind sl_variant_kind_of(sl_variant_id variant);
sl_variant_homologs sl_variant_homologs_of(sl_variant_id variant);

bool sl_variant_is_free_copy(sl_variant_id variant);

/* The same with H1 and H2 exchanged. */
sl_variant_id sl_variant_mirror(sl_variant_id variant);

/* Copies gained (or lost, if negative) on a diploid chromosome; SL_MAX_COPIES if amplified. */
int sl_variant_copy_change(sl_variant_id variant);

/* Whether it is considered. Without phase, only the one of two mirror images that alters H1 more
 * is. At another ploidy than 2, H1 is the one copy that is altered and H2 stands for all the
 * others. */
bool sl_variant_is_possible(sl_variant_id variant, int ploidy, bool phased);

/* The log of its class prior, relative to that of a heterozygous deletion. */
double sl_variant_log_prior(sl_variant_id variant);

/* Such as "del_h1", "inv_hom", "complex" and "ref". */
const char *sl_variant_name(sl_variant_id variant);

/* Such as "1010"; NULL if amplified. */
const char *sl_variant_code(sl_variant_id variant);

#endif
