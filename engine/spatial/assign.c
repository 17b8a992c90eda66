/* Each spot's likelihood in each group. Genes with the same states in every clone form one class,
 * and a spot is judged by how its counts divide among the classes. So each count is used once, and
 * only for what it says of copy number. */
#include "engine/spatial/tissue.h"

#include <math.h>

#include "engine/spatial/field.h"
#include "engine/stats/distributions.h"
#include "engine/stats/order.h"

/* A spot holds less or more tumour than its clone does on average. */
static const double STRENGTHS[] = {0.35, 0.65, 1, 1.3};
static const double STRENGTH_CHANCES[] = {0.1, 0.2, 0.45, 0.25};
/* What the listed spots plainly show at least half as often as the others is normal variation. */
static const double PLAIN_LOG_ODDS = 2;
static const double REFUTING_SHARE = 0.5;
static const double LEAST_TUMOUR = 0.25;
/* For a spot of the guessed cluster to stay normal. Without this the normal spots can dwindle to
 * the most extreme few, against which everything else looks changed. */
static const double GUESS_LOG_ODDS = 2;
static const double LEAST_RELATIVE_SHARE = 0.05;
/* The classes past this many, which are slivers at segments' ends, are judged as one. */
enum { MOST_CLASSES = 96, STRENGTH_COUNT = SL_COUNT_OF(STRENGTHS) };

typedef struct {
    const sl_tissue *tissue;
    uint8_t *classes; /* [gene] */
    size_t class_count;
    double shares[SL_MAX_GROUPS][MOST_CLASSES];
    double log_shares[SL_MAX_GROUPS][STRENGTH_COUNT][MOST_CLASSES];
    double *by_strength; /* [spot][group][strength] */
    double *logs;        /* [spot][group] */
    double dispersion;
    double *misfits; /* [spot]: chi-squared in its present group, for each degree of freedom */
} judge;

static bool are_alike(const sl_tissue *tissue, size_t a, size_t b)
{
    for (size_t clone = 1; clone < tissue->group_count; clone++) {
        if (tissue->groups[clone].changes[a] != tissue->groups[clone].changes[b]) {
            return false;
        }
    }
    return true;
}

static void find_classes(judge *self)
{
    const sl_tissue *tissue = self->tissue;
    size_t firsts[MOST_CLASSES] = {0};

    for (size_t gene = 0; gene < tissue->genes.count; gene++) {
        size_t k = gene && are_alike(tissue, gene - 1, gene) ? self->classes[gene - 1] : 0;
        while (k < self->class_count && k + 1 < MOST_CLASSES &&
               !are_alike(tissue, firsts[k], gene)) {
            k++;
        }
        if (k == self->class_count) {
            firsts[self->class_count++] = gene;
        }
        self->classes[gene] = (uint8_t)k;
        for (size_t i = 0; i < tissue->group_count; i++) {
            /* One spot's worth of the tissue's mean keeps every share above 0. */
            double prior = tissue->groups[i].total / (double)tissue->groups[i].spots;
            self->shares[i][k] +=
                (tissue->groups[i].counts[gene] + prior * tissue->genes.items[gene].share) /
                (tissue->groups[i].total + prior);
        }
    }
}

static void mix_shares(judge *self, size_t group, size_t strength)
{
    double *shares = self->log_shares[group][strength];
    double purity = group == SL_NORMAL ? 1 : self->tissue->groups[group].purity;
    double scale = fmax(STRENGTHS[strength], fmin(LEAST_TUMOUR / purity, 1));
    double total = 0;

    for (size_t k = 0; k < self->class_count; k++) {
        double normal = self->shares[SL_NORMAL][k];
        total += shares[k] = fmax(normal + scale * (self->shares[group][k] - normal),
                                  LEAST_RELATIVE_SHARE * self->shares[group][k]);
    }
    for (size_t k = 0; k < self->class_count; k++) {
        shares[k] = log(shares[k] / total);
    }
}

