/* A simulated tumour: the cells' tree, its SNVs and lost chromosomes, and each cell's reads after
 * amplification. The genome is read in tiles, each of which is amplified as a whole. */
#ifndef SL_SNV_PLANTED_H
#define SL_SNV_PLANTED_H

#include "engine/base/array.h"
#include "engine/run.h"
#include "engine/stats/tree.h"

enum { SL_TILE = 50, SL_PLANTED_CHROMOSOMES = 8, SL_PLANTED_MOST_READS = 2000 };

typedef enum {
    SL_PLANTED_NONE,
    SL_PLANTED_SOMATIC,
    SL_PLANTED_GERMLINE,
    SL_PLANTED_ARTEFACT
} sl_planted_kind;

typedef struct {
    uint8_t kind;
    char reference, alternate;
    uint8_t homologs; /* a bit for each that has it */
    uint32_t node;    /* below the branch of a somatic SNV */
} sl_planted_position;

/* Columns are the tumour cells, then the normal cells, then any bulk. All zero is safe to free. */
typedef struct {
    uint64_t seed;
    size_t tumor_cells, cells, columns, doublets; /* the first cells are the doublets */
    double depth, dropout, error_rate, amplification_errors;

    sl_tree tree;
    uint32_t *order;                         /* of the nodes, depth first */
    uint32_t *places;                        /* [node]: in that order */
    uint32_t *leaves;                        /* [node]: how many are below it */
    uint32_t losses[SL_PLANTED_CHROMOSOMES]; /* the node below which homolog 0 is lost, or none */
    size_t chromosome_length;                /* a whole number of tiles */
    sl_planted_position *positions;
} sl_planted_tumor;

/* From the simulator's parameters. Free it even if this fails. */
sl_status sl_planted_tumor_init(sl_planted_tumor *tumor, sl_run *run, sl_error *error);
void sl_planted_tumor_free(sl_planted_tumor *tumor);

/* Alternate alleles, where one that is left alone counts twice. */
int sl_planted_genotype(const sl_planted_tumor *tumor, size_t column, size_t position);

typedef struct {
    char bases[SL_TILE + 1];
    bool reverse;
    uint8_t quality;
} sl_planted_read;

/* Returns how many reads it made, the same ones whenever it is asked. Tiles are numbered through
 * the whole genome. */
size_t sl_planted_reads(const sl_planted_tumor *tumor, size_t column, size_t tile,
                        sl_planted_read reads[SL_PLANTED_MOST_READS]);

#endif
