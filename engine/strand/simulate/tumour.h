/* A simulated Strand-seq sample of a tumour with normal cells. */
#ifndef SL_STRAND_TUMOUR_H
#define SL_STRAND_TUMOUR_H

#include "engine/strand/simulate/molecules.h"

/* The truth files give these numbers. A clone comes after its parent. */
enum {
    SL_TUMOUR_NORMAL,
    SL_TUMOUR_STEM,
    SL_TUMOUR_MAJOR,
    SL_TUMOUR_NESTED, /* within the major subclone */
    SL_TUMOUR_MINOR,
    SL_TUMOUR_DOUBLED,
    SL_TUMOUR_CLONES,
};

enum {
    SL_TUMOUR_MAX_COPIES = 8, /* outside the amplicons */
    SL_TUMOUR_MIN_CHROMOSOMES = 8,
};

typedef struct {
    size_t chromosome;
    sl_range bins;
    const char *kind;
    int copy_change;
    const char *origin; /* "clonal", "subclonal", "recurrent" or "private" */
    size_t clone;       /* in which it arose */
} sl_tumour_change;

typedef struct {
    sl_planted_molecule molecule;
    size_t clone; /* in which it arose */
} sl_tumour_derivative;

typedef struct {
    size_t clone;
    size_t second_clone; /* of the other cell in a doublet, or SL_NONE */
    bool has_recurrent_loss;
} sl_tumour_well;

typedef struct {
    sl_plate plate;
    int ploidy;
    double private_changes; /* the mean per tumour cell */
    size_t clone_count;     /* without the doubled subclone, if none was asked for */
    sl_planted_molecules clones[SL_TUMOUR_CLONES];
    SL_ARRAY(sl_tumour_change) changes; /* the clonal and subclonal ones */
    SL_ARRAY(sl_tumour_derivative) derivatives;
    sl_tumour_change recurrent_loss; /* it has no bins if there was no room for it */
    sl_tumour_well *wells;           /* [library] */
} sl_tumour;

/* By homolog. */
typedef struct {
    int watson[2], crick[2];
} sl_tumour_copies;

typedef struct {
    size_t chromosome;
    size_t bin; /* it lies at the start of this bin */
} sl_tumour_sce;

/* The contents of one well. All zero is empty. */
typedef struct {
    sl_tumour_copies *copies;           /* [bin] */
    double ploidy;                      /* the mean copy number */
    SL_ARRAY(sl_tumour_sce) sces;       /* by position */
    SL_ARRAY(sl_tumour_change) changes; /* the recurrent and private ones */
} sl_tumour_cell;

/* Draws the sample that the run's parameters describe. Free it even if this fails. */
sl_status sl_tumour_init(sl_tumour *tumour, const sl_run *run, sl_error *error);
void sl_tumour_free(sl_tumour *tumour);

/* A clone's parent, or SL_NONE. */
size_t sl_tumour_parent(size_t clone);
/* Sets the clones' molecules, their changes and derivatives, and the recurrent loss. */
sl_status sl_tumour_plant_clones(sl_tumour *tumour, sl_random *random, sl_error *error);

/* Draws a well's contents, which are the same at every call. Free the cell even if this fails. */
sl_status sl_tumour_cell_init(sl_tumour_cell *cell, const sl_tumour *tumour, size_t well,
                              sl_error *error);
void sl_tumour_cell_free(sl_tumour_cell *cell);

/* Sets the plate's bias and main wave, and the noise of each library. */
void sl_tumour_draw_noise(sl_plate *plate, double median_depth, sl_random *random);
/* The plate's model; `sample` is an sl_tumour. */
sl_status sl_tumour_expect_reads(const void *sample, size_t well, sl_plate_bin *expected,
                                 sl_error *error);

sl_status sl_tumour_write_truth(sl_run *run, const sl_tumour *tumour, sl_error *error);

#endif
