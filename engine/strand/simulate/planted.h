/* A simulated diploid Strand-seq sample: its clones, variants and cells. */
#ifndef SL_STRAND_PLANTED_H
#define SL_STRAND_PLANTED_H

#include "engine/strand/simulate/plate.h"

enum { SL_PLANTED_CLONES = 4 };

typedef struct {
    size_t chromosome;
    sl_range bins; /* within the chromosome */
    sl_copies copies;
    size_t clone;        /* it and its descendants carry it */
    const char *part_of; /* "bfb" or "clustered", or NULL */
    size_t donor;
} sl_planted_event;

typedef struct {
    size_t clone;
    struct {
        bool watson[3]; /* the templates of H1, H2 and any third copy, at the chromosome's start */
        size_t sce;     /* the bin from which a homolog's template is the other one, or SL_NONE */
        int sce_homolog;
    } chromosomes[SL_PLANTED_CHROMOSOMES];
} sl_planted_cell;

typedef struct {
    sl_plate plate;
    SL_ARRAY(sl_planted_event) events;
    SL_ARRAY(sl_planted_cell) cells; /* [library] */
    /* Chromosomes, or SL_NONE. H2 is lost or gained; the H1s exchange all from bin `cut` on. */
    size_t monosomic, trisomic, exchanged[2];
    size_t cut[2];
} sl_planted;

/* Draws the sample that the run's parameters describe. Free it even if this fails. */
sl_status sl_planted_init(sl_planted *planted, const sl_run *run, sl_error *error);
void sl_planted_free(sl_planted *planted);

bool sl_planted_carries(const sl_planted *planted, size_t library, const sl_planted_event *event);

/* The event's bases. */
sl_span sl_planted_span(const sl_planted *planted, const sl_planted_event *event);

sl_status sl_planted_write_truth(sl_run *run, const sl_planted *planted, sl_error *error);

#endif
