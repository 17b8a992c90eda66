/* The spots that the user lists as normal: their names, or inferCNV's annotations and which labels
 * count. */
#include "engine/spatial/tissue.h"

#include <string.h>

#include "engine/formats/fields.h"
#include "engine/formats/number.h"
#include "engine/formats/table.h"
#include "engine/formats/text.h"

enum { MAX_COLUMNS = 8 };

typedef struct {
    const sl_file *file;
    const char *wanted; /* labels, with commas between; "" if none is given */
    sl_names labels;    /* that the file has */
    sl_names names;     /* that it lists as normal */
    sl_names spots;     /* of the matrix */
    size_t matches[MAX_COLUMNS];
    size_t column; /* of the names */
} list;

static bool is_among(const char *label, const char *wanted)
{
    size_t length = strlen(label);

    for (const char *at = wanted; length && (at = strstr(at, label)); at++) {
        const char *before = at;
        while (before > wanted && before[-1] == ' ') {
            before--;
        }
        const char *after = at + length + strspn(at + length, " ");
        if ((before == wanted || before[-1] == ',') && (!*after || *after == ',')) {
            return true;
        }
    }
    return false;
}

static bool is_header(const list *self, const sl_fields *row)
{
    static const sl_column names = {.names = "barcode|barcodes|spot|spots|cell|cells"};
    bool titled = false;

    for (size_t i = 0; i < row->count; i++) {
        if (sl_names_find(&self->spots, row->items[i]) != SL_NONE) {
            return false;
        }
        titled |= sl_column_rank(&names, row->items[i]) != SL_NONE;
    }
    return titled;
}

static sl_status take_row(list *self, const sl_fields *row, sl_error *error)
{
    sl_status status = SL_OK;
    /* A label stands beside its name: after it, or else before it unless it is a row's number. */
    size_t at = self->column;
    const char *name = at < row->count ? row->items[at] : "";
    const char *before = at > 0 && at <= row->count ? row->items[at - 1] : "";
    const char *label = at + 1 < sl_fields_filled(row)      ? row->items[at + 1]
                        : before[strspn(before, SL_DIGITS)] ? before
                                                            : "";
    size_t index = 0;

    if (!name[0]) {
        return SL_OK;
    }
    SL_TRY(label[0] ? sl_names_add(&self->labels, label, &index, error) : SL_OK);
    if (!self->wanted[0] || is_among(label, self->wanted)) {
        SL_TRY(sl_names_add(&self->names, name, &index, error));
    }
out:
    return status;
}

/* Counts the spots in each column. */
static sl_status survey_row(list *self, const sl_fields *row, sl_error *error)
{
    (void)error;
    for (size_t i = 0; i < SL_MIN(row->count, MAX_COLUMNS); i++) {
        const char *text = row->items[i];
        size_t digits = strspn(text, SL_DIGITS);
        if (sl_names_find(&self->spots, text) != SL_NONE ||
            (text[digits] == ':' && sl_names_find(&self->spots, text + digits + 1) != SL_NONE)) {
            self->matches[i]++;
        }
        self->column = self->matches[i] > self->matches[self->column] ? i : self->column;
    }
    return SL_OK;
}

static sl_status each_row(list *self, sl_status (*visit)(list *, const sl_fields *, sl_error *),
                          sl_error *error)
{
    sl_status status = SL_OK;
    sl_text *text = NULL;
    sl_fields fields = {0};
    sl_line line;

    SL_TRY(sl_text_open(self->file, SL_TEXT_MAX_LINE, &text, error));
    while ((status = sl_fields_next_line(text, &line, error)) == SL_OK && line.text) {
        if (sl_fields_is_default_header(line.text)) {
            continue;
        }
        SL_TRY(sl_fields_split(line.text, sl_fields_delimiter(line.text), &fields, error));
        bool passed = fields.items[0][0] == '#' || is_header(self, &fields);
        SL_TRY(passed ? SL_OK : visit(self, &fields, error));
    }
out:
    free(fields.items);
    sl_text_close(text);
    return status;
}

/* The names are in the column that has most of the matrix's spots. */
static sl_status read_list(list *self, const sl_tissue *tissue, sl_error *error)
{
    sl_status status = SL_OK;

    for (size_t i = 0, index = 0; i < tissue->own_inputs; i++) {
        SL_TRY(sl_names_add(&self->spots, tissue->spot_names.items[i], &index, error));
    }
    SL_TRY(each_row(self, survey_row, error));
    SL_TRY(each_row(self, take_row, error));
out:
    return status;
}

