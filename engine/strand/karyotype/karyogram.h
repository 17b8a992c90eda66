/* A karyotype taken apart into chromosome copies, as a cytogeneticist draws it. The derivative
 * chromosomes come first. What is left of each chromosome is put on as few copies as possible,
 * which the data cannot confirm. */
#ifndef SL_STRAND_KARYOGRAM_H
#define SL_STRAND_KARYOGRAM_H

#include "engine/strand/sample.h"

typedef enum {
    SL_COPY_NORMAL,
    SL_COPY_DELETED,
    SL_COPY_DERIVATIVE,
    SL_COPY_FRAGMENT,
    SL_COPY_AMPLICON,
} sl_copy_kind;

typedef struct {
    size_t chromosome;
    sl_span span;
    bool reversed;
} sl_drawn_piece;

typedef struct {
    sl_copy_kind kind;
    size_t home;       /* the chromosome that it is shown with */
    size_t derivative; /* or SL_NONE */
    sl_range pieces;
    int count; /* above 1 only in an amplicon */
} sl_chromosome_copy;

/* All zero is empty, and it may be filled again. */
typedef struct {
    int ploidy;
    double mean_copies;                  /* of the median cell */
    SL_ARRAY(sl_chromosome_copy) copies; /* by home */
    SL_ARRAY(sl_drawn_piece) pieces;
} sl_karyogram;

/* The karyogram of the median of one or more used cells. */
sl_status sl_karyogram_build(sl_karyogram *karyogram, const sl_strand_sample *sample,
                             const size_t *cells, size_t cell_count, sl_error *error);

/* The same for a clone's own cells of its commonest ploidy, or for descendants if it has none. */
sl_status sl_karyogram_of_clone(sl_karyogram *karyogram, const sl_strand_sample *sample,
                                size_t clone, sl_error *error);

void sl_karyogram_free(sl_karyogram *karyogram);

#endif
