/* The analyses that this program offers. */
#ifndef SL_REGISTRY_H
#define SL_REGISTRY_H

#include <jansson.h>

#include "engine/analysis.h"

/* In the order in which they are shown; NULL past the last. */
const sl_analysis *sl_registry_at(size_t index);

/* SL_NOT_FOUND, with the names on offer, when there is none of that name. */
sl_status sl_registry_find(const char *name, const sl_analysis **analysis, sl_error *error);

/* The analysis's description. The caller owns it. */
sl_status sl_registry_schema(const sl_analysis *analysis, json_t **schema, sl_error *error);

#endif
