#include "engine/strand/output/report.h"

#include <inttypes.h>
#include <string.h>

#include "engine/strand/karyotype/cell_flags.h"
#include "engine/strand/output/iscn.h"
#include "engine/strand/phasing/phase.h"

/* A cell is aneuploid if a stretch this long of an autosome has other than two copies. */
enum { ANEUPLOID_BASES = 20000000 };
enum { LISTED = 8, FEW_CELLS = 10, FEW_BINS = 100, FEW_READS_PER_BIN = 5 };

typedef struct {
    int64_t events, filtered, unphased, calls, sces, segments, breakpoints, complex_events, snvs;
    int64_t shared, unplaced; /* events of several cells, and those of them on no clone */
} totals;

static totals count_findings(const sl_strand_sample *sample)
{
    totals sum = {0};

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        const sl_findings *on = &sample->findings[i];
        sum.segments +=
            (int64_t)(on->classified || !on->bin_count ? on->segments.count
                                                       : sample->karyotypes.breaks[i].count + 1);
        sum.breakpoints += (int64_t)on->breakpoints.count;
        sum.complex_events += (int64_t)on->complex_events.count;
        for (size_t k = 0; k < on->snvs.count; k++) {
            sum.snvs += sl_snv_is_phased(&on->snvs.items[k]);
        }
        for (size_t k = 0; k < on->events.count; k++) {
            const sl_event *event = &on->events.items[k];
            *(event->filter ? &sum.filtered : &sum.events) += 1;
            sum.calls += event->filter ? 0 : (int64_t)event->calls;
            sum.shared += !event->filter && event->calls > 1;
            sum.unplaced += !event->filter && event->calls > 1 &&
                            sample->phylogeny.origins[event->number] == SL_NONE;
            sum.unphased += !event->filter && !event->phased;
        }
        for (size_t cell = 0; cell < sample->used_count; cell++) {
            for (size_t k = 1; k < on->ground[cell].count; k++) {
                sum.sces += on->ground[cell].items[k].after_sce;
            }
        }
    }
    return sum;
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
static const char *sex_of(const sl_strand_sample *sample)
{
    int x = donor_copies(sample, "X");
    int y = donor_copies(sample, "Y");

    if (sample->diploid_count == 0 || x <= 0 || y < 0) {
        return "unknown";
    }
    return x == 2 && y == 0 ? "female" : x == 1 && y > 0 ? "male" : "unknown";
}

static void warn_of_aneuploidy(sl_run *run, const sl_strand_sample *sample)
{
    int usual = sample->karyotypes.main_ploidy;
    bool is_male = usual == 2 && strcmp(sex_of(sample), "male") == 0;
    sl_buffer list = {0};
    size_t count = 0;

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        int ploidy = sample->findings[i].baselines[usual];
        if (ploidy && ploidy != usual && !(is_male && sl_strand_is_sex_chromosome(sample, i))) {
            sl_buffer_add_item(&list, count, LISTED, sample->genome.chromosomes.items[i].name);
            if (count++ < LISTED) {
                sl_buffer_printf(&list, " (%d)", ploidy);
            }
        }
    }
    if (count) {
        sl_run_warn_last(
            run,
            "The ploidy is %d, but differs on %s. Variants there are called against that "
            "ploidy, so the change itself is in the karyotypes and is no call.",
            usual, sl_buffer_text(&list));
    }
    sl_buffer_free(&list);
}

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

static void warn_of_possible_losses(sl_run *run, const sl_strand_sample *sample)
{
    const sl_span *bins = sample->genome.bins.items;
    sl_buffer list = {0};
    size_t count = 0;

    for (size_t i = 0; i < sample->karyotypes.empty_regions.count; i++) {
        const sl_empty_region *region = &sample->karyotypes.empty_regions.items[i];
        if (!region->possible_loss) {
            continue;
        }
        sl_buffer_add_item(&list, count, LISTED,
                           sample->genome.chromosomes.items[region->chromosome].name);
        if (count++ < LISTED) {
            sl_buffer_printf(&list, ":%.1f-%.1f Mb", (double)bins[region->bins.from].start / 1e6,
                             (double)bins[region->bins.to - 1].end / 1e6);
        }
    }
    if (count) {
        sl_run_warn(run,
                    "Possible homozygous loss in all cells: %s. The karyotypes give 0 copies "
                    "there, but a gap "
                    "in the reference would look the same. Normal cells or a normalisation table "
                    "would confirm it.",
                    sl_buffer_text(&list));
    }
    sl_buffer_free(&list);
}

