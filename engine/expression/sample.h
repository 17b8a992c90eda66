/* What the stages of expression-nmf share. Cells and genes are numbered among those that are used.
 */
#ifndef SL_EXPRESSION_SAMPLE_H
#define SL_EXPRESSION_SAMPLE_H

#include "engine/expression/nmf.h"
#include "engine/formats/matrix.h"
#include "engine/run.h"
#include "engine/stats/subspace.h"

typedef enum {
    SL_SCALE_COUNTS, /* counts, brought to the median library size */
    SL_SCALE_LOG,    /* log2(1 + those) */
    SL_SCALE_GIVEN   /* the file's values, which are logarithms already */
} sl_expression_scale;

/* An edge as its file gives it, between numbers of names. */
typedef struct {
    uint32_t from, to;
    float weight;
} sl_named_edge;

typedef struct {
    sl_names names; /* gene keys */
    SL_ARRAY(sl_named_edge) edges;
} sl_edge_list;

/* A point of a curve by which something was chosen. */
typedef struct {
    const char *curve;
    double value, score;
    bool chosen;
} sl_trial;

typedef struct {
    double total;
    size_t genes;
    double mito_fraction, doublet_score; /* NAN if it was not measured */
    const char *reason;                  /* why it is left out, or NULL */
    size_t number;                       /* or SL_NONE */
} sl_input_cell;

/* The most variable genes' log expression, each over its standard deviation. All zero is empty. */
typedef struct {
    size_t *genes;                /* [column], the most variable first */
    size_t *columns;              /* [gene], or SL_NONE */
    float *deviations, *ceilings; /* [column]; no scaled value is above its ceiling */
    sl_sparse by_cell, by_gene;
} sl_variable_genes;

typedef struct {
    double stability;  /* NAN if it was not measured */
    double separation; /* from the cluster that is most like it; see separation.h */
    size_t top_batch;
    double batch_fraction;
} sl_cluster_facts;

/* All zero is empty. */
typedef struct {
    sl_count_matrix matrix; /* once prepared, its counts are those of the used cells and genes */
    sl_edge_list edge_list;

    sl_input_cell *input_cells;
    sl_names batch_names;
    size_t *batches;               /* [cell]; NULL without a table of them */
    SL_ARRAY(size_t) cells, genes; /* their numbers in the input */
    double min_total, median_total;
    sl_expression_scale scale;
    sl_nmf_loss loss;
    sl_sparse values; /* what is factorised; its starts and indexes are the counts' */
    sl_variable_genes variable;
    sl_subspace components; /* principal ones, of the variable genes */
    size_t significant;     /* how many of those stand above noise; 0 without structure */

    sl_sparse network; /* empty if there is none */
    size_t neighbours; /* of each gene, if the network is to come from the data */
    bool uses_network;
    size_t dimensions;
    double lambda;
    SL_ARRAY(sl_trial) trials;
    sl_factors factors;

    double *points; /* [cell][dimension]: its scores along the factors */
    size_t *labels, clusters;
    size_t *subclusters;     /* [cell]: Leiden's, before any merging; NULL after k-means */
    sl_cluster_facts *facts; /* [cluster] */
    float *places;           /* [cell][2] */

    sl_sparse by_gene; /* the counts turned round, in place of them and of the values */
} sl_expression_sample;

sl_status sl_expression_read_network(sl_run *run, sl_expression_sample *sample, sl_error *error);
sl_status sl_expression_prepare(sl_run *run, sl_expression_sample *sample, sl_error *error);
sl_status sl_expression_find_components(sl_run *run, sl_expression_sample *sample, sl_error *error);
sl_status sl_expression_remove_doublets(sl_run *run, sl_expression_sample *sample, sl_error *error);
sl_status sl_expression_correct_batches(sl_run *run, sl_expression_sample *sample, sl_error *error);
sl_status sl_expression_match_network(sl_run *run, sl_expression_sample *sample, sl_error *error);
sl_status sl_expression_select(sl_run *run, sl_expression_sample *sample, sl_error *error);
sl_status sl_expression_factorise(sl_run *run, sl_expression_sample *sample, sl_error *error);
sl_status sl_expression_cluster(sl_run *run, sl_expression_sample *sample, sl_error *error);
sl_status sl_expression_write_correlations(sl_run *run, const sl_expression_sample *sample,
                                           sl_error *error);
sl_status sl_expression_embed(sl_run *run, sl_expression_sample *sample, sl_error *error);
sl_status sl_expression_turn(sl_expression_sample *sample, sl_error *error);
sl_status sl_expression_write_markers(sl_run *run, const sl_expression_sample *sample,
                                      sl_error *error);
sl_status sl_expression_write(sl_run *run, const sl_expression_sample *sample, sl_error *error);
void sl_expression_sample_free(sl_expression_sample *sample);

/* Parts of those stages. */
sl_status sl_expression_read_batches(sl_run *run, sl_expression_sample *sample, sl_error *error);
/* Leaves out the used cells that have been given a reason, and normalises anew. */
sl_status sl_expression_drop_cells(sl_run *run, sl_expression_sample *sample, sl_error *error);
void sl_expression_report_cells(sl_run *run, const sl_expression_sample *sample);
sl_status sl_expression_cluster_graph(sl_run *run, sl_expression_sample *sample, sl_error *error);
sl_status sl_expression_judge_batches(sl_run *run, sl_expression_sample *sample, sl_error *error);
bool sl_expression_corrects_batches(const sl_run *run, const sl_expression_sample *sample);

/* Free `variable` even if this fails. */
sl_status sl_variable_genes_find(const sl_expression_sample *sample, sl_variable_genes *variable,
                                 sl_error *error);
void sl_variable_genes_free(sl_variable_genes *variable);
/* A value of what is factorised, as the column holds it. */
float sl_variable_genes_scale(const sl_expression_sample *sample, size_t column, float value);

/* What a cell's counts are multiplied by to normalise them. */
double sl_expression_size_factor(const sl_expression_sample *sample, size_t cell);
/* The options of a fit with the job's threads, and without a network. */
sl_nmf_options sl_expression_fit_options(sl_run *run);
/* Sets `points` to a new [cell][dimension] of the roots of each cell's shares of the factors. */
sl_status sl_expression_points(const sl_factors *factors, double **points, sl_error *error);

#endif
