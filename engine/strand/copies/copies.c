#include "engine/strand/copies/copies.h"

#include "engine/strand/copies/break_kinds.h"
#include "engine/strand/copies/breakpoints.h"
#include "engine/strand/copies/consensus.h"
#include "engine/strand/copies/decode.h"
#include "engine/strand/copies/empty_regions.h"
#include "engine/strand/copies/factors.h"

/* Before the wave axes are known, a cell's log depth is taken to stray by this much. */
static const double FIRST_WAVE = 0.07;

static sl_status start_cells(const sl_strand_sample *sample, sl_karyotypes *karyotypes,
                             sl_error *error)
{
    sl_status status = SL_OK;

    *karyotypes = (sl_karyotypes){.cell_count = sample->used_count,
                                  .chromosome_count = sample->genome.chromosomes.count};
    SL_ALLOC(karyotypes->cells, karyotypes->cell_count);
    SL_ALLOC(karyotypes->breaks, karyotypes->chromosome_count);
    for (size_t cell = 0; cell < karyotypes->cell_count; cell++) {
        karyotypes->cells[cell].reads_per_copy = sample->used[cell]->reads_per_copy;
        karyotypes->cells[cell].wave = FIRST_WAVE;
        SL_ALLOC(karyotypes->cells[cell].chromosomes, karyotypes->chromosome_count);
    }
out:
    return status;
}

static void measure_ploidy(sl_cell_karyotype *cell, size_t chromosomes)
{
    double copies = 0;
    double bins = 0;

    for (size_t i = 0; i < chromosomes; i++) {
        for (size_t k = 0; k < cell->chromosomes[i].count; k++) {
            const sl_copy_segment *segment = &cell->chromosomes[i].items[k];
            copies += sl_segment_copies(segment) * (double)sl_range_length(segment->range);
            bins += (double)sl_range_length(segment->range);
        }
    }
    cell->ploidy = copies / bins;
}

sl_status sl_strand_find_karyotypes(sl_run *run, const sl_strand_sample *sample,
                                    sl_karyotypes *karyotypes, sl_error *error)
{
    sl_status status = SL_OK;

    SL_TRY(start_cells(sample, karyotypes, error));
    SL_TRY(sl_strand_find_consensus(run, sample, karyotypes, error));

    /* Copies need the factors, and factors need the copies. */
    for (int round = 0; round < 2; round++) {
        SL_TRY(sl_strand_decode_cells(run, sample, karyotypes, true, error));
        SL_TRY(sl_strand_fit_factors(run, sample, karyotypes, error));
    }
    /* A change is then cheap where other cells have one. */
    for (int round = 0; round < 2; round++) {
        SL_TRY(sl_strand_find_breakpoints(run, sample, karyotypes, error));
        SL_TRY(sl_strand_decode_cells(run, sample, karyotypes, false, error));
    }

    for (size_t i = 0; i < karyotypes->chromosome_count; i++) {
        sl_strand_name_breakpoints(sample, karyotypes, i);
    }
    for (size_t cell = 0; cell < karyotypes->cell_count; cell++) {
        measure_ploidy(&karyotypes->cells[cell], karyotypes->chromosome_count);
    }
    SL_TRY(sl_strand_find_empty_regions(sample, karyotypes, error));
out:
    return status;
}
