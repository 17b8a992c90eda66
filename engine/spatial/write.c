/* The tables, the summary and the warnings. */
#include "engine/spatial/tissue.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { DIGITS = 4, PLACE_DIGITS = 8 };
/* Human 19p is the genome's densest arm, and ends here in every assembly. */
enum { END_OF_19P = 25000000, FEW_NORMAL_SPOTS = 15 };

typedef struct {
    char text[32];
} group_name;

static group_name name_of(size_t group)
{
    group_name name = {"normal"};

    if (group != SL_NORMAL) {
        snprintf(name.text, sizeof name.text, "clone%zu", group);
    }
    return name;
}

static const char *state_of(int change)
{
    return change < 0 ? "loss" : change > 0 ? "gain" : "neutral";
}

static const char *chromosome_of(const sl_tissue *tissue, size_t gene)
{
    return tissue->map.table.genome.chromosomes.items[tissue->genes.items[gene].place.chromosome]
        .name;
}

static sl_span span_of(const sl_tissue *tissue, sl_stretch genes)
{
    sl_span span = tissue->genes.items[genes.from].place.span;

    for (size_t gene = genes.from; gene < genes.to; gene++) {
        span.end = SL_MAX(span.end, tissue->genes.items[gene].place.span.end);
    }
    /* A gene that reaches into the next stretch does not take this one with it. */
    if (genes.to < tissue->genes.count &&
        chromosome_of(tissue, genes.to) == chromosome_of(tissue, genes.from)) {
        span.end = SL_MIN(span.end,
                          SL_MAX(tissue->genes.items[genes.to].place.span.start, span.start + 1));
    }
    return span;
}

static void put_place(sl_writer *writer, const char *chromosome, sl_span span, size_t group)
{
    group_name name = name_of(group);

    sl_put_text(writer, chromosome);
    sl_put_integer(writer, span.start);
    sl_put_integer(writer, span.end);
    sl_put_text(writer, name.text);
}

static sl_status write_spots(sl_run *run, const sl_tissue *tissue, sl_error *error)
{
    sl_writer *writer = NULL;
    sl_status status = sl_run_open(run, "spots.tsv", &writer, error);

    for (size_t i = 0, next = 0; i < tissue->inputs.count && status == SL_OK; i++) {
        const sl_input_spot *input = &tissue->inputs.items[i];
        const sl_spot *spot = input->reason ? NULL : &tissue->spots.items[next++];
        group_name name = name_of(spot ? spot->group : SL_NORMAL);
        sl_put_text(writer, tissue->spot_names.items[i]);
        sl_put_number(writer, input->x, PLACE_DIGITS);
        sl_put_number(writer, input->y, PLACE_DIGITS);
        sl_put_text(writer, spot ? name.text : NULL);
        sl_put_number(writer, spot && tissue->group_count > 1 ? spot->probability : NAN, DIGITS);
        sl_put_integer(writer, (int64_t)input->section + 1);
        sl_put_number(writer, input->total, PLACE_DIGITS);
        sl_put_integer(writer, input->listed);
        sl_put_text(writer, input->reason);
        sl_end_row(writer);
    }
    return sl_run_close(run, writer, status, error);
}

enum { STATES, SEGMENTS, SEG, PROFILES, CLONES, FILES };

static void write_segment(const sl_tissue *tissue, size_t index, sl_stretch genes,
                          sl_writer *files[FILES])
{
    const sl_group *clone = &tissue->groups[index];
    group_name name = name_of(index);
    const char *chromosome = chromosome_of(tissue, genes.from);
    sl_span span = span_of(tissue, genes);
    double log2_ratio = sl_group_log_ratio(clone, genes) * M_LOG2E;
    int8_t change = clone->changes[genes.from];
    double certainty = 0;

    for (size_t gene = genes.from; gene < genes.to; gene++) {
        certainty += clone->certainties[gene] / (double)(genes.to - genes.from);
        sl_put_text(files[STATES], tissue->genes.items[gene].name);
        put_place(files[STATES], chromosome, tissue->genes.items[gene].place.span, index);
        sl_put_text(files[STATES], state_of(change));
        sl_put_integer(files[STATES], change);
        sl_end_row(files[STATES]);
    }
    put_place(files[SEGMENTS], chromosome, span, index);
    sl_put_text(files[SEGMENTS], state_of(change));
    sl_put_integer(files[SEGMENTS], change);
    sl_put_integer(files[SEGMENTS], (int64_t)(genes.to - genes.from));
    sl_put_number(files[SEGMENTS], log2_ratio, DIGITS);
    sl_put_number(files[SEGMENTS], certainty, DIGITS);
    sl_end_row(files[SEGMENTS]);
    sl_write_printf(files[SEG], "%s\t%s\t%lld\t%lld\t%zu\t%.3f\n", name.text, chromosome,
                    (long long)span.start + 1, (long long)span.end, genes.to - genes.from,
                    log2_ratio);
}

