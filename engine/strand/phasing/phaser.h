/* StrandPhaseR (Porubsky et al. 2017): which strand of each WC region holds which haplotype.
 *
 * It knows nothing of reads. A unit is a WC region of one cell, and a site anything with two
 * alleles, such as an SNV or a bubble. Each has an unknown sign: +1 for a unit whose Watson strand
 * is H1, and +1 for a site whose alternate allele is on H1. The signs of least conflict are sought.
 */
#ifndef SL_STRAND_PHASER_H
#define SL_STRAND_PHASER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "engine/stats/points.h"

/* What one unit shows at one site. There is at most one for each pair. */
typedef struct {
    uint32_t site, unit;
    /* The log likelihood ratio that the two signs are equal: positive for alternate alleles on
     * Watson reads and reference alleles on Crick ones. It must allow for error, and so be finite.
     */
    float support;
} sl_phase_vote;

typedef struct {
    size_t sites, units;
    const sl_phase_vote *votes; /* in any order */
    size_t vote_count;
    sl_effort effort; /* its seed and its poll are used */
} sl_phase_problem;

/* Log odds that a sign is +1. Which haplotype is H1 is arbitrary. The core is the largest set of
 * units that are each tied to the rest at 100 to 1 or better; all odds are relative to it, and
 * sites take theirs from it alone. Without a core of two, all odds are 0. */
typedef struct {
    double *unit_odds; /* from the other units alone */
    bool *in_core;
    double *site_odds; /* the sum of the core's supports, each times its unit's sign */
    size_t core_size;
    /* The share of the core's votes that go against the other units' at their site: near the error
     * rate if the sites are truly heterozygous, and near a half if they are noise. */
    double conflict;
    size_t comparisons; /* the votes behind that share */
} sl_phasing;

/* Free `phasing` even if this fails. */
sl_status sl_phase(const sl_phase_problem *problem, sl_phasing *phasing, sl_error *error);
void sl_phasing_free(sl_phasing *phasing);

#endif
