/* The alleles by which cells are told apart, arranged by site. */
#ifndef SL_STRAND_DONOR_ALLELES_H
#define SL_STRAND_DONOR_ALLELES_H

#include "engine/strand/sample.h"

/* A cell shows a site once at most. */
typedef struct {
    uint32_t site, cell;
    bool alternate;
} sl_cell_allele;

/* By site. Sites are numbered through the sample's SNVs, chromosome after chromosome. */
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

/* The cells of two groups that show each allele at one site. */
typedef struct {
    int cells[2][2]; /* [group][allele] */
} sl_site_table;

/* Counts one site's alleles in the groups `first` and `second`. `groups` is [cell]. */
sl_site_table sl_tabulate_site(const sl_cell_allele *alleles, size_t count, const size_t *groups,
                               size_t first, size_t second);

typedef struct {
    const size_t *cells; /* the used cells to take; `cell` in the alleles indexes these */
    size_t cell_count;
    bool polymorphic_only; /* leaves out the sites at which the plate shows only one allele */
    int half;              /* 0 or 1; no read lies in both halves of the genome */
} sl_allele_choice;

/* Appends a sample of the alleles that is large enough to tell donors apart. The sample's SNVs must
 * not have been genotyped yet. */
sl_status sl_collect_alleles(const sl_strand_sample *sample, sl_allele_choice choice,
                             sl_cell_alleles *alleles, sl_error *error);

#endif