static sl_status judge_spots(void *context, size_t from, size_t to, sl_error *error)
{
    const judge *self = context;
    const sl_tissue *tissue = self->tissue;
    const sl_sparse *counts = &tissue->counts;

    (void)error;
    for (size_t spot = from; spot < to; spot++) {
        const sl_spot *about = &tissue->spots.items[spot];
        double *logs = self->by_strength + spot * tissue->group_count * STRENGTH_COUNT;
        double sums[MOST_CLASSES] = {0};
        for (size_t at = counts->starts[spot]; at < counts->starts[spot + 1]; at++) {
            sums[self->classes[counts->indexes[at]]] += counts->values[at];
        }
        for (size_t k = 0; k < self->class_count; k++) {
            double due = about->total * self->shares[about->group][k];
            self->misfits[spot] +=
                (sums[k] - due) * (sums[k] - due) / due / fmax((double)self->class_count - 1, 1);
            for (size_t i = 0; i < tissue->group_count * STRENGTH_COUNT; i++) {
                logs[i] += sums[k] * self->log_shares[i / STRENGTH_COUNT][i % STRENGTH_COUNT][k];
            }
        }
    }
    return SL_OK;
}

/* Sums over the strengths, tempered by how much more the spots vary than counting explains. */
static sl_status finish_logs(void *context, size_t from, size_t to, sl_error *error)
{
    const judge *self = context;

    (void)error;
    for (size_t i = from * self->tissue->group_count; i < to * self->tissue->group_count; i++) {
        double sum = -INFINITY;
        for (size_t k = 0; k < STRENGTH_COUNT; k++) {
            sum = sl_log_add(sum, log(STRENGTH_CHANCES[k]) +
                                      self->by_strength[i * STRENGTH_COUNT + k] / self->dispersion);
        }
        self->logs[i] = sum;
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
        spots[listed]++;
        logs[SL_NORMAL] += tissue->spots.items[spot].guessed ? GUESS_LOG_ODDS : 0;
        for (size_t clone = 1; clone < tissue->group_count; clone++) {
            looks[clone][listed] += logs[clone] > logs[SL_NORMAL] + PLAIN_LOG_ODDS;
            logs[clone] = listed ? -INFINITY : logs[clone];
        }
    }
    for (size_t clone = 1; clone < tissue->group_count; clone++) {
        tissue->groups[clone].is_among_listed =
            looks[clone][1] >= SL_LEAST_SPOTS &&
            looks[clone][1] * spots[0] >= REFUTING_SHARE * looks[clone][0] * spots[1];
    }
}

sl_status sl_tissue_assign(sl_run *run, sl_tissue *tissue, bool afresh, size_t *moved,
                           sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = tissue->spots.count;
    judge *self = NULL;
    size_t *labels = NULL;
    size_t normal = 0;

    SL_ALLOC(self, 1);
    self->tissue = tissue;
    SL_ALLOC(self->classes, tissue->genes.count);
    SL_ALLOC(self->by_strength, count * tissue->group_count * STRENGTH_COUNT);
    SL_ALLOC(self->logs, count * tissue->group_count);
    SL_ALLOC(self->misfits, count);
    SL_ALLOC(labels, count);
    find_classes(self);
    for (size_t i = 0; i < tissue->group_count * STRENGTH_COUNT; i++) {
        mix_shares(self, i / STRENGTH_COUNT, i % STRENGTH_COUNT);
    }
    SL_TRY(
        sl_parallel_ranges(run->host.threads, count, SL_SPOTS_AT_ONCE, judge_spots, self, error));
    self->dispersion = fmax(sl_median(self->misfits, count), 1);
    SL_TRY(
        sl_parallel_ranges(run->host.threads, count, SL_SPOTS_AT_ONCE, finish_logs, self, error));
    hold_listed(tissue, self->logs);
    sl_field field = {&tissue->neighbours, tissue->beta, tissue->group_count, self->logs};
    for (size_t i = 0; i < count; i++) {
        labels[i] = tissue->spots.items[i].group;
    }
    SL_TRY(afresh ? sl_field_start(&field, labels, error) : SL_OK);
    sl_field_settle(&field, labels, self->misfits);
    for (size_t i = 0; i < count; i++) {
        normal += labels[i] == SL_NORMAL;
    }
    /* Everything is measured against the normal spots, so the last few of a guess stay. */
    *moved = 0;
    for (size_t i = 0; i < count; i++) {
        sl_spot *spot = &tissue->spots.items[i];
        bool held = normal < SL_LEAST_SPOTS && spot->group == SL_NORMAL && labels[i] != SL_NORMAL;
        *moved += !held && spot->group != labels[i];
        spot->probability = held ? 1 - self->misfits[i] : self->misfits[i];
        spot->group = held ? SL_NORMAL : labels[i];
    }
out:
    if (self) {
        free(self->classes);
        free(self->by_strength);
        free(self->logs);
        free(self->misfits);
    }
    free(self);
    free(labels);
    return status;
}
