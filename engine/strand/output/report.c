#include "engine/strand/output/report.h"

#include <inttypes.h>
#include <string.h>

#include "engine/strand/karyotype/cell_flags.h"
#include "engine/strand/output/iscn.h"
#include "engine/strand/output/summary.h"

enum { LISTED = 8, FEW_CELLS = 10, FEW_BINS = 100, FEW_READS_PER_BIN = 5 };

static void warn_of_aneuploidy(sl_run *run, const sl_strand_sample *sample)
{
    int usual = sample->karyotypes.main_ploidy;
    bool is_male = usual == 2 && strcmp(sl_strand_sex(sample), "male") == 0;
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
        sl_run_warn(run,
                    "A cell has only %.1f reads per bin. Larger bins would give steadier calls.",
                    depth);
    }
}

void sl_strand_warn_of_findings(sl_run *run, const sl_strand_sample *sample)
{
    sl_strand_totals sum = {0};

    sl_strand_add_totals(sample, &sum);
    warn_of_possible_losses(run, sample);
    warn_of_flags(run, sample);
    if (sum.unplaced) {
        sl_run_warn(run,
                    "Shared variants that follow no clone: %" PRId64 " of %" PRId64
                    ". Such a variant has the clone NA in events.tsv, and arose more than once or "
                    "is an artefact. If there are many, distrust the tree.",
                    sum.unplaced, sum.shared);
    }
    if (sample->has_snvs && !sample->donor.is_certain && sample->phylogeny.count > 1) {
        sl_run_warn(run,
                    "The cells share too few alleles to rule out a further donor. If "
                    "the plate is pooled, the clones may be donors: give their genotypes as snvs.");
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
            "With only %zu %s, a variant that all share is hard to tell from an artefact "
            "of mapping, and a shared switch from an SCE.",
            sample->used_count, sample->used_count == 1 ? "cell" : "cells");
    }
    warn_of_bin_size(run, sample);
    warn_of_aneuploidy(run, sample);
}
