/* How many patterns the cells show, by parallel analysis (Horn 1965). The variable genes' principal
 * components are compared with those of the same values, shuffled within each gene. All are found
 * at once, so one poor fit cannot end the count. Values move only among cells of like depth, since
 * depth alone makes a component. */
#include "engine/expression/sample.h"

#include <math.h>

#include "engine/base/random.h"

enum {
    WIDTH = 40,
    STEPS = 4,
    NULL_WIDTH = 8,
    NULL_STEPS = 8,
    DEPTH_BLOCK = 10,
    SHUFFLE_STREAM = 3000
};

typedef struct {
    double total;
    size_t cell;
} ranked_cell;

static int shallowest_first(const void *first, const void *second)
{
    const ranked_cell *a = first;
    const ranked_cell *b = second;

    return a->total != b->total ? SL_COMPARE(a->total, b->total) : SL_COMPARE(a->cell, b->cell);
}

/* Each gene turns each block of cells by a random number of places. */
static sl_status shuffle(const sl_expression_sample *sample, uint64_t seed, sl_sparse *shuffled,
                         sl_error *error)
{
    sl_status status = SL_OK;
    const sl_sparse *genes = &sample->variable.by_gene;
    size_t cells = genes->columns;
    size_t blocks = SL_MAX(cells / DEPTH_BLOCK, 1);
    ranked_cell *order = NULL;
    size_t *ranks = NULL;

    SL_ALLOC(order, cells);
    SL_ALLOC(ranks, cells);
    for (size_t cell = 0; cell < cells; cell++) {
        order[cell] = (ranked_cell){sample->input_cells[sample->cells.items[cell]].total, cell};
    }
    sl_sort(order, cells, sizeof *order, shallowest_first);
    for (size_t rank = 0; rank < cells; rank++) {
        ranks[order[rank].cell] = rank;
    }
    SL_TRY(sl_sparse_init(shuffled, genes->rows, cells, sl_sparse_count(genes), error));
    memcpy(shuffled->starts, genes->starts, (genes->rows + 1) * sizeof *genes->starts);
    memcpy(shuffled->values, genes->values, sl_sparse_count(genes) * sizeof *genes->values);
    for (size_t gene = 0; gene < genes->rows; gene++) {
        for (size_t at = genes->starts[gene]; at < genes->starts[gene + 1]; at++) {
            size_t rank = ranks[genes->indexes[at]];
            size_t block = SL_MIN(rank / DEPTH_BLOCK, blocks - 1);
            size_t first = block * DEPTH_BLOCK;
            uint32_t size = (uint32_t)(block + 1 < blocks ? DEPTH_BLOCK : SL_MAX(cells - first, 1));
            uint32_t turn = (uint32_t)(sl_random_mix(seed + gene * blocks + block) >> 40);
            shuffled->indexes[at] =
                (uint32_t)order[first + ((uint32_t)(rank - first) + turn) % size].cell;
        }
    }
out:
    free(ranks);
    free(order);
    return status;
}

/* The largest variance of noise varies by about size^(-2/3) of itself (Tracy and Widom). */
static double margin_of(const sl_sparse *values)
{
    return 1.05 + 4 * pow((double)SL_MIN(values->rows, values->columns), -2.0 / 3);
}

/* Rank by rank. Past the first few, which may be depth, the shuffled variances are nearly level. */
static sl_status count_significant(sl_expression_sample *sample, const sl_subspace *noise,
                                   sl_error *error)
{
    sl_status status = SL_OK;
    double margin = margin_of(&sample->variable.by_cell);

    sample->significant = sample->trials.count = 0;
    for (size_t k = 0; k < sample->components.width; k++) {
        double ratio = sample->components.variances[k] /
                       fmax(noise->variances[SL_MIN(k, noise->width - 1)], 1e-9) / margin;
        sample->significant = ratio > 1 ? k + 1 : sample->significant;
        SL_PUSH(sample->trials, (sl_trial){"components", (double)k + 1, ratio, false});
    }
    if (sample->significant > 0) {
        sample->trials.items[sample->significant - 1].chosen = true;
    }
out:
    return status;
}

sl_status sl_expression_find_components(sl_run *run, sl_expression_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    sl_variable_genes *variable = &sample->variable;
    sl_effort effort = sl_run_effort(run);
    sl_random random = sl_random_stream(effort.seed, SHUFFLE_STREAM);
    size_t width =
        SL_MIN(SL_MAX(SL_MIN(sample->values.rows, sample->values.columns) / 2, 2), WIDTH);
    sl_sparse shuffled[2] = {0}; /* by gene, and by cell */
    sl_subspace noise = {0};

    sl_variable_genes_free(variable);
    sl_subspace_free(&sample->components);
    SL_TRY(sl_run_poll(run, error));
    SL_TRY(sl_variable_genes_find(sample, variable, error));
    /* The variable genes are held both ways round, and so is their shuffled copy. */
    SL_TRY(sl_run_check_memory(run,
                               12 * (double)sl_sparse_count(&sample->values) +
                                   32 * (double)sl_sparse_count(&variable->by_cell),
                               "the variable genes", "Give fewer cells.", error));
    SL_TRY(sl_subspace_find(&variable->by_cell, &variable->by_gene, width, NULL, STEPS, effort,
                            &sample->components, error));
    SL_TRY(shuffle(sample, sl_random_bits(&random), &shuffled[0], error));
    SL_TRY(sl_run_poll(run, error));
    SL_TRY(sl_sparse_transpose(&shuffled[0], &shuffled[1], error));
    SL_TRY(sl_subspace_find(&shuffled[1], &shuffled[0], SL_MIN(width, NULL_WIDTH), NULL, NULL_STEPS,
                            effort, &noise, error));
    SL_TRY(count_significant(sample, &noise, error));
out:
    sl_subspace_free(&noise);
    sl_sparse_free(&shuffled[0]);
    sl_sparse_free(&shuffled[1]);
    return status;
}
