#include "engine/provenance.h"

#include <stdatomic.h>
#include <sys/stat.h>

#include "engine/base/array.h"
#include "engine/base/crew.h"
#include "engine/formats/checksum.h"

typedef struct {
    const sl_file *file;
    json_t *record;
    bool summed;                 /* now, or by the job's starter */
    char sha256[SL_SHA256_TEXT]; /* empty if the record had it */
} entry;

struct sl_provenance {
    sl_run *run;
    json_t *inputs;
    SL_ARRAY(entry) entries;
    atomic_size_t next;
    atomic_bool abandoned;
    bool in_background;
    pthread_t thread;
};

static sl_status proceed(void *context, sl_error *error)
{
    sl_provenance *self = context;
    return self->abandoned ? sl_fail(error, SL_CANCELLED, "the job has ended")
                           : sl_run_poll(self->run, error);
}

static sl_status sum(sl_provenance *self, entry *input, sl_error *error)
{
    sl_status status =
        input->summed ? SL_OK : sl_checksum_file(input->file, proceed, self, input->sha256, error);

    input->summed = status == SL_OK;
    return status;
}

/* A file that fails here is tried again at the end, where the failure can be reported. */
static void sum_the_rest(void *context)
{
    sl_provenance *self = context;
    sl_error ignored;

    for (size_t i; (i = self->next++) < self->entries.count;) {
        if (sum(self, &self->entries.items[i], &ignored) != SL_OK) {
            break;
        }
    }
}

static void *sum_in_background(void *context)
{
    sum_the_rest(context);
    return NULL;
}

static void await_background(sl_provenance *self)
{
    if (self->in_background) {
        pthread_join(self->thread, NULL);
        self->in_background = false;
    }
}

sl_status sl_provenance_begin(sl_run *run, const json_t *inputs, sl_provenance **provenance,
                              sl_error *error)
{
    sl_status status = SL_OK;
    bool lacks_sums = false;

    SL_ALLOC(*provenance, 1);
    sl_provenance *self = *provenance;
    self->run = run;
    self->inputs = json_deep_copy(inputs);
    SL_TRY(self->inputs ? SL_OK : sl_fail_memory(error));
    for (const sl_input *input = run->inputs; input < run->inputs + run->input_count; input++) {
        for (size_t i = 0; i < input->count; i++) {
            json_t *record = json_array_get(json_object_get(self->inputs, input->role), i);
            bool given = json_is_string(json_object_get(record, "sha256"));
            SL_PUSH(self->entries, (entry){&input->files[i], record, given, ""});
            lacks_sums |= !given;
        }
    }
    self->in_background = lacks_sums && run->host.threads > 1 &&
                          pthread_create(&self->thread, NULL, sum_in_background, self) == 0;
out:
    return status;
}

sl_status sl_provenance_finish(sl_provenance *provenance, json_t **inputs, sl_error *error)
{
    sl_status status = SL_OK;
    struct stat about;

    sl_crew_run(provenance->run->host.threads, sum_the_rest, provenance);
    await_background(provenance);
    for (size_t i = 0; i < provenance->entries.count; i++) {
        entry *input = &provenance->entries.items[i];
        if (stat(input->file->path, &about) != 0) {
            SL_TRY(sl_fail_errno(error, "read", input->file->name));
        }
        SL_TRY(sum(provenance, input, error));
        json_object_del(input->record, "path");
        json_object_set_new(input->record, "size", json_integer(about.st_size));
        if (input->sha256[0]) {
            json_object_set_new(input->record, "sha256", json_string(input->sha256));
        }
    }
    *inputs = provenance->inputs;
out:
    return status;
}

void sl_provenance_free(sl_provenance *provenance)
{
    if (provenance) {
        provenance->abandoned = true;
        await_background(provenance);
        json_decref(provenance->inputs);
        free(provenance->entries.items);
        free(provenance);
    }
}
