/* Where candidate adjacencies come from. The list stays sorted. */
#ifndef SL_LINKED_CANDIDATES_H
#define SL_LINKED_CANDIDATES_H

#include "engine/linked/adjacency.h"

/* Clusters of links from two or more barcodes. */
sl_status sl_linked_cluster_links(sl_run *run, const sl_linked_library *library,
                                  sl_adjacencies *list, sl_error *error);

/* Places where more molecules of the same barcodes end than chance explains, unless the list has
 * them already. */
sl_status sl_linked_find_overlaps(sl_run *run, const sl_linked_library *library,
                                  sl_adjacencies *list, sl_error *error);

/* Lets any junction reads narrow the breaks that barcodes or the user proposed, and counts each
 * candidate's. */
sl_status sl_linked_refine(sl_run *run, const sl_linked_library *library, sl_adjacencies *list,
                           sl_error *error);

/* The rows of a BEDPE file. A side is 0 where the row gives none. */
typedef struct {
    sl_breakend ends[2];
    sl_span ranges[2];
    size_t line;
} sl_request;
typedef SL_ARRAY(sl_request) sl_requests;

sl_status sl_linked_read_requests(sl_run *run, const sl_file *file, const sl_genome *genome,
                                  sl_requests *requests, sl_error *error);

/* Marks the candidates that a request fits, and adds one for each other request; without sides, one
 * in each orientation. The rest stay, since they may be partners or explain a request's molecules.
 */
sl_status sl_linked_add_requests(const sl_linked_library *library, const sl_requests *requests,
                                 sl_adjacencies *list, sl_error *error);

/* Leaves wanted only each request's orientations that pass, or else its best. */
sl_status sl_linked_choose_orientations(size_t request_count, sl_adjacencies *list,
                                        sl_error *error);

#endif
