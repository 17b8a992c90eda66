#include "server/cli/submit.h"

#include <string.h>

#include "engine/spec.h"
#include "server/cli/terminal.h"
#include "server/client/execute.h"
#include "server/store/db.h"

enum { MAX_TOKEN = 512, PATIENCE_SECONDS = 600 };
static const char blanks[] = " \t\r\n";

static void add_text_option(json_t *list, const char *name, const char *placeholder,
                            const char *help)
{
    json_array_append_new(list, json_pack("{s:s, s:s, s:b, s:s, s:s}", "name", name, "type",
                                          "string", "path", strcmp(placeholder, "FILE") == 0,
                                          "placeholder", placeholder, "help", help));
}

static void add_server_options(json_t *list)
{
    add_text_option(list, "server", "URL",
                    "The address of the server's viewer; by default, STRANDLAB_SERVER.");
    add_text_option(list, "token_file", "FILE",
                    "A file that holds your token; by default, the token is STRANDLAB_TOKEN.");
    add_text_option(list, "ca_file", "FILE",
                    "The certificate, in PEM, of the authority that signed the server's.");
    json_array_append_new(
        list, json_pack("{s:s, s:s, s:i, s:i, s:s, s:s}", "name", "patience", "type", "integer",
                        "minimum", 0, "default", PATIENCE_SECONDS, "unit", "seconds", "help",
                        "How long to keep trying a server that has stopped answering."));
}

void sl_submit_describe_options(json_t *list)
{
    json_object_set_new(sl_spec_find(list, "threads"), "help",
                        json_string("Has no effect: the server chooses."));
    json_object_set_new(sl_spec_find(list, "verbose"), "help",
                        json_string("Print each file sent, the job's address and its log."));
    add_server_options(list);
    add_text_option(list, "job_name", "TEXT", "What the server calls the job.");
    add_text_option(list, "project", "ID", "The project whose members may read the job.");
    json_array_append_new(list,
                          json_pack("{s:s, s:s, s:s}", "name", "detach", "type", "boolean", "help",
                                    "Print the job's id and exit once it is queued, without --out. "
                                    "strandlab fetch gets the outputs later."));
}

void sl_fetch_describe_options(json_t *list)
{
    for (size_t i = 0; i < json_array_size(list); i++) {
        if (json_array_get(list, i) == sl_spec_find(list, "threads")) {
            json_array_remove(list, i);
        }
    }
    add_server_options(list);
}

/* No flag takes the token itself, since every user of a machine can read a command line. */
static sl_status read_token(const char *path, char token[MAX_TOKEN], sl_error *error)
{
    const char *variable = getenv("STRANDLAB_TOKEN");
    char text[MAX_TOKEN] = "";

    if (path) {
        FILE *file = fopen(path, "re");
        if (!file) {
            return sl_fail_errno(error, "read", path);
        }
        text[fread(text, 1, sizeof text - 1, file)] = '\0';
        fclose(file);
    } else if (variable) {
        snprintf(text, sizeof text, "%s", variable);
    }
    const char *start = text + strspn(text, blanks);
    const char *end = start + strcspn(start, blanks);
    if (end[strspn(end, blanks)] || (path && end == start)) {
        return sl_fail(error, SL_USAGE, "%s does not hold a token alone\n%s",
                       path ? path : "STRANDLAB_TOKEN", "Put the token in it, and nothing else.");
    }
    snprintf(token, MAX_TOKEN, "%.*s", (int)(end - start), start);
    return SL_OK;
}

/* `token` must outlive the remote. Close that even if this fails. */
static sl_status connect_to_server(const json_t *options, const sl_host *host,
                                   char token[MAX_TOKEN], sl_remote *remote, sl_error *error)
{
    sl_status status = SL_OK;
    const char *server = sl_row_text(options, "server");
    sl_remote_options chosen = {.address = server ? server : getenv("STRANDLAB_SERVER"),
                                .ca_file = sl_row_text(options, "ca_file"),
                                .patience = (double)sl_row_integer(options, "patience")};

    if (!chosen.address) {
        SL_FAIL(SL_USAGE, "no server is named\nGive its address with --server.");
    }
    SL_TRY(read_token(sl_row_text(options, "token_file"), token, error));
    chosen.token = token[0] ? token : NULL;
    SL_TRY(sl_remote_open(remote, chosen, host, error));
out:
    return status;
}

sl_status sl_submit_execute(const json_t *options, const json_t *schema, json_t *spec,
                            const sl_host *host, sl_error *error)
{
    sl_status status = SL_OK;
    char token[MAX_TOKEN] = "";
    sl_remote remote = {0};
    sl_path id;

    SL_TRY(connect_to_server(options, host, token, &remote, error));
    if (sl_row_text(options, "job_name")) {
        json_object_set(spec, "name", json_object_get(options, "job_name"));
    }
    if (sl_row_text(options, "project")) {
        json_object_set(spec, "project", json_object_get(options, "project"));
    }
    if (sl_row_flag(options, "detach")) {
        SL_TRY(sl_remote_queue(&remote, schema, spec, &id, error));
        sl_terminal_clear(host->context);
        puts(id.text);
    } else {
        SL_TRY(sl_remote_execute(&remote, schema, spec, error));
    }
out:
    sl_remote_close(&remote);
    return status;
}

sl_status sl_fetch_execute(const json_t *options, const char *id, const sl_host *host,
                           sl_error *error)
{
    char token[MAX_TOKEN] = "";
    sl_remote remote = {0};
    sl_status status = connect_to_server(options, host, token, &remote, error);

    status = status == SL_OK ? sl_remote_fetch(&remote, id, error) : status;
    sl_remote_close(&remote);
    return status;
}
