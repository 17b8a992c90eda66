#include "tests/support/support.h"

#include <ftw.h>
#include <stdio.h>
#include <sys/stat.h>
#include <zlib.h>

#include "engine/base/buffer.h"
#include "engine/execute.h"
#include "engine/formats/detect.h"

static char root[4096];
static json_t *kept; /* owns every string and table that was handed out */

void test_fail(const char *file, int line, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    _fail(file, line);
    abort();
}

void test_near(const char *file, int line, const char *what, double value, double expected,
               double tolerance)
{
    if (!(fabs(value - expected) <= tolerance)) {
        test_fail(file, line, "%s is %.12g, not %.12g within %g", what, value, expected, tolerance);
    }
}

static int remove_entry(const char *path, const struct stat *about, int kind, struct FTW *walk)
{
    (void)about, (void)kind, (void)walk;
    return remove(path);
}

static void clean_up(void)
{
    nftw(root, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
    json_decref(kept);
}

__attribute__((constructor)) static void set_up(void)
{
    const char *parent = getenv("TMPDIR");

    sl_engine_init();
    snprintf(root, sizeof root, "%s/strandlab-test-XXXXXX", parent ? parent : "/tmp");
    kept = json_array();
    if (!mkdtemp(root) || atexit(clean_up) != 0) {
        abort();
    }
}

static json_t *keep(json_t *value)
{
    require(json_array_append_new(kept, value) == 0, "cannot keep a value");
    return value;
}

static const char *keep_text(sl_buffer *text)
{
    json_t *string = keep(json_stringn_nocheck(sl_buffer_text(text), text->length));

    sl_buffer_free(text);
    return json_string_value(string);
}

const char *test_format(const char *format, ...)
{
    sl_buffer text = {0};
    va_list arguments;

    va_start(arguments, format);
    sl_buffer_vprintf(&text, format, arguments);
    va_end(arguments);
    return keep_text(&text);
}

const char *test_path(const char *name)
{
    return test_format("%s/%s", root, name);
}

const char *test_folder(void)
{
    const char *folder = test_format("%s/folder%zu", root, json_array_size(kept));

    require(mkdir(folder, 0700) == 0, "cannot make %s", folder);
    return folder;
}

sl_file test_file_of_bytes(const char *name, const void *bytes, size_t size)
{
    sl_file file = {.name = name, .path = test_format("%s/%s", test_folder(), name)};
    FILE *stream = fopen(file.path, "wb");
    sl_error error;

    require(stream && fwrite(bytes, 1, size, stream) == size && fclose(stream) == 0,
            "cannot write %s", file.path);
    assert_ok(sl_format_detect(&file, &file.format, &error));
    return file;
}

sl_file test_file(const char *name, const char *text)
{
    return test_file_of_bytes(name, text, strlen(text));
}

void test_keep_warning(void *warnings, const char *sentence)
{
    const char **text = warnings;
    *text = test_format("%s%s", *text, sentence);
}

const char *test_read(const char *folder, const char *name)
{
    gzFile stream = gzopen(test_format("%s/%s", folder, name), "rb");
    sl_buffer text = {0};
    char block[65536];

    require(stream, "cannot read %s", name);
    for (int size; (size = gzread(stream, block, sizeof block)) > 0;) {
        sl_buffer_add(&text, block, (size_t)size);
    }
    gzclose(stream);
    return keep_text(&text);
}

static json_t *parse(const char *text)
{
    char *copy = strdup(text);

    for (char *quote = copy; (quote = strchr(quote, '\''));) {
        *quote = '"';
    }
    json_t *value = json_loads(copy, 0, NULL);
    free(copy);
    require(value, "not JSON: %s", text);
    return keep(value);
}

sl_status test_execute(const char *analysis, const char *inputs, const char *params, int threads,
                       const char **folder, sl_error *error)
{
    json_t *roles = parse(inputs);
    const char *role = NULL;
    json_t *files = NULL;

    json_object_foreach(roles, role, files)
    {
        for (size_t i = 0; i < json_array_size(files); i++) {
            const char *path = json_string_value(json_array_get(files, i));
            json_array_set_new(files, i,
                               json_pack("{s:s, s:s}", "name", basename(path), "path", path));
        }
    }
    json_t *spec = keep(json_pack("{s:s, s:O, s:O}", "analysis", analysis, "inputs", roles,
                                  "params", parse(params)));
    *folder = test_folder();
    return sl_execute(spec, &(sl_host){.folder = *folder, .threads = threads}, error);
}

const char *test_simulate(const char *analysis, const char *params, const char **inputs)
{
    sl_host host = {.folder = test_folder(), .threads = 2};
    json_t *example = NULL;
    const char *role = NULL;
    json_t *files = NULL;
    sl_error error;

    assert_ok(sl_simulate(analysis, parse(params), &host, &example, &error));
    json_t *roles = json_object_get(keep(example), "inputs");
    json_object_foreach(roles, role, files)
    {
        for (size_t i = 0; i < json_array_size(files); i++) {
            const char *name = json_string_value(json_array_get(files, i));
            json_array_set_new(files, i, json_sprintf("%s/%s", host.folder, name));
        }
    }
    if (inputs) {
        char *text = json_dumps(roles, 0);
        *inputs = test_format("%s", text);
        free(text);
    }
    return host.folder;
}

json_t *test_table(const char *folder, const char *name)
{
    json_t *rows = keep(json_array());
    json_t *header = keep(json_array());
    char *copy = strdup(test_read(folder, name));
    char *rest = copy;

    for (char *names = strsep(&rest, "\n"); names;) {
        json_array_append_new(header, json_string(strsep(&names, "\t")));
    }
    while (rest && *rest) {
        json_t *row = json_object();
        char *line = strsep(&rest, "\n");
        for (size_t i = 0; line; i++) {
            json_object_set_new(row, json_string_value(json_array_get(header, i)),
                                json_string(strsep(&line, "\t")));
        }
        json_array_append_new(rows, row);
    }
    free(copy);
    return rows;
}

const char *test_text(const json_t *row, const char *column)
{
    const char *text = json_string_value(json_object_get(row, column));

    require(text, "no column %s", column);
    return text;
}

double test_number(const json_t *row, const char *column)
{
    const char *text = test_text(row, column);
    return strcmp(text, "NA") == 0 ? NAN : strtod(text, NULL);
}
