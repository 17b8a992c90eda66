#include "engine/snv/stretches.h"

#include <math.h>

#include "engine/stats/distributions.h"

/* A window is longer than the products of amplification. On a short chromosome it shrinks, but not
 * below a sequenced fragment. */
enum { WIDEST_WINDOW = 100000, NARROWEST_WINDOW = 200, WINDOWS_A_CHROMOSOME = 50 };

/* A hidden Markov model over a cell's windows: the chances of one allele at a chromosome's start,
 * and of a change to and from that between two windows. */
static const double STARTS_ALONE = 0.005, BECOMES_ALONE = 1e-4, REGAINS = 0.02;
/* The odds that a given clade has one allele at a given place. */
static const double CLADE_LOSES = 5e-4;
/* Of such stretches, those that were truly lost; in the others a homolog was not amplified. */
static const double CELL_TRULY_LOST = 2.0 / 3, CLADE_TRULY_LOST = 0.98;
/* The most, in log odds, that a cell learns from its clade of which allele is left. */
static const double MOST_BORROWED = 4;
/* The least that a site's or a window's reads count for, as they may be mismapped. */
static const double LEAST_RATIO = 1e-3;

void sl_snv_assign_windows(sl_snv_sites *sites)
{
    size_t window = 0;

    for (size_t first = 0, end = 0; first < sites->count; first = end) {
        sl_snv_site *items = sites->items;
        while (end < sites->count && items[end].chromosome == items[first].chromosome) {
            end++;
        }
        int64_t width =
            SL_MIN(SL_MAX(items[end - 1].position / WINDOWS_A_CHROMOSOME, NARROWEST_WINDOW),
                   WIDEST_WINDOW);
        for (size_t i = first; i < end; i++) {
            window += i == first || items[i].position / width != items[i - 1].position / width;
            items[i].window = window;
        }
    }
}

/* A window in which a cell has reads at a heterozygous site. */
typedef struct {
    size_t first_call, window, chromosome;
    double ratio;             /* of the reads' likelihood with one allele to that with two */
    double log_product, most; /* of its sites' ratios */
    double alone;             /* the chance of one allele */
} step;

typedef SL_ARRAY(step) steps;

static double likelihood(const sl_snv_genotype *genotype, int which)
{
    return pow(10, -genotype->phreds[which] / 10.0);
}

/* A window's sites multiply against a loss, but speak for one no more than the best of them. */
static sl_status list_steps(const sl_snv_sample *sample, size_t cell, steps *list, sl_error *error)
{
    sl_status status = SL_OK;

    for (size_t i = 0; i < sample->calls.count; i++) {
        const sl_snv_site *site = sample->calls.items[i].site;
        const sl_snv_genotype *own = &sample->calls.items[i].genotypes[cell];
        if (own->chances[SL_HETEROZYGOUS] < 0.5 || site->reads[cell].depth == 0) {
            continue;
        }
        double ratio = (likelihood(own, SL_REFERENCE) + likelihood(own, SL_HOMOZYGOUS)) / 2 /
                       likelihood(own, SL_HETEROZYGOUS);
        if (list->count == 0 || list->items[list->count - 1].window != site->window) {
            SL_PUSH(*list, (step){i, site->window, site->chromosome, .most = 0});
        }
        step *last = &list->items[list->count - 1];
        last->log_product += log(fmax(ratio, LEAST_RATIO));
        last->most = fmax(last->most, ratio);
        last->ratio = fmax(fmin(exp(last->log_product), last->most), LEAST_RATIO);
    }
out:
    return status;
}

static double moved_on(double alone)
{
    return alone * (1 - REGAINS) + (1 - alone) * BECOMES_ALONE;
}

/* Forward, then backward. */
static void weigh_steps(step *items, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        bool starts = i == 0 || items[i].chromosome != items[i - 1].chromosome;
        double before = starts ? STARTS_ALONE : moved_on(items[i - 1].alone);
        items[i].alone = before * items[i].ratio / (before * items[i].ratio + 1 - before);
    }
    for (size_t i = count; i-- > 1;) {
        double *alone = &items[i - 1].alone;
        if (items[i].chromosome == items[i - 1].chromosome) {
            double expected = moved_on(*alone);
            *alone *= (1 - REGAINS) * items[i].alone / expected +
                      REGAINS * (1 - items[i].alone) / (1 - expected);
        }
    }
}

/* Gives each of the cell's genotypes the evidence of the last step at or before its site. */
static sl_status weigh_cell(void *context, size_t cell, int thread, sl_error *error)
{
    sl_status status = SL_OK;
    sl_snv_sample *sample = context;
    steps list = {0};
    size_t at = 0;

    (void)thread;
    SL_TRY(list_steps(sample, cell, &list, error));
    weigh_steps(list.items, list.count);
    for (size_t i = 0; i < sample->calls.count && list.count > 0; i++) {
        sl_snv_call *call = &sample->calls.items[i];
        at += at + 1 < list.count && list.items[at + 1].first_call <= i;
        const step *near = &list.items[at];
        near += at + 1 < list.count && near->chromosome != call->site->chromosome;
        if (near->chromosome == call->site->chromosome) {
            double ratio = near->alone / fmax(1 - near->alone, 1e-12) / STARTS_ALONE;
            call->genotypes[cell].stretch = (float)log(fmax(ratio, 1e-12));
        }
    }
out:
    free(list.items);
    return status;
}

