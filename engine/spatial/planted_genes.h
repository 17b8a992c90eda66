/* The genes of a simulated section: invented ones, or the most expressed human ones. */
#ifndef SL_SPATIAL_PLANTED_GENES_H
#define SL_SPATIAL_PLANTED_GENES_H

#include "engine/formats/genome.h"

enum { SL_PLANTED_CHROMOSOMES = 22 };

typedef struct {
    char name[32];
    sl_span span;
    double tpm; /* in healthy tissue; 0 for an invented gene */
} sl_planted_gene;

/* All zero is empty. Release `list.items` with free(). */
typedef struct {
    SL_ARRAY(sl_planted_gene) list; /* along the genome */
    size_t firsts[SL_PLANTED_CHROMOSOMES + 1];
} sl_planted_genes;

sl_status sl_planted_genes_invent(size_t count, sl_planted_genes *genes, sl_error *error);
/* About `count` of them, and no more than are known. */
sl_status sl_planted_genes_of_human(size_t count, sl_planted_genes *genes, sl_error *error);

/* SL_NONE if there is none of that name. */
size_t sl_planted_genes_find(const sl_planted_genes *genes, const char *name);

#endif
