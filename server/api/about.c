/* What this server is and offers. */
#include "server/api/routes.h"

#include "engine/execute.h"
#include "engine/registry.h"
#include "server/store/schemas.h"

sl_status sl_get_health(sl_api_call *call, sl_error *error)
{
    json_t *jobs = sl_workers_stuck_jobs(call->api->workers);
    json_int_t stuck = (json_int_t)json_array_size(jobs);

    json_decref(jobs);
    if (stuck >= sl_row_integer(call->api->settings, "workers")) {
        return sl_refuse(
            call->request, 503, error, "every worker is stuck on a job that does not respond\n%s",
            "Cancel those jobs on the Server page. If that does not help, restart the server.");
    }
    return sl_reply_json(call->request, 200,
                         json_pack("{s:s, s:s, s:I}", "status", stuck ? "degraded" : "ok",
                                   "version", sl_engine_version(), "stuck_workers", stuck),
                         error);
}

static sl_status gather_schemas(json_t *schemas, sl_error *error)
{
    sl_status status = SL_OK;

    for (size_t i = 0; sl_registry_at(i); i++) {
        json_t *schema = NULL;
        SL_TRY(sl_registry_schema(sl_registry_at(i), &schema, error));
        SL_TRY(json_array_append_new(schemas, schema) == 0 ? SL_OK : sl_fail_memory(error));
    }
out:
    return status;
}

sl_status sl_list_analyses(sl_api_call *call, sl_error *error)
{
    sl_status status = SL_OK;
    json_t *schemas = json_array();
    sl_page page;

    SL_TRY(sl_call_list_page(call, " ", &page, error));
    SL_TRY(gather_schemas(schemas, error));
    SL_TRY(sl_reply_json(call->request, 200, sl_page_cut(schemas, page), error));
out:
    json_decref(schemas);
    return status;
}

sl_status sl_get_analysis(sl_api_call *call, sl_error *error)
{
    const sl_analysis *analysis = NULL;
    json_t *schema = NULL;
    sl_status status = sl_registry_find(call->operands[0], &analysis, error);

    status = status == SL_OK ? sl_registry_schema(analysis, &schema, error) : status;
    return sl_call_reply(call, status, 200, schema, error);
}

/* A schema's inputs or parameters, in the words of JSON Schema. */
static json_t *describe(const json_t *list, bool are_files)
{
    static const char *const words[][2] = {{"help", "description"}, {"type", "type"},
                                           {"choices", "enum"},     {"default", "default"},
                                           {"minimum", "minimum"},  {"maximum", "maximum"}};
    json_t *properties = json_object();

    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *entry = json_array_get(list, i);
        const json_t *aliases = json_object_get(entry, "aliases");
        json_t *property =
            are_files ? json_pack("{s:s, s:{s:s}}", "type", "array", "items", "type", "string")
                      : json_object();
        for (size_t k = 0; k < SL_COUNT_OF(words); k++) {
            json_object_set(property, words[k][1], json_object_get(entry, words[k][0]));
        }
        if (are_files && !sl_row_flag(entry, "multiple")) {
            json_object_set_new(property, "maxItems", json_integer(1));
        }
        json_object_set_new(properties, sl_row_text(entry, "name"), property);
        for (size_t k = 0; k < json_array_size(aliases); k++) {
            json_object_set(properties, json_string_value(json_array_get(aliases, k)), property);
        }
    }
    return json_pack("{s:s, s:o, s:b}", "type", "object", "properties", properties,
                     "additionalProperties", false);
}

sl_status sl_get_openapi(sl_api_call *call, sl_error *error)
{
    sl_status status = SL_OK;
    json_t *document = NULL;
    json_t *schemas = json_array();
    json_t *requests = json_array();

    SL_TRY(sl_server_schema("openapi.json", &document, error));
    SL_TRY(gather_schemas(schemas, error));
    for (size_t i = 0; i < json_array_size(schemas); i++) {
        const json_t *schema = json_array_get(schemas, i);
        json_array_append_new(requests,
                              json_pack("{s:s, s:{s:{s:s}, s:o, s:o}}", "title",
                                        sl_row_text(schema, "title"), "properties", "analysis",
                                        "const", sl_row_text(schema, "name"), "inputs",
                                        describe(json_object_get(schema, "inputs"), true), "params",
                                        describe(json_object_get(schema, "parameters"), false)));
    }
    json_t *components = json_object_get(json_object_get(document, "components"), "schemas");
    json_object_set(json_object_get(components, "JobRequest"), "oneOf", requests);
    json_object_set_new(document, "servers",
                        json_pack("[{s:s+}]", "url", call->api->prefix, "/api/v1"));
out:
    json_decref(requests);
    json_decref(schemas);
    return sl_call_reply(call, status, 200, document, error);
}
