/* Junctions between chromosomes, and the derivative chromosomes that they build. */
#ifndef SL_STRAND_REARRANGEMENTS_H
#define SL_STRAND_REARRANGEMENTS_H

#include "engine/strand/findings.h"

/* A cell shows an end's strand if the expected strand is at least this far from 0. */
#define SL_KNOWN_STRAND 0.45F

/* A place where a DNA molecule leaves a reference chromosome. */
typedef struct {
    size_t chromosome;
    sl_range site; /* the first and last place of its cluster of breakpoints */
    size_t at;     /* the one among them at which it most probably lies */
    bool left;     /* the molecule holds the sequence to the left of it */
    int step;      /* the change in copy number across the site, from left to right */
    int molecules; /* that end or begin at the site; 0 at the tip of a chromosome */
    bool at_loss;  /* nothing lies beyond it: the site is a homozygous loss */
    int homolog;   /* 0 or 1, or -1 without phase */
    /* [cell]: the molecule's expected strand, from 1 for Watson to -1 for Crick. It is 0 in a cell
     * that does not show it. */
    float *strands;
    sl_locus locus;
} sl_molecule_end;
typedef SL_ARRAY(sl_molecule_end) sl_molecule_ends;

typedef struct {
    size_t ends[2]; /* that of the earlier chromosome first */
    size_t derivative;
    bool certain; /* no other piece can lie between them, and both ends are placed */
    double p_value, adjusted_p;
} sl_translocation;

typedef struct {
    size_t chromosome;
    sl_range range;
    bool reversed;
    size_t ends[2]; /* by which the molecule enters and leaves it; SL_NONE at a telomere */
} sl_derivative_piece;

typedef struct {
    SL_ARRAY(sl_derivative_piece) pieces;
    size_t home;     /* the chromosome that it is named after */
    bool ordered;    /* the data give the pieces' order */
    uint8_t *copies; /* [cell] */
    size_t cells;    /* that have any */
} sl_derivative;

/* All zero is empty. */
typedef struct {
    sl_molecule_ends ends;
    SL_ARRAY(sl_translocation) translocations; /* by position */
    SL_ARRAY(sl_derivative) derivatives;
} sl_rearrangements;

void sl_rearrangements_free(sl_rearrangements *rearrangements);

#endif
