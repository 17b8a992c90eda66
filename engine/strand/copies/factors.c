#include "engine/strand/copies/factors.h"

#include <math.h>
#include <string.h>

#include "engine/stats/order.h"
#include "engine/strand/copies/waves.h"

/* What is expected of a bin weighs as much as this many reads, which matters when cells are few. */
static const double PRIOR_READS = 20;

typedef struct {
    sl_run *run;
    const sl_strand_sample *sample;
    sl_karyotypes *karyotypes;
} fitter;

/* One chromosome's usable bins, summed over the cells that share their factors. */
typedef struct {
    double reads, due; /* seen, and expected at a factor of 1 */
} bin_sum;

static void add_cell(const fitter *self, size_t cell, size_t chromosome, bin_sum *sums)
{
    const sl_karyotypes *karyotypes = self->karyotypes;
    const sl_strand_reads *counts = self->sample->used[cell]->counts;
    const size_t *bins = self->sample->findings[chromosome].bins;
    const sl_copy_segment *segment = karyotypes->cells[cell].chromosomes[chromosome].items;

    for (size_t window = karyotypes->first_window[chromosome];
         window < karyotypes->first_window[chromosome + 1]; window++) {
        sl_range range = karyotypes->windows.items[window].range;
        double per_copy =
            karyotypes->cells[cell].reads_per_copy * sl_wave_factor(karyotypes, cell, window);
        for (size_t at = range.from; at < range.to; at++) {
            segment += at == segment->range.to;
            int copies = sl_segment_copies(segment);
            if (copies > 0 && copies < SL_AMPLICON) {
                sums[at].reads += counts[bins[at]].watson + counts[bins[at]].crick;
                sums[at].due += per_copy * copies;
            }
        }
    }
}

static sl_status fit_chromosome(void *context, size_t index, int thread, sl_error *error)
{
    const fitter *self = context;
    const sl_strand_sample *sample = self->sample;
    const sl_findings *on = &sample->findings[index];
    sl_status status = SL_OK;
    bin_sum *sums = NULL;

    (void)thread;
    SL_ALLOC(sums, on->bin_count);
    for (int ploidy = 1; ploidy <= SL_MAX_PLOIDY; ploidy++) {
        const sl_ploidy_group *group = &self->karyotypes->groups[ploidy];
        memset(sums, 0, on->bin_count * sizeof *sums);
        for (size_t cell = 0; cell < sample->used_count && group->factors; cell++) {
            if (sl_factor_group(self->karyotypes, sample->used[cell]->ploidy) == group) {
                add_cell(self, cell, index, sums);
                SL_TRY(cell % 256 ? SL_OK : sl_run_poll(self->run, error));
            }
        }
        for (size_t at = 0; at < on->bin_count && group->factors; at++) {
            size_t bin = on->bins[at];
            /* In an amplicon, the cells that seem to have fewer copies are a biased few. */
            if (group->factors[bin] > 0 && group->consensus[bin] != SL_AMPLICON) {
                group->factors[bin] =
                    (float)((sums[at].reads + PRIOR_READS * sample->expected[bin]) /
                            (sums[at].due + PRIOR_READS));
            }
        }
    }
out:
    free(sums);
    return status;
}

/* Factors and reads per copy trade against each other. The median window gets a factor of 1. */
static sl_status rescale(const fitter *self, const sl_ploidy_group *group, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_strand_sample *sample = self->sample;
    sl_karyotypes *karyotypes = self->karyotypes;
    double *factors = NULL;
    size_t count = 0;

    SL_ALLOC(factors, karyotypes->windows.count);
    for (size_t i = 0; i < karyotypes->windows.count; i++) {
        const sl_window *window = &karyotypes->windows.items[i];
        const sl_findings *on = &sample->findings[window->chromosome];
        factors[count] = sl_strand_sum(group->factors, on, window->range) /
                         sl_strand_sum(sample->expected, on, window->range);
        count += factors[count] > 0;
    }
    double median = count ? sl_median(factors, count) : 1;
    for (size_t bin = 0; bin < sample->genome.bins.count; bin++) {
        group->factors[bin] /= group->consensus[bin] == SL_AMPLICON ? 1 : (float)median;
    }
    for (size_t cell = 0; cell < sample->used_count; cell++) {
        if (sl_factor_group(karyotypes, sample->used[cell]->ploidy) == group) {
            karyotypes->cells[cell].reads_per_copy *= median;
        }
    }
out:
    free(factors);
    return status;
}

/* Cells of another ploidy, such as normal ones, may show an amplicon's factors. */
static void borrow_for_amplicons(const fitter *self, const sl_ploidy_group *group)
{
    for (int ploidy = 1; ploidy <= SL_MAX_PLOIDY; ploidy++) {
        const sl_ploidy_group *other = &self->karyotypes->groups[ploidy];
        for (size_t bin = 0; other->factors && bin < self->sample->genome.bins.count; bin++) {
            if (group->consensus[bin] == SL_AMPLICON && other->consensus[bin] % SL_AMPLICON != 0) {
                group->factors[bin] = other->factors[bin];
            }
        }
    }
}

sl_status sl_strand_fit_factors(sl_run *run, const sl_strand_sample *sample,
                                sl_karyotypes *karyotypes, sl_error *error)
{
    sl_status status = SL_OK;
    fitter self = {run, sample, karyotypes};

    SL_TRY(sl_run_parallel(run, karyotypes->chromosome_count, fit_chromosome, &self, error));
    for (int ploidy = 1; ploidy <= SL_MAX_PLOIDY; ploidy++) {
        const sl_ploidy_group *group = &karyotypes->groups[ploidy];
        SL_TRY(group->factors ? rescale(&self, group, error) : SL_OK);
    }
    for (int ploidy = 1; ploidy <= SL_MAX_PLOIDY; ploidy++) {
        if (karyotypes->groups[ploidy].factors) {
            borrow_for_amplicons(&self, &karyotypes->groups[ploidy]);
        }
    }
    SL_TRY(sl_strand_fit_waves(run, sample, karyotypes, error));
out:
    return status;
}
