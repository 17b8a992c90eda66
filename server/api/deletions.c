/* Deleting many jobs and files in one request. Each passes the guard as its own DELETE would. */
#include "server/api/routes.h"

#include "server/api/guard.h"
#include "server/store/files.h"
#include "server/store/jobs.h"

enum { MAX_DELETIONS = 1000 };

static sl_status delete_one(sl_api_call *call, sl_possession kind, const char *id, bool force,
                            sl_error *error)
{
    sl_status status = SL_OK;

    call->request->code = 0;
    snprintf(call->operands[0], sizeof call->operands[0], "%s", id);
    SL_TRY(sl_guard_allow(call, kind == SL_A_JOB ? SL_JOB_OWNER : SL_FILE_OWNER, error));
    SL_TRY(kind == SL_A_JOB ? sl_jobs_delete(call->store, &call->actor, id, error)
                            : sl_files_delete(call->store, &call->actor, id, force, error));
out:
    return status;
}

static void delete_all(sl_api_call *call, sl_possession kind, const json_t *ids, bool force,
                       json_t *outcome)
{
    for (size_t i = 0; i < json_array_size(ids); i++) {
        json_t *id = json_array_get(ids, i);
        sl_error cause = {0};
        sl_status status = delete_one(call, kind, json_string_value(id), force, &cause);
        if (status == SL_OK) {
            json_array_append(json_object_get(outcome, "deleted"), id);
        } else {
            json_array_append_new(json_object_get(outcome, "refused"),
                                  json_pack("{s:O, s:i, s:s, s:s}", "id", id, "status",
                                            (int)sl_reply_code(call->request, status), "detail",
                                            cause.message, "cure", cause.cure));
        }
    }
    call->request->code = 0;
}

sl_status sl_post_deletions(sl_api_call *call, sl_error *error)
{
    static const sl_body_field fields[] = {{"jobs", JSON_ARRAY, false},
                                           {"files", JSON_ARRAY, false},
                                           {"force", JSON_TRUE, false},
                                           {0}};
    sl_status status = SL_OK;
    json_t *body = NULL;
    json_t *outcome = json_pack("{s:[], s:[]}", "deleted", "refused");

    SL_TRY(sl_request_json(call->request, fields, &body, error));
    const json_t *jobs = json_object_get(body, "jobs");
    const json_t *files = json_object_get(body, "files");
    if (json_array_size(jobs) + json_array_size(files) > MAX_DELETIONS) {
        SL_FAIL(SL_TOO_LARGE, "the request names more than %d jobs and files\nSend it in parts.",
                MAX_DELETIONS);
    }
    /* Jobs go first, which frees their inputs. */
    delete_all(call, SL_A_JOB, jobs, false, outcome);
    delete_all(call, SL_A_FILE, files, sl_row_flag(body, "force"), outcome);
out:
    json_decref(body);
    return sl_call_reply(call, status, 200, outcome, error);
}
