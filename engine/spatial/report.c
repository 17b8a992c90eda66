/* The summary and the warnings. */
#include "engine/spatial/tissue.h"

#include <math.h>
#include <stdio.h>

/* Human 19p is the genome's densest arm, and ends here in every assembly. */
enum { END_OF_19P = 25000000 };
/* Hennig's bound for a stable cluster. */
static const double MIN_STABILITY = 0.75;
static const double MAX_UNSETTLED = 0.02;

static bool loses_19p(const sl_tissue *tissue)
{
    for (size_t gene = 0; gene < tissue->genes.count; gene++) {
        const sl_gene_place *place = &tissue->genes.items[gene].place;
        const char *chromosome = tissue->map.table.genome.chromosomes.items[place->chromosome].name;
        for (size_t clone = 1; clone < tissue->group_count && place->span.end < END_OF_19P;
             clone++) {
            if (tissue->groups[clone].changes[gene] < 0 &&
                strcmp(sl_genome_key(chromosome), "19") == 0) {
                return true;
            }
        }
    }
    return false;
}

static double tenths(double value)
{
    return round(10 * value) / 10 + 0.0;
}

static void report_sides(sl_run *run, const sl_tissue *tissue)
{
    sl_side_evidence evidence = tissue->evidence;
    char parts[128];

    snprintf(parts, sizeof parts,
             "gene dosage %+.1f, stromal and immune markers %+.1f, depth %+.1f",
             tenths(evidence.dosage), tenths(evidence.markers), tenths(evidence.depth));
    sl_run_summary_text(run, "normal",
                        tissue->has_list       ? "listed"
                        : tissue->is_undecided ? "undecided"
                                               : "guessed");
    if (tissue->group_count == 1) {
        return;
    }
    sl_run_summary_number(run, "normal_log_odds", tenths(sl_side_log_odds(evidence)));
    if (tissue->is_undecided) {
        sl_run_warn_first(run,
                          "It is undecided which group is normal, or whether any is, so no gain or "
                          "loss is named. "
                          "The log odds for group1 are: %s; %.0f are needed in all, and the dosage "
                          "must agree. List some normal spots, or give normal_matrix.",
                          parts, SL_DECISIVE_LOG_ODDS);
    } else if (!tissue->has_list) {
        sl_run_warn(run,
                    "No normal spots were given, so they were inferred (log odds: %s). If that is "
                    "wrong, gains and "
                    "losses are swapped or hidden. Check it against the histology, and list some.",
                    parts);
    } else if (sl_side_log_odds(evidence) <= -SL_DECISIVE_LOG_ODDS) {
        sl_run_warn_first(
            run,
            "The spots that were given as normal look like the tumour (log odds that they are "
            "normal: %s). "
            "If they are, gains and losses are swapped. Check which spots were given.",
            parts);
    }
    if (!tissue->has_list && !tissue->is_undecided && loses_19p(tissue)) {
        sl_run_warn(run, "Part of 19p is called lost. Against inferred normal spots it looks so in "
                         "many unrelated tumours, so confirm it by other means.");
    }
    if (tissue->groups[SL_NORMAL].spots < SL_FEW_NORMAL_SPOTS) {
        sl_run_warn(
            run, "The baseline has only %zu spots. What sets those few apart shows in every clone.",
            tissue->groups[SL_NORMAL].spots);
    }
}

static void report_number_of_clones(sl_run *run, const sl_tissue *tissue)
{
    size_t clones = tissue->group_count - 1;
    size_t asked = (size_t)sl_run_integer(run, "clones");

    if (clones == 0) {
        sl_run_warn_first(
            run,
            "There is no clone: no group of spots has long changes of copy number against the %s. "
            "All spots are labelled normal, which does not show that they are: %sa change in under "
            "%.0f%% of a spot's cells cannot be seen.",
            tissue->has_list ? "normal ones" : "others",
            tissue->has_list ? "" : "a sample that is all one tumour looks the same, and ",
            100 * tissue->min_purity);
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
}

static void report_groups(sl_run *run, const sl_tissue *tissue)
{
    size_t amplifications = 0;

    for (size_t i = 0; i < tissue->group_count; i++) {
        const sl_group *group = &tissue->groups[i];
        sl_group_name name = sl_tissue_group_name(tissue, i);
        amplifications += tissue->is_undecided ? 0 : group->amplifications.count;
        if (group->stability > 0 && group->stability < MIN_STABILITY) {
            sl_run_warn(run,
                        "The group %s is unstable: the starts recover it with a mean Jaccard index "
                        "of only %.2f. "
                        "Rely only on its spots with a high stability.",
                        name.text, group->stability);
        }
        if (i != SL_NORMAL &&
            (sl_group_is_faint(tissue, group) || group->support < SL_MIN_SUPPORT)) {
            sl_run_warn(run,
                        "The changes of %s are as faint as any that are called. Some may be "
                        "regulation, and others may be missed.",
                        name.text);
        }
    }
    sl_run_summary_integer(run, "amplifications", (int64_t)amplifications);
}

void sl_tissue_report(sl_run *run, const sl_tissue *tissue)
{
    size_t others = tissue->spots.count - tissue->own_spots;
    size_t lost = 0;

    for (size_t i = 0; i < tissue->own_inputs; i++) {
        const char *reason = tissue->inputs.items[i].reason;
        lost += reason && strcmp(reason, "off the tissue") != 0;
    }
    sl_run_summary_integer(run, "clones", (int64_t)tissue->group_count - 1);
    sl_run_summary_number(run, "stability", tissue->agreement);
    sl_run_summary_integer(run, "sections", (int64_t)tissue->own_sections);
    sl_run_summary_integer(run, "spots", (int64_t)tissue->own_inputs);
    sl_run_summary_integer(run, "spots_used", (int64_t)tissue->own_spots);
    sl_run_summary_number(
        run, "spots_normal",
        tissue->is_undecided ? NAN : (double)(tissue->groups[SL_NORMAL].spots - others));
    if (tissue->sections > tissue->own_sections) {
        sl_run_summary_integer(run, "normal_matrix_cells",
                               (int64_t)(tissue->inputs.count - tissue->own_inputs));
        sl_run_summary_integer(run, "normal_matrix_cells_used", (int64_t)others);
    }
    sl_run_summary_integer(run, "rounds", (int64_t)tissue->rounds);
    sl_run_summary_integer(run, "spots_unsettled", (int64_t)tissue->unsettled);
    report_number_of_clones(run, tissue);
    report_sides(run, tissue);
    report_groups(run, tissue);
    if (lost > 0) {
        sl_run_warn(run, "%zu of %zu spots are left out, having too few counts or no position.",
                    lost, tissue->own_inputs);
    }
    if ((double)tissue->unsettled >= MAX_UNSETTLED * (double)tissue->own_spots) {
        sl_run_warn(run, "%zu spots were still moving between groups after %zu rounds.",
                    tissue->unsettled, tissue->rounds);
    }
}
