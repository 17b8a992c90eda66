#include "engine/spatial/planted_genes.h"

#include <math.h>
#include <stdio.h>

#include "engine/genomes/built_in.h"
#include "engine/stats/order.h"

enum { GENE_SPACING = 250000 };

/* Chromosomes shrink evenly, the last to a third of the first. */
sl_status sl_planted_genes_invent(size_t count, sl_planted_genes *genes, sl_error *error)
{
    sl_status status = SL_OK;

    for (size_t chromosome = 1; chromosome <= SL_PLANTED_CHROMOSOMES; chromosome++) {
        double along = (double)chromosome / SL_PLANTED_CHROMOSOMES;
        genes->firsts[chromosome] = (size_t)round((double)count * along * (1.5 - 0.5 * along));
        for (int64_t start = 0; genes->list.count < genes->firsts[chromosome];
             start += GENE_SPACING) {
            sl_planted_gene gene = {.span = {start, start + GENE_SPACING / 10}};
            snprintf(gene.name, sizeof gene.name, "gene%zu", genes->list.count + 1);
            SL_PUSH(genes->list, gene);
        }
    }
out:
    return status;
}

/* The table's keys are in order of position within each chromosome. */
sl_status sl_planted_genes_of_human(size_t count, sl_planted_genes *genes, sl_error *error)
{
    sl_status status = SL_OK;
    sl_gene_table table = {0};
    sl_healthy_expression *tpm = NULL;
    double *levels = NULL;

    SL_TRY(sl_built_in_gene_table(sl_known_assembly_named("GRCh38"), &table, error));
    size_t known = table.keys.count;
    SL_ALLOC(tpm, known);
    SL_ALLOC(levels, known);
    SL_TRY(sl_built_in_expression(&table.keys, tpm, error));
    for (size_t key = 0; key < known; key++) {
        levels[key] = tpm[key].tenth;
    }
    double least = sl_quantile(levels, known, fmax(1 - (double)count / (double)known, 0));
    for (size_t key = 0; key < known; key++) {
        const sl_gene_place *place = &table.places.items[key];
        sl_planted_gene gene = {.span = place->span, .tpm = tpm[key].tenth};
        if (place->chromosome < SL_PLANTED_CHROMOSOMES && gene.tpm > 0 && gene.tpm >= least) {
            snprintf(gene.name, sizeof gene.name, "%s", table.keys.items[key]);
            SL_PUSH(genes->list, gene);
            genes->firsts[place->chromosome + 1] = genes->list.count;
        }
    }
out:
    free(levels);
    free(tpm);
    sl_gene_table_free(&table);
    return status;
}

size_t sl_planted_genes_find(const sl_planted_genes *genes, const char *name)
{
    for (size_t i = 0; i < genes->list.count; i++) {
        if (strcmp(genes->list.items[i].name, name) == 0) {
            return i;
        }
    }
    return SL_NONE;
}
