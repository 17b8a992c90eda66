/* `backup` and `check`. */
#include "server/cli/manage.h"

#include <inttypes.h>
#include <stdio.h>

#include "server/store/backup.h"

static void print_fault(const char *line)
{
    fprintf(stderr, "%s\n", line);
}

static sl_status conclude(const sl_survey *survey, sl_status status, sl_error *error)
{
    if (status == SL_OK && survey->faults) {
        return sl_fail(error, SL_BAD_INPUT,
                       "%" PRId64 " faults were found in %" PRId64 " files\n%s", survey->faults,
                       survey->files, "Restore those named above from a backup.");
    }
    if (status == SL_OK) {
        printf("%" PRId64 " files, %" PRId64 " bytes, no fault.\n", survey->files, survey->bytes);
    }
    return status;
}

static sl_status back_up(sl_console *self, sl_error *error)
{
    sl_survey survey = {.report = print_fault};
    sl_status status = sl_backup(&self->store, self->operands[0],
                                 sl_row_text(self->flags, "previous"), &survey, error);
    return conclude(&survey, status, error);
}

static sl_status check(sl_console *self, sl_error *error)
{
    sl_survey survey = {.report = print_fault};
    return conclude(&survey, sl_check(&self->store, &survey, error), error);
}

const sl_action sl_backup_actions[] = {
    {"backup", NULL, 1, "DIR [--previous DIR]", back_up, SL_STORE_INSPECT,
     .help = "Makes DIR a data folder as of this moment, and verifies each file's checksum. Files "
             "that an earlier "
             "backup holds intact are linked to it.",
     .flags = {{"previous", "path"}}},
    {"check", NULL, 0, "", check, SL_STORE_INSPECT,
     .help = "Verifies the database and the checksums of the stored files. It changes nothing."},
    {0},
};
