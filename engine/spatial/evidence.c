/* Which of two groups carries the changes between them. Their ratio cannot tell, since a gain in
 * one is a loss in the other. Three things can:
 *
 * - Dosage. In the group that carries them, genes of the gained runs are high and those of the lost
 *   runs are low, for genes of their kind. In the normal group they are not.
 * - Markers. Leukocytes, vessels and fibroblasts are rarely the tumour.
 * - Depth. Tumour cells tend to hold more RNA, and to lie closer together. */
#include "engine/spatial/tissue.h"

#include <math.h>

#include "engine/stats/order.h"

/* Genes that are chosen by their own counts hide the dosage: a gain lifts weak genes over the
 * bound, and leaves the mean as it was. So housekeeping genes are used, whatever their counts. Only
 * where too few are known does a gene need this many expected counts in the shallower group. */
static const double MIN_EXPECTED = 2;
/* The dosage position is 1 if the changed group carries all the changes, -1 if the other does, and
 * 0 if each carries half, as two tumours would. Up to this far from 0 it counts for little. */
static const double NEUTRAL_POSITION = 0.3;
static const double NEUTRAL_WEIGHT = 0.15;
/* Regulation adds this to the position's standard error. */
static const double POSITION_ERROR = 0.3;
/* No kind of evidence is trusted beyond these log odds, and depth cannot decide alone. */
static const double MAX_DOSAGE = 5;
/* For leukocytes, vessels and fibroblasts. Many tumours express a fibroblast's genes. */
static const double MAX_LINEAGES[] = {3, 1.5, 1};
static const double MAX_DEPTH = 0.75;
enum {
    SHIFTS = 64,
    MIN_GENES = 200,
    MIN_HOUSEKEEPING = 1000,
    MIN_MARKERS = 3,
    MAX_MARKERS = SL_LINEAGE_MARKERS
};
enum { LEVEL, TYPICAL, DENSITY, BROAD_DENSITY, COVARIATES };

const char *const sl_lineage_markers[SL_LINEAGES][SL_LINEAGE_MARKERS] = {
    {"PTPRC", "CD74", "LAPTM5", "CD52", "CD53", "CORO1A", "ARHGDIB", "TYROBP", "FCER1G", "C1QA",
     "C1QB", "CD3D"},
    {"PECAM1", "VWF", "CLDN5", "CDH5", "RAMP2", "PLVAP", "EGFL7", "CD34", "ENG", "AQP1", "SPARCL1",
     "A2M"},
    {"COL1A1", "COL1A2", "COL3A1", "COL6A2", "DCN", "LUM", "C1S", "C1R", "CXCL12", "SFRP2", "FBLN1",
     "MMP2"}};

/* The genes that count, in order. */
typedef struct {
    size_t count;
    double *covariates[COVARIATES]; /* orthogonal */
    double *levels[2];              /* log expression in the changed and in the normal group */
    double *pattern;
} comparison;

static double limited(double value, double limit)
{
    return fmax(fmin(value, limit), -limit);
}

