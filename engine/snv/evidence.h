/* What a site's reads say under the model, before any tree. */
#ifndef SL_SNV_EVIDENCE_H
#define SL_SNV_EVIDENCE_H

#include "engine/snv/model.h"
#include "engine/snv/site.h"

/* Without a tree, cells draw their genotypes independently from one of these mixtures. */
enum { SL_SNV_MIXES = 16 };

/* All that a tree needs of a site. */
typedef struct {
    /* [cell][genotype that the tree gives it]: the chance of its reads, exceptions included. */
    float (*states)[SL_GENOTYPES];
    /* Logarithms of prior times likelihood, in which an SNV of any history has the prior 1. */
    double log_none, log_off_tree;
    double trunk_odds;
} sl_snv_leaves;

/* All zero is safe to free. */
typedef struct {
    size_t cells;
    double mixes[SL_GENOTYPES][SL_SNV_MIXES];

    double (*reads)[SL_GENOTYPES]; /* [cell][true genotype]: the chance of its reads */
    sl_snv_leaves leaves;
    int level;                    /* of noise, if the site has an SNV */
    double levels[SL_SNV_LEVELS]; /* the chance of each, if it has none */
    double log_mixes[SL_SNV_MIXES];
} sl_snv_evidence;

/* What is believed of a site in the end. */
typedef struct {
    double histories[SL_HISTORIES];
    double (*genotypes)[SL_GENOTYPES]; /* [cell] */
    double (*states)[SL_GENOTYPES];    /* [cell]: that the SNV is on the tree and gives it this */
    double *gains;       /* [node]: that the SNV arose on its branch, below the trunk */
    double (*losses)[2]; /* [node]: that the alternate, or the reference, was lost there */
} sl_snv_posterior;

/* Free these even if they fail. */
sl_status sl_snv_evidence_init(sl_snv_evidence *evidence, size_t cells, sl_error *error);
sl_status sl_snv_posterior_init(sl_snv_posterior *posterior, size_t cells, sl_error *error);
void sl_snv_evidence_free(sl_snv_evidence *evidence);
void sl_snv_posterior_free(sl_snv_posterior *posterior);

void sl_snv_weigh(const sl_snv_model *model, const sl_snv_site *site, sl_snv_evidence *evidence);

/* Sets the histories and genotypes as far as they can be told without a tree: SL_OFF_TREE then
 * stands for every SNV that only some cells have, and the states are those of SL_TRUNK. */
void sl_snv_believe_freely(const sl_snv_evidence *evidence, sl_snv_posterior *posterior);

/* Sets the genotypes from the histories and the states. */
void sl_snv_believe_states(const sl_snv_model *model, const sl_snv_evidence *evidence,
                           sl_snv_posterior *posterior);

/* The cells that lack the SNV, if it is on the trunk. */
double sl_snv_expected_lapses(const sl_snv_model *model, const sl_snv_evidence *evidence);

/* Adds the site to the sums from which the model is fitted. */
void sl_snv_tally_site(const sl_snv_model *model, const sl_snv_site *site,
                       const sl_snv_evidence *evidence, const sl_snv_posterior *posterior,
                       sl_snv_tally *tally);

#endif