/* Every label that is asked for must be there, and a file of several needs some to be asked for. */
static sl_status check_labels(const list *self, sl_error *error)
{
    size_t asked = self->wanted[0] != '\0';
    size_t found = 0;
    sl_buffer labels = {0};

    for (const char *at = self->wanted; *at; at++) {
        asked += *at == ',';
    }
    for (size_t i = 0; i < self->labels.count; i++) {
        const char *label = self->labels.items[i];
        for (const char *at = label; is_among(label, self->wanted) && at;
             at = strchr(at + 1, ',')) {
            found++;
        }
        sl_buffer_add_item(&labels, i, 12, label);
    }
    bool fine = asked ? found >= asked : self->labels.count <= 1;
    if (!fine) {
        sl_error_set(error, SL_BAD_INPUT, "%s has the labels %.500s\n%s", self->file->name,
                     labels.length ? labels.data : "(none)",
                     "Set normal_labels to those of them that are normal, with commas between.");
        sl_error_set_field(error, "params.normal_labels");
    }
    sl_buffer_free(&labels);
    return fine ? SL_OK : SL_BAD_INPUT;
}

/* A spot goes by its name, or by SECTION:NAME. Sets `matches`, [name of the list]. */
static sl_status mark_spots(const list *self, sl_tissue *tissue, size_t *matches, sl_error *error)
{
    sl_status status = SL_OK;
    sl_buffer long_name = {0};

    for (size_t i = 0; i < tissue->own_inputs; i++) {
        const char *name = tissue->spot_names.items[i];
        sl_buffer_clear(&long_name);
        sl_buffer_printf(&long_name, "%zu:%s", tissue->inputs.items[i].section + 1, name);
        size_t number = sl_names_find(&self->names, sl_buffer_text(&long_name));
        number = number != SL_NONE ? number : sl_names_find(&self->names, name);
        tissue->inputs.items[i].listed = number != SL_NONE;
        if (number != SL_NONE && matches[number]++ > 0 && tissue->own_sections > 1) {
            SL_FAIL(SL_BAD_INPUT,
                    "%s lists %.80s, and several sections have such a spot\n"
                    "Put the section's number before each name, as in %.80s.",
                    self->file->name, name, long_name.data);
        }
    }
out:
    sl_buffer_free(&long_name);
    return status;
}

sl_status sl_tissue_list_normals(sl_run *run, sl_tissue *tissue, sl_error *error)
{
    sl_status status = SL_OK;
    list self = {.file = sl_run_file(run, "normal"), .wanted = sl_run_text(run, "normal_labels")};
    size_t *matches = NULL;
    size_t strangers = 0;
    sl_buffer theirs = {0};
    sl_buffer ours = {0};

    tissue->has_list |= self.file != NULL;
    if (!self.file) {
        return self.wanted[0] ? sl_fail(error, SL_USAGE,
                                        "normal_labels is set, and there is no file for normal\n"
                                        "Give the annotations as normal.")
                              : SL_OK;
    }
    SL_TRY(read_list(&self, tissue, error));
    SL_TRY(check_labels(&self, error));
    SL_ALLOC(matches, self.names.count);
    SL_TRY(mark_spots(&self, tissue, matches, error));
    for (size_t i = 0; i < self.names.count; i++) {
        if (!matches[i]) {
            sl_buffer_add_item(&theirs, strangers++, 4, self.names.items[i]);
        }
    }
    sl_labels_list(tissue->spot_names.items, tissue->spot_names.count, &ours);
    if (strangers == self.names.count) {
        SL_FAIL(SL_BAD_INPUT, "no spot of %s (%.200s) is in the matrix (%.200s)\n%s",
                self.file->name, sl_buffer_text(&theirs), sl_buffer_text(&ours),
                "Name the spots as the matrix does.");
    }
    if (strangers > 0) {
        sl_run_warn(run, "%zu of the %zu names in %s (%.200s) are not in the matrix (%.200s).",
                    strangers, self.names.count, self.file->name, sl_buffer_text(&theirs),
                    sl_buffer_text(&ours));
    }
out:
    sl_buffer_free(&ours);
    sl_buffer_free(&theirs);
    free(matches);
    sl_names_free(&self.names);
    sl_names_free(&self.labels);
    sl_names_free(&self.spots);
    return status;
}
