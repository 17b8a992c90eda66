#include "server/client/download.h"

#include <fcntl.h>
#include <inttypes.h>
#include <string.h>

#include "engine/base/utf8.h"
#include "engine/formats/checksum.h"

enum { MAX_MANIFEST = 64 << 20 };
static const char manifest_name[] = "result.json";

typedef struct {
    sl_remote *remote;
    const char *name;
    int64_t most; /* bytes */
    int descriptor;
    int64_t size;
    sl_checksum checksum;
} download;

static sl_status fail_damaged(const char *name, sl_error *error)
{
    return sl_fail(error, SL_IO,
                   "%s arrived with another size or checksum than the job gave it\n%s", name,
                   "Ask the administrator to run strandlab check.");
}

static sl_status store_bytes(void *context, const char *bytes, size_t size, sl_error *error)
{
    download *self = context;

    if ((int64_t)size > self->most - self->size) {
        return fail_damaged(self->name, error);
    }
    self->size += (int64_t)size;
    sl_checksum_add(&self->checksum, bytes, size);
    return sl_disk_write(self->descriptor, bytes, size, self->name, error);
}

static sl_status receive_all(download *self, const char *job, sl_error *error)
{
    sl_status status = SL_OK;
    sl_path escaped = sl_remote_escape(self->name);
    sl_path path = sl_path_of("%s/outputs/%s", job, escaped.text);
    sl_outage outage = {0};

    do {
        int64_t before = self->remote->done = self->size;
        sl_path range = sl_path_of("Range: bytes=%" PRId64 "-", before);
        sl_exchange request = {"GET", path.text, .headers = {before ? range.text : NULL},
                               .sink = store_bytes, .context = self};
        status = sl_remote_send(self->remote, &request, error);
        outage = self->size > before ? (sl_outage){0} : outage;
    } while (sl_remote_retries(self->remote, &outage, &status, error));
    return status;
}

/* The server's name for an output becomes a path here, so it must be a plain one. */
static sl_status check_name(const char *name, sl_error *error)
{
    char clean[NAME_MAX + 1];

    sl_utf8_copy_line(clean, sizeof clean, name);
    if (!name[0] || name[0] == '.' || strchr(name, '/') || strcmp(clean, name) != 0) {
        return sl_fail(error, SL_IO,
                       "the server lists an output \"%s\", which is no plain name\n%s", clean,
                       "Tell its administrator: strandlab writes no such file.");
    }
    return SL_OK;
}

/* An output's ETag is its checksum. An older server gives none for the manifest, which is fetched
 * with a `size` of -1.
 */
static sl_status fetch(sl_remote *remote, const char *job, const char *name, int64_t size,
                       sl_error *error)
{
    sl_status status = SL_OK;
    download self = {remote, name, size < 0 ? MAX_MANIFEST : size, .descriptor = -1};
    sl_path path = sl_path_of("%s/%s", remote->host->folder, name);
    char sha256[SL_SHA256_TEXT];

    SL_TRY(check_name(name, error));
    SL_TRY(sl_checksum_init(&self.checksum, error));
    self.descriptor = open(path.text, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (self.descriptor < 0) {
        SL_TRY(sl_fail_write(error, name));
    }
    sl_remote_stage(remote, size, "Fetching %s", name);
    SL_TRY(receive_all(&self, job, error));
    sl_checksum_finish(&self.checksum, sha256);
    const char *version = sl_remote_header(remote, "ETag");
    if (size >= 0 && !version[0]) {
        SL_FAIL(SL_IO, "%s arrived without its checksum\n%s", name,
                "Have the server's proxy pass on the header ETag.");
    }
    if (size >= 0 && (self.size != size || !strstr(version, sha256))) {
        SL_TRY(fail_damaged(name, error));
    }
out:
    sl_checksum_free(&self.checksum);
    sl_disk_close(self.descriptor);
    return status;
}

sl_status sl_remote_fetch_result(sl_remote *remote, const char *job, sl_error *error)
{
    sl_status status = SL_OK;
    sl_path path = sl_path_of("%s/%s", remote->host->folder, manifest_name);
    json_t *manifest = NULL;

    SL_TRY(fetch(remote, job, manifest_name, -1, error));
    manifest = json_load_file(path.text, 0, NULL);
    const json_t *outputs = json_object_get(manifest, "outputs");
    if (!json_is_array(outputs)) {
        SL_TRY(fail_damaged(manifest_name, error));
    }
    for (size_t i = 0; i < json_array_size(outputs); i++) {
        const char *name = NULL;
        json_int_t size = 0;
        if (json_unpack(json_array_get(outputs, i), "{s:s, s:I}", "file", &name, "size", &size) ||
            size < 0) {
            SL_TRY(fail_damaged(manifest_name, error));
        }
        SL_TRY(fetch(remote, job, name, size, error));
    }
out:
    json_decref(manifest);
    return status;
}
