/* Alternating the clones' profiles with the spots' groups, and merging groups that are not
 * distinct, until nothing changes. */
#include "engine/spatial/tissue.h"

#include <math.h>

/* After a start or a merger, spots are placed afresh for a few rounds, and then only moved. */
enum { FRESH_ROUNDS = 2, MOST_ROUNDS = 30 };
/* While groups may yet be merged, they have settled when under this share of the spots move. */
static const double NEARLY_SETTLED = 0.02;

/* Under the first, a copy moves expression no more than regulation moves whole regions. A single
 * cell is tumour or is not. */
static const double SPOTS_PURITY = 0.4;
static const double CELLS_PURITY = 0.7;

static sl_status fit_clone(void *context, size_t index, int thread, sl_error *error)
{
    sl_tissue *tissue = context;

    (void)thread;
    return sl_tissue_fit_profile(tissue, &tissue->groups[index + 1], error);
}

static bool has_changes(const sl_tissue *tissue, const sl_group *clone)
{
    for (size_t gene = 0; gene < tissue->genes.count; gene++) {
        if (clone->changes[gene]) {
            return true;
        }
    }
    return false;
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

/* A clone of too few spots joins the largest other, from where they can move on. One without a
 * change, or that the listed spots are like, is normal. */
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
        if (tissue->groups[clone].spots < SL_LEAST_SPOTS) {
            sl_tissue_merge(tissue, clone, largest);
        }
    }
    SL_TRY(sl_parallel_for(run->host.threads, tissue->group_count - 1, fit_clone, tissue, error));
    for (size_t clone = tissue->group_count; clone-- > 1;) {
        tissue->refuted |= tissue->groups[clone].is_among_listed;
        if (tissue->groups[clone].is_among_listed || !has_changes(tissue, &tissue->groups[clone])) {
            sl_tissue_merge(tissue, clone, SL_NORMAL);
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
            SL_TRY(cost < best[0].cost ? sl_tissue_tell_apart(tissue, a, b, &distinct, error)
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
        sl_run_log(run, "Merging groups of %zu and %zu spots%s",
                   tissue->groups[best[which].from].spots, tissue->groups[best[which].into].spots,
                   which ? ", which are distinct" : "");
        sl_tissue_merge(tissue, best[which].from, best[which].into);
    }
    if (*merged && which == 1) {
        tissue->merged_distinct = true;
    }
out:
    return status;
}

static void order_clones(sl_tissue *tissue)
{
    sl_group ordered[SL_MAX_GROUPS];
    size_t ranks[SL_MAX_GROUPS] = {0};

    for (size_t a = 1; a < tissue->group_count; a++) {
        ranks[a]++;
        for (size_t b = 1; b < a; b++) {
            ranks[tissue->groups[a].spots > tissue->groups[b].spots ? b : a]++;
        }
    }
    for (size_t i = 0; i < tissue->group_count; i++) {
        ordered[ranks[i]] = tissue->groups[i];
    }
    for (size_t i = 0; i < tissue->group_count; i++) {
        tissue->groups[i] = ordered[i];
    }
    for (size_t i = 0; i < tissue->spots.count; i++) {
        tissue->spots.items[i].group = ranks[tissue->spots.items[i].group];
    }
}

sl_status sl_tissue_find_clones(sl_run *run, sl_tissue *tissue, sl_error *error)
{
    sl_status status = SL_OK;
    size_t moved = tissue->spots.count;
    size_t rounds = 0;

    tissue->least_purity = sl_run_has(run, "min_purity") ? sl_run_number(run, "min_purity")
                           : tissue->has_places          ? SPOTS_PURITY
                                                         : CELLS_PURITY;
    for (size_t age = 0;; age++, rounds++) {
        size_t dropped = 0;
        bool merged = false;
        SL_TRY(fit_profiles(run, tissue, &dropped, error));
        if (!dropped && age >= FRESH_ROUNDS &&
            ((double)moved < NEARLY_SETTLED * (double)tissue->spots.count ||
             age % (MOST_ROUNDS / 5) == 0)) {
            SL_TRY(merge_one(run, tissue, &merged, error));
            if (!merged && (moved == 0 || age >= MOST_ROUNDS)) {
                break;
            }
        }
        age = merged || dropped ? 0 : age;
        SL_TRY(merged ? fit_profiles(run, tissue, &dropped, error) : SL_OK);
        SL_TRY(sl_tissue_assign(run, tissue, age < FRESH_ROUNDS, &moved, error));
    }
    order_clones(tissue);
    sl_run_summary_integer(run, "rounds", (int64_t)rounds);
    sl_run_summary_integer(run, "spots_unsettled", (int64_t)moved);
    if ((double)moved >= NEARLY_SETTLED * (double)tissue->spots.count) {
        sl_run_warn(run, "%zu spots were still moving between groups after %zu rounds.", moved,
                    rounds);
    }
out:
    return status;
}
