#include "engine/formats/rows.h"

#include <htslib/bgzf.h>
#include <htslib/kstring.h>
#include <stdbool.h>
#include <string.h>

#include "engine/base/array.h"
#include "engine/formats/quoting.h"

struct sl_rows {
    const sl_file *file;
    BGZF *stream;
    bool compressed;
    kstring_t line;
    size_t columns;
    char **fields;
};

sl_status sl_rows_open(const sl_file *file, size_t columns, sl_rows **rows, sl_error *error)
{
    sl_status status = SL_OK;
    int descriptor = -1;

    SL_ALLOC(*rows, 1);
    sl_rows *self = *rows;
    self->file = file;
    self->columns = columns;
    SL_ALLOC(self->fields, columns);
    SL_TRY(sl_file_open(file, &descriptor, error));
    self->stream = bgzf_dopen(descriptor, "r");
    if (!self->stream || bgzf_getline(self->stream, '\n', &self->line) < 0) {
        SL_TRY(sl_fail_damaged(error, file, " in its header"));
    }
    self->compressed = bgzf_compression(self->stream) != 0;
out:
    return status;
}

void sl_rows_close(sl_rows *rows)
{
    if (rows) {
        if (rows->stream) {
            bgzf_close(rows->stream);
        }
        ks_free(&rows->line);
        free(rows->fields);
        free(rows);
    }
}

sl_status sl_rows_next(sl_rows *rows, char *const **fields, sl_error *error)
{
    int length = bgzf_getline(rows->stream, '\n', &rows->line);
    char *rest = rows->line.s;
    size_t count = 0;

    *fields = NULL;
    if (length == -1 && rows->stream->errcode == 0) {
        return SL_OK;
    }
    while (length >= 0 && rest && count < rows->columns) {
        char *field = rest;
        rest = strchr(rest, '\t');
        if (rest) {
            *rest++ = '\0';
        }
        rows->fields[count++] = *field == '"' || *field == '\'' ? sl_quoting_decode(field) : field;
    }
    if (count < rows->columns || rest) {
        return sl_fail_damaged(error, rows->file, "");
    }
    *fields = rows->fields;
    return SL_OK;
}

sl_status sl_rows_skip(sl_rows *rows, int64_t count, sl_error *error)
{
    int length = 0;

    while (count-- > 0 && length >= 0) {
        length = bgzf_getline(rows->stream, '\n', &rows->line);
    }
    return length < -1 || rows->stream->errcode ? sl_fail_damaged(error, rows->file, "") : SL_OK;
}

/* A plain file has no blocks, and is addressed by its bytes. */
int64_t sl_rows_place(const sl_rows *rows)
{
    return rows->compressed ? bgzf_tell(rows->stream) : bgzf_utell(rows->stream);
}

sl_status sl_rows_go_to(sl_rows *rows, int64_t place, sl_error *error)
{
    int64_t outcome = rows->compressed ? bgzf_seek(rows->stream, place, SEEK_SET)
                                       : bgzf_useek(rows->stream, place, SEEK_SET);
    return outcome < 0 ? sl_fail_damaged(error, rows->file, "") : SL_OK;
}
