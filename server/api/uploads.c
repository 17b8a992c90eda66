/* Resumable uploads: tus 1.0, with creation, termination and expiry. */
#include "server/api/routes.h"

#include <inttypes.h>
#include <sodium.h>
#include <string.h>

#include "server/store/uploads.h"

enum { MAX_METADATA = 4096 };

static sl_status check_version(sl_api_call *call, sl_error *error)
{
    const char *version = sl_request_header(call->request, "Tus-Resumable");

    if (version && strcmp(version, SL_TUS_VERSION) == 0) {
        return SL_OK;
    }
    sl_reply_header(call->request, "Tus-Version", SL_TUS_VERSION);
    return sl_refuse(call->request, 412, error,
                     "this is not a request of tus 1.0\nSend Tus-Resumable: " SL_TUS_VERSION ".");
}

static sl_status count_in(const sl_api_call *call, const char *header, int64_t *count,
                          sl_error *error)
{
    *count = sl_parse_count(sl_request_header(call->request, header));
    return *count >= 0
               ? SL_OK
               : sl_fail(error, SL_USAGE, "%s is missing or no number\nGive it in bytes.", header);
}

/* Upload-Metadata is a list of keys, each with a value in Base64 or none. `values` receives those
 * that are UTF-8 text, and null for the others. */
static sl_status parse_metadata(const char *header, json_t *values, sl_error *error)
{
    static const char base64[] =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/= ";
    char value[MAX_METADATA];
    size_t length = 0;

    if (strlen(header) >= MAX_METADATA) {
        return sl_fail(error, SL_USAGE,
                       "Upload-Metadata is longer than %d bytes\nLeave out some keys.",
                       MAX_METADATA);
    }
    for (const char *at = header; *(at += strspn(at, ", ")); at += strcspn(at, ",")) {
        sl_path key = sl_path_of("%.*s", (int)strcspn(at, ", "), at);
        at += strlen(key.text);
        if (strspn(at, base64) != strcspn(at, ",") || json_object_get(values, key.text) ||
            sodium_base642bin((unsigned char *)value, sizeof value, at, strcspn(at, ","), " ",
                              &length, NULL, sodium_base64_VARIANT_ORIGINAL) != 0) {
            return sl_fail(
                error, SL_USAGE,
                "the key %.80s of Upload-Metadata is there twice, or its value is not Base64\n%s",
                key.text, "Give each key once, then a space and its value in Base64.");
        }
        json_t *text = memchr(value, 0, length) ? NULL : json_stringn(value, length);
        if (json_object_set_new(values, key.text, text ? text : json_null()) != 0) {
            return sl_fail(error, SL_USAGE,
                           "a key of Upload-Metadata is not text\nGive keys in ASCII.");
        }
    }
    return SL_OK;
}

/* Clients differ in their key for the file's name. */
static sl_status read_metadata(const sl_api_call *call, json_t *values, sl_new_upload *upload,
                               sl_error *error)
{
    sl_status status = SL_OK;

    upload->metadata = sl_request_header(call->request, "Upload-Metadata");
    SL_TRY(parse_metadata(upload->metadata ? upload->metadata : "", values, error));
    upload->name = sl_row_text(values, json_object_get(values, "filename") ? "filename" : "name");
    upload->sha256 = sl_row_text(values, "sha256");
    if (!upload->name) {
        SL_FAIL(SL_USAGE, "the upload has no name in UTF-8\n%s",
                "Give it in Upload-Metadata, as filename and the name in Base64.");
    }
out:
    return status;
}

/* An upload that an earlier version began has kept only its name. */
static void reply_metadata(const sl_api_call *call)
{
    const char *metadata = sl_row_text(call->record, "metadata");
    const char *name = sl_row_text(call->record, "name");
    char encoded[sodium_base64_ENCODED_LEN(SL_MAX_NAME, sodium_base64_VARIANT_ORIGINAL)];

    sodium_bin2base64(encoded, sizeof encoded, (const unsigned char *)name,
                      strnlen(name, SL_MAX_NAME), sodium_base64_VARIANT_ORIGINAL);
    sl_reply_header(call->request, "Upload-Metadata", "%s%s", metadata ? "" : "filename ",
                    metadata ? metadata : encoded);
}

sl_status sl_list_uploads(sl_api_call *call, sl_error *error)
{
    json_t *list = NULL;
    sl_page page;
    sl_status status = sl_call_list_page(call, " ", &page, error);

    status =
        status == SL_OK ? sl_uploads_list(call->store, call->actor.id, page, &list, error) : status;
    return sl_call_reply(call, status, 200, list, error);
}

