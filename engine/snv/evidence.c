#include "engine/snv/evidence.h"

#include <math.h>
#include <string.h>

#include "engine/base/array.h"
#include "engine/base/vectorised.h"
#include "engine/stats/distributions.h"

/* The first three mixtures give all cells one genotype. In the last ones, an allele was lost. */
enum { FIRST_MIXED = SL_GENOTYPES, RARE_MIXES = 7 };
static const double common_mixes[SL_SNV_MIXES - FIRST_MIXED - RARE_MIXES][SL_GENOTYPES] = {
    {0.3, 0.68, 0.02},   {0.1, 0.88, 0.02}, {0.02, 0.68, 0.3},
    {0.9, 0.005, 0.095}, {0.4, 0.02, 0.58}, {0.3, 0.4, 0.3}};
static const double HOMOZYGOUS_CARRIERS = 0.02;
/* Priors of the three pure mixtures, and of the rest together, where there is no tree. */
static const double free_shares[FIRST_MIXED + 1] = {0, 0.3, 0.1, 0.6};

static const double MOST_EARLY_ERRORS = 0.9;
/* A level is not weighed unless the site has this share of the alternate reads that it gives. */
static const double LEAST_OF_LEVEL = 0.25;
static const double RESCALE = 1e200;
enum { CELLS_BETWEEN_RESCALES = 4 };

sl_status sl_snv_evidence_init(sl_snv_evidence *evidence, size_t cells, sl_error *error)
{
    sl_status status = SL_OK;
    double rarest = fmin(1 / (double)cells, 0.05);

    *evidence = (sl_snv_evidence){.cells = cells};
    for (int mix = 0; mix < SL_SNV_MIXES; mix++) {
        double carriers = rarest * pow(0.45 / rarest, (mix - FIRST_MIXED) / (RARE_MIXES - 1.0));
        double rare[] = {1 - carriers, carriers * (1 - HOMOZYGOUS_CARRIERS),
                         carriers * HOMOZYGOUS_CARRIERS};
        int common = mix - FIRST_MIXED - RARE_MIXES;
        for (int genotype = 0; genotype < SL_GENOTYPES; genotype++) {
            evidence->mixes[genotype][mix] = mix < FIRST_MIXED ? mix == genotype
                                             : common < 0      ? rare[genotype]
                                                               : common_mixes[common][genotype];
        }
    }
    SL_ALLOC(evidence->reads, cells);
    SL_ALLOC(evidence->leaves.states, cells);
out:
    return status;
}

sl_status sl_snv_posterior_init(sl_snv_posterior *posterior, size_t cells, sl_error *error)
{
    sl_status status = SL_OK;

    *posterior = (sl_snv_posterior){0};
    SL_ALLOC(posterior->genotypes, cells);
    SL_ALLOC(posterior->states, cells);
    SL_ALLOC(posterior->gains, 2 * cells);
    SL_ALLOC(posterior->losses, 2 * cells);
out:
    return status;
}

void sl_snv_evidence_free(sl_snv_evidence *evidence)
{
    free(evidence->reads);
    free(evidence->leaves.states);
    *evidence = (sl_snv_evidence){0};
}

void sl_snv_posterior_free(sl_snv_posterior *posterior)
{
    free(posterior->genotypes);
    free(posterior->states);
    free(posterior->gains);
    free(posterior->losses);
    *posterior = (sl_snv_posterior){0};
}

static inline double dropout_at(const sl_snv_model *model, size_t cell, uint32_t depth)
{
    double odds = model->cells[cell].dropout * model->noise.dropout_odds[depth];

    return odds / (1 + odds);
}

static void weigh_reads(const sl_snv_model *model, const sl_snv_site *site, int level,
                        double (*reads)[SL_GENOTYPES])
{
    const sl_snv_noise *noise = &model->noise;
    double usual = noise->rates.amplification[sl_snv_change(site->reference, site->alternate)];

    for (size_t cell = 0; cell < model->cell_count; cell++) {
        sl_outcome outcome = sl_snv_outcome(site, cell);
        size_t at = sl_outcome_index(outcome);
        double early = SL_MIN(usual * model->cells[cell].roughness, MOST_EARLY_ERRORS);
        double dropout = dropout_at(model, cell, outcome.depth);
        double reference = (1 - early) * noise->plain[level][at] + early * noise->amplified[at];
        reads[cell][SL_REFERENCE] = reference;
        reads[cell][SL_HETEROZYGOUS] =
            dropout / 2 * (reference + noise->homozygous[at]) + (1 - dropout) * noise->balanced[at];
        reads[cell][SL_HOMOZYGOUS] = noise->homozygous[at];
    }
}