/* Moves `chance` of the cell's being heterozygous to the two other genotypes. */
static void lose_allele(sl_snv_genotype *own, double chance, double keeps_alternate)
{
    double alone = likelihood(own, SL_REFERENCE) + likelihood(own, SL_HOMOZYGOUS);
    /* Reads of both alleles stand, whatever their neighbours show. */
    double moved =
        chance * own->chances[SL_HETEROZYGOUS] * fmin(alone / likelihood(own, SL_HETEROZYGOUS), 1);

    own->chances[SL_HETEROZYGOUS] -= (float)moved;
    own->chances[SL_REFERENCE] += (float)(moved * (1 - keeps_alternate));
    own->chances[SL_HOMOZYGOUS] += (float)(moved * keeps_alternate);
}

/* The log odds, from the cell's reads, that of a lone allele it has the alternate one. */
static double alternate_odds(const sl_snv_genotype *own)
{
    return (own->phreds[SL_REFERENCE] - own->phreds[SL_HOMOZYGOUS]) * M_LN10 / 10;
}

typedef struct {
    sl_snv_sample *sample;
    uint32_t *order;
    /* [thread][node] */
    double *sums;
    uint32_t *members;
} mover;

/* The inner node whose cells together most plainly have one allele; SL_NO_NODE if none does. */
static uint32_t find_losers(const mover *self, const sl_snv_call *call, double *sums)
{
    const sl_tree *tree = &self->sample->tree;
    uint32_t best = SL_NO_NODE;
    double most = -log(CLADE_LOSES);

    for (size_t i = tree->size; i-- > 1;) {
        uint32_t node = self->order[i];
        const uint32_t *children = tree->nodes[node].children;
        if (sl_tree_is_leaf(tree, node)) {
            sums[node] = call->genotypes[node].stretch;
            continue;
        }
        sums[node] = sums[children[0]] + sums[children[1]];
        /* It takes two cells, and one cell's loss is not passed on to its sister. */
        if (sums[node] > most && fmin(sums[children[0]], sums[children[1]]) > 1) {
            most = sums[node];
            best = node;
        }
    }
    return best;
}

static void lose_in_clade(const sl_tree *tree, uint32_t top, double chance, uint32_t *members,
                          sl_snv_call *call)
{
    size_t count = sl_tree_preorder(tree, top, members);
    double odds = 0;
    double heterozygous = 0;

    for (size_t i = 0; i < count; i++) {
        if (sl_tree_is_leaf(tree, members[i])) {
            const sl_snv_genotype *own = &call->genotypes[members[i]];
            odds += own->chances[SL_HETEROZYGOUS] * alternate_odds(own);
            heterozygous += own->chances[SL_HETEROZYGOUS];
        }
    }
    for (size_t i = 0; i < count; i++) {
        if (sl_tree_is_leaf(tree, members[i])) {
            sl_snv_genotype *own = &call->genotypes[members[i]];
            double others = odds - own->chances[SL_HETEROZYGOUS] * alternate_odds(own);
            lose_allele(own, chance,
                        sl_logistic(alternate_odds(own) +
                                    fmin(fmax(others, -MOST_BORROWED), MOST_BORROWED)));
            own->stretch = -INFINITY;
        }
    }
    size_t cells = (count + 1) / 2;
    if (2 * heterozygous > (double)cells && fabs(odds) > 1) {
        call->loss_branch = top;
        call->loses_reference = odds > 0;
    }
}

static sl_status move_chances(void *context, size_t index, int thread, sl_error *error)
{
    static const double NEGLIGIBLE = 1e-4;
    const mover *self = context;
    const sl_tree *tree = &self->sample->tree;
    sl_snv_call *call = &self->sample->calls.items[index];
    double *sums = self->sums + (size_t)thread * tree->size;
    uint32_t losers = find_losers(self, call, sums);

    (void)error;
    if (losers != SL_NO_NODE) {
        lose_in_clade(tree, losers, CLADE_TRULY_LOST * sl_logistic(sums[losers] + log(CLADE_LOSES)),
                      self->members + (size_t)thread * tree->size, call);
    }
    for (size_t cell = 0; cell < tree->leaves; cell++) {
        sl_snv_genotype *own = &call->genotypes[cell];
        double alone = own->stretch > 0 ? sl_logistic(own->stretch + log(STARTS_ALONE)) : 0;
        own->one_allele = alone > 0.9 && own->chances[SL_HETEROZYGOUS] > 0.5;
        if (alone > NEGLIGIBLE) {
            lose_allele(own, CELL_TRULY_LOST * alone, sl_logistic(alternate_odds(own)));
        }
    }
    return SL_OK;
}

sl_status sl_snv_weigh_stretches(sl_run *run, sl_snv_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    size_t room = (size_t)SL_MAX(run->host.threads, 1) * sample->tree.size;
    mover self = {.sample = sample};

    SL_ALLOC(self.order, sample->tree.size);
    SL_ALLOC(self.sums, room);
    SL_ALLOC(self.members, room);
    sl_tree_preorder(&sample->tree, sample->tree.root, self.order);
    SL_TRY(sl_run_parallel(run, sample->cells.count, weigh_cell, sample, error));
    SL_TRY(sl_run_parallel(run, sample->calls.count, move_chances, &self, error));
out:
    free(self.order);
    free(self.sums);
    free(self.members);
    return status;
}
