/* Each spot's likelihood in each group. Bins with the same states in every clone form one class,
 * and a spot is judged by how its counts divide among the classes. So each count is used once, and
 * only for what it says of copy number.
 *
 * A spot is a mixture. Its tumour content lies on a line from 0, at the normal spots' mean, to 1,
 * at a clone's. Both groups spread along that line, so even a deep spot that lies between them is
 * uncertain. */
#include "engine/spatial/tissue.h"

#include <math.h>

#include "engine/spatial/field.h"
#include "engine/stats/distributions.h"
#include "engine/stats/order.h"

/* Standard deviations of the tumour content: the least within a group, and that of its outliers. */
static const double MIN_SPREAD = 0.1;
static const double OUTLIER_SPREAD = 0.5;
static const double OUTLIER_FRACTION = 0.05;
/* What the listed spots plainly show at least half as often as the others is normal variation. */
static const double PLAIN_LOG_ODDS = 2;
static const double REFUTING_SHARE = 0.5;
/* The classes past this many, which are slivers at segments' ends, are judged as one. */
enum { MAX_CLASSES = 96 };

/* A spot's estimate of its content of one clone. */
typedef struct {
    double content, precision;
} estimate;

typedef struct {
    const sl_tissue *tissue;
    uint8_t *classes; /* [bin]; MAX_CLASSES for one that is ignored */
    size_t class_count;
    float *sums; /* [spot][class], and then their total */
    double shares[SL_MAX_GROUPS][MAX_CLASSES], mean_shares[MAX_CLASSES];
    estimate *estimates;                /* [spot][group] */
    double variances[SL_MAX_GROUPS][2]; /* of a clone's content: in normal spots, and in its own */
    double *logs;                       /* [spot][group] */
    double *scratch;                    /* [spot] */
} judge;

static bool are_alike(const sl_tissue *tissue, size_t a, size_t b)
{
    if (a == SL_NONE || b == SL_NONE) {
        return false;
    }
    for (size_t clone = 1; clone < tissue->group_count; clone++) {
        if (tissue->groups[clone].changes[a] != tissue->groups[clone].changes[b]) {
            return false;
        }
    }
    return true;
}

static bool is_amplified(const sl_tissue *tissue, sl_stretch bin)
{
    for (size_t clone = 1; clone < tissue->group_count; clone++) {
        const sl_group *group = &tissue->groups[clone];
        for (size_t i = 0; i < group->amplifications.count; i++) {
            sl_stretch genes = group->amplifications.items[i].genes;
            if (genes.from < bin.to && bin.from < genes.to) {
                return true;
            }
        }
    }
    return false;
}

/* A bin has the states of its middle gene. One with an amplification is a class of its own. */
static void find_classes(judge *self)
{
    const sl_tissue *tissue = self->tissue;
    size_t firsts[MAX_CLASSES] = {0};

    for (size_t bin = 0; bin < tissue->bins.count; bin++) {
        size_t gene = (tissue->bins.items[bin].from + tissue->bins.items[bin].to) / 2;
        size_t k = 0;
        gene = is_amplified(tissue, tissue->bins.items[bin]) ? SL_NONE : gene;
        if (tissue->ignored_bins && tissue->ignored_bins[bin]) {
            self->classes[bin] = MAX_CLASSES;
            continue;
        }
        while (k < self->class_count && k + 1 < MAX_CLASSES &&
               !are_alike(tissue, firsts[k], gene)) {
            k++;
        }
        if (k == self->class_count) {
            firsts[self->class_count++] = gene;
        }
        self->classes[bin] = (uint8_t)k;
    }
}

static float *sums_of(const judge *self, size_t spot)
{
    return self->sums + spot * (self->class_count + 1);
}

static sl_status sum_classes(void *context, size_t from, size_t to, sl_error *error)
{
    const judge *self = context;
    size_t bins = self->tissue->bins.count;

    (void)error;
    for (size_t spot = from; spot < to; spot++) {
        float sums[MAX_CLASSES + 1] = {0};
        for (size_t bin = 0; bin < bins; bin++) {
            sums[self->classes[bin]] += self->tissue->binned[spot * bins + bin];
        }
        for (size_t k = 0; k < self->class_count; k++) {
            sums_of(self, spot)[k] = sums[k];
            sums_of(self, spot)[self->class_count] += sums[k];
        }
    }
    return SL_OK;
}

/* Another matrix's cells differ from the sample's by batch, so they stand for the normal spots only
 * while the sample has too few of its own. */
static size_t count_trusted_spots(const sl_tissue *tissue)
{
    size_t others = tissue->spots.count - tissue->own_spots;

    return tissue->groups[SL_NORMAL].spots - others >= SL_FEW_NORMAL_SPOTS ? tissue->own_spots
                                                                           : tissue->spots.count;
}

