#include "engine/formats/matrix_market.h"

#include <float.h>
#include <string.h>

#include "engine/base/pipeline.h"
#include "engine/formats/fields.h"
#include "engine/formats/number.h"

/* Unpacking takes one thread at a time, and about as long as the other steps together. */
enum { MOST_THREADS = 3, PLAIN_DIGITS = 9 };

/* Leaves no fields for a comment. */
static sl_status split(char *line, sl_fields *fields, sl_error *error)
{
    fields->count = 0;
    return line[0] == '%' ? SL_OK : sl_fields_split(line, ' ', fields, error);
}

/* Whether the fields are just `count` numbers, of which the first two are whole. */
static bool parse_fields(const sl_fields *fields, size_t count, double numbers[3])
{
    char mark = '.';
    bool good = fields->count == count;

    for (size_t i = 0; i < count && good; i++) {
        good = sl_number_parse(fields->items[i], i < 2, &mark, &numbers[i]) == SL_NUMBER_OK;
    }
    return good;
}

sl_status sl_market_open(sl_market *market, sl_error *error)
{
    sl_status status = SL_OK;
    sl_fields fields = {0};
    sl_line line;

    SL_TRY(sl_text_open(market->file, SL_MARKET_MAX_LINE, &market->text, error));
    SL_TRY(sl_text_next(market->text, &line, error));
    const char *banner = line.text ? line.text : "";
    if (!strcasestr(banner, "coordinate") || !strcasestr(banner, "general") ||
        strcasestr(banner, "complex")) {
        SL_FAIL(SL_BAD_INPUT, "%s, line 1: is \"%.100s\"; expected a general coordinate matrix\n%s",
                market->file->name, banner, "Write it as a sparse matrix of real numbers.");
    }
    market->pattern = strcasestr(banner, "pattern") != NULL;
    while (line.text && fields.count == 0) {
        SL_TRY(sl_text_next(market->text, &line, error));
        SL_TRY(line.text ? split(line.text, &fields, error) : SL_OK);
    }
    if (!parse_fields(&fields, 3, market->shape) || market->shape[2] < 0) {
        SL_FAIL(SL_BAD_INPUT, "%s, line %zu: expected the numbers of rows, columns and entries\n%s",
                market->file->name, line.number, "Copy or write the file again.");
    }
    SL_TRY(sl_matrix_check_shape(market->file, SL_MAX(market->shape[0], market->shape[1]),
                                 SL_MIN(market->shape[0], market->shape[1]), error));
out:
    free(fields.items);
    return status;
}

void sl_market_close(sl_market *market)
{
    sl_text_close(market->text);
    market->text = NULL;
}

typedef struct {
    sl_text_block lines;
    sl_entries entries; /* cell by gene */
} batch;

typedef struct {
    const sl_market *market;
    sl_matrix_reader *reader;
    batch *batches; /* [slot] */
    sl_entries entries;
} reading;

static sl_status take_lines(void *context, sl_batch at, bool *found, sl_error *error)
{
    const reading *self = context;
    sl_text_block *lines = &self->batches[at.slot].lines;
    sl_status status = sl_text_next_block(self->market->text, lines, error);

    *found = lines->text.count > 0;
    return status;
}

/* Nearly every line is three short numbers with a space between. Returns its end, or NULL for any
 * other line. */
static inline char *parse_plain(char *at, double numbers[3])
{
    for (size_t i = 0; i < 3; i++, at++) {
        const char *first = at;
        uint32_t number = 0;
        for (; *at >= '0' && *at <= '9'; at++) {
            number = number * 10 + (uint32_t)(*at - '0');
        }
        if (at == first || at - first > PLAIN_DIGITS || *at != (i < 2 ? ' ' : '\n')) {
            return NULL;
        }
        numbers[i] = number;
    }
    return at - 1;
}

static inline sl_status check_entry(const sl_market *market, size_t line, const double numbers[3],
                                    sl_error *error)
{
    if (numbers[0] < 1 || numbers[1] < 1 || numbers[0] > market->shape[0] ||
        numbers[1] > market->shape[1] || numbers[2] > FLT_MAX) {
        return sl_fail(
            error, SL_BAD_INPUT,
            "%s, line %zu: expected a row up to %.0f, a column up to %.0f and a count\n%s",
            market->file->name, line, market->shape[0], market->shape[1],
            "Copy or write the file again.");
    }
    if (numbers[2] < 0) {
        return sl_fail(error, SL_BAD_INPUT, "%s, line %zu: holds %g; expected a count\n%s",
                       market->file->name, line, numbers[2], SL_MATRIX_SCALED_CURE);
    }
    return SL_OK;
}

