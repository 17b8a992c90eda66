/* Whether two groups are two clones. Clustering parts even one clone by its noise, and the parts
 * then differ just where they were parted. But noise is not shared between genes, and copy number
 * is: where the profiles differ, a spot's odd genes must agree with its even ones. */
#include "engine/spatial/tissue.h"

#include <math.h>

/* The halves must correlate by this many standard errors, which allows for the choice among
 * regions, and explain this share of what lies between the groups. */
static const double MIN_DEVIATIONS = 4;
static const double MIN_RELIABILITY = 0.4;
/* Measured in what both groups share, they must differ by this share of a copy. Otherwise they are
 * one clone with more and less normal tissue. */
static const double MIN_DIFFERENCE = 0.35;
static const double MIN_COPIED = 0.75;
enum { MAX_SPOTS = 1500, MIN_SHARED_GENES = 100 };

typedef struct {
    size_t spot;
    double scores[2]; /* of its even and its odd genes */
} halves;

typedef struct {
    const sl_tissue *tissue;
    const sl_group *groups[2];
    int8_t *contrast; /* [gene]: the sign of the first group's copies less the second's */
    halves *sampled;  /* room for MAX_SPOTS */
} pair;

/* Sums over spots, each weighted by its depth, of the two halves' scores. */
typedef struct {
    double spots, weight, a, b, aa, bb, ab;
} moments;

static sl_status score_spots(void *context, size_t from, size_t to, sl_error *error)
{
    const pair *self = context;
    const sl_sparse *counts = &self->tissue->counts;

    (void)error;
    for (halves *own = self->sampled + from; own < self->sampled + to; own++) {
        double total = self->tissue->spots.items[own->spot].total;
        for (size_t at = counts->starts[own->spot]; at < counts->starts[own->spot + 1]; at++) {
            own->scores[counts->indexes[at] % 2] +=
                (float)self->contrast[counts->indexes[at]] * counts->values[at] / total;
        }
    }
    return SL_OK;
}

static void add_group(pair *self, size_t index, moments *sums)
{
    const sl_tissue *tissue = self->tissue;
    size_t spots[MAX_SPOTS];
    size_t count = sl_tissue_sample(tissue, index, MAX_SPOTS, spots);
    sl_error none;

    for (size_t i = 0; i < count; i++) {
        self->sampled[i] = (halves){.spot = spots[i]};
    }
    sl_parallel_ranges(tissue->threads, count, SL_SPOTS_AT_ONCE, score_spots, self, &none);
    for (size_t i = 0; i < count; i++) {
        const double *scores = self->sampled[i].scores;
        double total = tissue->spots.items[self->sampled[i].spot].total;
        sums->spots++;
        sums->weight += total;
        sums->a += total * scores[0];
        sums->b += total * scores[1];
        sums->aa += total * scores[0] * scores[0];
        sums->bb += total * scores[1] * scores[1];
        sums->ab += total * scores[0] * scores[1];
    }
}

static bool halves_agree(pair *self, size_t a, size_t b)
{
    moments first = {0};

    add_group(self, a, &first);
    moments all = first;
    add_group(self, b, &all);
    double covariance = all.ab - all.a * all.b / all.weight;
    double between = first.a * first.b / first.weight +
                     (all.a - first.a) * (all.b - first.b) / (all.weight - first.weight) -
                     all.a * all.b / all.weight;
    double correlation = covariance / sqrt((all.aa - all.a * all.a / all.weight) *
                                           (all.bb - all.b * all.b / all.weight));

    return atanh(fmin(correlation, 0.999)) * sqrt(all.spots - 3) > MIN_DEVIATIONS &&
           !isnan(correlation) && covariance > MIN_RELIABILITY * between;
}

static bool differ_beyond_purity(const pair *self)
{
    double copies[2][2] = {{0}}; /* [group][where they differ, where both have the same change] */
    double weights[2][2] = {{0}};
    size_t shared = 0;

    for (size_t gene = 0; gene < self->tissue->genes.count; gene++) {
        bool same = self->contrast[gene] == 0;
        int sign = same ? SL_COMPARE(self->groups[0]->changes[gene], 0) : self->contrast[gene];
        shared += same && sign;
        for (size_t i = 0; i < 2 && sign; i++) {
            copies[i][same] +=
                sign * self->groups[i]->weights[gene] * self->groups[i]->log_ratios[gene];
            weights[i][same] += self->groups[i]->weights[gene];
        }
    }
    if (shared < MIN_SHARED_GENES) {
        return true;
    }
    return (copies[0][0] / weights[0][0]) / (copies[0][1] / weights[0][1]) -
               (copies[1][0] / weights[1][0]) / (copies[1][1] / weights[1][1]) >
           MIN_DIFFERENCE;
}

/* At the limit of what is called, a clone shows only some of its changes. */
static bool is_faint_copy(const sl_tissue *tissue, const sl_group *faint, const sl_group *other)
{
    double changed = 0;
    double shared = 0;

    for (size_t gene = 0; gene < tissue->genes.count; gene++) {
        changed += faint->changes[gene] != 0;
        shared += faint->changes[gene] * other->changes[gene] > 0;
    }
    return sl_group_is_faint(tissue, faint) && shared > MIN_COPIED * changed;
}

/* Two calls can differ though the expression hardly does, or only in a few genes. So the groups are
 * compared directly, and need the support that a clone needs against the normal spots. */
static sl_status support_contrast(pair *self, bool *supported, sl_error *error)
{
    sl_status status = SL_OK;
    size_t genes = self->tissue->genes.count;
    sl_group direct = {.total = self->groups[0]->total};
    double support = 0;

    SL_TRY(sl_group_init(&direct, genes, error));
    memcpy(direct.counts, self->groups[0]->counts, genes * sizeof *direct.counts);
    SL_TRY(sl_tissue_fit_profile(self->tissue, self->groups[1], &direct, error));
    for (size_t gene = 0; gene < genes; gene++) {
        self->contrast[gene] =
            self->contrast[gene] * direct.changes[gene] > 0 ? self->contrast[gene] : 0;
    }
    SL_TRY(sl_tissue_support(self->tissue, direct.votes, self->contrast, &support, error));
    *supported = support >= SL_MIN_SUPPORT;
out:
    sl_group_free(&direct);
    return status;
}

sl_status sl_tissue_tell_apart(const sl_tissue *tissue, size_t a, size_t b, bool *distinct,
                               sl_error *error)
{
    sl_status status = SL_OK;
    pair self = {.tissue = tissue, .groups = {&tissue->groups[a], &tissue->groups[b]}};

    *distinct = false;
    SL_ALLOC(self.contrast, tissue->genes.count);
    SL_ALLOC(self.sampled, MAX_SPOTS);
    for (size_t gene = 0; gene < tissue->genes.count; gene++) {
        self.contrast[gene] =
            (int8_t)SL_COMPARE(self.groups[0]->changes[gene], self.groups[1]->changes[gene]);
        *distinct |= self.contrast[gene] != 0;
    }
    *distinct = *distinct && !is_faint_copy(tissue, self.groups[0], self.groups[1]) &&
                !is_faint_copy(tissue, self.groups[1], self.groups[0]) &&
                differ_beyond_purity(&self) && halves_agree(&self, a, b);
    SL_TRY(*distinct && b != SL_NORMAL ? support_contrast(&self, distinct, error) : SL_OK);
out:
    free(self.sampled);
    free(self.contrast);
    return status;
}
