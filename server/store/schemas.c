#include "server/store/schemas.h"

#include "engine/base/embedded.h"

extern const sl_embedded sl_embedded_server_schemas[];

sl_status sl_server_schema(const char *name, json_t **schema, sl_error *error)
{
    const sl_embedded *file = sl_embedded_find(sl_embedded_server_schemas, name);

    *schema = file ? json_loadb(file->data, file->size, JSON_REJECT_DUPLICATES, NULL) : NULL;
    return *schema ? SL_OK : sl_fail(error, SL_INTERNAL, "cannot load the schema %s", name);
}