SL_VECTORISED static void weigh_mixes(const sl_snv_evidence *self, double *logarithms)
{
    double products[SL_SNV_MIXES];
    double rescales[SL_SNV_MIXES] = {0};

    for (int mix = 0; mix < SL_SNV_MIXES; mix++) {
        products[mix] = 1;
    }
    for (size_t cell = 0; cell < self->cells; cell++) {
        const double *reads = self->reads[cell];
        for (int mix = 0; mix < SL_SNV_MIXES; mix++) {
            products[mix] *= self->mixes[0][mix] * reads[0] + self->mixes[1][mix] * reads[1] +
                             self->mixes[2][mix] * reads[2];
        }
        for (int mix = 0; mix < SL_SNV_MIXES && cell % CELLS_BETWEEN_RESCALES == 0; mix++) {
            if (products[mix] < 1 / RESCALE) {
                products[mix] *= RESCALE;
                rescales[mix]++;
            }
        }
    }
    for (int mix = 0; mix < SL_SNV_MIXES; mix++) {
        logarithms[mix] = log(products[mix]) - rescales[mix] * log(RESCALE);
    }
}

/* Sets the posterior of each mixture, given an SNV, and returns their likelihood together. */
static double sum_mixes(const double *log_mixes, bool with_pure, double *chances)
{
    double mixed = (with_pure ? free_shares[FIRST_MIXED] : 1) / (SL_SNV_MIXES - FIRST_MIXED);

    for (int mix = 0; mix < SL_SNV_MIXES; mix++) {
        chances[mix] =
            log_mixes[mix] + log(mix >= FIRST_MIXED ? mixed : with_pure * free_shares[mix]);
    }
    return sl_log_normalize(chances, SL_SNV_MIXES);
}

static double alternate_share(const sl_snv_site *site, size_t cells)
{
    uint64_t alternate = 0;
    uint64_t depth = 0;

    for (size_t cell = 0; cell < cells; cell++) {
        sl_outcome outcome = sl_snv_outcome(site, cell);
        alternate += outcome.alternate;
        depth += outcome.depth;
    }
    return depth ? (double)alternate / (double)depth : 0;
}

/* The chance of a true genotype in a cell to which the tree gives `state`. */
static void exceptions_of(const sl_snv_model *model, size_t cell,
                          double chances[SL_GENOTYPES][SL_GENOTYPES])
{
    double stray = model->cells[cell].stray;
    double lapse = model->cells[cell].lapse;
    const double table[SL_GENOTYPES][SL_GENOTYPES] = {
        {1 - stray, stray, 0}, {lapse, 1 - lapse, 0}, {lapse / 2, lapse / 2, 1 - lapse}};

    memcpy(chances, table, sizeof table);
}

static void weigh_states(const sl_snv_model *model, sl_snv_evidence *self)
{
    for (size_t cell = 0; cell < self->cells; cell++) {
        const double *reads = self->reads[cell];
        double chances[SL_GENOTYPES][SL_GENOTYPES];
        exceptions_of(model, cell, chances);
        for (int state = 0; state < SL_GENOTYPES; state++) {
            const double *row = chances[state];
            self->leaves.states[cell][state] =
                (float)(row[0] * reads[0] + row[1] * reads[1] + row[2] * reads[2]);
        }
    }
}

void sl_snv_weigh(const sl_snv_model *model, const sl_snv_site *site, sl_snv_evidence *evidence)
{
    double share = alternate_share(site, evidence->cells);
    double chances[SL_SNV_MIXES];
    double best = -INFINITY;

    for (int level = SL_SNV_LEVELS - 1; level >= 0; level--) {
        double log_mixes[SL_SNV_MIXES];
        evidence->levels[level] = -INFINITY;
        if (level > 0 && share < LEAST_OF_LEVEL * sl_snv_level_share(level)) {
            continue;
        }
        weigh_reads(model, site, level, evidence->reads);
        weigh_mixes(evidence, log_mixes);
        evidence->levels[level] = log(model->levels[level]) + log_mixes[SL_REFERENCE];
        double score = log(model->levels[level]) + sum_mixes(log_mixes, true, chances);
        if (score > best) {
            best = score;
            evidence->level = level;
            memcpy(evidence->log_mixes, log_mixes, sizeof log_mixes);
        }
    }
    if (evidence->level > 0) {
        weigh_reads(model, site, evidence->level, evidence->reads);
    }
    weigh_states(model, evidence);
    evidence->leaves.log_none = sl_log_normalize(evidence->levels, SL_SNV_LEVELS) +
                                log((1 - model->variant) / model->variant) -
                                log(model->levels[evidence->level]);
    evidence->leaves.log_off_tree =
        log(model->shares[SL_OFF_TREE]) + sum_mixes(evidence->log_mixes, false, chances);
    evidence->leaves.trunk_odds = site->trunk_odds;
}

