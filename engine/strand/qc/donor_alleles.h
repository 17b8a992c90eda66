/* The alleles by which cells are told apart, and what groups of cells say about each other with
 * them. */
#ifndef SL_STRAND_DONOR_ALLELES_H
#define SL_STRAND_DONOR_ALLELES_H

#include <stdbool.h>
#include <stdint.h>

#include "engine/base/array.h"

/* A cell shows a site once at most. */
typedef struct {
    uint32_t site, cell;
    bool alternate;
} sl_cell_allele;

/* By site, and the sites in the genome's order. */
typedef SL_ARRAY(sl_cell_allele) sl_cell_alleles;

/* The index after the last allele of the site that begins at `first`. */
static inline size_t sl_site_end(const sl_cell_alleles *alleles, size_t first)
{
    size_t end = first + 1;

    while (end < alleles->count && alleles->items[end].site == alleles->items[first].site) {
        end++;
    }
    return end;
}

typedef enum {
    SL_GROUPS_ALIKE,
    SL_GROUPS_DIFFER, /* as a tumour that has lost heterozygosity does from normal cells */
    SL_GROUPS_OF_TWO_DONORS,
} sl_group_difference;

/* Compares how often two cells disagree at a site, within and between groups `first` and `second`.
 * `groups` is [cell]. It must not have been fitted to these alleles. */
sl_group_difference sl_compare_groups(const sl_cell_alleles *alleles, const size_t *groups,
                                      size_t first, size_t second);

#endif
