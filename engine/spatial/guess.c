/* Guessing which cluster is normal, from three signs. None is sure. */
#include "engine/spatial/tissue.h"

#include <math.h>
#include <strings.h>

/* Expression varies less along the genome without changes of copy number; stroma and leukocytes
 * have genes of their own; and tumour is often dense, and so deep. */
enum { FLAT, STROMAL, SHALLOW, SIGNS };
static const double WEIGHTS[SIGNS] = {1.5, 1, 0.5};
static const char *const SIGN_NAMES[SIGNS] = {"flatness along the genome",
                                              "stromal and immune genes", "low depth"};
/* Clusters differ by about this much in each sign for no reason, so a smaller spread says little.
 */
static const double IDLE_SPREADS[SIGNS] = {0.002, 0.15, 0.15};

static const char *const STROMAL_GENES[] = {
    "COL1A1", "COL1A2", "COL3A1", "COL6A2", "DCN",   "LUM",   "SPARCL1", "C1S",
    "C1R",    "CXCL12", "PECAM1", "VWF",    "CLDN5", "PTPRC", "CD74",    "C1QA",
    "C1QB",   "AIF1",   "TYROBP", "LAPTM5", "CD3D",  "CD3E",  "CD52",    "CD79A"};
enum { WINDOW_BINS = 4 };

/* The variance, over windows, of the mean log expression of their genes. Counts are added to in
 * proportion to the gene's share, so that a small group is no rougher for its zeros. */
static double roughness_of(const sl_tissue *tissue, const sl_group *group)
{
    double sums[2] = {0};
    double windows = 0;

    for (size_t bin = 0; bin + WINDOW_BINS <= tissue->bins.count; bin++) {
        double seen = 0;
        double due = 0;
        double level = 0;
        sl_stretch genes = {tissue->bins.items[bin].from,
                            tissue->bins.items[bin + WINDOW_BINS - 1].to};
        for (size_t gene = genes.from; gene < genes.to; gene++) {
            seen += group->counts[gene];
            due += group->total * tissue->genes.items[gene].share;
            level += log(tissue->genes.items[gene].share) / (double)(genes.to - genes.from);
        }
        level += log((seen + 1) / (due + 1));
        sums[0] += level;
        sums[1] += level * level - 1 / (due + 1);
        windows++;
    }
    return windows > 1 ? sums[1] / windows - pow(sums[0] / windows, 2) : 0;
}

static double stroma_of(const sl_tissue *tissue, const sl_group *group)
{
    double seen = 1;
    double due = 1;

    for (size_t i = 0; i < SL_COUNT_OF(STROMAL_GENES); i++) {
        for (size_t gene = 0; gene < tissue->genes.count; gene++) {
            if (strcasecmp(tissue->genes.items[gene].name, STROMAL_GENES[i]) == 0) {
                seen += group->counts[gene];
                due += group->total * tissue->genes.items[gene].share;
            }
        }
    }
    return log(seen / due);
}

/* In place, over the groups from 1 on. */
static void standardise(double *values, size_t groups, double idle_spread)
{
    double mean = 0;
    double variance = idle_spread * idle_spread;

    for (size_t i = 1; i < groups; i++) {
        mean += values[i] / (double)(groups - 1);
    }
    for (size_t i = 1; i < groups; i++) {
        variance += pow(values[i] - mean, 2) / (double)(groups - 1);
    }
    for (size_t i = 1; i < groups; i++) {
        values[i] = (values[i] - mean) / sqrt(variance);
    }
}

sl_status sl_tissue_guess_normal(sl_run *run, const sl_tissue *tissue, size_t *normal,
                                 sl_error *error)
{
    double signs[SIGNS][SL_MAX_GROUPS] = {{0}};
    double best = -INFINITY;
    sl_buffer support = {0};

    for (size_t i = 1; i < tissue->group_count; i++) {
        const sl_group *group = &tissue->groups[i];
        signs[FLAT][i] = -roughness_of(tissue, group);
        signs[STROMAL][i] = stroma_of(tissue, group);
        signs[SHALLOW][i] = -log(group->total / (double)group->spots);
        sl_run_log(run, "Cluster of %zu spots: roughness %.4f, stroma %.2f, log depth %.2f",
                   group->spots, -signs[FLAT][i], signs[STROMAL][i], -signs[SHALLOW][i]);
    }
    for (size_t sign = 0; sign < SIGNS; sign++) {
        standardise(signs[sign], tissue->group_count, IDLE_SPREADS[sign]);
    }
    /* The clusters come largest first. */
    *normal = 1;
    for (size_t i = 1; i < tissue->group_count && tissue->groups[i].spots >= SL_LEAST_SPOTS; i++) {
        double score = 0;
        for (size_t sign = 0; sign < SIGNS; sign++) {
            score += WEIGHTS[sign] * signs[sign][i];
        }
        *normal = score > best ? i : *normal;
        best = fmax(best, score);
    }
    for (size_t sign = 0, count = 0; sign < SIGNS; sign++) {
        if (signs[sign][*normal] > 0.5) {
            sl_buffer_add_item(&support, count++, SIGNS, SIGN_NAMES[sign]);
        }
    }
    sl_run_warn(
        run,
        "No normal spots were given, so they are a guess (for it: %s). If it is wrong, gains and "
        "losses are swapped or hidden. Check it against the histology, and list some.",
        support.length ? support.data : "none of the three signs");
    sl_status status = sl_buffer_check(&support, error);
    sl_buffer_free(&support);
    return status;
}