/* Adds `weight` times the cells' genotypes under the mixtures that have those chances. */
static void add_mixes(const sl_snv_evidence *self, const double *chances, double weight,
                      double (*genotypes)[SL_GENOTYPES])
{
    static const double NEGLIGIBLE = 1e-9;

    for (int mix = 0; mix < SL_SNV_MIXES; mix++) {
        double priors[] = {self->mixes[0][mix], self->mixes[1][mix], self->mixes[2][mix]};
        if (weight * chances[mix] > NEGLIGIBLE) {
            sl_snv_add_genotypes(priors, weight * chances[mix], self->reads, self->cells,
                                 genotypes);
        }
    }
}

static void start_genotypes(size_t cells, sl_snv_posterior *posterior)
{
    for (size_t cell = 0; cell < cells; cell++) {
        double *genotypes = posterior->genotypes[cell];
        genotypes[SL_REFERENCE] = posterior->histories[SL_NO_SNV];
        genotypes[SL_HETEROZYGOUS] = genotypes[SL_HOMOZYGOUS] = 0;
    }
}

void sl_snv_believe_freely(const sl_snv_evidence *evidence, sl_snv_posterior *posterior)
{
    double chances[SL_SNV_MIXES];
    double either[] = {evidence->leaves.log_none, sum_mixes(evidence->log_mixes, true, chances)};
    double *histories = posterior->histories;

    sl_log_normalize(either, 2);
    memset(histories, 0, sizeof posterior->histories);
    histories[SL_NO_SNV] = either[0];
    histories[SL_TRUNK] = either[1] * chances[SL_HETEROZYGOUS];
    histories[SL_TRUNK_HOMOZYGOUS] = either[1] * chances[SL_HOMOZYGOUS];
    histories[SL_OFF_TREE] =
        fmax(either[1] - histories[SL_TRUNK] - histories[SL_TRUNK_HOMOZYGOUS], 0);
    for (size_t cell = 0; cell < evidence->cells; cell++) {
        posterior->states[cell][SL_HETEROZYGOUS] = histories[SL_TRUNK];
    }
    start_genotypes(evidence->cells, posterior);
    add_mixes(evidence, chances, either[1], posterior->genotypes);
}

/* Sets `joint[state][genotype]` for one cell. */
static void split_states(const sl_snv_model *model, const sl_snv_evidence *evidence,
                         const sl_snv_posterior *posterior, size_t cell,
                         double joint[SL_GENOTYPES][SL_GENOTYPES])
{
    exceptions_of(model, cell, joint);
    for (int state = 0; state < SL_GENOTYPES; state++) {
        double scale = posterior->states[cell][state] / evidence->leaves.states[cell][state];
        for (int genotype = 0; genotype < SL_GENOTYPES; genotype++) {
            joint[state][genotype] *= scale * evidence->reads[cell][genotype];
        }
    }
}

void sl_snv_believe_states(const sl_snv_model *model, const sl_snv_evidence *evidence,
                           sl_snv_posterior *posterior)
{
    double chances[SL_SNV_MIXES];

    start_genotypes(evidence->cells, posterior);
    sum_mixes(evidence->log_mixes, false, chances);
    add_mixes(evidence, chances, posterior->histories[SL_OFF_TREE], posterior->genotypes);
    for (size_t cell = 0; cell < evidence->cells; cell++) {
        double joint[SL_GENOTYPES][SL_GENOTYPES];
        split_states(model, evidence, posterior, cell, joint);
        for (int genotype = 0; genotype < SL_GENOTYPES; genotype++) {
            posterior->genotypes[cell][genotype] +=
                joint[0][genotype] + joint[1][genotype] + joint[2][genotype];
        }
    }
}

double sl_snv_expected_lapses(const sl_snv_model *model, const sl_snv_evidence *evidence)
{
    double lapses = 0;

    for (size_t cell = 0; cell < evidence->cells; cell++) {
        lapses += model->cells[cell].lapse * evidence->reads[cell][SL_REFERENCE] /
                  evidence->leaves.states[cell][SL_HETEROZYGOUS];
    }
    return lapses;
}

