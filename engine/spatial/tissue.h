/* What the stages of spatial-cna share. */
#ifndef SL_SPATIAL_TISSUE_H
#define SL_SPATIAL_TISSUE_H

#include "engine/genomes/gene_map.h"
#include "engine/run.h"

/* Group 0 is the normal spots, and the others are clones. */
enum { SL_NORMAL = 0, SL_MAX_GROUPS = 25, SL_MIN_SPOTS = 3 };
/* Fewer normal spots than this are a poor baseline. */
enum { SL_FEW_NORMAL_SPOTS = 15 };
/* What a thread takes at a time. */
enum { SL_SPOTS_AT_ONCE = 64 };

/* A spot as its files give it. */
typedef struct {
    size_t section;
    double x, y; /* NAN without a place */
    double total;
    bool listed;        /* as normal */
    const char *reason; /* why it is left out, or NULL */
} sl_input_spot;

/* A gene of the table, as the matrices have it. */
typedef struct {
    size_t name;     /* among the gene names, or SL_NONE if none has it */
    size_t sections; /* that have it */
} sl_found_gene;

typedef struct {
    size_t input;
    double total; /* of its weighted counts */
    double depth; /* the log of its unweighted counts, less the mean of that in its section */
    size_t group;
    size_t
        cluster;   /* that it began in: by k-means in a start, and by their vote in the final fit */
    size_t pooled; /* the group whose counts hold its own, or SL_NONE */
    double probability;
    double stability; /* the fraction of the starts that agree on its group */
} sl_spot;

typedef struct {
    const char *name;   /* as the matrix has it */
    const char *symbol; /* in capitals */
    sl_gene_place place;
    double weight;       /* what its counts were multiplied by */
    double share;        /* of all the weighted counts */
    double densities[2]; /* the log of the genes per megabase, near it and further around */
    double typical_tpm;  /* of a housekeeping gene in healthy tissues; else 0 */
    double highest_tpm;  /* in any healthy tissue; 0 if it is not known */
} sl_placed_gene;

/* Half-open, of genes. */
typedef struct {
    size_t from, to;
} sl_stretch;

typedef struct {
    sl_stretch genes;
    double log_ratio; /* the median of its genes' */
    double score;     /* the log-likelihood ratio against scattered regulation */
    double margin;    /* by which that passes what is needed */
} sl_amplification;

/* All zero is empty. */
typedef struct {
    size_t spots;
    double total;
    double depth;      /* the sum of its spots' */
    double *counts;    /* [gene], pooled */
    int8_t *changes;   /* [gene]: copies less two */
    float *log_ratios; /* [gene]: against the normal spots, after the corrections */
    float *weights;    /* [gene]: the precision of that */
    float *votes;      /* [gene]: its weighted log ratio, limited so that no gene counts for much */
    float *certainties; /* [gene]: the probability of its state */
    /* All the counts that have ever entered or left it; and that figure, its own plus the normal
     * group's, when its profile was fitted. */
    double turnover, fitted_turnover;
    double purity;
    double support; /* see sl_tissue_support */
    bool is_supported;
    double log_odds; /* that it carries its changes, and not the normal group; 0 with a list */
    double stability;
    bool is_among_listed; /* the listed normal spots have its profile about as often as the rest */
    SL_ARRAY(sl_amplification) amplifications;
} sl_group;

/* Natural log odds that one group carries the changes, and not the group it is compared with. */
typedef struct {
    double dosage, markers, depth;
} sl_side_evidence;

/* All zero is empty. */
typedef struct {
    sl_gene_map map;
    /* The normal matrix, if there is one, is the last section. The spots before it are the sample's
     * own. */
    size_t sections, own_sections, own_inputs, own_spots;
    sl_labels spot_names, gene_names;
    SL_ARRAY(sl_input_spot) inputs;
    sl_found_gene *found; /* [key of the table] */
    size_t unplaced_genes;
    bool has_places, has_list;

    /* Input spots by the table's keys at first. Once filtered, spots by genes, each gene's divided
     * by its dispersion, so that they vary as Poisson counts do. */
    sl_sparse counts;
    SL_ARRAY(sl_placed_gene) genes; /* along the genome */
    SL_ARRAY(sl_stretch) arms, bins;
    float *binned;        /* [spot][bin] */
    sl_sparse neighbours; /* spot by spot; empty without space */
    double beta;          /* for each pair of neighbours */
    double *features;     /* [own spot][SL_FEATURES], for k-means */
    double min_purity;
    int max_change; /* 1 for three states, or 2 for five */

    /* A fit. Each start has its own, and shares all of the above. */
    SL_ARRAY(sl_spot) spots;
    size_t group_count;
    sl_group groups[SL_MAX_GROUPS];
    const bool *ignored_bins; /* when spots are assigned; may be NULL */
    bool refuted;             /* a clone was dropped for being among the listed spots */
    bool merged_distinct;     /* to reach the number of clones that was asked for */
    size_t rounds, unsettled;
    int threads;

    double agreement; /* the mean adjusted Rand index of two starts */
    sl_side_evidence evidence;
    bool is_undecided; /* which group is normal */
} sl_tissue;

enum { SL_FEATURES = 16 };
/* The log odds from which one side counts as normal: 20 to 1. */
static const double SL_DECISIVE_LOG_ODDS = 3;

