#include "engine/repeats.h"

#include "engine/base/names.h"
#include "engine/formats/checksum.h"
#include "engine/spec.h"

enum { LISTED_FILES = 3 };

static const char *text_of(const json_t *record, const char *key)
{
    return json_string_value(json_object_get(record, key));
}

/* Only files that share a name are read for their checksums, which the result needs anyway. */
static sl_status add_checksum(sl_run *run, json_t *record, sl_error *error)
{
    sl_status status = SL_OK;
    sl_file file = {.name = text_of(record, "name"), .path = text_of(record, "path")};
    char sha256[SL_SHA256_TEXT];

    if (!text_of(record, "sha256")) {
        SL_TRY(sl_checksum_file(&file, sl_run_poll, run, sha256, error));
        SL_TRY(json_object_set_new(record, "sha256", json_string(sha256)) == 0
                   ? SL_OK
                   : sl_fail_memory(error));
    }
out:
    return status;
}

static sl_status repeats_earlier(sl_run *run, json_t *files, size_t index, bool *repeats,
                                 sl_error *error)
{
    sl_status status = SL_OK;
    json_t *record = json_array_get(files, index);

    for (size_t i = 0; i < index && !*repeats; i++) {
        json_t *earlier = json_array_get(files, i);
        if (json_equal(json_object_get(earlier, "name"), json_object_get(record, "name"))) {
            SL_TRY(add_checksum(run, earlier, error));
            SL_TRY(add_checksum(run, record, error));
            *repeats =
                json_equal(json_object_get(earlier, "sha256"), json_object_get(record, "sha256"));
        }
    }
out:
    return status;
}

static sl_status drop_of_role(sl_run *run, const char *role, json_t *files, sl_error *error)
{
    sl_status status = SL_OK;
    sl_names seen = {0};
    sl_buffer dropped = {0};
    size_t count = 0;

    for (size_t i = 0; i < json_array_size(files);) {
        const json_t *record = json_array_get(files, i);
        size_t known = seen.count;
        size_t number = 0;
        bool repeats = false;
        if (!text_of(record, "name") || !text_of(record, "path")) {
            goto out; /* loading refuses it */
        }
        SL_TRY(sl_names_add(&seen, text_of(record, "name"), &number, error));
        SL_TRY(number < known ? repeats_earlier(run, files, i, &repeats, error) : SL_OK);
        if (repeats) {
            sl_buffer_add_item(&dropped, count++, LISTED_FILES, seen.items[number]);
            json_array_remove(files, i);
        } else {
            i++;
        }
    }
    if (count > 0) {
        sl_run_warn(run, "Each file of %s was used once, though %zu came again: %s.", role, count,
                    sl_buffer_text(&dropped));
    }
out:
    sl_names_free(&seen);
    sl_buffer_free(&dropped);
    return status;
}

sl_status sl_drop_repeats(sl_run *run, json_t *inputs, sl_error *error)
{
    sl_status status = SL_OK;
    const char *name = NULL;
    json_t *files = NULL;

    json_object_foreach(inputs, name, files)
    {
        const json_t *role = sl_spec_find(json_object_get(run->schema, "inputs"), name);
        if (json_is_true(json_object_get(role, "multiple")) &&
            !json_is_true(json_object_get(role, "ordered"))) {
            SL_TRY(drop_of_role(run, name, files, error));
        }
    }
out:
    return status;
}