static void tally_exceptions(const sl_snv_model *model, const sl_snv_evidence *evidence,
                             const sl_snv_posterior *posterior, size_t cell, sl_snv_tally *tally)
{
    const double *states = posterior->states[cell];
    const double *reads = evidence->reads[cell];
    double slope = (reads[SL_REFERENCE] - reads[SL_HETEROZYGOUS]) /
                   evidence->leaves.states[cell][SL_HETEROZYGOUS];
    double joint[SL_GENOTYPES][SL_GENOTYPES];

    split_states(model, evidence, posterior, cell, joint);
    tally->cells[cell].apart += sl_tally_units(states[SL_REFERENCE]);
    tally->cells[cell].strays += sl_tally_units(joint[SL_REFERENCE][SL_HETEROZYGOUS]);
    tally->cells[cell].lapse_slope += sl_tally_units(states[SL_HETEROZYGOUS] * slope);
    tally->cells[cell].lapse_information += sl_tally_units(states[SL_HETEROZYGOUS] * slope * slope);
}

/* A cell's own dropout is judged only where it shows the alternate allele. Else a cell that lacks
 * the SNVs of nearly all others, as a normal one does, would pass for having dropped them. */
static void tally_carrier(const sl_snv_model *model, const double *reads, sl_outcome outcome,
                          double chance, size_t cell, sl_snv_tally *tally)
{
    const sl_snv_noise *noise = &model->noise;
    sl_snv_cell_tally *own = &tally->cells[cell];
    double dropout = dropout_at(model, cell, outcome.depth);

    tally->heterozygous[sl_outcome_index(outcome)] += sl_tally_units(chance);
    own->carried += sl_tally_units(chance);
    own->dropouts += sl_tally_units(chance * dropout);
    if (outcome.alternate == 0) {
        return;
    }
    size_t unseen = sl_outcome_index((sl_outcome){0, outcome.depth});
    double alone = dropout * (1 - (noise->plain[0][unseen] + noise->homozygous[unseen]) / 2);
    double both = (1 - dropout) * (1 - noise->balanced[unseen]);
    double slope =
        dropout / 2 * (reads[SL_REFERENCE] + reads[SL_HOMOZYGOUS]) / reads[SL_HETEROZYGOUS] -
        alone / (alone + both);
    own->dropout_slope += sl_tally_units(chance * slope);
    own->dropout_information += sl_tally_units(chance * slope * slope);
}

static bool is_lone(const sl_snv_site *site, size_t cells, const sl_snv_posterior *posterior)
{
    double shown = 0;

    for (size_t cell = 0; cell < cells; cell++) {
        shown += site->reads[cell].alternate ? 1 - posterior->genotypes[cell][SL_REFERENCE] : 0;
    }
    return shown < 1.5 * (1 - posterior->histories[SL_NO_SNV]);
}

void sl_snv_tally_site(const sl_snv_model *model, const sl_snv_site *site,
                       const sl_snv_evidence *evidence, const sl_snv_posterior *posterior,
                       sl_snv_tally *tally)
{
    double none = posterior->histories[SL_NO_SNV];
    bool ordinary = evidence->level == 0;
    bool lone = ordinary && is_lone(site, evidence->cells, posterior);
    int change = sl_snv_change(site->reference, site->alternate);

    for (int history = 0; history < SL_HISTORIES; history++) {
        tally->histories[history] += sl_tally_units(posterior->histories[history]);
    }
    for (int level = 0; level < SL_SNV_LEVELS; level++) {
        tally->levels[level] += sl_tally_units(none * evidence->levels[level] +
                                               (1 - none) * (level == evidence->level));
    }
    double reference_losses = 0;
    for (size_t node = evidence->cells; node < 2 * evidence->cells - 1; node++) {
        reference_losses += posterior->losses[node][1];
    }
    tally->reference_losses += sl_tally_units(reference_losses);
    for (size_t cell = 0; cell < evidence->cells; cell++) {
        const double *genotypes = posterior->genotypes[cell];
        sl_outcome outcome = sl_snv_outcome(site, cell);
        if (outcome.depth == 0) {
            continue;
        }
        double plain = none * evidence->levels[0] + ordinary * (genotypes[SL_REFERENCE] - none);
        sl_snv_tally_reference(tally, cell, change, outcome, sl_tally_units(plain));
        tally->reference[change][sl_outcome_index(outcome)] +=
            lone ? sl_tally_units(1 - genotypes[SL_REFERENCE]) : 0;
        tally_carrier(model, evidence->reads[cell], outcome, genotypes[SL_HETEROZYGOUS], cell,
                      tally);
        /* An SNV that only the stray itself shows would feed on its own rate. */
        if (!lone) {
            tally_exceptions(model, evidence, posterior, cell, tally);
        }
    }
}