static sl_status parse_lines(void *context, sl_batch at, sl_error *error)
{
    const reading *self = context;
    const sl_market *market = self->market;
    sl_status status = SL_OK;
    sl_text_block lines = self->batches[at.slot].lines;
    sl_entries entries = self->batches[at.slot].entries;
    const char *last = lines.text.items + lines.text.count;
    sl_fields fields = {0};
    size_t number = lines.first_number;

    entries.rows.count = entries.columns.count = entries.values.count = 0;
    for (char *line = lines.text.items, *end; line < last; line = end + 1, number++) {
        double numbers[3] = {0};
        end = market->pattern ? NULL : parse_plain(line, numbers);
        if (!end) {
            end = rawmemchr(line, '\n');
            *end = '\0';
            SL_TRY(split(line, &fields, error));
            if (fields.count == 0) {
                continue;
            }
            numbers[2] = 1;
            numbers[0] = parse_fields(&fields, market->pattern ? 2 : 3, numbers) ? numbers[0] : 0;
        }
        SL_TRY(check_entry(market, number, numbers, error));
        SL_PUSH(entries.rows, (uint32_t)numbers[!market->gene_axis] - 1);
        SL_PUSH(entries.columns, (uint32_t)numbers[market->gene_axis] - 1);
        SL_PUSH(entries.values, (float)numbers[2]);
    }
out:
    self->batches[at.slot].entries = entries;
    free(fields.items);
    return status;
}

static sl_status fail_by_count(const sl_market *market, const char *how, sl_error *error)
{
    return sl_fail(error, SL_BAD_INPUT, "%s has %s entries than the %.0f that it announces\n%s",
                   market->file->name, how, market->shape[2], "Copy or upload it again.");
}

static sl_status keep_entries(void *context, sl_batch at, sl_error *error)
{
    reading *self = context;
    sl_status status = SL_OK;
    const sl_entries *more = &self->batches[at.slot].entries;
    double count = (double)(self->entries.values.count + more->values.count);
    double announced = self->market->shape[2];

    SL_TRY(count > announced ? fail_by_count(self->market, "more", error) : SL_OK);
    SL_TRY(sl_matrix_proceed(self->reader, count / (announced + 1), announced, error));
    SL_TRY(sl_entries_append(&self->entries, more, error));
out:
    return status;
}

sl_status sl_market_read(sl_market *market, sl_matrix_reader *reader, sl_error *error)
{
    sl_status status = SL_OK;
    reading self = {.market = market, .reader = reader};
    sl_pipeline steps = {
        .take = take_lines, .work = parse_lines, .merge = keep_entries, .context = &self};
    int threads = SL_MIN(reader->options.threads, MOST_THREADS);

    SL_ALLOC(self.batches, sl_pipeline_slots(threads));
    SL_TRY(sl_pipeline_run(&steps, threads, error));
    if ((double)self.entries.values.count < market->shape[2]) {
        SL_TRY(fail_by_count(market, "fewer", error));
    }
    SL_TRY(sl_entries_finish(&self.entries, (size_t)market->shape[!market->gene_axis],
                             (size_t)market->shape[market->gene_axis], &reader->matrix->counts,
                             error));
out:
    for (size_t i = 0; self.batches && i < sl_pipeline_slots(threads); i++) {
        free(self.batches[i].lines.text.items);
        sl_entries_free(&self.batches[i].entries);
    }
    free(self.batches);
    sl_entries_free(&self.entries);
    return status;
}

void sl_matrix_write_market(sl_writer *writer, const sl_entries *counts, size_t cells, size_t genes)
{
    sl_write_printf(writer, "%%%%MatrixMarket matrix coordinate integer general\n%zu %zu %zu\n",
                    genes, cells, counts->values.count);
    for (size_t i = 0; i < counts->values.count; i++) {
        sl_write_integer(writer, counts->columns.items[i] + 1);
        sl_write(writer, " ", 1);
        sl_write_integer(writer, counts->rows.items[i] + 1);
        sl_write(writer, " ", 1);
        sl_write_integer(writer, (int64_t)counts->values.items[i]);
        sl_write(writer, "\n", 1);
    }
}
