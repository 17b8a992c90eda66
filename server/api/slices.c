/* A stretch of the output NAME.tracks at the resolution of a screen. The reply may hold millions of
 * numbers, so it is written as text and not built of JSON values. */
#include "server/api/routes.h"

#include <math.h>
#include <string.h>

#include "engine/formats/slice.h"
#include "server/store/jobs.h"

enum { USUAL_WIDTH = 1000, MOST_WIDTH = 100000, MOST_VALUES = 8000000 };

typedef SL_ARRAY(size_t) index_list;

typedef struct {
    sl_api_call *call;
    sl_tracks tracks;
    sl_slice slice;
    index_list rows, channels;
    bool raw;
    float *values;
    sl_buffer text;
} slicer;

static sl_status refuse(const char *field, const char *value, sl_error *error)
{
    sl_error_set(error, SL_USAGE,
                 "%s cannot be \"%.80s\"\nAsk without parameters to see what there is.", field,
                 value);
    sl_error_set_field(error, "%s", field);
    return SL_USAGE;
}

/* Sets `bins` to those that the parameter's region touches, if it is given. */
static sl_status find_bins(const slicer *self, const char *field, size_t bins[2], sl_error *error)
{
    sl_status status = SL_OK;
    const sl_genome *genome = &self->tracks.genome;
    const char *text = sl_request_parameter(self->call->request, field);
    char *name = NULL;
    sl_span span;

    if (!text) {
        return SL_OK;
    }
    SL_TRY(sl_region_parse(text, &name, &span, error));
    size_t index = sl_genome_find(genome, name);
    SL_TRY(index == SL_NONE ? refuse(field, text, error) : SL_OK);
    const sl_chromosome *chromosome = &genome->chromosomes.items[index];
    bins[0] = sl_genome_bin_from(genome, index, span.start);
    bins[1] = SL_MIN(sl_genome_bin_from(genome, index, span.end - 1) + 1,
                     chromosome->first_bin + chromosome->bin_count);
out:
    free(name);
    return status;
}

static sl_status choose(slicer *self, bool rows, sl_error *error)
{
    sl_status status = SL_OK;
    const char *field = rows ? "rows" : "channels";
    const char *list = sl_request_parameter(self->call->request, field);
    size_t count = json_array_size(rows ? self->tracks.rows : self->tracks.channels);

    for (size_t i = 0; !list && i < count; i++) {
        SL_PUSH(*(rows ? &self->rows : &self->channels), i);
    }
    for (; list; list = strchr(list, ',') ? strchr(list, ',') + 1 : NULL) {
        char word[SL_MAX_NAME];
        snprintf(word, sizeof word, "%.*s", (int)strcspn(list, ","), list);
        size_t index =
            rows ? (size_t)sl_parse_count(word) : sl_tracks_find_channel(&self->tracks, word);
        SL_TRY(index < count ? SL_OK : refuse(field, word, error));
        SL_PUSH(*(rows ? &self->rows : &self->channels), index);
    }
out:
    return status;
}

static sl_status cut(slicer *self, sl_error *error)
{
    sl_status status = SL_OK;
    size_t first[2] = {0, self->tracks.genome.bins.count};
    int64_t width = 0;

    SL_TRY(find_bins(self, "region", first, error));
    size_t last[2] = {first[0], first[1]};
    SL_TRY(find_bins(self, "until", last, error));
    SL_TRY(sl_call_count(self->call, "width", USUAL_WIDTH, MOST_WIDTH, &width, error));
    SL_TRY(sl_slice_init(&self->slice, &self->tracks, first[0], SL_MAX(first[0], last[1]),
                         (size_t)SL_MAX(width, 1), error));
    if (self->slice.columns.count * self->rows.count * self->channels.count > MOST_VALUES) {
        SL_FAIL(SL_TOO_LARGE,
                "the slice would have over %d values\nAsk for fewer rows, or a smaller width.",
                MOST_VALUES);
    }
    SL_ALLOC(self->values, self->slice.columns.count);
out:
    return status;
}

static json_t *describe_columns(const slicer *self)
{
    static const char *const names[] = {"chromosome", "start", "end", "bins", "masked"};
    const sl_span *bins = self->tracks.genome.bins.items;
    json_t *columns = json_object();

    for (size_t k = 0; k < SL_COUNT_OF(names); k++) {
        json_t *list = json_array();
        for (size_t i = 0; i < self->slice.columns.count; i++) {
            sl_slice_column at = self->slice.columns.items[i];
            json_int_t values[] = {(json_int_t)at.chromosome, bins[at.first_bin].start,
                                   bins[at.first_bin + at.bin_count - 1].end,
                                   (json_int_t)at.bin_count, (json_int_t)at.masked};
            json_array_append_new(list, json_integer(values[k]));
        }
        json_object_set_new(columns, names[k], list);
    }
    return columns;
}

