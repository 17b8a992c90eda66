#include "engine/strand/copies/copies.h"

#include "engine/strand/copies/break_kinds.h"
#include "engine/strand/copies/breakpoints.h"
#include "engine/strand/copies/consensus.h"
#include "engine/strand/copies/decode.h"
#include "engine/strand/copies/empty_regions.h"
#include "engine/strand/copies/factors.h"
#include "engine/strand/copies/outgroup.h"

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

/* Over the bins that lie in no repeat. */
static sl_status measure_ploidies(const sl_strand_sample *sample, sl_karyotypes *karyotypes,
                                  sl_error *error)
{
    sl_status status = SL_OK;
    double *before = NULL; /* [place] */
    double bins = 0;

    SL_ALLOC(before, sample->genome.bins.count + 1);
    for (size_t i = 0; i < karyotypes->chromosome_count; i++) {
        const sl_findings *on = &sample->findings[i];
        for (size_t at = 0; at < on->bin_count; at++) {
            before[at + 1] = before[at] + sl_strand_shows_copies(sample, on->bins[at]);
        }
        bins += before[on->bin_count];
        for (sl_cell_karyotype *cell = karyotypes->cells;
             cell < karyotypes->cells + karyotypes->cell_count; cell++) {
            for (size_t k = 0; k < cell->chromosomes[i].count; k++) {
                const sl_copy_segment *segment = &cell->chromosomes[i].items[k];
                cell->ploidy += sl_segment_copies(segment) *
                                (before[segment->range.to] - before[segment->range.from]);
            }
        }
    }
    for (size_t cell = 0; cell < karyotypes->cell_count; cell++) {
        karyotypes->cells[cell].ploidy /= bins;
    }
out:
    free(before);
    return status;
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
    SL_TRY(measure_ploidies(sample, karyotypes, error));
    sl_strand_find_outgroup(sample, karyotypes);
    SL_TRY(sl_strand_find_empty_regions(sample, karyotypes, error));
out:
    return status;
}
