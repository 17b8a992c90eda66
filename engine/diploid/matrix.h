/* The SNP matrix, and the graph of the conflicts between its rows. */
#ifndef SL_DIPLOID_MATRIX_H
#define SL_DIPLOID_MATRIX_H

#include <stdbool.h>
#include <stdint.h>

#include "engine/base/array.h"

/* What a read holds at a site. */
typedef struct {
    float weight;   /* log-odds of the alternate allele; 0 if it tells nothing */
    int32_t offset; /* in the read as it was sequenced */
} sl_allele;

/* Below this weight, either way, an allele is not counted as seen. */
#define SL_SEEN_WEIGHT 1.0F

/* A row: the part of a read that lies on one run of sites. */
typedef struct {
    size_t first_site, site_count;
    size_t first_allele;
    bool reverse;     /* the read meets the sites from the last */
    size_t next;      /* the row of the read's next part; SL_NONE if there is none */
    size_t placement; /* on the draft */
} sl_fragment;

/* Sites so near each other that one error, or one variant, can make them all. */
typedef struct {
    size_t first, end;
    float share; /* of a read's voice, for each */
} sl_neighbours;

/* All zero is empty. */
typedef struct {
    size_t site_count;
    sl_neighbours *neighbours;  /* for each site, itself included */
    SL_ARRAY(sl_fragment) rows; /* by first site */
    SL_ARRAY(sl_allele) alleles;
} sl_matrix;

static inline const sl_allele *sl_matrix_at(const sl_matrix *matrix, const sl_fragment *row,
                                            size_t site)
{
    return &matrix->alleles.items[row->first_allele + site - row->first_site];
}

/* The allele's weight where a row's are summed. */
static inline double sl_matrix_vote(const sl_matrix *matrix, const sl_fragment *row, size_t site)
{
    return (double)sl_matrix_at(matrix, row, site)->weight * matrix->neighbours[site].share;
}

static inline size_t sl_fragment_end(const sl_fragment *row)
{
    return row->first_site + row->site_count;
}

typedef struct {
    uint32_t a, b;
} sl_conflict;

/* All zero is empty. */
typedef struct {
    size_t count;
    size_t *first; /* for each vertex and one more, where its neighbours start */
    uint32_t *neighbours;
} sl_conflict_graph;

sl_status sl_conflict_graph_init(sl_conflict_graph *graph, size_t count, const sl_conflict *edges,
                                 size_t edge_count, sl_error *error);

/* Two rows conflict if they disagree twice and are far likelier to be of two haplotypes than of
 * one. Where the depth is great, only the longest rows take part. */
sl_status sl_matrix_conflicts(const sl_matrix *matrix, sl_conflict_graph *graph, sl_error *error);

void sl_conflict_graph_free(sl_conflict_graph *graph);
void sl_matrix_free(sl_matrix *matrix);

#endif
