#include "server/client/execute.h"

#include <sodium.h>

#include "engine/spec.h"
#include "server/client/download.h"
#include "server/client/follow.h"
#include "server/client/upload.h"
#include "server/store/db.h"
#include "server/store/store.h"

static sl_file file_at(const json_t *files, size_t index)
{
    const json_t *file = json_array_get(files, index);
    return (sl_file){.name = sl_row_text(file, "name"), .path = sl_row_text(file, "path")};
}

/* A wrong file is found before hours go into sending the others. */
static sl_status check_inputs(const json_t *schema, json_t *inputs, size_t *count, sl_error *error)
{
    sl_status status = SL_OK;
    const char *role = NULL;
    json_t *files = NULL;

    json_object_foreach(inputs, role, files)
    {
        for (size_t i = 0; i < json_array_size(files); i++, ++*count) {
            sl_file file = file_at(files, i);
            SL_TRY(sl_format_detect(&file, &file.format, error));
            SL_TRY(sl_spec_check_format(schema, role, file.name, file.format, error));
        }
    }
out:
    return status;
}

/* Also shows that the address and the token are right. */
static sl_status check_exists(sl_remote *remote, const char *collection, const char *name,
                              sl_error *error)
{
    sl_path escaped = sl_remote_escape(name);
    sl_path path = sl_path_of("/%s/%s", collection, escaped.text);
    json_t *description = NULL;
    sl_status status =
        sl_remote_send(remote, &(sl_exchange){"GET", path.text, .reply = &description}, error);

    json_decref(description);
    return status;
}

/* `ids` receives role -> array of the server's ids. */
static sl_status provide_inputs(sl_remote *remote, json_t *inputs, size_t count, json_t *ids,
                                sl_error *error)
{
    sl_status status = SL_OK;
    const char *role = NULL;
    json_t *files = NULL;
    size_t number = 0;

    json_object_foreach(inputs, role, files)
    {
        json_object_set_new(ids, role, json_array());
        for (size_t i = 0; i < json_array_size(files); i++) {
            sl_file file = file_at(files, i);
            sl_path place = sl_path_of("%zu of %zu", ++number, count);
            SL_TRY(sl_remote_provide(remote, &file, place.text, json_object_get(ids, role), error));
        }
    }
out:
    return status;
}

/* Sets `id` to the job's, escaped for a path. The key makes it one job, however often the request
 * has to be sent. */
static sl_status queue(sl_remote *remote, const json_t *spec, json_t *ids, sl_path *id,
                       sl_error *error)
{
    sl_status status = SL_OK;
    json_t *body = json_deep_copy(spec);
    json_t *queued = NULL;

    if (json_object_set(body, "inputs", ids) != 0 || sodium_init() < 0) {
        SL_TRY(sl_fail_memory(error));
    }
    sl_id random = sl_id_new();
    sl_path key = sl_path_of("Idempotency-Key: %s", random.text);
    sl_exchange request = {"POST", "/jobs", .headers = {key.text, "Content-Type: application/json"},
                           .json = body, .reply = &queued};
    SL_TRY(sl_remote_ask(remote, &request, error));
    *id = sl_remote_escape(sl_row_text(queued, "id"));
    sl_remote_log(remote, "The job is at %s/#/jobs/%s", remote->root.text, id->text);
out:
    json_decref(queued);
    json_decref(body);
    return status;
}

static sl_status collect(sl_remote *remote, const char *id, sl_error *error)
{
    sl_path job = sl_path_of("/jobs/%s", id);
    sl_status status = sl_remote_follow(remote, job.text, error);

    status = status == SL_OK ? sl_remote_fetch_result(remote, job.text, error) : status;
    if (status == SL_BUSY) {
        sl_error cause = *error;
        sl_error_set(error, status,
                     "%s\nThe job stays on the server, at %s/#%s. Get it with: strandlab fetch %s",
                     cause.message, remote->root.text, job.text, id);
    }
    return status;
}

sl_status sl_remote_queue(sl_remote *remote, const json_t *schema, const json_t *spec, sl_path *id,
                          sl_error *error)
{
    sl_status status = SL_OK;
    json_t *inputs = json_object_get(spec, "inputs");
    json_t *ids = json_object();
    size_t count = 0;

    SL_TRY(check_inputs(schema, inputs, &count, error));
    SL_TRY(check_exists(remote, "analyses", sl_row_text(spec, "analysis"), error));
    if (sl_row_text(spec, "project")) {
        SL_TRY(check_exists(remote, "projects", sl_row_text(spec, "project"), error));
    }
    SL_TRY(provide_inputs(remote, inputs, count, ids, error));
    SL_TRY(queue(remote, spec, ids, id, error));
out:
    json_decref(ids);
    return status;
}

sl_status sl_remote_execute(sl_remote *remote, const json_t *schema, const json_t *spec,
                            sl_error *error)
{
    sl_path id = {""};
    sl_status status = sl_remote_queue(remote, schema, spec, &id, error);

    status = status == SL_OK ? collect(remote, id.text, error) : status;
    if (status == SL_CANCELLED && id.text[0]) {
        sl_path cancel = sl_path_of("/jobs/%s/cancel", id.text);
        sl_remote_part(remote, "POST", cancel.text);
    }
    return status;
}

sl_status sl_remote_fetch(sl_remote *remote, const char *id, sl_error *error)
{
    sl_path escaped = sl_remote_escape(id);
    sl_status status = check_exists(remote, "jobs", id, error);

    return status == SL_OK ? collect(remote, escaped.text, error) : status;
}
