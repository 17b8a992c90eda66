#include "server/cli/submit.h"

#include <string.h>

#include "engine/spec.h"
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

void sl_submit_describe_options(json_t *list)
{
    json_object_set_new(sl_spec_find(list, "threads"), "help",
                        json_string("Has no effect: the server chooses."));
    json_object_set_new(sl_spec_find(list, "verbose"), "help",
                        json_string("Print each file sent, the job's address and its log."));
    add_text_option(list, "server", "URL",
                    "The address of the server's viewer; by default, STRANDLAB_SERVER.");
    add_text_option(list, "token_file", "FILE",
                    "A file that holds your token; by default, the token is STRANDLAB_TOKEN.");
    add_text_option(list, "ca_file", "FILE",
                    "The certificate, in PEM, of the authority that signed the server's.");
    add_text_option(list, "job_name", "TEXT", "What the server calls the job.");
    json_array_append_new(
        list, json_pack("{s:s, s:s, s:i, s:i, s:s, s:s}", "name", "patience", "type", "integer",
                        "minimum", 0, "default", PATIENCE_SECONDS, "unit", "seconds", "help",
                        "How long to keep trying a server that has stopped answering."));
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

sl_status sl_submit_execute(const json_t *options, const json_t *schema, json_t *spec,
                            const sl_host *host, sl_error *error)
{
    sl_status status = SL_OK;
    const char *server = sl_row_text(options, "server");
    char token[MAX_TOKEN] = "";
    sl_remote_options remote = {.address = server ? server : getenv("STRANDLAB_SERVER"),
                                .ca_file = sl_row_text(options, "ca_file"),
                                .patience = (double)sl_row_integer(options, "patience")};

    if (!remote.address) {
        SL_FAIL(SL_USAGE, "no server is named\nGive its address with --server.");
    }
    SL_TRY(read_token(sl_row_text(options, "token_file"), token, error));
    remote.token = token[0] ? token : NULL;
    if (sl_row_text(options, "job_name")) {
        json_object_set(spec, "name", json_object_get(options, "job_name"));
    }
    SL_TRY(sl_remote_execute(remote, schema, spec, host, error));
out:
    return status;
}
