#include "server/client/upload.h"

#include <inttypes.h>
#include <sodium.h>
#include <string.h>
#include <sys/stat.h>

#include "engine/base/array.h"
#include "engine/formats/checksum.h"
#include "server/http/request.h"
#include "server/store/db.h"

/* The server flushes each part to its disk. */
enum { PART_SIZE = 64 << 20 };

typedef struct {
    sl_remote *remote;
    const sl_file *file;
    FILE *stream;
    int64_t size;
    char sha256[SL_SHA256_TEXT];
    sl_path id;     /* on the server; empty until it is known */
    int64_t offset; /* what the server has acknowledged */
} upload;

static sl_path route(const char *resource, const char *id)
{
    sl_path escaped = sl_remote_escape(id);
    return sl_path_of("/%s/%s", resource, escaped.text);
}

static sl_status measure(upload *self, sl_error *error)
{
    struct stat about;

    self->stream = fopen(self->file->path, "rbe");
    if (!self->stream || fstat(fileno(self->stream), &about) != 0) {
        return sl_fail_errno(error, "read", self->file->name);
    }
    self->size = about.st_size;
    return sl_checksum_file(self->file, sl_remote_poll, self->remote, self->sha256, error);
}

/* A file that the server uses in place may have changed since it was registered. */
static bool is_intact(sl_remote *remote, const json_t *record)
{
    sl_path file = route("files", sl_row_text(record, "id"));
    sl_path content = sl_path_of("%s/content", file.text);

    return !sl_row_text(record, "path") || sl_remote_part(remote, "HEAD", content.text);
}

static bool has_text(const json_t *record, const char *field, const char *text)
{
    return sl_row_text(record, field) && strcmp(sl_row_text(record, field), text) == 0;
}

static sl_status find_twin(upload *self, sl_error *error)
{
    sl_status status = SL_OK;
    sl_path name = sl_remote_escape(self->file->name);
    sl_path query = sl_path_of("/files?sha256=%s&q=%s", self->sha256, name.text);
    json_t *list = NULL;

    SL_TRY(sl_remote_ask(self->remote, &(sl_exchange){"GET", query.text, .reply = &list}, error));
    const json_t *records = json_object_get(list, "items");
    for (size_t i = 0; i < json_array_size(records) && !self->id.text[0]; i++) {
        const json_t *record = json_array_get(records, i);
        const char *id = sl_row_text(record, "id");
        if (id && has_text(record, "name", self->file->name) && is_intact(self->remote, record)) {
            self->id = sl_path_of("%s", id);
        }
    }
out:
    json_decref(list);
    return status;
}

/* Finds the upload of this very file that an earlier run left unfinished. A server that cannot list
 * uploads has none to offer. */
static sl_status find_unfinished(upload *self, sl_error *error)
{
    json_t *list = NULL;
    sl_status status = sl_remote_ask(
        self->remote, &(sl_exchange){"GET", "/uploads?limit=10000", .reply = &list}, error);
    const json_t *records = json_object_get(list, "items");

    for (size_t i = 0; i < json_array_size(records) && !self->id.text[0]; i++) {
        const json_t *record = json_array_get(records, i);
        if (has_text(record, "name", self->file->name) &&
            has_text(record, "sha256", self->sha256) &&
            sl_row_integer(record, "size") == self->size && sl_row_text(record, "id")) {
            self->id = sl_path_of("%s", sl_row_text(record, "id"));
        }
    }
    json_decref(list);
    return status == SL_IO ? SL_OK : status;
}

static sl_path encoded(const char *text)
{
    sl_path base64;

    sodium_bin2base64(base64.text, sizeof base64.text, (const unsigned char *)text,
                      strnlen(text, NAME_MAX), sodium_base64_VARIANT_ORIGINAL);
    return base64;
}

static sl_status announce(upload *self, sl_error *error)
{
    sl_status status = SL_OK;
    sl_path name = encoded(self->file->name);
    sl_path sha256 = encoded(self->sha256);
    sl_path length = sl_path_of("Upload-Length: %" PRId64, self->size);
    sl_path metadata =
        sl_path_of("Upload-Metadata: filename %.400s,sha256 %.100s", name.text, sha256.text);
    sl_exchange request = {"POST", "/uploads", .headers = {length.text, metadata.text}};

    SL_TRY(sl_remote_ask(self->remote, &request, error));
    /* Only the id is taken from it: the token goes to no address that the user did not give. */
    self->id = sl_path_of("%s", sl_path_name(sl_remote_header(self->remote, "Location")));
out:
    return status;
}

