/* The links that cross a junction, and where they put its breaks. */
#ifndef SL_LINKED_JUNCTION_READS_H
#define SL_LINKED_JUNCTION_READS_H

#include "engine/linked/adjacency.h"

typedef SL_ARRAY(sl_link) sl_link_list;

/* Whether a link of the adjacency's contigs and sides fits breaks within its ranges. */
bool sl_link_supports(const sl_linked_library *library, const sl_link *link,
                      const sl_adjacency *adjacency);

/* The adjacency that one or more links of one kind show. Split reads place it to the base, unless
 * most pairs disagree. */
sl_adjacency sl_links_locate(const sl_linked_library *library, const sl_link *links, size_t count);

/* Sets `links` to the library's that support the adjacency. */
sl_status sl_links_collect(const sl_linked_library *library, const sl_adjacency *adjacency,
                           sl_link_list *links, sl_error *error);

/* Fills in the support's pairs, split reads and their barcodes. */
sl_status sl_links_count(const sl_link *links, size_t count, sl_support *support, sl_error *error);

#endif