static void write_group(const sl_tissue *tissue, size_t index, sl_writer *files[FILES])
{
    const sl_group *group = &tissue->groups[index];
    group_name name = name_of(index);
    double altered[2] = {0};

    for (size_t i = 0; i < tissue->arms.count && index != SL_NORMAL; i++) {
        sl_stretch arm = tissue->arms.items[i];
        for (sl_stretch genes = {arm.from, arm.from}; genes.to < arm.to; genes.from = genes.to) {
            while (genes.to < arm.to && group->changes[genes.to] == group->changes[genes.from]) {
                altered[group->changes[genes.to] > 0] += group->changes[genes.to] != 0;
                genes.to++;
            }
            write_segment(tissue, index, genes, files);
        }
    }
    for (size_t i = 0; i < tissue->bins.count && index != SL_NORMAL; i++) {
        sl_stretch bin = tissue->bins.items[i];
        put_place(files[PROFILES], chromosome_of(tissue, bin.from), span_of(tissue, bin), index);
        sl_put_number(files[PROFILES], sl_group_log_ratio(group, bin) * M_LOG2E, DIGITS);
        sl_end_row(files[PROFILES]);
    }
    sl_put_text(files[CLONES], name.text);
    sl_put_integer(files[CLONES], (int64_t)group->spots);
    sl_put_number(files[CLONES], index == SL_NORMAL ? NAN : group->purity, 2);
    sl_put_number(files[CLONES], altered[0] / (double)tissue->genes.count, DIGITS);
    sl_put_number(files[CLONES], altered[1] / (double)tissue->genes.count, DIGITS);
    sl_end_row(files[CLONES]);
}

static bool loses_19p(const sl_tissue *tissue)
{
    for (size_t gene = 0; gene < tissue->genes.count; gene++) {
        if (tissue->genes.items[gene].place.span.end < END_OF_19P &&
            strcmp(sl_genome_key(chromosome_of(tissue, gene)), "19") == 0) {
            for (size_t clone = 1; clone < tissue->group_count; clone++) {
                if (tissue->groups[clone].changes[gene] < 0) {
                    return true;
                }
            }
        }
    }
    return false;
}

static void report(sl_run *run, const sl_tissue *tissue)
{
    size_t clones = tissue->group_count - 1;
    size_t asked = (size_t)sl_run_integer(run, "clones");
    size_t normal = tissue->groups[SL_NORMAL].spots;
    size_t lost = 0;

    for (size_t i = 0; i < tissue->inputs.count; i++) {
        const char *reason = tissue->inputs.items[i].reason;
        lost += reason && strcmp(reason, "off the tissue") != 0;
    }
    sl_run_summary_integer(run, "clones", (int64_t)clones);
    sl_run_summary_integer(run, "sections", (int64_t)tissue->sections);
    sl_run_summary_integer(run, "spots", (int64_t)tissue->inputs.count);
    sl_run_summary_integer(run, "spots_used", (int64_t)tissue->spots.count);
    sl_run_summary_integer(run, "spots_normal", (int64_t)normal);
    sl_run_summary_text(run, "normal", tissue->has_list ? "listed" : "guessed");
    if (lost > 0) {
        sl_run_warn(run, "%zu of %zu spots are left out, having too few counts or no position.",
                    lost, tissue->inputs.count);
    }
    if (clones == 0) {
        sl_run_warn(run,
                    "There is no clone: no group of spots differs from the normal ones in copy "
                    "number. A change that all spots have, or that is in under %.0f%% of a spot's "
                    "cells, cannot be seen.",
                    100 * tissue->least_purity);
    } else if (clones < asked) {
        sl_run_warn(run, "Only %zu of the %zu clones that were asked for differ in copy number.",
                    clones, asked);
    } else if (tissue->merged_distinct) {
        sl_run_warn(run,
                    "Groups that differ in copy number were merged to make %zu. Leave clones unset "
                    "to see them.",
                    asked);
    }
    if (tissue->refuted) {
        sl_run_warn(run,
                    "A pattern like a change of copy number is about as common among the listed "
                    "normal spots as among the rest, and is taken for normal. Check the list.");
    }
    for (size_t clone = 1; clone <= clones; clone++) {
        if (sl_group_is_faint(tissue, &tissue->groups[clone])) {
            sl_run_warn(run,
                        "The changes of clone%zu are as faint as any that are called. Some may be "
                        "regulation, and others may be missed, so that it seems to differ from "
                        "another clone.",
                        clone);
        }
    }
    if (clones > 0 && normal < FEW_NORMAL_SPOTS) {
        sl_run_warn(run,
                    "Only %zu spots are normal. What sets those few apart shows in every clone.",
                    normal);
    }
    if (!tissue->has_list && loses_19p(tissue)) {
        sl_run_warn(run, "Part of 19p is called lost. Against guessed normal spots it looks so in "
                         "many unrelated "
                         "tumours, so confirm it by other means.");
    }
}

sl_status sl_tissue_write(sl_run *run, const sl_tissue *tissue, sl_error *error)
{
    static const char *const names[FILES] = {"states.tsv", "segments.tsv", "clones.seg",
                                             "profiles.tsv", "clones.tsv"};
    sl_status status = SL_OK;
    sl_writer *files[FILES] = {0};

    SL_TRY(write_spots(run, tissue, error));
    for (size_t i = 0; i < FILES; i++) {
        SL_TRY(sl_run_open(run, names[i], &files[i], error));
    }
    sl_write_printf(files[SEG], "ID\tchrom\tloc.start\tloc.end\tnum.mark\tseg.mean\n");
    for (size_t group = 0; group < tissue->group_count; group++) {
        write_group(tissue, group, files);
    }
    report(run, tissue);
out:
    for (size_t i = 0; i < FILES; i++) {
        status = sl_run_close(run, files[i], status, error);
    }
    return status;
}
