#include "server/http/static_files.h"

#include <string.h>
#include <zlib.h>

#include "engine/base/array.h"
#include "server/http/reply.h"

/* Images may be data, which is how the viewer turns a plot into a PNG. */
static const char policy[] =
    "default-src 'none'; script-src 'self'; style-src 'self'; font-src 'self'; connect-src 'self'; "
    "img-src 'self' blob: data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'";

const char *sl_media_type(const char *name)
{
    static const char *const types[][2] = {
        {".html", "text/html; charset=utf-8"},
        {".js", "text/javascript; charset=utf-8"},
        {".css", "text/css; charset=utf-8"},
        {".txt", "text/plain; charset=utf-8"},
        {".tsv", "text/tab-separated-values; charset=utf-8"},
        {".json", "application/json"},
        {".gz", "application/gzip"},
        {".svg", "image/svg+xml"},
        {".png", "image/png"},
    };
    const char *ending = strrchr(name, '.');

    for (size_t i = 0; ending && i < SL_COUNT_OF(types); i++) {
        if (strcmp(ending, types[i][0]) == 0) {
            return types[i][1];
        }
    }
    return "application/octet-stream";
}

sl_status sl_reply_static(sl_request *request, const sl_embedded *file, sl_error *error)
{
    char version[40];

    snprintf(version, sizeof version, "%zx-%08lx", file->size,
             crc32_z(0, (const unsigned char *)file->data, file->size));
    sl_reply_header(request, "Content-Security-Policy", "%s", policy);
    sl_reply_header(request, "Cache-Control", "no-cache");
    sl_reply_set_tag(request, version);
    return sl_reply_bytes(request, 200, sl_media_type(file->name), file->data, file->size, error);
}
