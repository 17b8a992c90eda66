/* Alternating the clones' profiles with the spots' groups, and merging groups that are not
 * distinct, until nothing changes. */
#include "engine/spatial/tissue.h"

#include <math.h>

/* After a start or a merger, spots are placed afresh for a few rounds, and then only moved. */
enum { FRESH_ROUNDS = 2, MAX_ROUNDS = 30 };
/* While groups may yet be merged, they have settled when under this share of the spots move. */
static const double NEARLY_SETTLED = 0.02;
static const double STALE_FRACTION = 0.15;
/* A clone's purest spots show that it exists. It then takes in mixed ones, and needs less support.
 */
static const double KEPT_SUPPORT = 3;

static sl_status fit_clone(void *context, size_t index, int thread, sl_error *error)
{
    sl_tissue *tissue = context;
    sl_status status = SL_OK;
    sl_group *clone = &tissue->groups[index + 1];
    const sl_group *normal = &tissue->groups[SL_NORMAL];
    double turnover = clone->turnover + normal->turnover;
    /* A start only votes, so it keeps a profile while nearly the same spots lie behind it. */
    double tolerated =
        tissue->ignored_bins ? STALE_FRACTION * fmin(clone->total, normal->total) : 0;

    (void)thread;
    if (clone->fitted_turnover > 0 && turnover - clone->fitted_turnover <= tolerated) {
        return SL_OK;
    }
    clone->fitted_turnover = turnover;
    SL_TRY(sl_tissue_fit_profile(tissue, &tissue->groups[SL_NORMAL], clone, error));
    SL_TRY(sl_tissue_support(tissue, clone->votes, clone->changes, &clone->support, error));
    SL_TRY(sl_tissue_find_amplifications(tissue, clone, error));
    /* An amplification adds to long changes, but makes no clone alone. */
    for (size_t i = 0; i < clone->amplifications.count && clone->support >= KEPT_SUPPORT; i++) {
        clone->support += clone->amplifications.items[i].margin;
    }
    clone->is_supported = clone->support >= (clone->is_supported ? KEPT_SUPPORT : SL_MIN_SUPPORT);
    clone->log_odds = 0;
    if (!tissue->has_list && clone->is_supported) {
        sl_side_evidence evidence;
        SL_TRY(sl_tissue_weigh_clone(tissue, index + 1, &evidence, error));
        clone->log_odds = sl_side_log_odds(evidence);
    }
out:
    return status;
}

/* How unlike two groups' copy numbers are, by Ward's measure. */
static double merging_cost(const sl_tissue *tissue, const sl_group *a, const sl_group *b)
{
    double squares = 0;

    for (size_t gene = 0; gene < tissue->genes.count; gene++) {
        squares += tissue->genes.items[gene].share * pow(a->changes[gene] - b->changes[gene], 2);
    }
    return squares * (double)a->spots * (double)b->spots / (double)(a->spots + b->spots);
}

/* A clone of too few spots joins the largest other, from where they can move on. */
static sl_status fit_profiles(sl_run *run, sl_tissue *tissue, size_t *dropped, sl_error *error)
{
    sl_status status = SL_OK;
    size_t before = tissue->group_count;

    SL_TRY(sl_run_poll(run, error));
    SL_TRY(sl_tissue_pool(tissue, error));
    for (size_t clone = tissue->group_count; clone-- > 1;) {
        size_t largest = SL_NORMAL;
        for (size_t other = 1; other < tissue->group_count; other++) {
            bool larger =
                largest == SL_NORMAL || tissue->groups[other].spots > tissue->groups[largest].spots;
            largest = other != clone && larger ? other : largest;
        }
        if (tissue->groups[clone].spots < SL_MIN_SPOTS) {
            sl_tissue_merge(tissue, clone, largest);
        }
    }
    SL_TRY(sl_parallel_for(tissue->threads, tissue->group_count - 1, fit_clone, tissue, error));
    for (size_t clone = tissue->group_count; clone-- > 1;) {
        tissue->refuted |= tissue->groups[clone].is_among_listed;
        size_t home = sl_tissue_find_home(tissue, clone);
        if (home != clone) {
            sl_tissue_merge(tissue, clone, home);
        }
    }
    *dropped = before - tissue->group_count;
out:
    return status;
}

/* Merges the most alike of the pairs that cannot be told apart, or else of all clones, if they are
 * too many. */
