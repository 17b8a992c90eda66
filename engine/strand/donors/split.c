#include "engine/strand/donors/split.h"

#include "engine/strand/qc/quality.h"

static sl_status start_sample(const sl_strand_sample *plate, sl_strand_sample *sample,
                              sl_error *error)
{
    sl_status status = SL_OK;
    size_t bins = plate->genome.bins.count;

    *sample = (sl_strand_sample){.model = plate->model,
                                 .borrows_reference = true,
                                 .genome = plate->genome,
                                 .annotation = plate->annotation,
                                 .exclude = plate->exclude,
                                 .in_table = plate->in_table,
                                 .bin_size = plate->bin_size,
                                 .from_reads = plate->from_reads,
                                 .background = plate->background};
    SL_TRY(sl_strand_allocate_bins(sample, error));
    memcpy(sample->mask, plate->mask, bins * sizeof *sample->mask);
    memcpy(sample->expected, plate->expected, bins * sizeof *sample->expected);
out:
    return status;
}

/* The cells keep their `index` on the plate. */
static sl_status move_cells(sl_strand_sample *plate, const sl_cohort *cohort, sl_error *error)
{
    sl_status status = SL_OK;

    for (sl_cell *cell = plate->cells.items; cell < plate->cells.items + plate->cells.count;
         cell++) {
        if (sl_cell_is_used(cell) && cell->donor == 0) {
            cell->fault = SL_FAULT_NO_DONOR;
            cell->forced = false;
        }
        SL_PUSH(cohort->samples[cell->donor ? cell->donor - 1 : 0]->cells, *cell);
        *cell = (sl_cell){0};
    }
out:
    return status;
}

/* The donor gets only the sites that its cells show. `origins` is [used cell]. */
static sl_status move_alleles(sl_findings *from, const size_t *origins, size_t cells,
                              sl_findings *to, sl_error *error)
{
    sl_status status = SL_OK;
    uint32_t *new_site = NULL;

    SL_ALLOC(new_site, from->snvs.count);
    SL_ALLOC(to->alleles, cells);
    for (size_t cell = 0; cell < cells; cell++) {
        to->alleles[cell] = from->alleles[origins[cell]];
        from->alleles[origins[cell]] = (sl_alleles){0};
        for (size_t i = 0; i < to->alleles[cell].count; i++) {
            new_site[to->alleles[cell].items[i].site] = 1;
        }
    }
    for (size_t site = 0; site < from->snvs.count; site++) {
        if (new_site[site]) {
            new_site[site] = (uint32_t)to->snvs.count;
            SL_PUSH(to->snvs, from->snvs.items[site]);
        }
    }
    for (size_t cell = 0; cell < cells; cell++) {
        for (size_t i = 0; i < to->alleles[cell].count; i++) {
            to->alleles[cell].items[i].site = new_site[to->alleles[cell].items[i].site];
        }
    }
out:
    free(new_site);
    return status;
}

static sl_status finish_sample(sl_run *run, sl_strand_sample *plate, sl_strand_sample *sample,
                               sl_error *error)
{
    sl_status status = SL_OK;
    size_t *origins = NULL;

    SL_TRY(sl_strand_measure_judged_cells(run, sample, error));
    SL_ALLOC(origins, sample->used_count);
    for (size_t cell = 0; cell < sample->used_count; cell++) {
        origins[cell] = sample->used[cell]->index;
        sample->used[cell]->index = cell;
    }
    for (size_t i = 0; i < plate->genome.chromosomes.count; i++) {
        SL_TRY(move_alleles(&plate->findings[i], origins, sample->used_count, &sample->findings[i],
                            error));
    }
out:
    free(origins);
    return status;
}

sl_status sl_strand_split_by_donor(sl_run *run, sl_strand_sample *plate, size_t donors,
                                   sl_cohort *cohort, sl_error *error)
{
    sl_status status = SL_OK;

    *cohort = (sl_cohort){.owns_samples = true};
    SL_ALLOC(cohort->samples, donors);
    while (cohort->count < donors) {
        SL_ALLOC(cohort->samples[cohort->count], 1);
        SL_TRY(start_sample(plate, cohort->samples[cohort->count++], error));
    }
    SL_TRY(move_cells(plate, cohort, error));
    for (size_t i = 0; i < donors; i++) {
        SL_TRY(finish_sample(run, plate, cohort->samples[i], error));
    }
    for (size_t i = 0; i < plate->genome.chromosomes.count; i++) {
        sl_findings_free(&plate->findings[i], plate->used_count);
    }
    plate->used_count = plate->cells.count = 0;
    SL_TRY(sl_cohort_list_cells(cohort, error));
out:
    return status;
}