/* The stages, in order. */
sl_status sl_tissue_load(sl_run *run, sl_tissue *tissue, sl_error *error);
sl_status sl_tissue_place_spots(sl_run *run, sl_tissue *tissue, sl_error *error);
sl_status sl_tissue_list_normals(sl_run *run, sl_tissue *tissue, sl_error *error);
sl_status sl_tissue_filter(sl_run *run, sl_tissue *tissue, sl_error *error);
sl_status sl_tissue_bin(sl_run *run, sl_tissue *tissue, sl_error *error);
sl_status sl_tissue_find_neighbours(sl_run *run, sl_tissue *tissue, sl_error *error);
sl_status sl_tissue_describe(sl_run *run, sl_tissue *tissue, sl_error *error);
sl_status sl_tissue_find_consensus(sl_run *run, sl_tissue *tissue, sl_error *error);
sl_status sl_tissue_decide_sides(sl_run *run, sl_tissue *tissue, sl_error *error);
sl_status sl_tissue_write(sl_run *run, const sl_tissue *tissue, sl_error *error);
sl_status sl_tissue_write_tracks(sl_run *run, const sl_tissue *tissue, sl_error *error);
void sl_tissue_report(sl_run *run, const sl_tissue *tissue);
void sl_tissue_free(sl_tissue *tissue);

/* A start: how many clusters it begins with, its first groups, and the fit from any groups. */
sl_status sl_tissue_count_clusters(sl_run *run, const sl_tissue *tissue, size_t *clusters,
                                   sl_error *error);
sl_status sl_tissue_start(sl_tissue *tissue, size_t clusters, sl_effort effort, sl_error *error);
sl_status sl_tissue_find_clones(sl_run *run, sl_tissue *tissue, sl_error *error);

/* Of leukocytes, vessels and fibroblasts. */
enum { SL_LINEAGES = 3, SL_LINEAGE_MARKERS = 12 };
extern const char *const sl_lineage_markers[SL_LINEAGES][SL_LINEAGE_MARKERS];

/* Which of the pooled groups from 1 on is most likely normal. */
sl_status sl_tissue_choose_normal(const sl_tissue *tissue, size_t *normal, sl_error *error);
/* `pattern` is [gene]: where `changed` is higher or lower than `normal`. */
sl_status sl_tissue_weigh_sides(const sl_tissue *tissue, const sl_group *changed,
                                const sl_group *normal, const double *pattern,
                                sl_side_evidence *evidence, sl_error *error);
/* The same for a clone's called changes. */
sl_status sl_tissue_weigh_clone(const sl_tissue *tissue, size_t clone, sl_side_evidence *evidence,
                                sl_error *error);

static inline double sl_side_log_odds(sl_side_evidence evidence)
{
    return evidence.dosage + evidence.markers + evidence.depth;
}

/* Makes room for a group's counts and profile, if it has none. */
sl_status sl_group_init(sl_group *group, size_t genes, sl_error *error);
/* Brings each group's sums up to date with its spots. */
sl_status sl_tissue_pool(sl_tissue *tissue, sl_error *error);
/* Lists at most `most` of a pooled group's spots, evenly spaced, and returns their number. */
size_t sl_tissue_sample(const sl_tissue *tissue, size_t group, size_t most, size_t *spots);
/* For pooled groups. Moves the spots of `from` to `into`, and gives its number to the last group.
 */
void sl_tissue_merge(sl_tissue *tissue, size_t from, size_t into);
/* Exchanges two pooled groups' numbers. */
void sl_tissue_swap(sl_tissue *tissue, size_t a, size_t b);
void sl_group_free(sl_group *group);

typedef struct {
    char text[32];
} sl_group_name;
sl_group_name sl_tissue_group_name(const sl_tissue *tissue, size_t group);

/* Sets the clone's profile from its pooled counts and the baseline's. */
sl_status sl_tissue_fit_profile(const sl_tissue *tissue, const sl_group *baseline, sl_group *clone,
                                sl_error *error);
/* The log of a gene's expression in a clone, over that in normal spots. */
double sl_change_log_ratio(int change, double purity);
bool sl_group_is_faint(const sl_tissue *tissue, const sl_group *clone);
/* The mean log ratio of a stretch of the clone's genes. */
double sl_group_log_ratio(const sl_group *clone, sl_stretch stretch);

/* How well the votes bear out the long runs of `changes`, as a log-likelihood ratio. Runs that only
 * a few genes carry are set to 0. */
sl_status sl_tissue_support(const sl_tissue *tissue, const float *votes, int8_t *changes,
                            double *support, sl_error *error);
/* What a clone needs: one run of five standard errors, or several weaker ones. */
static const double SL_MIN_SUPPORT = 8;

/* Lists the clone's focal amplifications, and makes their genes gains. */
sl_status sl_tissue_find_amplifications(const sl_tissue *tissue, sl_group *clone, sl_error *error);

/* The group that a fitted one is to join, or itself if it is a clone. */
size_t sl_tissue_find_home(const sl_tissue *tissue, size_t index);

/* `logs` is [spot][group]. */
void sl_tissue_add_priors(const sl_tissue *tissue, double *logs);

/* Moves spots to the groups that suit them and their neighbours, and counts those that moved. With
 * `afresh`, where they were has no say. */
sl_status sl_tissue_assign(sl_tissue *tissue, bool afresh, size_t *moved, sl_error *error);

/* Whether two groups differ in copy number by more than chance, purity and regulation explain. */
sl_status sl_tissue_tell_apart(const sl_tissue *tissue, size_t a, size_t b, bool *distinct,
                               sl_error *error);

/* Adds a few of the names to `text`, and returns it. */
const char *sl_labels_list(char *const *names, size_t count, sl_buffer *text);

#endif