sl_status sl_describe_uploads(sl_api_call *call, sl_error *error)
{
    sl_reply_header(call->request, "Tus-Version", SL_TUS_VERSION);
    sl_reply_header(call->request, "Tus-Extension", "creation,termination,expiration");
    if (call->store->limits.max_upload) {
        sl_reply_header(call->request, "Tus-Max-Size", "%" PRId64, call->store->limits.max_upload);
    }
    return sl_reply_empty(call->request, 204, error);
}

static sl_status reply_with_progress(sl_api_call *call, unsigned code, const sl_upload *upload,
                                     sl_error *error)
{
    sl_reply_header(call->request, "Upload-Offset", "%" PRId64, upload->offset);
    json_object_del(call->request->reply_headers, "Upload-Expires");
    if (upload->expires) {
        sl_reply_date_header(call->request, "Upload-Expires", (time_t)upload->expires);
    }
    return sl_reply_empty(call->request, code, error);
}

/* Settling first means that what the reply acknowledges is on the disk, and that an upload with all
 * its bytes is a file, though it be empty or the server have died just before. */
static sl_status settle_and_reply(sl_api_call *call, unsigned code, sl_error *error)
{
    sl_status status = SL_OK;
    sl_upload upload = {0};

    SL_TRY(sl_upload_open(&upload, call->store, call->record, error));
    SL_TRY(sl_upload_settle(&upload, error));
    sl_reply_header(call->request, "Upload-Length", "%" PRId64,
                    sl_row_integer(call->record, "size"));
    reply_metadata(call);
    SL_TRY(reply_with_progress(call, code, &upload, error));
out:
    sl_upload_close(&upload);
    return status;
}

sl_status sl_post_upload(sl_api_call *call, sl_error *error)
{
    sl_status status = SL_OK;
    json_t *metadata = json_object();
    sl_new_upload upload = {0};
    sl_id id;

    SL_TRY(check_version(call, error));
    SL_TRY(count_in(call, "Upload-Length", &upload.size, error));
    SL_TRY(read_metadata(call, metadata, &upload, error));
    SL_TRY(sl_uploads_add(call->store, call->actor.id, upload, &id, error));
    SL_TRY(sl_uploads_find(call->store, call->actor.id, id.text, &call->record, error));
    if (!call->record) {
        SL_FAIL(SL_NOT_FOUND, "the upload has just become another user's");
    }
    sl_call_locate(call, "uploads", id.text);
    SL_TRY(settle_and_reply(call, 201, error));
out:
    json_decref(metadata);
    return status;
}

sl_status sl_head_upload(sl_api_call *call, sl_error *error)
{
    sl_status status = check_version(call, error);
    return status == SL_OK ? settle_and_reply(call, 200, error) : status;
}

static sl_status append(void *upload, const char *bytes, size_t size, sl_error *error)
{
    return sl_upload_append(upload, bytes, size, error);
}

static void release_upload(void *upload)
{
    sl_upload_close(upload);
    free(upload);
}

sl_status sl_begin_part(sl_api_call *call, sl_error *error)
{
    sl_status status = SL_OK;
    sl_upload *upload = NULL;
    int64_t offset = 0;

    SL_TRY(check_version(call, error));
    /* tus wants it in every reply to PATCH, refusals too. */
    if (!sl_row_flag(call->record, "finished")) {
        sl_reply_date_header(call->request, "Upload-Expires",
                             (time_t)sl_row_integer(call->record, "expires"));
    }
    if (!sl_request_is_of_type(call->request, "application/offset+octet-stream")) {
        SL_TRY(sl_refuse(call->request, 415, error, "the part has the wrong type\n%s",
                         "Send Content-Type: application/offset+octet-stream."));
    }
    SL_TRY(count_in(call, "Upload-Offset", &offset, error));
    SL_ALLOC(upload, 1);
    call->work = upload;
    call->release = release_upload;
    SL_TRY(sl_upload_open(upload, call->store, call->record, error));
    if (offset != upload->offset) {
        SL_FAIL(SL_CONFLICT, "the server has %" PRId64 " bytes, not %" PRId64 "\nGo on from there.",
                upload->offset, offset);
    }
    call->request->sink = append;
    call->request->sink_context = upload;
out:
    return status;
}

sl_status sl_patch_upload(sl_api_call *call, sl_error *error)
{
    sl_status status = sl_upload_settle(call->work, error);
    return status == SL_OK ? reply_with_progress(call, 204, call->work, error) : status;
}

sl_status sl_delete_upload(sl_api_call *call, sl_error *error)
{
    sl_status status = check_version(call, error);

    if (status == SL_OK && sl_row_flag(call->record, "finished")) {
        return sl_fail(error, SL_CONFLICT,
                       "the upload is finished\nDelete the file of the same id.");
    }
    return sl_call_done(
        call, status == SL_OK ? sl_uploads_delete(call->store, call->operands[0], error) : status,
        error);
}