static void normalise(double *shares, size_t count)
{
    double total = 0;

    for (size_t k = 0; k < count; k++) {
        total += shares[k] += 0.5;
    }
    for (size_t k = 0; k < count; k++) {
        shares[k] /= total;
    }
}

static void find_shares(judge *self)
{
    const sl_tissue *tissue = self->tissue;
    size_t trusted = count_trusted_spots(tissue);

    for (size_t spot = 0; spot < trusted; spot++) {
        for (size_t k = 0; k < self->class_count; k++) {
            self->shares[tissue->spots.items[spot].group][k] += sums_of(self, spot)[k];
        }
    }
    for (size_t i = 0; i < tissue->group_count; i++) {
        normalise(self->shares[i], self->class_count);
        for (size_t k = 0; k < self->class_count; k++) {
            self->mean_shares[k] += self->shares[i][k] / (double)tissue->group_count;
        }
    }
}

/* By weighted least squares. It also sets the spot's chi-squared per degree of freedom, about the
 * line that it lies nearest to. */
static sl_status estimate_contents(void *context, size_t from, size_t to, sl_error *error)
{
    const judge *self = context;
    const double *normal = self->shares[SL_NORMAL];
    size_t groups = self->tissue->group_count;

    (void)error;
    for (size_t spot = from; spot < to; spot++) {
        const float *sums = sums_of(self, spot);
        double total = fmax(sums[self->class_count], 1e-9);
        double misfit = 0;
        double explained = 0;
        for (size_t k = 0; k < self->class_count; k++) {
            misfit += pow(sums[k] - total * normal[k], 2) / (total * self->mean_shares[k]);
        }
        for (size_t clone = 1; clone < groups; clone++) {
            double score = 0;
            double precision = 1e-9;
            for (size_t k = 0; k < self->class_count; k++) {
                double step = self->shares[clone][k] - normal[k];
                score += (sums[k] - total * normal[k]) * step / self->mean_shares[k];
                precision += total * step * step / self->mean_shares[k];
            }
            self->estimates[spot * groups + clone] = (estimate){score / precision, precision};
            explained = fmax(explained, score * score / precision);
        }
        self->scratch[spot] = (misfit - explained) / fmax((double)self->class_count - 2, 1);
    }
    return SL_OK;
}

/* Tempers the estimates by how much more the spots vary than counting explains, and measures how
 * far the true contents spread. */
static void find_spreads(judge *self)
{
    const sl_tissue *tissue = self->tissue;
    double dispersion = fmax(sl_median(self->scratch, tissue->own_spots), 1);
    size_t trusted = count_trusted_spots(tissue);

    for (size_t clone = 1; clone < tissue->group_count; clone++) {
        double sums[2][2] = {{0, 1e-9}, {0, 1e-9}};
        for (size_t spot = 0; spot < tissue->spots.count; spot++) {
            estimate *own = &self->estimates[spot * tissue->group_count + clone];
            size_t group = tissue->spots.items[spot].group;
            own->precision /= dispersion;
            if (spot < trusted && (group == clone || group == SL_NORMAL)) {
                double weight = pow(1 / own->precision + OUTLIER_SPREAD * MIN_SPREAD, -2);
                sums[group == clone][0] +=
                    weight * (pow(own->content - (group == clone), 2) - 1 / own->precision);
                sums[group == clone][1] += weight;
            }
        }
        double *variances = self->variances[clone];
        for (size_t i = 0; i < 2; i++) {
            variances[i] = fmax(sums[i][0] / sums[i][1], MIN_SPREAD * MIN_SPREAD);
        }
        /* Real contents form a continuum. Without listed spots to hold the border, the wider group
         * would take spots, widen further, and leave the other only its extremes. */
        if (!tissue->has_list) {
            variances[0] = variances[1] = (variances[0] + variances[1]) / 2;
        }
    }
}

/* The spot's log-likelihood if its content is normal about `mean`, less that if it is exactly 0. */
static double log_marginal(estimate own, double mean, double variance)
{
    double widening = 1 + own.precision * variance;

    return (own.precision * (own.content * own.content - pow(own.content - mean, 2) / widening) -
            log(widening)) /
           2;
}

static double log_likelihood(estimate own, double mean, double variance)
{
    return sl_log_add(log1p(-OUTLIER_FRACTION) + log_marginal(own, mean, variance),
                      log(OUTLIER_FRACTION) +
                          log_marginal(own, mean, variance + OUTLIER_SPREAD * OUTLIER_SPREAD));
}

