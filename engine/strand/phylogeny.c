#include "engine/strand/phylogeny.h"

bool sl_clone_descends(const sl_clone *clones, size_t clone, size_t ancestor)
{
    while (clone != SL_NONE && clone != ancestor) {
        clone = clones[clone].parent;
    }
    return clone != SL_NONE;
}

size_t sl_common_clone(const sl_phylogeny *phylogeny, const size_t cells_by_clone[SL_MAX_CLONES])
{
    size_t below[SL_MAX_CLONES] = {0};
    size_t smallest = 0;

    for (size_t clone = phylogeny->count; clone-- > 0;) {
        below[clone] += cells_by_clone[clone];
        if (clone > 0) {
            below[phylogeny->clones[clone].parent] += below[clone];
        }
    }
    for (size_t clone = 1; clone < phylogeny->count && below[0] > 0; clone++) {
        smallest = 10 * below[clone] >= 9 * below[0] ? clone : smallest;
    }
    return smallest;
}

void sl_phylogeny_free(sl_phylogeny *phylogeny)
{
    free(phylogeny->cells);
    free(phylogeny->origins);
    *phylogeny = (sl_phylogeny){0};
}
