/* The odds that an adjacency is real. It may instead be chimeric fragments that met by chance, or
 * a place where reads are often mapped wrongly. */
#ifndef SL_LINKED_ODDS_H
#define SL_LINKED_ODDS_H

#include "engine/linked/adjacency.h"

/* Log odds, from the prior for such a pair of places and the number of barcodes with reads. */
typedef struct {
    double against_chance, against_artefact;
} sl_read_odds;

sl_read_odds sl_linked_read_odds(const sl_linked_library *library, const sl_adjacency *adjacency,
                                 const sl_support *support);

/* The log-likelihood ratio of the molecules at both ends. */
double sl_linked_molecule_ratio(const sl_support *support);

/* With all of its support. `partner` may be NULL. */
double sl_linked_log_odds(const sl_linked_library *library, const sl_adjacency *adjacency,
                          const sl_adjacency *partner);

#endif