/* `least` is the lowest offset that the reply can truthfully have. */
static sl_status learn_offset(upload *self, const sl_exchange *request, int64_t least,
                              sl_error *error)
{
    sl_status status = SL_OK;

    SL_TRY(sl_remote_send(self->remote, request, error));
    int64_t offset = sl_parse_count(sl_remote_header(self->remote, "Upload-Offset"));
    if (offset < least || offset > self->size) {
        SL_FAIL(SL_IO, "the server does not say how much of %s it has\n%s", self->file->name,
                "Have its proxy pass on the header Upload-Offset.");
    }
    self->remote->done = self->offset = offset;
out:
    return status;
}

static sl_status send_rest(upload *self, const char *path, bool resuming, sl_error *error)
{
    sl_status status = SL_OK;

    if (resuming) {
        SL_TRY(learn_offset(self, &(sl_exchange){.method = "HEAD", .path = path}, 0, error));
        sl_remote_log(self->remote, "Resuming %s at byte %" PRId64, self->file->name, self->offset);
    }
    while (self->offset < self->size) {
        sl_path offset = sl_path_of("Upload-Offset: %" PRId64, self->offset);
        sl_exchange part = {
            "PATCH", path,
            .headers = {offset.text, "Content-Type: application/offset+octet-stream"},
            .source = self->stream, .source_size = SL_MIN(self->size - self->offset, PART_SIZE)};
        if (fseeko(self->stream, self->offset, SEEK_SET) != 0) {
            SL_TRY(sl_fail_errno(error, "read", self->file->name));
        }
        SL_TRY(learn_offset(self, &part, self->offset + 1, error));
    }
out:
    /* The server may still have been storing what a broken connection had brought. */
    return status == SL_CONFLICT ? SL_BUSY : status;
}

static sl_status send_content(upload *self, bool resuming, sl_error *error)
{
    sl_status status = SL_OK;
    sl_path path = route("uploads", self->id.text);
    sl_outage outage = {0};

    do {
        int64_t before = self->offset;
        status = send_rest(self, path.text, resuming, error);
        outage = self->offset > before ? (sl_outage){0} : outage;
        resuming = true;
    } while (sl_remote_retries(self->remote, &outage, &status, error));
    /* It would count towards the quota. After an outage it stays, for the next run to resume. */
    if (status != SL_OK && status != SL_BUSY) {
        sl_remote_part(self->remote, "DELETE", path.text);
    }
    return status;
}

static sl_status verify(const upload *self, sl_error *error)
{
    sl_status status = SL_OK;
    sl_path path = route("files", self->id.text);
    json_t *record = NULL;

    SL_TRY(sl_remote_ask(self->remote, &(sl_exchange){"GET", path.text, .reply = &record}, error));
    const char *sha256 = sl_row_text(record, "sha256");
    if (!sha256 || strcmp(sha256, self->sha256) != 0) {
        sl_remote_part(self->remote, "DELETE", path.text);
        SL_FAIL(SL_IO, "%s arrived with another checksum than it had here\n%s", self->file->name,
                "Submit again once nothing is writing to it.");
    }
out:
    json_decref(record);
    return status;
}

sl_status sl_remote_provide(sl_remote *remote, const sl_file *file, const char *place, json_t *ids,
                            sl_error *error)
{
    sl_status status = SL_OK;
    upload self = {.remote = remote, .file = file};

    sl_remote_stage(remote, 0, "Reading %s: %s", place, file->name);
    sl_remote_show(remote, 0);
    SL_TRY(measure(&self, error));
    SL_TRY(find_twin(&self, error));
    if (self.id.text[0]) {
        sl_remote_log(remote, "The server has %s", file->name);
    } else {
        sl_remote_stage(remote, self.size, "Sending %s: %s", place, file->name);
        SL_TRY(find_unfinished(&self, error));
        bool resuming = self.id.text[0];
        SL_TRY(resuming ? SL_OK : announce(&self, error));
        SL_TRY(send_content(&self, resuming, error));
        SL_TRY(verify(&self, error));
        sl_remote_log(remote, "Sent %s", file->name);
    }
    if (json_array_append_new(ids, json_string(self.id.text)) != 0) {
        SL_TRY(sl_fail_memory(error));
    }
out:
    if (self.stream) {
        fclose(self.stream);
    }
    return status;
}
