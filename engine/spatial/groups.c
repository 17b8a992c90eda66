/* Groups of spots, and their pooled counts. */
#include "engine/spatial/tissue.h"

#include <stdio.h>

static const double FAINT = 0.03; /* above the least purity */

sl_status sl_group_init(sl_group *group, size_t genes, sl_error *error)
{
    sl_status status = SL_OK;

    if (!group->counts) {
        SL_ALLOC(group->counts, genes);
        SL_ALLOC(group->changes, genes);
        SL_ALLOC(group->log_ratios, genes);
        SL_ALLOC(group->weights, genes);
        SL_ALLOC(group->votes, genes);
        SL_ALLOC(group->certainties, genes);
    }
out:
    return status;
}

/* `sign` is 1 to add the spot, and -1 to take it away. */
static void add_spot(const sl_tissue *tissue, size_t spot, int sign, sl_group *group)
{
    const sl_sparse *counts = &tissue->counts;
    const sl_spot *about = &tissue->spots.items[spot];

    group->spots = sign > 0 ? group->spots + 1 : group->spots - 1;
    group->total += sign * about->total;
    group->turnover += about->total;
    group->depth += sign * about->depth;
    for (size_t at = counts->starts[spot]; at < counts->starts[spot + 1]; at++) {
        group->counts[counts->indexes[at]] += sign * (double)counts->values[at];
    }
}

sl_status sl_tissue_pool(sl_tissue *tissue, sl_error *error)
{
    sl_status status = SL_OK;

    for (size_t i = 0; i < tissue->group_count; i++) {
        SL_TRY(sl_group_init(&tissue->groups[i], tissue->genes.count, error));
    }
    for (size_t i = 0; i < tissue->spots.count; i++) {
        sl_spot *spot = &tissue->spots.items[i];
        if (spot->pooled == spot->group) {
            continue;
        }
        if (spot->pooled != SL_NONE) {
            add_spot(tissue, i, -1, &tissue->groups[spot->pooled]);
        }
        add_spot(tissue, i, 1, &tissue->groups[spot->group]);
        spot->pooled = spot->group;
    }
out:
    return status;
}

size_t sl_tissue_sample(const sl_tissue *tissue, size_t group, size_t most, size_t *spots)
{
    size_t stride = tissue->groups[group].spots / most + 1;
    size_t count = 0;

    for (size_t spot = 0, seen = 0; spot < tissue->spots.count; spot++) {
        if (tissue->spots.items[spot].group == group && seen++ % stride == 0) {
            spots[count++] = spot;
        }
    }
    return count;
}

void sl_tissue_swap(sl_tissue *tissue, size_t a, size_t b)
{
    sl_group kept = tissue->groups[a];

    tissue->groups[a] = tissue->groups[b];
    tissue->groups[b] = kept;
    for (size_t i = 0; i < tissue->spots.count; i++) {
        sl_spot *spot = &tissue->spots.items[i];
        spot->pooled = spot->group = spot->group == a ? b : spot->group == b ? a : spot->group;
    }
}

void sl_tissue_merge(sl_tissue *tissue, size_t from, size_t into)
{
    size_t last = --tissue->group_count;
    const sl_group *gone = &tissue->groups[from];

    for (size_t gene = 0; gene < tissue->genes.count; gene++) {
        tissue->groups[into].counts[gene] += gone->counts[gene];
    }
    tissue->groups[into].spots += gone->spots;
    tissue->groups[into].total += gone->total;
    tissue->groups[into].turnover += gone->total;
    tissue->groups[into].depth += gone->depth;
    for (size_t i = 0; i < tissue->spots.count; i++) {
        sl_spot *spot = &tissue->spots.items[i];
        spot->group = spot->group == from ? into : spot->group;
    }
    sl_tissue_swap(tissue, from, last);
    sl_group_free(&tissue->groups[last]);
}

sl_group_name sl_tissue_group_name(const sl_tissue *tissue, size_t group)
{
    sl_group_name name = {"normal"};

    if (tissue->is_undecided) {
        snprintf(name.text, sizeof name.text, "group%zu", group + 1);
    } else if (group != SL_NORMAL) {
        snprintf(name.text, sizeof name.text, "clone%zu", group);
    }
    return name;
}

void sl_group_free(sl_group *group)
{
    free(group->counts);
    free(group->changes);
    free(group->log_ratios);
    free(group->weights);
    free(group->votes);
    free(group->certainties);
    free(group->amplifications.items);
    *group = (sl_group){0};
}

bool sl_group_is_faint(const sl_tissue *tissue, const sl_group *clone)
{
    return clone->purity < tissue->min_purity + FAINT;
}

double sl_group_log_ratio(const sl_group *clone, sl_stretch stretch)
{
    double sum = 0;
    double weight = 0;

    for (size_t gene = stretch.from; gene < stretch.to; gene++) {
        sum += clone->weights[gene] * clone->log_ratios[gene];
        weight += clone->weights[gene];
    }
    return sum / weight;
}