/* Adds an object without its closing brace, and frees it. */
static void open_object(slicer *self, json_t *object)
{
    char *text = json_dumps(object, JSON_COMPACT);

    self->text.failed |= !text;
    sl_buffer_add(&self->text, text, text ? strlen(text) - 1 : 0);
    free(text);
    json_decref(object);
}

static json_t *describe(const slicer *self)
{
    json_t *chromosomes = json_array();
    json_t *rows = json_array();

    for (size_t i = 0; i < self->tracks.genome.chromosomes.count; i++) {
        const sl_chromosome *at = &self->tracks.genome.chromosomes.items[i];
        json_array_append_new(chromosomes,
                              json_pack("{s:s, s:I, s:I}", "name", at->name, "length",
                                        (json_int_t)at->length, "bins", (json_int_t)at->bin_count));
    }
    for (size_t i = 0; i < self->rows.count; i++) {
        json_array_append(rows, json_array_get(self->tracks.rows, self->rows.items[i]));
    }
    return json_pack("{s:o, s:o, s:o*}", "chromosomes", chromosomes, "rows", rows, "columns",
                     self->values ? describe_columns(self) : NULL);
}

/* Categories come as pairs: a value, and how many columns in a row have it. */
static void add_row(slicer *self, bool as_runs)
{
    const float *values = self->values;
    char text[48];

    for (size_t from = 0, to = 1; from < self->slice.columns.count; from = to++) {
        while (as_runs && to < self->slice.columns.count && values[to] == values[from]) {
            to++;
        }
        int length =
            !isfinite(values[from]) ? snprintf(text, sizeof text, as_runs ? ",0,1" : ",null")
            : as_runs ? snprintf(text, sizeof text, ",%d,%zu", (int)values[from], to - from)
                      : snprintf(text, sizeof text, ",%.4g", (double)values[from]);
        sl_buffer_add(&self->text, text + !from, (size_t)length - !from);
    }
}

static sl_status add_channel(slicer *self, size_t channel, sl_error *error)
{
    sl_status status = SL_OK;
    bool as_runs = sl_tracks_channel(&self->tracks, channel).kind == SL_CHANNEL_CATEGORY;

    open_object(self, json_incref(json_array_get(self->tracks.channels, channel)));
    sl_buffer_add_text(&self->text, !self->values ? "" : as_runs ? ",\"runs\":[" : ",\"values\":[");
    for (size_t i = 0; self->values && i < self->rows.count; i++) {
        SL_TRY(sl_slice_read(&self->slice, self->rows.items[i], channel, self->raw, self->values,
                             error));
        sl_buffer_add_text(&self->text, i ? ",[" : "[");
        add_row(self, as_runs);
        sl_buffer_add_text(&self->text, "]");
    }
    sl_buffer_add_text(&self->text, self->values ? "]}" : "}");
out:
    return status;
}

sl_status sl_get_slice(sl_api_call *call, sl_error *error)
{
    sl_status status = SL_OK;
    slicer self = {.call = call};
    sl_path name = sl_path_of("%s.tracks", call->operands[1]);
    sl_path path = sl_jobs_output_path(call->store, call->operands[0], name.text);
    json_t *output = NULL;

    SL_TRY(sl_call_find_output(call, name.text, false, &output, error));
    SL_TRY(sl_tracks_open(&self.tracks, &(sl_file){.name = name.text, .path = path.text}, error));
    SL_TRY(sl_call_flag(call, "raw", &self.raw, error));
    SL_TRY(choose(&self, true, error));
    SL_TRY(choose(&self, false, error));
    SL_TRY(sl_request_parameter(call->request, "channels") ? cut(&self, error) : SL_OK);
    open_object(&self, describe(&self));
    sl_buffer_add_text(&self.text, ",\"channels\":[");
    for (size_t i = 0; i < self.channels.count; i++) {
        sl_buffer_add_text(&self.text, i ? "," : "");
        SL_TRY(add_channel(&self, self.channels.items[i], error));
    }
    sl_buffer_add_text(&self.text, "]}");
    SL_TRY(sl_buffer_check(&self.text, error));
    SL_TRY(sl_reply_bytes(call->request, 200, "application/json", self.text.data, self.text.length,
                          error));
out:
    sl_buffer_free(&self.text);
    free(self.values);
    free(self.channels.items);
    free(self.rows.items);
    sl_slice_free(&self.slice);
    sl_tracks_close(&self.tracks);
    json_decref(output);
    return status;
}
