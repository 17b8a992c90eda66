/* What the stages of spatial-cna share. */
#ifndef SL_SPATIAL_TISSUE_H
#define SL_SPATIAL_TISSUE_H

#include "engine/genomes/gene_map.h"
#include "engine/run.h"

/* Group 0 is the normal spots, and the others are clones. */
enum { SL_NORMAL = 0, SL_MAX_GROUPS = 25, SL_LEAST_SPOTS = 3 };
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
    size_t group;
    double probability;
    bool guessed; /* to be normal, at the start */
} sl_spot;

typedef struct {
    const char *name;
    sl_gene_place place;
    double share;        /* of all the weighted counts */
    double densities[2]; /* the log of the genes a megabase, near it and further around */
} sl_placed_gene;

/* Half-open, of genes. */
typedef struct {
    size_t from, to;
} sl_stretch;

/* All zero is empty. */
typedef struct {
    size_t spots;
    double total;
    double *counts;     /* [gene], pooled */
    int8_t *changes;    /* [gene]: copies less two */
    float *log_ratios;  /* [gene]: against the normal spots, after the corrections */
    float *weights;     /* [gene]: the precision of that */
    float *certainties; /* [gene]: the probability of its state */
    double purity;
    bool is_among_listed; /* the listed normal spots have its profile about as often as the rest */
} sl_group;

/* All zero is empty. */
typedef struct {
    sl_gene_map map;
    size_t sections;
    sl_labels spot_names, gene_names;
    SL_ARRAY(sl_input_spot) inputs;
    sl_found_gene *found; /* [key of the table] */
    size_t unplaced_genes;
    bool has_places, has_list;

    /* Input spots by the table's keys at first. Once filtered, spots by genes, each gene's divided
     * by its dispersion, so that they vary as Poisson counts do. */
    sl_sparse counts;
    SL_ARRAY(sl_spot) spots;
    SL_ARRAY(sl_placed_gene) genes; /* along the genome */
    SL_ARRAY(sl_stretch) arms, bins;
    float *binned;        /* [spot][bin] */
    sl_sparse neighbours; /* spot by spot; empty without space */
    double beta;          /* for each pair of neighbours */

    double least_purity;
    int most_change;      /* 1 for three states, or 2 for five */
    bool refuted;         /* a clone was dropped for being among the listed spots */
    bool merged_distinct; /* to reach the number of clones that was asked for */
    size_t group_count;
    sl_group groups[SL_MAX_GROUPS];
    int threads;
} sl_tissue;

sl_status sl_tissue_load(sl_run *run, sl_tissue *tissue, sl_error *error);
sl_status sl_tissue_place_spots(sl_run *run, sl_tissue *tissue, sl_error *error);
sl_status sl_tissue_list_normals(sl_run *run, sl_tissue *tissue, sl_error *error);
sl_status sl_tissue_filter(sl_run *run, sl_tissue *tissue, sl_error *error);
sl_status sl_tissue_bin(sl_run *run, sl_tissue *tissue, sl_error *error);
sl_status sl_tissue_find_neighbours(sl_run *run, sl_tissue *tissue, sl_error *error);
sl_status sl_tissue_start(sl_run *run, sl_tissue *tissue, sl_error *error);
sl_status sl_tissue_find_clones(sl_run *run, sl_tissue *tissue, sl_error *error);
sl_status sl_tissue_write(sl_run *run, const sl_tissue *tissue, sl_error *error);
sl_status sl_tissue_write_tracks(sl_run *run, const sl_tissue *tissue, sl_error *error);
void sl_tissue_free(sl_tissue *tissue);

/* Which of the groups, all of which have spots, is most likely normal. It warns of the guess. */
sl_status sl_tissue_guess_normal(sl_run *run, const sl_tissue *tissue, size_t *normal,
                                 sl_error *error);

/* Sums each group's spots, and makes room for its profile. */
sl_status sl_tissue_pool(sl_tissue *tissue, sl_error *error);
/* Lists at most `most` of a pooled group's spots, evenly spaced, and returns their number. */
size_t sl_tissue_sample(const sl_tissue *tissue, size_t group, size_t most, size_t *spots);
/* Moves the spots of `from` to `into`, and gives its number to the last group. */
void sl_tissue_merge(sl_tissue *tissue, size_t from, size_t into);
void sl_group_free(sl_group *group);

/* Sets the clone's profile from its pooled counts and the normal ones, starting from its purity. */
sl_status sl_tissue_fit_profile(const sl_tissue *tissue, sl_group *clone, sl_error *error);
/* The log of a gene's expression in a clone, over that in normal spots. */
double sl_change_log_ratio(int change, double purity);
bool sl_group_is_faint(const sl_tissue *tissue, const sl_group *clone);
/* The mean log ratio of a stretch of the clone's genes. */
double sl_group_log_ratio(const sl_group *clone, sl_stretch stretch);

/* Moves spots to the groups that suit them and their neighbours, and counts those that moved. With
 * `afresh`, where they were has no say. */
sl_status sl_tissue_assign(sl_run *run, sl_tissue *tissue, bool afresh, size_t *moved,
                           sl_error *error);

/* Whether two groups differ in copy number by more than chance and purity explain. */
sl_status sl_tissue_tell_apart(const sl_tissue *tissue, size_t a, size_t b, bool *distinct,
                               sl_error *error);

/* Adds a few of the names to `text`, and returns it. */
const char *sl_labels_list(char *const *names, size_t count, sl_buffer *text);

#endif
