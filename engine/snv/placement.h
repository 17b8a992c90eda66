/* The exact sum over all ways to place a site's SNV, and a loss of heterozygosity, on a tree. One
 * pass up the tree sums them, and one pass down gives each its probability or draws one. */
#ifndef SL_SNV_PLACEMENT_H
#define SL_SNV_PLACEMENT_H

#include "engine/base/random.h"
#include "engine/snv/evidence.h"
#include "engine/stats/tree.h"

/* A tree as a prior over placements: events fall on a branch in proportion to its length, which is
 * above 0. All zero is safe to free. */
typedef struct {
    const sl_tree *tree;
    uint32_t *order;
    double weights[SL_HISTORIES]; /* of a placement, for each unit of its branches' lengths */
} sl_snv_prior;

/* Call it again after each change of the tree, which it borrows. */
sl_status sl_snv_prior_set(sl_snv_prior *prior, const sl_tree *tree, const double *shares,
                           sl_error *error);
void sl_snv_prior_free(sl_snv_prior *prior);

/* For the cells below a node, in a scale of the node's own. */
typedef struct {
    double all[SL_GENOTYPES]; /* they share one genotype */
    double loss;              /* heterozygous, but for a loss on the node's branch or below */
    double gain;              /* reference, but for an SNV on the node's branch or below */
} sl_snv_partial;

/* One site on one tree. `partials` and `flows` are the caller's, with room for every node. */
typedef struct {
    sl_snv_partial *partials, *flows;
    double log_likelihood;
    /* The posterior at the top of the tree, where SL_BRANCH stands for all three of its kinds. */
    double top[SL_HISTORIES];
} sl_snv_sums;

void sl_snv_sum_placements(const sl_snv_prior *prior, const sl_snv_leaves *leaves,
                           sl_snv_sums *sums);

/* Sets all of the posterior but its genotypes. */
void sl_snv_share_out(const sl_snv_prior *prior, sl_snv_sums *sums, sl_snv_posterior *posterior);

typedef struct {
    sl_snv_history history;
    uint32_t gain, loss; /* nodes, or SL_NO_NODE */
    int after_loss;      /* the genotype that it leaves */
} sl_snv_placement;

sl_snv_placement sl_snv_draw_placement(const sl_snv_prior *prior, const sl_snv_sums *sums,
                                       sl_random *random);

#endif