static void warn_of_flags(sl_run *run, const sl_strand_sample *sample)
{
    sl_buffer list = {0};

    for (sl_cell_flag flag = SL_CELL_SOUND + 1; flag < SL_CELL_FLAGS; flag++) {
        size_t cells = 0;
        for (size_t cell = 0; cell < sample->used_count; cell++) {
            cells += sample->used[cell]->flag == flag;
        }
        if (cells) {
            sl_buffer_printf(&list, "%s%s: %zu", list.length ? "; " : "", sl_cell_flag_name(flag),
                             cells);
        }
    }
    if (list.length) {
        sl_run_warn(
            run,
            "Some cells are kept with a flag in cells.tsv (%s). They found no clone, and their own "
            "changes may be artefacts.",
            sl_buffer_text(&list));
    }
    sl_buffer_free(&list);
}

static void warn_of_bin_size(sl_run *run, const sl_strand_sample *sample)
{
    size_t longest = 0;
    double depth = 0;

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        longest = SL_MAX(longest, sample->findings[i].bin_count);
    }
    for (size_t cell = 0; cell < sample->used_count; cell++) {
        depth += sample->used[cell]->depth / (double)sample->used_count;
    }
    if (longest < FEW_BINS) {
        sl_run_warn_first(
            run,
            "No chromosome has more than %zu usable bins. With so few, SCEs pass for variants "
            "and the calls are not to be trusted: use smaller bins.",
            longest);
    } else if (depth < FEW_READS_PER_BIN) {
        sl_run_warn(run, "A cell has only %.1f reads a bin. Larger bins would give steadier calls.",
                    depth);
    }
}

void sl_strand_report_findings(sl_run *run, const sl_strand_sample *sample)
{
    totals sum = count_findings(sample);

    sl_run_summary_integer(run, "events", sum.events);
    sl_run_summary_integer(run, "calls", sum.calls);
    sl_run_summary_integer(run, "sces", sum.sces);
    sl_run_summary_integer(run, "events_filtered", sum.filtered);
    sl_run_summary_integer(run, "breakpoints", sum.breakpoints);
    sl_run_summary_integer(run, "clones", (int64_t)sample->phylogeny.count);
    sl_run_summary_integer(run, "translocations",
                           (int64_t)sample->rearrangements.translocations.count);
    sl_run_summary_integer(run, "derivatives", (int64_t)sample->rearrangements.derivatives.count);
    sl_run_summary_integer(run, "aneuploid_cells", count_aneuploid_cells(sample));
    sl_run_summary_integer(run, "complex_events", sum.complex_events);
    if (sample->has_snvs) {
        sl_run_summary_integer(run, "snvs_phased", sum.snvs);
    }
    sl_run_summary_text(run, "sex", sex_of(sample));
    sl_run_summary_integer(run, "segments", sum.segments);
    sl_run_summary_integer(run, "ploidy", sample->karyotypes.main_ploidy);
    sl_run_summary_text(run, "normalization", sample->in_table ? "table" : "from the cells");
    warn_of_possible_losses(run, sample);
    warn_of_flags(run, sample);
    if (sum.unplaced) {
        sl_run_warn(
            run,
            "%" PRId64 " of the %" PRId64
            " shared variants follow no clone, and have the clone NA in events.tsv. "
            "They arose more than once, or are artefacts; if they are many, distrust the tree.",
            sum.unplaced, sum.shared);
    }
    if (sum.events == 0) {
        sl_run_warn(run, sum.filtered ? "No structural variant passed the filters; those that were "
                                        "dropped are in filtered_events.tsv."
                                      : "No structural variant was found: every segment fits the "
                                        "cells' ground states.");
    }
    if (sum.unphased) {
        sl_run_warn_last(run,
                         "Where phased is 0, h1 and h2 mean nothing across events: the altered "
                         "homolog of one may or may not be that of the next.");
    }
    if (sample->used_count < FEW_CELLS) {
        sl_run_warn_first(
            run,
            "With only %zu cells, a variant that all share is hard to tell from an artefact "
            "of mapping, and a shared switch from an SCE.",
            sample->used_count);
    }
    warn_of_bin_size(run, sample);
    warn_of_aneuploidy(run, sample);
}
