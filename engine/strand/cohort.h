/* The samples of one job: one per donor. Each is analysed on its own, and they share the output
 * files. */
#ifndef SL_STRAND_COHORT_H
#define SL_STRAND_COHORT_H

#include "engine/strand/sample.h"

typedef struct {
    const sl_strand_sample *sample;
    const sl_cell *cell;
} sl_cohort_cell;

/* All zero is empty. */
typedef struct {
    sl_strand_sample **samples; /* all with the same genome and bins */
    size_t count;
    bool owns_samples;
    SL_ARRAY(sl_cohort_cell) cells; /* of all samples, used or not, by name */
} sl_cohort;

/* `sample` must outlive the cohort. Free it even if this fails. */
sl_status sl_cohort_of_one(sl_cohort *cohort, sl_strand_sample *sample, sl_error *error);

/* Fills in `cells`, once the samples have theirs. */
sl_status sl_cohort_list_cells(sl_cohort *cohort, sl_error *error);

/* Once all samples are analysed: continues each one's identifiers from those of the one before. */
void sl_cohort_assign_ids(const sl_cohort *cohort);

void sl_cohort_free(sl_cohort *cohort);

#endif