static sl_status find_logs(void *context, size_t from, size_t to, sl_error *error)
{
    const judge *self = context;
    size_t groups = self->tissue->group_count;

    (void)error;
    for (size_t spot = from; spot < to; spot++) {
        double *logs = self->logs + spot * groups;
        logs[SL_NORMAL] = groups > 1 ? -INFINITY : 0;
        for (size_t clone = 1; clone < groups; clone++) {
            estimate own = self->estimates[spot * groups + clone];
            logs[clone] = log_likelihood(own, 1, self->variances[clone][1]);
            logs[SL_NORMAL] =
                sl_log_add(logs[SL_NORMAL], log_likelihood(own, 0, self->variances[clone][0]) -
                                                log((double)groups - 1));
        }
    }
    return SL_OK;
}

/* Keeps the listed spots normal, having first seen how many of them plainly look like each clone.
 */
static void hold_listed(sl_tissue *tissue, double *logs)
{
    double spots[2] = {0}; /* [listed] */
    double looks[SL_MAX_GROUPS][2] = {{0}};

    for (size_t spot = 0; spot < tissue->spots.count; spot++, logs += tissue->group_count) {
        bool listed = tissue->inputs.items[tissue->spots.items[spot].input].listed;
        /* Another matrix's cells differ by batch, and so refute nothing. */
        bool is_own = spot < tissue->own_spots;
        spots[listed] += is_own;
        for (size_t clone = 1; clone < tissue->group_count; clone++) {
            looks[clone][listed] += is_own && logs[clone] > logs[SL_NORMAL] + PLAIN_LOG_ODDS;
            logs[clone] = listed ? -INFINITY : logs[clone];
        }
    }
    for (size_t clone = 1; clone < tissue->group_count; clone++) {
        tissue->groups[clone].is_among_listed =
            looks[clone][1] >= SL_MIN_SPOTS &&
            looks[clone][1] * spots[0] >= REFUTING_SHARE * looks[clone][0] * spots[1];
    }
}

static sl_status judge_spots(judge *self, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_tissue *tissue = self->tissue;
    size_t count = tissue->spots.count;

    SL_ALLOC(self->classes, tissue->bins.count);
    find_classes(self);
    SL_ALLOC(self->sums, count * (self->class_count + 1));
    SL_ALLOC(self->estimates, count * tissue->group_count);
    SL_ALLOC(self->logs, count * tissue->group_count);
    SL_ALLOC(self->scratch, count);
    SL_TRY(sl_parallel_ranges(tissue->threads, count, SL_SPOTS_AT_ONCE, sum_classes, self, error));
    find_shares(self);
    SL_TRY(sl_parallel_ranges(tissue->threads, count, SL_SPOTS_AT_ONCE, estimate_contents, self,
                              error));
    find_spreads(self);
    SL_TRY(sl_parallel_ranges(tissue->threads, count, SL_SPOTS_AT_ONCE, find_logs, self, error));
out:
    return status;
}

sl_status sl_tissue_assign(sl_tissue *tissue, bool afresh, size_t *moved, sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = tissue->spots.count;
    judge *self = NULL;
    size_t *labels = NULL;
    size_t normal = 0;

    SL_ALLOC(self, 1);
    SL_ALLOC(labels, count);
    self->tissue = tissue;
    SL_TRY(judge_spots(self, error));
    hold_listed(tissue, self->logs);
    sl_tissue_add_priors(tissue, self->logs);
    sl_field field = {&tissue->neighbours, tissue->beta, tissue->group_count, self->logs};
    for (size_t i = 0; i < count; i++) {
        labels[i] = tissue->spots.items[i].group;
    }
    SL_TRY(afresh ? sl_field_start(&field, labels, error) : SL_OK);
    sl_field_settle(&field, labels);
    for (size_t i = 0; i < count; i++) {
        normal += labels[i] == SL_NORMAL;
    }
    /* Everything is measured against the normal spots, so the last few stay. */
    for (size_t i = 0; i < count && normal < SL_MIN_SPOTS; i++) {
        labels[i] = tissue->spots.items[i].group == SL_NORMAL ? SL_NORMAL : labels[i];
    }
    SL_TRY(sl_field_probabilities(&field, labels, self->scratch, error));
    *moved = 0;
    for (size_t i = 0; i < count; i++) {
        sl_spot *spot = &tissue->spots.items[i];
        *moved += spot->group != labels[i];
        spot->probability = self->scratch[i];
        spot->group = labels[i];
    }
out:
    if (self) {
        free(self->classes);
        free(self->sums);
        free(self->estimates);
        free(self->logs);
        free(self->scratch);
    }
    free(self);
    free(labels);
    return status;
}
