#include "engine/strand/output/report.h"

#include "engine/strand/phasing/phase.h"

enum { LISTED = 8, FEW_CELLS = 10, FEW_BINS = 100, FEW_READS_PER_BIN = 5 };

typedef struct {
    int64_t events, filtered, unphased, calls, sces, segments, breakpoints, complex_events, snvs;
} totals;

static totals count_findings(const sl_strand_sample *sample)
{
    totals sum = {0};

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        const sl_findings *on = &sample->findings[i];
        sum.segments += (int64_t)on->segments.count;
        sum.breakpoints += (int64_t)on->breakpoints.count;
        sum.complex_events += (int64_t)on->complex_events.count;
        for (size_t k = 0; k < on->snvs.count; k++) {
            sum.snvs += sl_snv_is_phased(&on->snvs.items[k]);
        }
        for (size_t k = 0; k < on->events.count; k++) {
            const sl_event *event = &on->events.items[k];
            *(event->filter ? &sum.filtered : &sum.events) += 1;
            sum.calls += event->filter ? 0 : (int64_t)event->calls;
            sum.unphased += !event->filter && !event->phased;
        }
        for (size_t cell = 0; cell < sample->used_count; cell++) {
            for (size_t k = 1; k < on->ground[cell].count; k++) {
                sum.sces += !on->ground[cell].items[k].recurrent;
            }
        }
    }
    return sum;
}

static void warn_of_aneuploidy(sl_run *run, const sl_strand_sample *sample)
{
    sl_buffer list = {0};
    size_t count = 0;

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        int ploidy = sample->findings[i].ploidy;
        if (ploidy && ploidy != sample->ploidy) {
            sl_buffer_add_item(&list, count, LISTED, sample->genome.chromosomes.items[i].name);
            if (count++ < LISTED) {
                sl_buffer_printf(&list, " (%d)", ploidy);
            }
        }
    }
    if (count) {
        sl_run_warn(run,
                    "The ploidy is %d, but differs on %s. Variants there are called against that "
                    "ploidy, so the change itself is in ploidy.tsv and is no call.",
                    sample->ploidy, sl_buffer_text(&list));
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
        sl_run_warn(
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
    sl_run_summary_integer(run, "clones", (int64_t)sample->clones.count);
    sl_run_summary_integer(run, "translocations", (int64_t)sample->translocations.count);
    sl_run_summary_integer(run, "complex_events", sum.complex_events);
    if (sample->has_snvs) {
        sl_run_summary_integer(run, "snvs_phased", sum.snvs);
    }
    sl_run_summary_integer(run, "segments", sum.segments);
    sl_run_summary_integer(run, "ploidy", sample->ploidy);
    sl_run_summary_text(run, "normalization", sample->in_table ? "table" : "from the cells");
    if (sum.events == 0) {
        sl_run_warn(run, sum.filtered ? "No structural variant passed the filters; those that were "
                                        "dropped are in filtered_events.tsv."
                                      : "No structural variant was found: every segment fits the "
                                        "cells' ground states.");
    }
    if (sum.unphased) {
        sl_run_warn(run, "Where phased is 0, h1 and h2 mean nothing across events: the altered "
                         "homolog of one may or may not be that of the next.");
    }
    if (sample->used_count < FEW_CELLS) {
        sl_run_warn(
            run,
            "With only %zu cells, a variant that all share is hard to tell from an artefact "
            "of mapping, and a shared switch from an SCE.",
            sample->used_count);
    }
    warn_of_bin_size(run, sample);
    warn_of_aneuploidy(run, sample);
}
