/* Gathering all that one library says of an adjacency. */
#ifndef SL_LINKED_WEIGH_H
#define SL_LINKED_WEIGH_H

#include "engine/linked/adjacency.h"

/* Fills in the support of each wanted adjacency, whose ends are on the library's genome. */
sl_status sl_linked_weigh(sl_run *run, const sl_linked_library *library, sl_adjacencies *list,
                          sl_error *error);

#endif
