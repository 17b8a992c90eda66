#include "engine/strand/input/mapping_report.h"

#include <inttypes.h>
#include <stdio.h>

enum {
    MIN_READ_LENGTH = 30, /* a shorter read rarely has the two seeds that an alignment needs */
    MIN_READS_TO_JUDGE = 100,
    LISTED_CELLS = 5,
};
/* A read counts as mapped if this fraction of its bases is aligned. Reads of another species
 * often align over a short stretch. */
static const double MIN_ALIGNED = 0.8;
/* Fractions of the reads that map: below the first the job fails, and below the second it warns. */
static const double FAILING_FRACTION = 0.25, POOR_FRACTION = 0.7;
/* Edits per aligned base. Sequencing errors and a donor's variants stay below it. */
static const double MAX_DIVERGENCE = 0.03;

void sl_mapping_tally_add(sl_mapping_tally *tally, const sl_tagged_alignment *first_read,
                          bool had_adapter)
{
    size_t length = first_read->fields.length;
    size_t aligned = 0;

    for (sl_aligned_block block = {0}; sl_alignment_next_block(&first_read->fields, &block);) {
        aligned += block.length;
    }
    tally->fragments++;
    tally->with_adapter += had_adapter;
    if (aligned > 0 && (double)aligned >= MIN_ALIGNED * (double)length) {
        tally->mapped++;
        tally->mapped_bases += (int64_t)aligned;
        tally->edits += first_read->edits;
    } else {
        tally->too_short += length < MIN_READ_LENGTH;
    }
}

static sl_mapping_tally sum_tallies(const sl_mapping_tally *tallies, size_t count)
{
    sl_mapping_tally sum = {0};

    for (size_t i = 0; i < count; i++) {
        sum.fragments += tallies[i].fragments;
        sum.with_adapter += tallies[i].with_adapter;
        sum.too_short += tallies[i].too_short;
        sum.mapped += tallies[i].mapped;
        sum.mapped_bases += tallies[i].mapped_bases;
        sum.edits += tallies[i].edits;
    }
    return sum;
}

/* Adapter dimers say nothing about the reference, and are not counted here. */
static int64_t long_enough(const sl_mapping_tally *tally)
{
    return tally->fragments - tally->too_short;
}

static bool maps_below(const sl_mapping_tally *tally, double fraction)
{
    return long_enough(tally) >= MIN_READS_TO_JUDGE &&
           (double)tally->mapped < fraction * (double)long_enough(tally);
}

static double percent_mapped(const sl_mapping_tally *tally)
{
    return 100 * (double)tally->mapped / (double)long_enough(tally);
}

sl_status sl_mapping_check(const sl_run *run, const sl_libraries *libraries,
                           const sl_mapping_tally *tallies, sl_error *error)
{
    sl_mapping_tally all = sum_tallies(tallies, libraries->cells.count);
    const char *first = libraries->list.items->first->name;
    const char *others = libraries->list.count > 1 ? " and the other files" : "";

    if (all.fragments == 0) {
        return sl_fail(error, SL_BAD_INPUT, "%s is empty%s\n%s", first,
                       *others ? ", and so are the other files" : "",
                       "Check the step that wrote it, or copy it again.");
    }
    if (all.mapped == 0 && long_enough(&all) == 0) {
        return sl_fail(error, SL_BAD_INPUT,
                       "the reads of %s%s have fewer than %d bases besides adapters\n"
                       "Give the cells' own reads, and not index reads.",
                       first, others, MIN_READ_LENGTH);
    }
    if (all.mapped == 0 || maps_below(&all, FAILING_FRACTION)) {
        return sl_fail(error, SL_BAD_INPUT,
                       "only %" PRId64 " of %" PRId64 " reads of %s%s map to %s\n"
                       "Give the whole genome of the cells' species as the reference. If it is "
                       "that, check the libraries for contamination.",
                       all.mapped, long_enough(&all), first, others,
                       sl_run_file(run, "reference")->name);
    }
    return SL_OK;
}

static void warn_of_poor_cells(sl_run *run, const sl_names *cells, const sl_mapping_tally *tallies)
{
    sl_buffer list = {0};
    size_t poor = 0;

    for (size_t i = 0; i < cells->count; i++) {
        char item[128];
        if (maps_below(&tallies[i], POOR_FRACTION)) {
            snprintf(item, sizeof item, "%.80s (%.0f%%)", cells->items[i],
                     percent_mapped(&tallies[i]));
            sl_buffer_add_item(&list, poor++, LISTED_CELLS, item);
        }
    }
    if (poor) {
        sl_run_warn(run, "Few reads map in %zu %s, which may be empty or contaminated: %s.", poor,
                    poor == 1 ? "cell" : "cells", sl_buffer_text(&list));
    }
    sl_buffer_free(&list);
}

void sl_mapping_report(sl_run *run, const sl_libraries *libraries, const sl_mapping_tally *tallies)
{
    sl_mapping_tally all = sum_tallies(tallies, libraries->cells.count);
    const char *reference = sl_run_file(run, "reference")->name;
    double divergence = (double)all.edits / (double)all.mapped_bases;

    sl_run_summary_number(run, "mapped_fraction", (double)all.mapped / (double)all.fragments);
    sl_run_log(run,
               "Of %" PRId64 " fragments, %" PRId64 " mapped, %" PRId64
               " had an adapter cut off, and %" PRId64 " were too short to map.",
               all.fragments, all.mapped, all.with_adapter, all.too_short);
    if (maps_below(&all, POOR_FRACTION)) {
        sl_run_warn_first(run,
                          "Only %.0f%% of the reads map to %s. If it is not the whole genome of "
                          "the cells' species, misplaced reads can cause false calls.",
                          percent_mapped(&all), reference);
    } else {
        warn_of_poor_cells(run, &libraries->cells, tallies);
    }
    if (divergence > MAX_DIVERGENCE) {
        sl_run_warn_first(run,
                          "The mapped reads differ from %s at %.1f%% of their bases. If it is the "
                          "genome of a related species, the differences between the species "
                          "will be called as variants.",
                          reference, 100 * divergence);
    }
}
