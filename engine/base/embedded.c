#include "engine/base/embedded.h"

#include <string.h>

const sl_embedded *sl_embedded_find(const sl_embedded *files, const char *name)
{
    for (; files->name; files++) {
        if (strcmp(files->name, name) == 0) {
            return files;
        }
    }
    return NULL;
}
