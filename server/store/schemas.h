/* The server's JSON files under schema/, which are compiled into the program. */
#ifndef SL_STORE_SCHEMAS_H
#define SL_STORE_SCHEMAS_H

#include <jansson.h>

#include "engine/base/error.h"

/* The caller owns it. */
sl_status sl_server_schema(const char *name, json_t **schema, sl_error *error);

#endif
