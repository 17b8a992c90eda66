#include "engine/diploid/matrix.h"

#include <math.h>

enum { LEAST_DISAGREEMENTS = 2, ENOUGH_ROWS = 50 /* at a site */ };

static const double CONFLICT_ODDS = 100;
static const double SAFE_PRODUCT = 1e100;

sl_status sl_conflict_graph_init(sl_conflict_graph *graph, size_t count, const sl_conflict *edges,
                                 size_t edge_count, sl_error *error)
{
    sl_status status = SL_OK;

    graph->count = count;
    SL_ALLOC(graph->first, count + 1);
    SL_ALLOC(graph->neighbours, 2 * edge_count);
    for (size_t i = 0; i < edge_count; i++) {
        graph->first[edges[i].a]++;
        graph->first[edges[i].b]++;
    }
    for (size_t vertex = 0; vertex < count; vertex++) {
        graph->first[vertex + 1] += graph->first[vertex];
    }
    for (size_t i = edge_count; i-- > 0;) {
        graph->neighbours[--graph->first[edges[i].a]] = edges[i].b;
        graph->neighbours[--graph->first[edges[i].b]] = edges[i].a;
    }
out:
    return status;
}

static int longest_first(const void *a, const void *b)
{
    const sl_fragment *x = *(const sl_fragment *const *)a;
    const sl_fragment *y = *(const sl_fragment *const *)b;

    return x->site_count != y->site_count ? SL_COMPARE(y->site_count, x->site_count)
                                          : SL_COMPARE(x, y);
}

static int in_row_order(const void *a, const void *b)
{
    return SL_COMPARE(*(const sl_fragment *const *)a, *(const sl_fragment *const *)b);
}

/* Fills `rows` with those that add to a site that longer ones have not covered enough. */
static sl_status choose_rows(const sl_matrix *matrix, const sl_fragment **rows, size_t *count,
                             sl_error *error)
{
    sl_status status = SL_OK;
    uint32_t *depths = NULL;

    SL_ALLOC(depths, matrix->site_count);
    for (size_t i = 0; i < matrix->rows.count; i++) {
        rows[i] = &matrix->rows.items[i];
    }
    sl_sort(rows, matrix->rows.count, sizeof *rows, longest_first);
    for (size_t i = 0; i < matrix->rows.count; i++) {
        bool needed = false;
        for (size_t site = rows[i]->first_site; site < sl_fragment_end(rows[i]); site++) {
            needed |= depths[site] < ENOUGH_ROWS;
        }
        for (size_t site = rows[i]->first_site; needed && site < sl_fragment_end(rows[i]); site++) {
            depths[site]++;
        }
        rows[*count] = rows[i];
        *count += needed;
    }
    sl_sort(rows, *count, sizeof *rows, in_row_order);
out:
    free(depths);
    return status;
}

/* `leanings` holds, for each allele, the chance of the alternate less that of the other. */
static bool in_conflict(const sl_fragment *a, const sl_fragment *b, const float *leanings)
{
    const float *x = leanings + a->first_allele + (b->first_site - a->first_site);
    const float *y = leanings + b->first_allele;
    size_t shared = SL_MIN(sl_fragment_end(a), sl_fragment_end(b)) - b->first_site;
    size_t disagreements = 0;
    double log_odds = 0;
    double odds = 1;

    for (size_t i = 0; i < shared; i++) {
        double agreement = x[i] * y[i];
        disagreements += agreement < -0.5;
        odds *= (1 - agreement) / (1 + agreement);
        if (odds > SAFE_PRODUCT || odds < 1 / SAFE_PRODUCT) {
            log_odds += log(odds);
            odds = 1;
        }
    }
    return disagreements >= LEAST_DISAGREEMENTS && log_odds + log(odds) >= log(CONFLICT_ODDS);
}

sl_status sl_matrix_conflicts(const sl_matrix *matrix, sl_conflict_graph *graph, sl_error *error)
{
    sl_status status = SL_OK;
    SL_ARRAY(sl_conflict) edges = {0};
    const sl_fragment **rows = NULL;
    size_t count = 0;
    float *leanings = NULL;

    SL_ALLOC(rows, matrix->rows.count);
    SL_ALLOC(leanings, matrix->alleles.count);
    SL_TRY(choose_rows(matrix, rows, &count, error));
    for (size_t i = 0; i < count; i++) {
        for (size_t k = 0; k < rows[i]->site_count; k++) {
            leanings[rows[i]->first_allele + k] =
                (float)tanh(sl_matrix_vote(matrix, rows[i], rows[i]->first_site + k) / 2);
        }
    }
    for (size_t i = 0; i < count; i++) {
        for (size_t k = i + 1; k < count && rows[k]->first_site < sl_fragment_end(rows[i]); k++) {
            if (in_conflict(rows[i], rows[k], leanings)) {
                SL_PUSH(edges, (sl_conflict){(uint32_t)(rows[i] - matrix->rows.items),
                                             (uint32_t)(rows[k] - matrix->rows.items)});
            }
        }
    }
    SL_TRY(sl_conflict_graph_init(graph, matrix->rows.count, edges.items, edges.count, error));
out:
    free(edges.items);
    free(rows);
    free(leanings);
    return status;
}

void sl_conflict_graph_free(sl_conflict_graph *graph)
{
    free(graph->first);
    free(graph->neighbours);
    *graph = (sl_conflict_graph){0};
}

void sl_matrix_free(sl_matrix *matrix)
{
    free(matrix->neighbours);
    free(matrix->rows.items);
    free(matrix->alleles.items);
    *matrix = (sl_matrix){0};
}
