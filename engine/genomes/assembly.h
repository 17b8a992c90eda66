/* The assemblies that are known, and their recognition from chromosome lengths. */
#ifndef SL_GENOMES_ASSEMBLY_H
#define SL_GENOMES_ASSEMBLY_H

#include "engine/formats/genome.h"

enum { SL_MAX_AUTOSOMES = 22 };

typedef struct {
    const char *name;
    int64_t autosomes[SL_MAX_AUTOSOMES]; /* lengths; 0 past the last */
    int64_t x, y;
    const char *species; /* human or mouse */
} sl_known_assembly;

/* What a genome's lengths are. */
typedef enum {
    SL_LENGTHS_EXACT,   /* the true ones, as in a BAM header */
    SL_LENGTHS_OF_BINS, /* the ends of each chromosome's last bin, as in a count table */
} sl_lengths;

/* The known assemblies in turn, and NULL past the last. */
const sl_known_assembly *sl_known_assembly_at(size_t index);

/* NULL if there is none of that name. */
const sl_known_assembly *sl_known_assembly_named(const char *name);

/* 0 unless the name is that of one of its autosomes, X or Y, with or without "chr". */
int64_t sl_known_assembly_length(const sl_known_assembly *assembly, const char *chromosome);

/* The first chromosome whose length rules the assembly out, or SL_NONE. Only 1 to 22, X and Y are
 * compared, since the releases of one assembly differ in their other sequences. */
size_t sl_known_assembly_conflict(const sl_known_assembly *assembly, const sl_genome *genome,
                                  sl_lengths lengths);

/* NULL unless the lengths single out one assembly. */
const sl_known_assembly *sl_known_assembly_recognise(const sl_genome *genome, sl_lengths lengths);

#endif
