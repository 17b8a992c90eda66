/* A Markov chain over trees. A sweep draws every site's placement given the tree, then every
 * subtree's place given those, then the branch lengths. */
#ifndef SL_SNV_CHAIN_H
#define SL_SNV_CHAIN_H

#include "engine/run.h"
#include "engine/snv/placement.h"
#include "engine/snv/regraft.h"

/* The sites from which trees are drawn. */
typedef struct {
    const sl_snv_leaves *sites;
    size_t count;
    const double *shares; /* [history] */
} sl_snv_panel;

/* Fill in `tree` and `random`; the rest starts at zero. */
typedef struct {
    sl_tree tree;
    sl_random random;
    double log_likelihood; /* of the tree as it was before the last sweep */

    sl_snv_panel panel;
    sl_snv_prior prior;
    sl_snv_sums sums;
    sl_snv_events events;
    uint8_t *changes; /* [site]: the change of genotype that its ratios are for; 0 for none yet */
    size_t *turns;    /* the sites in a random order */
} sl_snv_chain;

/* Borrows what the panel points to, until the next panel is set. */
sl_status sl_snv_chain_use(sl_snv_chain *chain, sl_snv_panel panel, sl_error *error);

/* A `greedy` sweep gives each subtree its best place and each branch its expected length. `run` is
 * polled, and may be NULL. */
sl_status sl_snv_chain_sweep(sl_snv_chain *chain, bool greedy, sl_run *run, sl_error *error);

void sl_snv_chain_free(sl_snv_chain *chain);

#endif
