/* Users' files, and sending one in a single request. */
#include "server/api/routes.h"

#include <string.h>

#include "engine/formats/detect.h"
#include "server/http/form.h"
#include "server/store/files.h"
#include "server/store/in_place.h"
#include "server/store/incoming.h"

typedef struct {
    sl_api_call *call;
    sl_incoming incoming;
    sl_form form;
    bool is_form;
} arrival;

sl_status sl_call_reply_with_file(sl_api_call *call, unsigned code, const char *id, sl_error *error)
{
    json_t *record = NULL;
    sl_status status = sl_files_find(call->store, call->actor.id, id, &record, error);

    if (status == SL_OK && !record) {
        return sl_fail(error, SL_NOT_FOUND,
                       "the file has just been deleted, or become another user's");
    }
    if (code == 201) {
        sl_call_locate(call, "files", id);
    }
    return sl_call_reply(call, status, code, record, error);
}

static sl_status check_filter(const sl_file_filter *filter, sl_error *error)
{
    const char *sha256 = filter->sha256;

    for (const char *at = filter->formats; at; at = strchr(at, ',') ? strchr(at, ',') + 1 : NULL) {
        sl_path name = sl_path_of("%.*s", (int)SL_MIN(strcspn(at, ","), 80), at);
        if (strcmp(sl_format_name(sl_format_from_name(name.text)), name.text) != 0) {
            return sl_fail_field(error, SL_USAGE, "format", "there is no format \"%s\"\n%s",
                                 name.text,
                                 "Give formats as the list shows them, such as bam, vcf or text.");
        }
    }
    if (sha256 && (strlen(sha256) != SL_SHA256_TEXT - 1 ||
                   sha256[strspn(sha256, "0123456789abcdefABCDEF")])) {
        return sl_fail_field(error, SL_USAGE, "sha256",
                             "sha256 cannot be \"%.80s\"\nGive 64 hexadecimal digits.", sha256);
    }
    return SL_OK;
}

sl_status sl_list_files(sl_api_call *call, sl_error *error)
{
    sl_status status = SL_OK;
    sl_file_filter filter = {.search = sl_request_parameter(call->request, "q"),
                             .formats = sl_request_parameter(call->request, "format"),
                             .sha256 = sl_request_parameter(call->request, "sha256")};
    json_t *list = NULL;
    sl_page page;

    SL_TRY(sl_call_list_page(call, " q format sha256 project expiring ", &page, error));
    SL_TRY(sl_call_shared_filters(call, &filter.project, &filter.expiring, error));
    SL_TRY(check_filter(&filter, error));
    SL_TRY(sl_files_list(call->store, call->actor.id, filter, page, &list, error));
out:
    return sl_call_reply(call, status, 200, list, error);
}

static sl_status open_arrival(void *context, const char *file_name, sl_error *error)
{
    arrival *self = context;
    const sl_request *request = self->call->request;
    const char *name = sl_request_parameter(request, "name");
    int64_t size = self->is_form ? 0 : SL_MAX(sl_request_length(request), 0);

    if (!name && !file_name) {
        sl_error_set(error, SL_USAGE,
                     "the file has no name\nAdd ?name=NAME, or send a form: curl -F file=@FILE.");
        sl_error_set_field(error, "name");
        return SL_USAGE;
    }
    return sl_incoming_open(&self->incoming, self->call->store, self->call->actor.id,
                            name ? name : file_name, size, error);
}

static sl_status add_bytes(void *context, const char *bytes, size_t size, sl_error *error)
{
    return sl_incoming_add(&((arrival *)context)->incoming, bytes, size, error);
}

static void release_arrival(void *work)
{
    arrival *self = work;

    sl_form_close(&self->form);
    sl_incoming_close(&self->incoming);
    free(self);
}

sl_status sl_begin_file(sl_api_call *call, sl_error *error)
{
    arrival *self = sl_allocate(1, sizeof *self);

    if (!self) {
        return sl_fail_memory(error);
    }
    call->work = self;
    call->release = release_arrival;
    self->call = call;
    self->is_form = sl_request_is_of_type(call->request, "multipart/form-data");
    if (self->is_form) {
        self->form = (sl_form){.begin = open_arrival, .sink = add_bytes, .context = self};
        return sl_form_open(&self->form, call->request, error);
    }
    call->request->sink = add_bytes;
    call->request->sink_context = self;
    return open_arrival(self, NULL, error);
}

sl_status sl_post_file(sl_api_call *call, sl_error *error)
{
    sl_status status = SL_OK;
    arrival *self = call->work;

    SL_TRY(self->is_form ? sl_form_finish(&self->form, error) : SL_OK);
    SL_TRY(sl_incoming_keep(&self->incoming, error));
    SL_TRY(sl_call_reply_with_file(call, 201, self->incoming.file.id.text, error));
out:
    return status;
}

sl_status sl_call_change(sl_api_call *call, sl_possession kind, sl_error *error)
{
    static const sl_body_field fields[] = {{"name", JSON_STRING, false},
                                           {"shared", JSON_TRUE, false},
                                           {"keep", JSON_TRUE, false},
                                           {"project", JSON_NULL, false},
                                           {0}};
    json_t *change = NULL;
    sl_status status = sl_request_json(call->request, fields, &change, error);

    status = status == SL_OK ? sl_sharing_change(call->store, &call->actor, kind, call->operands[0],
                                                 change, error)
                             : status;
    json_decref(change);
    return status;
}

sl_status sl_patch_file(sl_api_call *call, sl_error *error)
{
    sl_status status = sl_call_change(call, SL_A_FILE, error);
    return status == SL_OK ? sl_call_reply_with_file(call, 200, call->operands[0], error) : status;
}

sl_status sl_delete_file(sl_api_call *call, sl_error *error)
{
    bool force = false;
    sl_status status = sl_call_flag(call, "force", &force, error);

    status = status == SL_OK
                 ? sl_files_delete(call->store, &call->actor, call->operands[0], force, error)
                 : status;
    return sl_call_done(call, status, error);
}

sl_status sl_get_file_content(sl_api_call *call, sl_error *error)
{
    const char *sha256 = sl_row_text(call->record, "sha256");
    sl_path path = sl_store_path(call->store, "files", sha256);
    sl_file file = {.name = sl_row_text(call->record, "name"), .path = path.text};
    int descriptor = -1;
    sl_status status = sl_row_text(call->record, "path")
                           ? sl_in_place_open(call->store, call->operands[0], &descriptor, error)
                           : sl_file_open(&file, &descriptor, error);

    if (status != SL_OK) {
        sl_disk_close(descriptor);
        return status;
    }
    sl_reply_as_download(call->request, file.name);
    return sl_reply_file(call->request, descriptor, "application/octet-stream", sha256, error);
}
