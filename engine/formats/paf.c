#include "engine/formats/paf.h"

#include <string.h>

#include "engine/formats/fields.h"
#include "engine/formats/genome.h"
#include "engine/formats/number.h"
#include "engine/formats/text.h"

enum { QUERY = 0, STRAND = 4, TARGET = 5, MAPQ = 11, COLUMNS = 12, MAX_MAPQ = 255 };

static const char CURE[] = "Give the file as minimap2 wrote it.";

struct sl_paf {
    const sl_file *file;
    sl_text *text;
    sl_fields fields;
    sl_paf_record record;
};

sl_status sl_paf_open(const sl_file *file, sl_paf **reader, sl_error *error)
{
    sl_status status = SL_OK;
    sl_paf *self = NULL;

    *reader = NULL;
    SL_ALLOC(self, 1);
    self->file = file;
    SL_TRY(sl_text_open(file, SL_TEXT_MAX_LINE, &self->text, error));
    *reader = self;
    self = NULL;
out:
    sl_paf_close(self);
    return status;
}

void sl_paf_close(sl_paf *reader)
{
    if (reader) {
        sl_text_close(reader->text);
        free(reader->fields.items);
        free(reader);
    }
}

static sl_status fail_column(const sl_paf *self, size_t column, const char *expected,
                             sl_error *error)
{
    return sl_fail(error, SL_BAD_INPUT,
                   "%s, line %zu: column %zu holds \"%.40s\"; in PAF, expected %s\n%s",
                   self->file->name, self->record.line, column + 1, self->fields.items[column],
                   expected, CURE);
}

static sl_status read_integer(const sl_paf *self, size_t column, int64_t least, int64_t most,
                              const char *expected, int64_t *integer, sl_error *error)
{
    char decimal_mark = '.';
    double value = 0;

    if (sl_number_parse(self->fields.items[column], true, &decimal_mark, &value) != SL_NUMBER_OK ||
        value < (double)least || value > (double)most) {
        return fail_column(self, column, expected, error);
    }
    *integer = (int64_t)value;
    return SL_OK;
}

static sl_status read_side(const sl_paf *self, size_t column, sl_paf_side *side, sl_error *error)
{
    sl_status status = SL_OK;

    side->name = self->fields.items[column];
    SL_TRY(side->name[0] ? SL_OK : fail_column(self, column, "a name", error));
    SL_TRY(read_integer(self, column + 1, 0, SL_MAX_POSITION, "a length", &side->length, error));
    SL_TRY(read_integer(self, column + 2, 0, side->length, "a start within the sequence",
                        &side->start, error));
    SL_TRY(read_integer(self, column + 3, side->start, side->length,
                        "an end between the start and the length", &side->end, error));
out:
    return status;
}

static sl_status read_record(sl_paf *self, sl_line line, sl_error *error)
{
    sl_status status = SL_OK;
    sl_paf_record *record = &self->record;
    int64_t mapq = 0;

    *record = (sl_paf_record){.line = line.number};
    SL_TRY(sl_fields_split(line.text, strchr(line.text, '\t') ? '\t' : ' ', &self->fields, error));
    if (self->fields.count < COLUMNS) {
        SL_FAIL(SL_BAD_INPUT, "%s, line %zu: has %zu columns; PAF has at least %d\n%s",
                self->file->name, line.number, self->fields.count, COLUMNS, CURE);
    }
    const char *strand = self->fields.items[STRAND];
    if (strlen(strand) != 1 || !strchr("+-*", strand[0])) {
        SL_TRY(fail_column(self, STRAND, "+ or -", error));
    }
    record->mapped = strand[0] != '*';
    record->reverse = strand[0] == '-';
    SL_TRY(read_side(self, QUERY, &record->query, error));
    if (record->mapped) {
        SL_TRY(read_side(self, TARGET, &record->target, error));
        SL_TRY(read_integer(self, MAPQ, 0, MAX_MAPQ, "a mapping quality", &mapq, error));
        record->mapq = (int)mapq;
    }
out:
    return status;
}

sl_status sl_paf_next(sl_paf *reader, const sl_paf_record **record, sl_error *error)
{
    sl_status status = SL_OK;
    sl_line line = {0};

    *record = NULL;
    do {
        SL_TRY(sl_text_next(reader->text, &line, error));
    } while (line.text && (line.text[0] == '#' || !line.text[strspn(line.text, " \t")]));
    if (line.text) {
        SL_TRY(read_record(reader, line, error));
        *record = &reader->record;
    }
out:
    return status;
}
