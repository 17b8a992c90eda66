/* Whether a fitted group is a clone, part of one, or normal.
 *
 * Without supported changes it may still be a small part of a clone, and must then not spoil the
 * baseline. With them it may still be normal, in two ways. In a section, RNA leaks from the tumour
 * into nearly empty spots. And where one clone clearly carries its changes, a group that neither
 * shares them nor carries its own differs only by regulation. */
#include "engine/spatial/tissue.h"

#include <math.h>

/* A group is part of a clone if it shows this much of that clone's changes. */
static const double MIN_CONTENT = 0.5;
/* With under this fraction of a clone's depth, a group's changes may have leaked from that clone.
 */
static const double LEAKED_DEPTH = 0.4;

/* How much of the clone's changes the group shows: 0 for none, and 1 for as much as the clone. */
static double content_of(const sl_tissue *tissue, const sl_group *group, const sl_group *clone)
{
    double sums[2][2] = {{0, 1e-9}, {0, 1e-9}};

    for (size_t gene = 0; gene < tissue->genes.count; gene++) {
        int sign = SL_COMPARE(clone->changes[gene], 0);
        for (size_t i = 0; i < 2 && sign; i++) {
            const sl_group *own = i ? clone : group;
            sums[i][0] += (double)sign * own->weights[gene] * own->log_ratios[gene];
            sums[i][1] += own->weights[gene];
        }
    }
    return sums[0][0] / sums[0][1] / (sums[1][0] / sums[1][1]);
}

static double depth_of(const sl_group *group)
{
    return group->depth / (double)group->spots;
}

size_t sl_tissue_find_home(const sl_tissue *tissue, size_t index)
{
    const sl_group *group = &tissue->groups[index];
    size_t nearest = SL_NORMAL;
    double content = 0;
    bool has_clear_clone = false;

    if (group->is_among_listed) {
        return SL_NORMAL;
    }
    for (size_t i = 1; i < tissue->group_count; i++) {
        const sl_group *clone = &tissue->groups[i];
        if (i == index || !clone->is_supported || clone->is_among_listed) {
            continue;
        }
        if (tissue->has_places && clone->support > group->support &&
            depth_of(group) < depth_of(clone) + log(LEAKED_DEPTH)) {
            return SL_NORMAL;
        }
        double own = content_of(tissue, group, clone);
        nearest = own > content ? i : nearest;
        content = fmax(content, own);
        has_clear_clone |= clone->log_odds >= SL_DECISIVE_LOG_ODDS;
    }
    bool is_regulation =
        has_clear_clone && content < MIN_CONTENT / 2 && group->log_odds < SL_DECISIVE_LOG_ODDS / 2;
    return group->is_supported && !is_regulation ? index
           : content >= MIN_CONTENT              ? nearest
                                                 : SL_NORMAL;
}
