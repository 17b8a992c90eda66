#include "engine/strand/karyotypes.h"

#include <math.h>

#include "engine/base/bisect.h"

sl_copy_segment *sl_segment_at(const sl_copy_segments *segments, size_t at)
{
    size_t index = 0;

    SL_BISECT(index, segments->count - 1, segments->items[index].range.to <= at);
    return &segments->items[index];
}

const sl_break *sl_break_at(const sl_breaks *breaks, size_t at)
{
    size_t index = 0;

    SL_BISECT(index, breaks->count, breaks->items[index].at < at);
    return index < breaks->count && breaks->items[index].at == at ? &breaks->items[index] : NULL;
}

bool sl_is_in_shared_inversion(const sl_breaks *breaks, sl_range range)
{
    for (size_t i = 0; i < breaks->count; i++) {
        const sl_break *point = &breaks->items[i];
        if (point->kind == SL_BREAK_INVERSION &&
            SL_MIN(point->at, point->other_end) <= range.from &&
            range.to <= SL_MAX(point->at, point->other_end)) {
            return true;
        }
    }
    return false;
}

const sl_empty_region *sl_possible_loss_in(const sl_karyotypes *karyotypes, sl_range bins)
{
    for (size_t i = 0; i < karyotypes->empty_regions.count; i++) {
        const sl_empty_region *region = &karyotypes->empty_regions.items[i];
        if (region->possible_loss && region->bins.from >= bins.from &&
            region->bins.from < bins.to) {
            return region;
        }
    }
    return NULL;
}

const sl_ploidy_group *sl_factor_group(const sl_karyotypes *karyotypes, int ploidy)
{
    const sl_ploidy_group *own = &karyotypes->groups[ploidy];

    return own->factors ? own : &karyotypes->groups[karyotypes->main_ploidy];
}

double sl_wave_factor(const sl_karyotypes *karyotypes, size_t cell, size_t window)
{
    float sum = 0;

    for (size_t axis = 0; axis < SL_WAVE_AXES; axis++) {
        sum += (float)karyotypes->cells[cell].loadings[axis] *
               karyotypes->axes[window * SL_WAVE_AXES + axis];
    }
    return expf(sum);
}

void sl_cell_karyotype_free(sl_cell_karyotype *cell, size_t chromosomes)
{
    for (size_t i = 0; cell->chromosomes && i < chromosomes; i++) {
        free(cell->chromosomes[i].items);
    }
    free(cell->chromosomes);
    *cell = (sl_cell_karyotype){0};
}

void sl_karyotypes_free(sl_karyotypes *karyotypes)
{
    for (size_t cell = 0; karyotypes->cells && cell < karyotypes->cell_count; cell++) {
        sl_cell_karyotype_free(&karyotypes->cells[cell], karyotypes->chromosome_count);
    }
    for (size_t i = 0; karyotypes->breaks && i < karyotypes->chromosome_count; i++) {
        free(karyotypes->breaks[i].items);
    }
    for (int ploidy = 1; ploidy <= SL_MAX_PLOIDY; ploidy++) {
        free(karyotypes->groups[ploidy].factors);
        free(karyotypes->groups[ploidy].consensus);
        free(karyotypes->groups[ploidy].confidence);
    }
    free(karyotypes->among_repeats);
    free(karyotypes->cells);
    free(karyotypes->breaks);
    free(karyotypes->windows.items);
    free(karyotypes->first_window);
    free(karyotypes->axes);
    free(karyotypes->empty_regions.items);
    *karyotypes = (sl_karyotypes){0};
}
