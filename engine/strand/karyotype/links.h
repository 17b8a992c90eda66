/* Every pair of ends, tested for lying on one molecule. */
#ifndef SL_STRAND_LINKS_H
#define SL_STRAND_LINKS_H

#include "engine/run.h"
#include "engine/strand/sample.h"

/* Two ends whose strands agree beyond chance, or are opposite. */
typedef struct {
    size_t ends[2]; /* the earlier first */
    bool opposite;
    bool ambiguous;   /* the end on the other side of one of their switches fits about as well */
    bool second_best; /* and it fits a little better */
    double log_ratio;
    double p_value, adjusted_p;
} sl_link;

/* The strongest first. */
typedef SL_ARRAY(sl_link) sl_links;

/* Keeps the links that pass the job's `translocation_fdr`. Two tips are not compared, nor a tip
 * with an end of its own chromosome, nor two ends of one site. */
sl_status sl_strand_link_ends(sl_run *run, const sl_strand_sample *sample,
                              const sl_molecule_ends *ends, sl_links *links, sl_error *error);

/* The link between two ends, given in any order, or NULL. */
const sl_link *sl_link_between(const sl_links *links, size_t first, size_t second);

#endif
