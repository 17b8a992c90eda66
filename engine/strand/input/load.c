#include "engine/strand/input/load.h"

#include <string.h>

#include "engine/strand/input/count_reads.h"
#include "engine/strand/input/normalization.h"
#include "engine/strand/input/read_counts.h"
#include "engine/strand/input/read_intervals.h"

/* With fewer bins of the usual width, widths are taken to even out mappability. */
static const double FIXED_WIDTH_SHARE = 0.5;
/* A bin that is left with less than this share of the usual width is masked. */
static const double MIN_WIDTH = 0.5;
/* Aligning takes nearly all of a job's time. */
static const double DONE_AFTER_ALIGNING = 0.9;

static void expect_by_width(sl_strand_sample *sample)
{
    const sl_span *bins = sample->genome.bins.items;
    size_t count = sample->genome.bins.count;
    size_t usual = 0;

    for (size_t bin = 0; bin < count; bin++) {
        usual += bins[bin].end - bins[bin].start == sample->bin_size;
    }
    bool fixed = sample->from_reads || (double)usual >= FIXED_WIDTH_SHARE * (double)count;
    for (size_t bin = 0; bin < count; bin++) {
        double width = (double)(bins[bin].end - bins[bin].start) / (double)sample->bin_size;
        sample->expected[bin] = fixed ? (float)width : 1;
    }
}

static void apply_exclusions(sl_strand_sample *sample)
{
    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        const sl_chromosome *chromosome = &sample->genome.chromosomes.items[i];
        for (size_t k = 0; k < chromosome->bin_count; k++) {
            size_t bin = chromosome->first_bin + k;
            sl_span span = sample->genome.bins.items[bin];
            double kept = 1 - (double)sl_intervals_covered(&sample->exclude, i, span) /
                                  (double)(span.end - span.start);
            if (kept * sample->expected[bin] < MIN_WIDTH) {
                sample->mask[bin] = SL_MASK_GIVEN;
            } else if (sample->from_reads) {
                sample->expected[bin] *= (float)kept;
            }
        }
    }
}

static void warn_of_several_samples(sl_run *run, const sl_strand_sample *sample)
{
    const sl_cell *cells = sample->cells.items;
    const char *first = NULL;

    for (size_t i = 0; i < sample->cells.count; i++) {
        if (cells[i].fault == SL_FAULT_EMPTY_FILE) {
            continue;
        }
        first = first ? first : cells[i].sample;
        if (strcmp(cells[i].sample, first) != 0) {
            sl_run_warn_first(
                run,
                "The cells come from several samples (%s, %s) and were analysed as one. "
                "That is right only if they share a donor.",
                first, cells[i].sample);
            return;
        }
    }
}

static sl_status prepare_bins(sl_run *run, sl_strand_sample *sample, sl_error *error)
{
    const sl_file *normalization = sl_run_file(run, "normalization");

    sample->model = sl_strand_model_preset(sl_run_text(run, "preset"));
    if (sl_run_has(run, "min_cell_fraction")) {
        sample->model.filters.min_cell_fraction = sl_run_number(run, "min_cell_fraction");
    }
    expect_by_width(sample);
    apply_exclusions(sample);
    warn_of_several_samples(run, sample);
    return normalization ? sl_strand_read_normalization(run, normalization, sample, error) : SL_OK;
}

sl_status sl_strand_load_table(sl_run *run, const sl_file *file, sl_strand_sample *sample,
                               sl_error *error)
{
    sl_status status = SL_OK;

    SL_TRY(sl_strand_read_counts(run, file, sample, error));
    SL_TRY(sl_strand_read_intervals(run, "exclude", &sample->genome, &sample->exclude, error));
    sl_intervals_merge(&sample->exclude);
    SL_TRY(prepare_bins(run, sample, error));
out:
    return status;
}

sl_status sl_strand_load(sl_run *run, sl_strand_sample *sample, sl_snv_source *snvs,
                         double done_after, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_file *counts = sl_run_file(run, "counts");
    bool has_raw_reads = sl_run_file(run, "reads") != NULL;

    if (!has_raw_reads && sl_run_flag(run, "keep_alignments")) {
        sl_run_warn(run, "No BAM files were written: keep_alignments applies only to FASTQ files.");
    }
    if (!has_raw_reads && sl_run_has(run, "sample")) {
        sl_run_warn(run, "The parameter sample was not used: it applies only to FASTQ files.");
    }
    if (counts) {
        SL_TRY(sl_run_stage(run, "Reading counts", done_after, error));
        return sl_strand_load_table(run, counts, sample, error);
    }
    SL_TRY(sl_strand_count_reads(run, sample, snvs,
                                 has_raw_reads ? DONE_AFTER_ALIGNING : done_after, error));
    SL_TRY(prepare_bins(run, sample, error));
out:
    return status;
}
