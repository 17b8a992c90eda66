/* What the stages of expression-nmf share. Cells and genes are numbered among those that are used.
 */
#ifndef SL_EXPRESSION_SAMPLE_H
#define SL_EXPRESSION_SAMPLE_H

#include "engine/expression/nmf.h"
#include "engine/formats/matrix.h"
#include "engine/run.h"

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

/* All zero is empty. */
typedef struct {
    sl_count_matrix matrix; /* once prepared, its counts are those of the used cells and genes */
    sl_edge_list edge_list;

    struct {
        double total;
        size_t genes;
        size_t number; /* or SL_NONE */
    } * input_cells;
    SL_ARRAY(size_t) cells, genes; /* their numbers in the input */
    double least_total, median_total;
    sl_expression_scale scale;
    sl_nmf_loss loss;
    sl_sparse values; /* what is factorised; its starts and indexes are the counts' */

    sl_sparse network; /* empty if there is none */
    size_t neighbours; /* of each gene, if the network is to come from the data */
    bool uses_network;
    size_t dimensions;
    double lambda;
    SL_ARRAY(sl_trial) trials;
    sl_factors factors;

    double *points; /* [cell][dimension]: the roots of its shares of the factors */
    size_t *labels, clusters;
    float *places; /* [cell][2] */

    sl_sparse by_gene; /* the counts turned round, in place of them and of the values */
} sl_expression_sample;

sl_status sl_expression_read_network(sl_run *run, sl_expression_sample *sample, sl_error *error);
sl_status sl_expression_prepare(sl_run *run, sl_expression_sample *sample, sl_error *error);
sl_status sl_expression_match_network(sl_run *run, sl_expression_sample *sample, sl_error *error);
sl_status sl_expression_select(sl_run *run, sl_expression_sample *sample, sl_error *error);
sl_status sl_expression_factorise(sl_run *run, sl_expression_sample *sample, sl_error *error);
sl_status sl_expression_cluster(sl_run *run, sl_expression_sample *sample, sl_error *error);
sl_status sl_expression_refine(sl_run *run, sl_expression_sample *sample, sl_error *error);
sl_status sl_expression_embed(sl_run *run, sl_expression_sample *sample, sl_error *error);
sl_status sl_expression_turn(sl_expression_sample *sample, sl_error *error);
sl_status sl_expression_write_markers(sl_run *run, const sl_expression_sample *sample,
                                      sl_error *error);
sl_status sl_expression_write(sl_run *run, const sl_expression_sample *sample, sl_error *error);
void sl_expression_sample_free(sl_expression_sample *sample);

/* What a cell's counts are multiplied by to normalise them. */
double sl_expression_size_factor(const sl_expression_sample *sample, size_t cell);
/* The options of a fit with the job's threads, and without a network. */
sl_nmf_options sl_expression_fit_options(sl_run *run);
/* Sets `points` to a new [cell][dimension] of the roots of each cell's shares of the factors. */
sl_status sl_expression_points(const sl_factors *factors, double **points, sl_error *error);

#endif