static double dot(const double *a, const double *b, size_t count)
{
    double sum = 0;

    for (size_t i = 0; i < count; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}

/* Takes what the first `covariates` explain out of the values. */
static void adjust(const comparison *self, size_t covariates, double *values)
{
    for (size_t k = 0; k < covariates; k++) {
        const double *covariate = self->covariates[k];
        double slope =
            dot(covariate, values, self->count) / (dot(covariate, covariate, self->count) + 1e-9);
        for (size_t i = 0; i < self->count; i++) {
            values[i] -= slope * covariate[i];
        }
    }
}

/* Limits the adjusted values to one standard deviation, so that switched genes count for no more.
 */
static void winsorise(const comparison *self, double *values)
{
    adjust(self, COVARIATES, values);
    double deviation = sqrt(dot(values, values, self->count) / (double)SL_MAX(self->count, 1));
    for (size_t i = 0; i < self->count; i++) {
        values[i] = limited(values[i], deviation);
    }
    adjust(self, COVARIATES, values);
}

static double shifted_dot(const comparison *self, size_t side, size_t shift)
{
    size_t rest = self->count - shift;

    return dot(self->pattern, self->levels[side] + shift, rest) +
           dot(self->pattern + rest, self->levels[side], shift);
}

static bool knows_typical_expression(const sl_tissue *tissue)
{
    size_t known = 0;

    for (size_t gene = 0; gene < tissue->genes.count; gene++) {
        known += tissue->genes.items[gene].typical_tpm > 0;
    }
    return known >= MIN_HOUSEKEEPING;
}

static void gather(const sl_tissue *tissue, const sl_group *changed, const sl_group *normal,
                   const double *pattern, comparison *self)
{
    bool uses_typical = knows_typical_expression(tissue);
    double lesser = fmin(changed->total, normal->total);

    for (size_t gene = 0; gene < tissue->genes.count; gene++) {
        const sl_placed_gene *about = &tissue->genes.items[gene];
        double own = log((changed->counts[gene] + 0.5) / changed->total);
        double other = log((normal->counts[gene] + 0.5) / normal->total);
        if (uses_typical ? about->typical_tpm == 0
                         : (own + other) / 2 < log(MIN_EXPECTED / lesser)) {
            continue;
        }
        size_t i = self->count++;
        self->covariates[LEVEL][i] = 1;
        self->covariates[TYPICAL][i] = uses_typical ? log(about->typical_tpm) : 0;
        self->covariates[DENSITY][i] = about->densities[0];
        self->covariates[BROAD_DENSITY][i] = uses_typical ? 0 : about->densities[1];
        self->levels[0][i] = own - log(about->weight);
        self->levels[1][i] = other - log(about->weight);
        self->pattern[i] = pattern[gene];
    }
}

/* The standard error comes from shifting the pattern along the genome, which keeps the waves that
 * expression has without any change. */
static double dosage_log_odds(const comparison *self)
{
    size_t count = self->count;
    double difference = shifted_dot(self, 0, 0) - shifted_dot(self, 1, 0);
    double variance = 0;

    if (count < MIN_GENES || !(difference > 0)) {
        return 0;
    }
    for (size_t i = 1; i <= SHIFTS; i++) {
        size_t shift = count * i / (SHIFTS + 1);
        variance +=
            pow((shifted_dot(self, 0, shift) + shifted_dot(self, 1, shift)) / difference, 2) /
            SHIFTS;
    }
    double position = (shifted_dot(self, 0, 0) + shifted_dot(self, 1, 0)) / difference;
    double excess = position - (1 - NEUTRAL_WEIGHT) * limited(position, NEUTRAL_POSITION);
    return limited(2 * excess / (variance + POSITION_ERROR * POSITION_ERROR), MAX_DOSAGE);
}

static bool is_among(const char *symbol, const char *const markers[MAX_MARKERS])
{
    for (size_t i = 0; i < MAX_MARKERS; i++) {
        if (symbol[0] == markers[i][0] && strcmp(symbol, markers[i]) == 0) {
            return true;
        }
    }
    return false;
}

/* The median over the lineage's markers, since a tumour may express a few of them. */
static double lineage_log_odds(const sl_tissue *tissue, const sl_group *changed,
                               const sl_group *normal, const char *const markers[MAX_MARKERS])
{
    double lesser = fmin(changed->total, normal->total);
    double ratios[MAX_MARKERS];
    size_t count = 0;

    for (size_t gene = 0; gene < tissue->genes.count && count < MAX_MARKERS; gene++) {
        double own = lesser * changed->counts[gene] / changed->total;
        double other = lesser * normal->counts[gene] / normal->total;
        if (own + other > 2 * MIN_EXPECTED && is_among(tissue->genes.items[gene].symbol, markers)) {
            ratios[count++] = log((other + 1) / (own + 1));
        }
    }
    return count >= MIN_MARKERS ? sl_median(ratios, count) : 0;
}

sl_status sl_tissue_weigh_sides(const sl_tissue *tissue, const sl_group *changed,
                                const sl_group *normal, const double *pattern,
                                sl_side_evidence *evidence, sl_error *error)
{
    sl_status status = SL_OK;
    size_t genes = tissue->genes.count;
    comparison self = {0};

    SL_ALLOC(self.levels[0], (COVARIATES + 3) * genes);
    self.levels[1] = self.levels[0] + genes;
    self.pattern = self.levels[1] + genes;
    for (size_t k = 0; k < COVARIATES; k++) {
        self.covariates[k] = self.pattern + (k + 1) * genes;
    }
    gather(tissue, changed, normal, pattern, &self);
    for (size_t k = 1; k < COVARIATES; k++) {
        adjust(&self, k, self.covariates[k]);
    }
    winsorise(&self, self.levels[0]);
    winsorise(&self, self.levels[1]);
    adjust(&self, COVARIATES, self.pattern);
    *evidence = (sl_side_evidence){.dosage = dosage_log_odds(&self),
                                   .depth = limited(changed->depth / (double)changed->spots -
                                                        normal->depth / (double)normal->spots,
                                                    MAX_DEPTH)};
    for (size_t i = 0; i < SL_LINEAGES; i++) {
        evidence->markers += limited(
            lineage_log_odds(tissue, changed, normal, sl_lineage_markers[i]), MAX_LINEAGES[i]);
    }
out:
    free(self.levels[0]);
    return status;
}
