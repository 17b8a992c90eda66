/* The tables. */
#include "engine/spatial/tissue.h"

#include <math.h>

enum { DIGITS = 4, PLACE_DIGITS = 8 };

/* While it is undecided which side is normal, a change has no direction. */
static void put_state(sl_writer *writer, const sl_tissue *tissue, int change)
{
    bool is_open = tissue->is_undecided && change != 0;

    sl_put_text(writer, is_open      ? "undecided"
                        : change < 0 ? "loss"
                        : change > 0 ? "gain"
                                     : "neutral");
    sl_put_number(writer, is_open ? NAN : (double)change, DIGITS);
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

static void put_place(sl_writer *writer, const sl_tissue *tissue, size_t gene, sl_span span,
                      size_t group)
{
    sl_group_name name = sl_tissue_group_name(tissue, group);

    sl_put_text(writer, chromosome_of(tissue, gene));
    sl_put_integer(writer, span.start);
    sl_put_integer(writer, span.end);
    sl_put_text(writer, name.text);
}

static sl_status write_spots(sl_run *run, const sl_tissue *tissue, sl_error *error)
{
    sl_writer *writer = NULL;
    sl_status status = sl_run_open(run, "spots.tsv", &writer, error);

    for (size_t i = 0, next = 0; i < tissue->own_inputs && status == SL_OK; i++) {
        const sl_input_spot *input = &tissue->inputs.items[i];
        const sl_spot *spot = input->reason ? NULL : &tissue->spots.items[next++];
        sl_group_name name = sl_tissue_group_name(tissue, spot ? spot->group : SL_NORMAL);
        sl_put_text(writer, tissue->spot_names.items[i]);
        sl_put_number(writer, input->x, PLACE_DIGITS);
        sl_put_number(writer, input->y, PLACE_DIGITS);
        sl_put_text(writer, spot ? name.text : NULL);
        sl_put_number(writer, spot && tissue->group_count > 1 ? spot->probability : NAN, DIGITS);
        sl_put_integer(writer, (int64_t)input->section + 1);
        sl_put_number(writer, input->total, PLACE_DIGITS);
        sl_put_integer(writer, input->listed);
        sl_put_text(writer, input->reason);
        sl_put_number(writer, spot ? spot->stability : NAN, DIGITS);
        sl_end_row(writer);
    }
    return sl_run_close(run, writer, status, error);
}

enum { STATES, SEGMENTS, SEG, PROFILES, CLONES, AMPLIFICATIONS, FILES };

static void write_segment(const sl_tissue *tissue, size_t index, sl_stretch genes,
                          sl_writer *files[FILES])
{
    const sl_group *clone = &tissue->groups[index];
    sl_group_name name = sl_tissue_group_name(tissue, index);
    const char *chromosome = chromosome_of(tissue, genes.from);
    sl_span span = span_of(tissue, genes);
    double log2_ratio = sl_group_log_ratio(clone, genes) * M_LOG2E;
    int8_t change = clone->changes[genes.from];
    double certainty = 0;

    for (size_t gene = genes.from; gene < genes.to; gene++) {
        certainty += clone->certainties[gene] / (double)(genes.to - genes.from);
        sl_put_text(files[STATES], tissue->genes.items[gene].name);
        put_place(files[STATES], tissue, gene, tissue->genes.items[gene].place.span, index);
        put_state(files[STATES], tissue, change);
        sl_end_row(files[STATES]);
    }
    put_place(files[SEGMENTS], tissue, genes.from, span, index);
    put_state(files[SEGMENTS], tissue, change);
    sl_put_integer(files[SEGMENTS], (int64_t)(genes.to - genes.from));
    sl_put_number(files[SEGMENTS], log2_ratio, DIGITS);
    sl_put_number(files[SEGMENTS], certainty, DIGITS);
    sl_end_row(files[SEGMENTS]);
    if (tissue->is_undecided) { /* IGV would show the ratios as gains and losses */
        return;
    }
    sl_write_printf(files[SEG], "%s\t%s\t%lld\t%lld\t%zu\t%.3f\n", name.text, chromosome,
                    (long long)span.start + 1, (long long)span.end, genes.to - genes.from,
                    log2_ratio);
}

static void write_group(const sl_tissue *tissue, size_t index, sl_writer *files[FILES])
{
    const sl_group *group = &tissue->groups[index];
    sl_group_name name = sl_tissue_group_name(tissue, index);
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
        put_place(files[PROFILES], tissue, bin.from, span_of(tissue, bin), index);
        sl_put_number(files[PROFILES], sl_group_log_ratio(group, bin) * M_LOG2E, DIGITS);
        sl_end_row(files[PROFILES]);
    }
    sl_put_text(files[CLONES], name.text);
    sl_put_integer(files[CLONES],
                   (int64_t)(group->spots -
                             (index == SL_NORMAL ? tissue->spots.count - tissue->own_spots : 0)));
    sl_put_number(files[CLONES], index == SL_NORMAL || tissue->is_undecided ? NAN : group->purity,
                  2);
    for (size_t i = 0; i < 2; i++) {
        sl_put_number(files[CLONES],
                      tissue->is_undecided ? NAN : altered[i] / (double)tissue->genes.count,
                      DIGITS);
    }
    sl_put_number(files[CLONES], group->stability > 0 ? group->stability : NAN, 3);
    sl_put_number(files[CLONES], index == SL_NORMAL ? NAN : group->support, 3);
    sl_end_row(files[CLONES]);
}

static void write_amplification(const sl_tissue *tissue, size_t clone,
                                const sl_amplification *found, sl_writer *writer)
{
    sl_buffer names = {0};

    for (size_t gene = found->genes.from; gene < found->genes.to; gene++) {
        sl_buffer_printf(&names, "%s%s", names.length ? "," : "", tissue->genes.items[gene].name);
    }
    put_place(writer, tissue, found->genes.from, span_of(tissue, found->genes), clone);
    sl_put_buffer(writer, &names);
    sl_put_number(writer, found->log_ratio * M_LOG2E, DIGITS);
    sl_put_number(writer, found->score, DIGITS);
    sl_end_row(writer);
    sl_buffer_free(&names);
}

sl_status sl_tissue_write(sl_run *run, const sl_tissue *tissue, sl_error *error)
{
    static const char *const names[FILES] = {"states.tsv",   "segments.tsv", "clones.seg",
                                             "profiles.tsv", "clones.tsv",   "amplifications.tsv"};
    sl_status status = SL_OK;
    sl_writer *files[FILES] = {0};

    SL_TRY(write_spots(run, tissue, error));
    for (size_t i = 0; i < FILES; i++) {
        SL_TRY(sl_run_open(run, names[i], &files[i], error));
    }
    sl_write_printf(files[SEG], "ID\tchrom\tloc.start\tloc.end\tnum.mark\tseg.mean\n");
    for (size_t group = 0; group < tissue->group_count; group++) {
        write_group(tissue, group, files);
        for (size_t i = 0; i < tissue->groups[group].amplifications.count && !tissue->is_undecided;
             i++) {
            write_amplification(tissue, group, &tissue->groups[group].amplifications.items[i],
                                files[AMPLIFICATIONS]);
        }
    }
out:
    for (size_t i = 0; i < FILES; i++) {
        status = sl_run_close(run, files[i], status, error);
    }
    return status;
}
