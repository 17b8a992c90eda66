/* How a library's molecules give read pairs. A molecule's size is negative binomial, its rate of
 * pairs is gamma, and its pairs fall at that rate on its exposure: its bases, each weighted by how
 * well reads map there. */
#ifndef SL_LINKED_MODEL_H
#define SL_LINKED_MODEL_H

#include <stdbool.h>

enum { SL_SURVIVAL_STEPS = 1024 };

typedef struct {
    double size_mean, size_shape; /* bases; the variance is mean + mean^2 / shape */
    double rate_mean, rate_shape; /* pairs a base */
    /* Molecules a base that have the barcode of a given molecule elsewhere. */
    double collision_rate;

    double step; /* bases */
    double log_survival[SL_SURVIVAL_STEPS];
} sl_molecule_model;

/* Part of a molecule that begins just after one of its pairs and ends at another. */
typedef struct {
    double pairs, length, exposure;
} sl_stretch;

/* What lies beyond a molecule's last pair, as far as it can be seen. */
typedef struct {
    double length;
    /* The exposure of the first `distance` bases; NULL if every base counts in full. */
    double (*exposure)(const void *context, double distance);
    const void *context;
} sl_tail;

/* Fills the table, once the distributions are set. */
void sl_model_prepare(sl_molecule_model *model);

/* The log of the share of molecules that are longer than `size`. */
double sl_model_log_survival(const sl_molecule_model *model, double size);

/* The log-density that a molecule of which `seen` is known goes on with the pairs of `added`, which
 * may be all zero, and has none in the tail. Its rate and its end are integrated out. */
double sl_model_log_sequel(const sl_molecule_model *model, sl_stretch seen, sl_stretch added,
                           sl_tail tail);

/* The exposure that such a molecule hardly ever passes without a pair. */
double sl_model_longest_gap(const sl_molecule_model *model, sl_stretch seen);

#endif
