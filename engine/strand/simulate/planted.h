/* A simulated Strand-seq sample: its genome, clones, variants and cells. */
#ifndef SL_STRAND_PLANTED_H
#define SL_STRAND_PLANTED_H

#include "engine/base/random.h"
#include "engine/run.h"
#include "engine/strand/sample.h"

enum { SL_PLANTED_BIN = 100000, SL_PLANTED_CHROMOSOMES = 23, SL_PLANTED_CLONES = 4 };

typedef struct {
    size_t chromosome;
    sl_range bins; /* within the chromosome */
    sl_copies copies;
    size_t clone;        /* it and its descendants carry it */
    const char *part_of; /* "bfb" or "clustered", or NULL */
} sl_planted_event;

typedef struct {
    char name[16];
    const char *fault; /* what is wrong with the library, or NULL */
    size_t clone;
    double depth; /* reads a bin */
    double background;
    double gc_slope;
    struct {
        bool watson[3]; /* the templates of H1, H2 and any third copy, at the chromosome's start */
        size_t sce;     /* the bin from which a homolog's template is the other one, or SL_NONE */
        int sce_homolog;
    } chromosomes[SL_PLANTED_CHROMOSOMES];
} sl_planted_cell;

typedef struct {
    uint64_t seed;
    sl_genome genome;
    float *bias; /* [bin]; 0 in a gap */
    float *gc;   /* [bin]: a standard normal that changes slowly */
    SL_ARRAY(sl_planted_event) events;
    SL_ARRAY(sl_planted_cell) cells;
    /* Chromosomes, or SL_NONE. H2 is lost or gained; the H1s exchange all from bin `cut` on. */
    size_t monosomic, trisomic, exchanged[2];
    size_t cut[2];
} sl_planted;

/* Draws the sample that the run's parameters describe. Free it even if this fails. */
sl_status sl_planted_init(sl_planted *planted, const sl_run *run, sl_error *error);
void sl_planted_free(sl_planted *planted);

/* Whether cells of `clone` carry what arose in `ancestor`. */
bool sl_planted_descends(size_t clone, size_t ancestor);

/* Draws a cell's reads in one bin of a chromosome, for each homolog. */
void sl_planted_draw(const sl_planted *planted, const sl_planted_cell *cell, size_t chromosome,
                     size_t bin, sl_random *random, sl_strand_reads reads[2]);

/* Writes a BAM file a cell, as the inputs of the example, and snvs.vcf.gz. */
sl_status sl_planted_write_reads(sl_run *run, const sl_planted *planted, sl_error *error);

#endif
