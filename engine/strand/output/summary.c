#include "engine/strand/output/summary.h"

#include "engine/strand/output/iscn.h"
#include "engine/strand/output/write.h"
#include "engine/strand/phasing/phase.h"

/* A cell is aneuploid if a stretch this long of an autosome has other than two copies. */
enum { ANEUPLOID_BASES = 20000000 };

/* Sex chromosomes are left out, since a man has one of each. */
static int64_t count_aneuploid_cells(const sl_strand_sample *sample)
{
    int64_t cells = 0;

    for (size_t cell = 0; cell < sample->used_count; cell++) {
        size_t changed = 0;
        for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
            const sl_copy_segments *segments = sl_strand_segments(sample, cell, i);
            for (size_t k = 0; k < segments->count && !sl_strand_is_sex_chromosome(sample, i);
                 k++) {
                size_t bins = sl_range_length(segments->items[k].range);
                bool is_long = (int64_t)bins * sample->bin_size >= ANEUPLOID_BASES;
                changed += is_long && sl_segment_copies(&segments->items[k]) != 2;
            }
        }
        cells += changed > 0;
    }
    return cells;
}

void sl_strand_add_totals(const sl_strand_sample *sample, sl_strand_totals *sum)
{
    sum->cells += (int64_t)sample->used_count;
    sum->aneuploid_cells += count_aneuploid_cells(sample);
    sum->clones += (int64_t)sample->phylogeny.count;
    sum->translocations += (int64_t)sample->rearrangements.translocations.count;
    sum->derivatives += (int64_t)sample->rearrangements.derivatives.count;
    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        const sl_findings *on = &sample->findings[i];
        sum->segments +=
            (int64_t)(on->classified || !on->bin_count ? on->segments.count
                                                       : sample->karyotypes.breaks[i].count + 1);
        sum->breakpoints += (int64_t)on->breakpoints.count;
        sum->complex_events += (int64_t)on->complex_events.count;
        for (size_t k = 0; k < on->snvs.count; k++) {
            sum->snvs += sl_snv_is_phased(&on->snvs.items[k]);
        }
        for (size_t k = 0; k < on->events.count; k++) {
            const sl_event *event = &on->events.items[k];
            *(event->filter ? &sum->filtered : &sum->events) += 1;
            sum->calls += event->filter ? 0 : (int64_t)event->calls;
            sum->shared += !event->filter && event->calls > 1;
            sum->unplaced += !event->filter && event->calls > 1 &&
                             sample->phylogeny.origins[event->number] == SL_NONE;
            sum->unphased += !event->filter && !event->phased;
        }
        for (size_t cell = 0; cell < sample->used_count; cell++) {
            for (size_t k = 1; k < on->ground[cell].count; k++) {
                sum->sces += on->ground[cell].items[k].after_sce;
            }
        }
    }
}

/* The copies of a chromosome against which the donor's own cells are called: 0 if it has no reads,
 * and -1 if the genome lacks it. */
static int donor_copies(const sl_strand_sample *sample, const char *name)
{
    size_t index = sl_genome_find(&sample->genome, name);
    int ploidy = sample->diploid_count ? 2 : sample->karyotypes.main_ploidy;

    return index == SL_NONE ? -1 : sample->findings[index].baselines[ploidy];
}

/* A tumour may have lost its Y or an X, so each sex needs both chromosomes to fit. */
const char *sl_strand_sex(const sl_strand_sample *sample)
{
    int x = donor_copies(sample, "X");
    int y = donor_copies(sample, "Y");

    if (sample->diploid_count == 0 || x <= 0 || y < 0) {
        return "unknown";
    }
    return x == 2 && y == 0 ? "female" : x == 1 && y > 0 ? "male" : "unknown";
}

void sl_strand_summarize(sl_run *run, const sl_cohort *cohort)
{
    const sl_strand_sample *largest = cohort->samples[0];
    const char *sex = sl_strand_sex(largest);
    sl_strand_totals sum = {0};

    for (size_t i = 0; i < cohort->count; i++) {
        sl_strand_add_totals(cohort->samples[i], &sum);
        sex = strcmp(sex, sl_strand_sex(cohort->samples[i])) == 0 ? sex : "differs by donor";
    }
    sl_run_summary_integer(run, "cells_passed", sum.cells);
    sl_run_summary_integer(run, "events", sum.events);
    sl_run_summary_integer(run, "calls", sum.calls);
    sl_run_summary_integer(run, "sces", sum.sces);
    sl_run_summary_integer(run, "events_filtered", sum.filtered);
    sl_run_summary_integer(run, "breakpoints", sum.breakpoints);
    sl_run_summary_integer(run, "clones", sum.clones);
    sl_run_summary_integer(run, "translocations", sum.translocations);
    sl_run_summary_integer(run, "derivatives", sum.derivatives);
    sl_run_summary_integer(run, "aneuploid_cells", sum.aneuploid_cells);
    sl_run_summary_integer(run, "complex_events", sum.complex_events);
    if (largest->has_snvs) {
        sl_run_summary_integer(run, "snvs_phased", sum.snvs);
    }
    sl_run_summary_text(run, "sex", sex);
    sl_run_summary_integer(run, "segments", sum.segments);
    sl_run_summary_integer(run, "ploidy", largest->karyotypes.main_ploidy);
    sl_run_summary_text(run, "normalization", largest->in_table ? "table" : "from the cells");
}

sl_status sl_strand_write_donors(sl_run *run, const sl_cohort *cohort, sl_error *error)
{
    sl_status status = SL_OK;
    sl_writer *writer = NULL;

    SL_TRY(sl_run_open(run, "donors.tsv", &writer, error));
    for (size_t i = 0; i < cohort->count; i++) {
        const sl_strand_sample *sample = cohort->samples[i];
        sl_strand_totals sum = {0};
        sl_strand_add_totals(sample, &sum);
        sl_strand_put_donor(writer, sample);
        sl_put_integer(writer, sum.cells);
        sl_put_integer(writer, sample->donor.has_genotypes);
        sl_put_text(writer, sl_strand_sex(sample));
        sl_put_integer(writer, sample->karyotypes.main_ploidy);
        sl_put_integer(writer, sum.events);
        sl_put_integer(writer, sum.clones);
        sl_put_integer(writer, sum.sces);
        sl_put_integer(writer, sum.snvs);
        sl_end_row(writer);
    }
out:
    return sl_run_close(run, writer, status, error);
}
