/* Adjacencies that make one event between them. */
#ifndef SL_LINKED_EVENTS_H
#define SL_LINKED_EVENTS_H

#include "engine/linked/adjacency.h"

/* Among the included (all, for NULL), gives each the partner with which it makes an inversion, an
 * insertion or an exchange of arms, and sets that event. Partners choose each other; the rest are
 * unresolved. */
sl_status sl_linked_find_partners(sl_adjacencies *list, bool (*include)(const sl_adjacency *),
                                  sl_error *error);

/* A molecule that leaves at `from` and arrives at `to` runs this far before it meets the partner,
 * which takes it on to `next`. 0 if it never does. */
int64_t sl_linked_detour(sl_breakend from, sl_breakend to, const sl_adjacency *partner,
                         sl_breakend *next);

/* Whether it stands for its event: it has no partner, or comes before it. */
bool sl_linked_leads_event(const sl_adjacencies *list, size_t index);

const char *sl_linked_event_name(sl_linked_event event);
/* DEL, DUP, INV or BND. */
const char *sl_linked_event_type(sl_linked_event event);

#endif
