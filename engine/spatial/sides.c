/* Choosing the normal group of a start, and deciding whether the final one is normal. */
#include "engine/spatial/tissue.h"

#include <math.h>

/* Before there are calls, the pattern of two groups is their log ratio, smoothed over this many
 * genes on each side. A gene's own ratio is limited, and is left out of its own mean. */
enum { REACH = 75 };
static const double MAX_LOG_RATIO = 0.7;

/* `sums` has room for the genes and one more. */
static void smooth_ratios(const sl_tissue *tissue, const sl_group *a, const sl_group *b,
                          double *sums, double *pattern)
{
    double lesser = fmin(a->total, b->total);

    sums[0] = 0;
    for (size_t gene = 0; gene < tissue->genes.count; gene++) {
        double ratio = log((lesser * a->counts[gene] / a->total + 1) /
                           (lesser * b->counts[gene] / b->total + 1));
        sums[gene + 1] = sums[gene] + fmax(fmin(ratio, MAX_LOG_RATIO), -MAX_LOG_RATIO);
    }
    double level = sums[tissue->genes.count] / (double)tissue->genes.count;
    for (size_t i = 0; i < tissue->arms.count; i++) {
        sl_stretch arm = tissue->arms.items[i];
        for (size_t gene = arm.from; gene < arm.to; gene++) {
            size_t from = SL_MAX(gene, arm.from + REACH) - REACH;
            size_t to = SL_MIN(gene + REACH + 1, arm.to);
            pattern[gene] = sums[to] - sums[from] - (sums[gene + 1] - sums[gene]) -
                            level * (double)(to - from - 1);
        }
    }
}

/* Every pair is compared, and the group that is most often the normal side wins. */
sl_status sl_tissue_choose_normal(const sl_tissue *tissue, size_t *normal, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_group *groups = tissue->groups;
    double scores[SL_MAX_GROUPS] = {0};
    double *pattern = NULL;

    SL_ALLOC(pattern, 2 * tissue->genes.count + 1);
    for (size_t a = 1; a < tissue->group_count; a++) {
        for (size_t b = 1; b < a; b++) {
            sl_side_evidence evidence;
            smooth_ratios(tissue, &groups[a], &groups[b], pattern + tissue->genes.count, pattern);
            SL_TRY(
                sl_tissue_weigh_sides(tissue, &groups[a], &groups[b], pattern, &evidence, error));
            scores[b] += sqrt((double)groups[a].spots) * sl_side_log_odds(evidence);
            scores[a] -= sqrt((double)groups[b].spots) * sl_side_log_odds(evidence);
        }
    }
    *normal = 1; /* the largest */
    for (size_t i = 2; i < tissue->group_count; i++) {
        *normal = groups[i].spots >= SL_MIN_SPOTS && scores[i] > scores[*normal] ? i : *normal;
    }
out:
    free(pattern);
    return status;
}

sl_status sl_tissue_weigh_clone(const sl_tissue *tissue, size_t clone, sl_side_evidence *evidence,
                                sl_error *error)
{
    sl_status status = SL_OK;
    const sl_group *group = &tissue->groups[clone];
    double *pattern = NULL;

    SL_ALLOC(pattern, tissue->genes.count);
    for (size_t gene = 0; gene < tissue->genes.count; gene++) {
        pattern[gene] = group->changes[gene];
    }
    SL_TRY(
        sl_tissue_weigh_sides(tissue, group, &tissue->groups[SL_NORMAL], pattern, evidence, error));
out:
    free(pattern);
    return status;
}

/* The clones share their baseline, so their evidence is averaged, and not added. */
sl_status sl_tissue_decide_sides(sl_run *run, sl_tissue *tissue, sl_error *error)
{
    sl_status status = SL_OK;
    double spots = (double)(tissue->spots.count - tissue->groups[SL_NORMAL].spots);

    for (size_t clone = 1; clone < tissue->group_count; clone++) {
        double fraction = (double)tissue->groups[clone].spots / spots;
        sl_side_evidence own;
        SL_TRY(sl_tissue_weigh_clone(tissue, clone, &own, error));
        sl_run_log(run,
                   "Log odds that the group of %zu spots carries its changes: dosage %.1f, markers "
                   "%.1f, depth %.1f",
                   tissue->groups[clone].spots, own.dosage, own.markers, own.depth);
        tissue->evidence.dosage += fraction * own.dosage;
        tissue->evidence.markers += fraction * own.markers;
        tissue->evidence.depth += fraction * own.depth;
    }
    /* Markers alone would take a lymphoma for normal, so the dosage must point the same way. */
    tissue->is_undecided =
        !tissue->has_list && tissue->group_count > 1 &&
        (sl_side_log_odds(tissue->evidence) < SL_DECISIVE_LOG_ODDS || tissue->evidence.dosage <= 0);
out:
    return status;
}
