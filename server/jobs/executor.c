#include "server/jobs/executor.h"

#include <string.h>
#include <sys/stat.h>

#include "engine/base/array.h"
#include "engine/formats/detect.h"
#include "server/store/db.h"

enum { MOST_INTERRUPTIONS = 2 };

double sl_assignment_input_bytes(const sl_assignment *job)
{
    const char *role = NULL;
    json_t *files = NULL;
    double bytes = 0;

    json_object_foreach(json_object_get(job->spec, "inputs"), role, files)
    {
        for (size_t i = 0; i < json_array_size(files); i++) {
            struct stat about;
            if (stat(sl_row_text(json_array_get(files, i), "path"), &about) == 0) {
                bytes += (double)about.st_size;
            }
        }
    }
    return bytes;
}

const char *sl_assignment_hdf5_input(const sl_assignment *job)
{
    const char *role = NULL;
    json_t *files = NULL;
    sl_error ignored;

    json_object_foreach(json_object_get(job->spec, "inputs"), role, files)
    {
        for (size_t i = 0; i < json_array_size(files); i++) {
            const json_t *input = json_array_get(files, i);
            sl_file file = {.name = sl_row_text(input, "name"), .path = sl_row_text(input, "path")};
            if (sl_format_detect(&file, &file.format, &ignored) == SL_OK &&
                file.format == SL_FORMAT_HDF5) {
                return file.name;
            }
        }
    }
    return NULL;
}

static const sl_executor executors[] = {
    {"threads", sl_execute_in_thread, false},
    {"process", sl_execute_in_process, false},
    {"slurm", sl_execute_on_slurm, true},
};

const sl_executor *sl_executor_find(const char *name)
{
    for (size_t i = 0; i < SL_COUNT_OF(executors); i++) {
        if (strcmp(executors[i].name, name) == 0) {
            return &executors[i];
        }
    }
    return NULL;
}

const sl_executor *sl_executor_after(const sl_executor *configured, int64_t interruptions)
{
    bool suspect =
        configured->execute == sl_execute_in_thread && interruptions >= MOST_INTERRUPTIONS;
    return suspect ? sl_executor_find("process") : configured;
}
