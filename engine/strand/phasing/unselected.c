#include "engine/strand/phasing/unselected.h"

#include <string.h>

/* Alleles are judged in blocks, since an SCE or an inversion swaps the strands' haplotypes. A good
 * cell has under a tenth of a strand's alleles from the other haplotype. Over a quarter, on both
 * strands, is rare in its blocks, and usual in those of an unselected cell. */
enum { BLOCK_ALLELES = 40, MIN_ON_STRAND = 10, MIN_MIXED_BLOCKS = 3, LISTED_CELLS = 5 };

static bool is_mixed(const int haplotypes[2])
{
    int all = haplotypes[0] + haplotypes[1];
    return all >= MIN_ON_STRAND && 4 * SL_MIN(haplotypes[0], haplotypes[1]) > all;
}

static bool is_unselected(const sl_strand_sample *sample, size_t cell)
{
    size_t blocks = 0;
    size_t mixed = 0;

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        const sl_findings *on = &sample->findings[i];
        int tags[2][2] = {{0}}; /* [strand][haplotype] */
        for (size_t k = 0, seen = 0; on->phased && k < on->alleles[cell].count; k++) {
            sl_allele allele = on->alleles[cell].items[k];
            if (allele.haplotype < 0) {
                continue;
            }
            tags[allele.watson][allele.haplotype]++;
            if (++seen % BLOCK_ALLELES == 0) {
                blocks++;
                mixed += is_mixed(tags[0]) && is_mixed(tags[1]);
                memset(tags, 0, sizeof tags);
            }
        }
    }
    return mixed >= MIN_MIXED_BLOCKS && 2 * mixed > blocks;
}

/* These two keep, of what is held for each of the used cells, that of those which still are. */
static void compact_findings(const sl_strand_sample *sample, sl_findings *on)
{
    size_t kept = 0;

    for (size_t cell = 0; cell < sample->used_count; cell++) {
        if (sl_cell_is_used(sample->used[cell])) {
            on->ground[kept] = on->ground[cell];
            on->alleles[kept++] = on->alleles[cell];
            continue;
        }
        for (size_t i = 0; i < on->breakpoints.count; i++) {
            sl_breakpoint *point = &on->breakpoints.items[i];
            point->cells -= sl_ground_at(&on->ground[cell], point->at)->range.from == point->at;
        }
        free(on->ground[cell].items);
        free(on->alleles[cell].items);
    }
    sl_findings_clear_events(on);
}

static void compact_cells(sl_strand_sample *sample)
{
    sl_karyotypes *karyotypes = &sample->karyotypes;
    size_t kept = 0;

    for (size_t cell = 0; cell < sample->used_count; cell++) {
        if (sl_cell_is_used(sample->used[cell])) {
            karyotypes->cells[kept] = karyotypes->cells[cell];
            sample->used[kept] = sample->used[cell];
            sample->used[kept]->index = kept;
            kept++;
        } else {
            sl_cell_karyotype_free(&karyotypes->cells[cell], karyotypes->chromosome_count);
            sample->diploid_count--;
        }
    }
    sample->used_count = karyotypes->cell_count = kept;
    karyotypes->groups[2].cells = sample->diploid_count;
    for (sl_findings *on = sample->findings; on < sample->findings + karyotypes->chromosome_count;
         on++) {
        on->classified = SL_MIN(on->classified, sample->diploid_count);
    }
}

sl_status sl_strand_drop_unselected(sl_run *run, sl_strand_sample *sample, sl_error *error)
{
    sl_buffer names = {0};
    size_t dropped = 0;

    for (size_t cell = 0; cell < sample->used_count; cell++) {
        sl_cell *own = sample->used[cell];
        if (!own->fault && own->ploidy == 2 && dropped + 1 < sample->diploid_count &&
            is_unselected(sample, cell)) {
            own->fault = SL_FAULT_UNSELECTED;
        }
        if (!sl_cell_is_used(own)) {
            sl_buffer_add_item(&names, dropped++, LISTED_CELLS, own->name);
        }
    }
    if (dropped == 0) {
        return SL_OK;
    }
    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        compact_findings(sample, &sample->findings[i]);
    }
    compact_cells(sample);
    sl_run_warn(
        run,
        "Cells that have both haplotypes on both strands had no strand selection, or are two "
        "cells, and are left out too: %zu (%s).",
        dropped, sl_buffer_text(&names));
    sl_status status = sl_buffer_check(&names, error);
    sl_buffer_free(&names);
    return status;
}