static sl_status merge_one(sl_run *run, sl_tissue *tissue, bool *merged, sl_error *error)
{
    sl_status status = SL_OK;
    struct {
        size_t from, into;
        double cost;
    } best[2] = {{.cost = INFINITY}, {.cost = INFINITY}}; /* of those alike, and of any */

    for (size_t a = 1; a < tissue->group_count; a++) {
        for (size_t b = 0; b < a; b++) {
            double cost = merging_cost(tissue, &tissue->groups[a], &tissue->groups[b]);
            bool distinct = true;
            /* Noise that k-means has gathered shows no dosage. */
            bool is_clear = b == SL_NORMAL && tissue->groups[a].log_odds >= SL_DECISIVE_LOG_ODDS;
            SL_TRY(cost < best[0].cost && !is_clear
                       ? sl_tissue_tell_apart(tissue, a, b, &distinct, error)
                       : SL_OK);
            if (cost < best[distinct].cost && (!distinct || b != SL_NORMAL)) {
                best[distinct].from = a;
                best[distinct].into = b;
                best[distinct].cost = cost;
            }
        }
    }
    bool too_many = sl_run_has(run, "clones") &&
                    tissue->group_count - 1 > (size_t)sl_run_integer(run, "clones");
    size_t which = best[0].from ? 0 : 1;
    *merged = best[0].from || too_many;
    if (*merged) {
        sl_tissue_merge(tissue, best[which].from, best[which].into);
    }
    if (*merged && which == 1) {
        tissue->merged_distinct = true;
    }
out:
    return status;
}

/* The largest first. */
static void order_clones(sl_tissue *tissue)
{
    for (size_t a = 2; a < tissue->group_count; a++) {
        for (size_t b = a; b > 1 && tissue->groups[b].spots > tissue->groups[b - 1].spots; b--) {
            sl_tissue_swap(tissue, b, b - 1);
        }
    }
}

static sl_status settle(sl_run *run, sl_tissue *tissue, sl_error *error)
{
    sl_status status = SL_OK;
    size_t moved = tissue->spots.count;
    /* A start only votes, so it need not settle to the last spot. */
    size_t tolerated =
        tissue->ignored_bins ? (size_t)(NEARLY_SETTLED / 2 * (double)tissue->own_spots) : 0;

    for (size_t age = 0;; age++, tissue->rounds++) {
        size_t dropped = 0;
        bool merged = false;
        SL_TRY(fit_profiles(run, tissue, &dropped, error));
        if (!dropped && age >= FRESH_ROUNDS &&
            ((double)moved < NEARLY_SETTLED * (double)tissue->own_spots ||
             age % (MAX_ROUNDS / 5) == 0)) {
            SL_TRY(merge_one(run, tissue, &merged, error));
            if (!merged && (moved <= tolerated || age >= MAX_ROUNDS)) {
                break;
            }
        }
        age = merged || dropped ? 0 : age;
        SL_TRY(merged ? fit_profiles(run, tissue, &dropped, error) : SL_OK);
        SL_TRY(sl_tissue_assign(tissue, age < FRESH_ROUNDS, &moved, error));
    }
    tissue->unsettled = moved;
out:
    return status;
}

/* The clone that is most clearly more normal than the normal group is, or else SL_NORMAL. */
static size_t find_truer_normal(const sl_tissue *tissue)
{
    size_t found = SL_NORMAL;
    double lowest = -SL_DECISIVE_LOG_ODDS;

    for (size_t clone = 1; clone < tissue->group_count; clone++) {
        found = tissue->groups[clone].log_odds < lowest ? clone : found;
        lowest = fmin(lowest, tissue->groups[clone].log_odds);
    }
    return found;
}

sl_status sl_tissue_find_clones(sl_run *run, sl_tissue *tissue, sl_error *error)
{
    sl_status status = SL_OK;

    SL_TRY(settle(run, tissue, error));
    size_t normal = find_truer_normal(tissue);
    if (normal != SL_NORMAL) {
        sl_tissue_swap(tissue, normal, SL_NORMAL);
        for (size_t i = 0; i < tissue->group_count; i++) {
            tissue->groups[i].fitted_turnover = 0;
        }
        SL_TRY(settle(run, tissue, error));
    }
    order_clones(tissue);
out:
    return status;
}
