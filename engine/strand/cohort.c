#include "engine/strand/cohort.h"

sl_status sl_cohort_of_one(sl_cohort *cohort, sl_strand_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;

    *cohort = (sl_cohort){0};
    SL_ALLOC(cohort->samples, 1);
    cohort->samples[cohort->count++] = sample;
    SL_TRY(sl_cohort_list_cells(cohort, error));
out:
    return status;
}

static int by_name(const void *a, const void *b)
{
    return sl_names_compare(((const sl_cohort_cell *)a)->cell->name,
                            ((const sl_cohort_cell *)b)->cell->name);
}

sl_status sl_cohort_list_cells(sl_cohort *cohort, sl_error *error)
{
    sl_status status = SL_OK;

    for (size_t i = 0; i < cohort->count; i++) {
        const sl_strand_sample *sample = cohort->samples[i];
        for (size_t cell = 0; cell < sample->cells.count; cell++) {
            SL_PUSH(cohort->cells, (sl_cohort_cell){sample, &sample->cells.items[cell]});
        }
    }
    SL_SORT(cohort->cells, by_name);
out:
    return status;
}

void sl_cohort_assign_ids(const sl_cohort *cohort)
{
    for (size_t i = 1; i < cohort->count; i++) {
        const sl_strand_sample *before = cohort->samples[i - 1];
        size_t *ids = cohort->samples[i]->ids_before;
        memcpy(ids, before->ids_before, sizeof before->ids_before);
        ids[SL_ID_EVENT] += sl_strand_count_events(before);
        ids[SL_ID_CLONE] += before->phylogeny.count;
        ids[SL_ID_JUNCTION] += before->rearrangements.translocations.count;
        ids[SL_ID_DERIVATIVE] += before->rearrangements.derivatives.count;
    }
}

void sl_cohort_free(sl_cohort *cohort)
{
    for (size_t i = 0; i < cohort->count && cohort->owns_samples; i++) {
        sl_strand_sample_free(cohort->samples[i]);
        free(cohort->samples[i]);
    }
    free(cohort->samples);
    free(cohort->cells.items);
    *cohort = (sl_cohort){0};
}
