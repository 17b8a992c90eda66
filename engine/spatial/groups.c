/* Groups of spots, and their pooled counts. */
#include "engine/spatial/tissue.h"

#include <string.h>

static const double FAINT = 0.03; /* above the least purity */

static sl_status empty(sl_group *group, size_t genes, sl_error *error)
{
    sl_status status = SL_OK;

    if (!group->counts) {
        SL_ALLOC(group->counts, genes);
        SL_ALLOC(group->changes, genes);
        SL_ALLOC(group->log_ratios, genes);
        SL_ALLOC(group->weights, genes);
        SL_ALLOC(group->certainties, genes);
    }
    memset(group->counts, 0, genes * sizeof *group->counts);
    group->spots = 0;
    group->total = 0;
out:
    return status;
}

static sl_status pool_group(void *context, size_t index, int thread, sl_error *error)
{
    sl_tissue *tissue = context;
    sl_status status = SL_OK;
    const sl_sparse *counts = &tissue->counts;
    sl_group *group = &tissue->groups[index];

    (void)thread;
    SL_TRY(empty(group, tissue->genes.count, error));
    for (size_t spot = 0; spot < counts->rows; spot++) {
        if (tissue->spots.items[spot].group != index) {
            continue;
        }
        group->spots++;
        group->total += tissue->spots.items[spot].total;
        for (size_t at = counts->starts[spot]; at < counts->starts[spot + 1]; at++) {
            group->counts[counts->indexes[at]] += counts->values[at];
        }
    }
out:
    return status;
}

sl_status sl_tissue_pool(sl_tissue *tissue, sl_error *error)
{
    return sl_parallel_for(tissue->threads, tissue->group_count, pool_group, tissue, error);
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

void sl_tissue_merge(sl_tissue *tissue, size_t from, size_t into)
{
    size_t last = --tissue->group_count;
    sl_group *gone = &tissue->groups[from];

    for (size_t gene = 0; gene < tissue->genes.count; gene++) {
        tissue->groups[into].counts[gene] += gone->counts[gene];
    }
    tissue->groups[into].spots += gone->spots;
    tissue->groups[into].total += gone->total;
    for (size_t i = 0; i < tissue->spots.count; i++) {
        size_t group = tissue->spots.items[i].group == from ? into : tissue->spots.items[i].group;
        tissue->spots.items[i].group = group == last ? from : group;
    }
    sl_group_free(gone);
    *gone = tissue->groups[last];
    tissue->groups[last] = (sl_group){0};
}

void sl_group_free(sl_group *group)
{
    free(group->counts);
    free(group->changes);
    free(group->log_ratios);
    free(group->weights);
    free(group->certainties);
    *group = (sl_group){0};
}

bool sl_group_is_faint(const sl_tissue *tissue, const sl_group *clone)
{
    return clone->purity < tissue->least_purity + FAINT;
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
