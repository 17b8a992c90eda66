#include "engine/formats/intervals.h"

#include <inttypes.h>

#include "engine/base/bisect.h"
#include "engine/base/utf8.h"

/* UCSC's dumps may come without a header, and begin with the number of an index bin. */
static const sl_column columns[] = {{"bin", "a number", SL_COLUMN_NUMBER, false},
                                    SL_INTERVAL_COLUMNS,
                                    {"name|id", "a name", SL_COLUMN_TEXT, true}};
static const sl_column band_columns[] = {SL_INTERVAL_COLUMNS,
                                         {"name|band|id", "a band", SL_COLUMN_TEXT, true},
                                         {"gie_stain|stain", "a stain", SL_COLUMN_TEXT, true}};
enum { NAME_AFTER_CHROM = 3, STAIN_AFTER_CHROM };

sl_status sl_table_interval(sl_table *table, size_t first_column, const char **chromosome,
                            sl_span *span, sl_error *error)
{
    sl_status status = SL_OK;

    SL_TRY(sl_table_name(table, first_column, chromosome, error));
    SL_TRY(sl_table_integer(table, first_column + 1, 0, SL_MAX_POSITION, &span->start, error));
    SL_TRY(
        sl_table_integer(table, first_column + 2, span->start, SL_MAX_POSITION, &span->end, error));
out:
    return status;
}

static sl_status open_table(const sl_file *file, sl_table **table, size_t *first_column,
                            sl_error *error)
{
    /* A layout's index is also that of its chromosome column. */
    const sl_table_layout layouts[] = {{columns + 1, SL_COUNT_OF(columns) - 1, true},
                                       {columns, SL_COUNT_OF(columns), true}};

    return sl_table_open_any(file, layouts, SL_COUNT_OF(layouts), first_column, table, error);
}

static int by_position(const void *first, const void *second)
{
    const sl_interval *a = first;
    const sl_interval *b = second;

    if (a->chromosome != b->chromosome) {
        return SL_COMPARE(a->chromosome, b->chromosome);
    }
    if (a->span.start != b->span.start) {
        return SL_COMPARE(a->span.start, b->span.start);
    }
    if (a->span.end != b->span.end) {
        return SL_COMPARE(a->span.end, b->span.end);
    }
    return sl_names_compare(a->name ? a->name : "", b->name ? b->name : "");
}

/* Points `kept` at the intervals' own copy of the text, unless that is empty. */
static sl_status keep_text(sl_intervals *self, const char *text, const char **kept, sl_error *error)
{
    sl_status status = SL_OK;
    size_t index = 0;

    if (*text) {
        SL_TRY(sl_names_add(&self->names, text, &index, error));
        *kept = self->names.items[index];
    }
out:
    return status;
}

static sl_status add_row(sl_table *table, size_t first_column, bool stained,
                         const sl_genome *genome, sl_intervals *self, sl_error *error)
{
    sl_status status = SL_OK;
    sl_interval interval = {0};
    const char *chromosome = NULL;
    const char *name = sl_table_text(table, first_column + NAME_AFTER_CHROM);

    SL_TRY(sl_table_interval(table, first_column, &chromosome, &interval.span, error));
    interval.chromosome = sl_genome_find(genome, chromosome);
    if (interval.chromosome == SL_NONE) {
        if (self->elsewhere++ == 0) {
            sl_utf8_copy_line(self->first_absent, sizeof self->first_absent, chromosome);
        }
        return SL_OK;
    }
    SL_TRY(keep_text(self, name, &interval.name, error));
    if (stained) {
        const char *stain = sl_table_text(table, first_column + STAIN_AFTER_CHROM);
        SL_TRY(keep_text(self, stain, &interval.stain, error));
    }
    SL_PUSH(self->list, interval);
out:
    return status;
}

/* An end may be given as any large number, but no start lies past a chromosome. */
static void warn_of_other_assembly(const sl_file *file, const sl_genome *genome,
                                   const sl_intervals *self)
{
    const sl_interval *first = NULL;
    size_t count = 0;

    for (size_t i = 0; i < self->list.count; i++) {
        const sl_interval *interval = &self->list.items[i];
        int64_t length = genome->chromosomes.items[interval->chromosome].length;
        if (length > 0 && interval->span.start >= length && count++ == 0) {
            first = interval;
        }
    }
    if (first) {
        const sl_chromosome *chromosome = &genome->chromosomes.items[first->chromosome];
        sl_file_warn(file,
                     "%s may be for another assembly: %zu of its %zu intervals start past their "
                     "chromosome's end. One starts at %.80s:%" PRId64 ", which ends at %" PRId64
                     " in the sample.",
                     file->name, count, self->list.count + self->elsewhere, chromosome->name,
                     first->span.start, chromosome->length);
    }
}

static sl_status read_rows(const sl_file *file, bool stained, const sl_genome *genome,
                           sl_intervals *intervals, sl_error *error)
{
    const sl_table_layout bands = {band_columns, SL_COUNT_OF(band_columns), true};
    sl_status status = SL_OK;
    sl_table *table = NULL;
    size_t first_column = 0;
    bool found = false;

    SL_TRY(stained ? sl_table_open(file, bands, &table, error)
                   : open_table(file, &table, &first_column, error));
    while ((status = sl_table_next(table, &found, error)) == SL_OK && found) {
        SL_TRY(add_row(table, first_column, stained, genome, intervals, error));
    }
    SL_TRY(status);
    SL_SORT(intervals->list, by_position);
    warn_of_other_assembly(file, genome, intervals);
    if (intervals->list.count + intervals->elsewhere == 0) {
        sl_file_warn(file, "%s has a header and no rows.", file->name);
    }
out:
    sl_table_close(table);
    return status;
}

sl_status sl_intervals_read(const sl_file *file, const sl_genome *genome, sl_intervals *intervals,
                            sl_error *error)
{
    return read_rows(file, false, genome, intervals, error);
}

sl_status sl_intervals_read_bands(const sl_file *file, const sl_genome *genome,
                                  sl_intervals *intervals, sl_error *error)
{
    return read_rows(file, true, genome, intervals, error);
}

sl_status sl_intervals_add_chromosomes(const sl_file *file, sl_genome *genome, sl_error *error)
{
    sl_status status = SL_OK;
    sl_table *table = NULL;
    size_t first_column = 0;
    bool found = false;

    SL_TRY(open_table(file, &table, &first_column, error));
    while ((status = sl_table_next(table, &found, error)) == SL_OK && found) {
        const char *name = NULL;
        size_t chromosome = 0;
        SL_TRY(sl_table_name(table, first_column, &name, error));
        SL_TRY(sl_genome_add(genome, name, 0, &chromosome, error));
    }
out:
    sl_table_close(table);
    return status;
}

void sl_intervals_merge(sl_intervals *intervals)
{
    sl_interval *list = intervals->list.items;
    size_t kept = 0;

    for (size_t i = 0; i < intervals->list.count; i++) {
        sl_interval *last = kept ? &list[kept - 1] : NULL;
        if (last && last->chromosome == list[i].chromosome &&
            list[i].span.start <= last->span.end) {
            last->span.end = SL_MAX(last->span.end, list[i].span.end);
        } else {
            list[kept++] = list[i];
        }
    }
    intervals->list.count = kept;
}

int64_t sl_intervals_covered(const sl_intervals *intervals, size_t chromosome, sl_span span)
{
    const sl_interval *list = intervals->list.items;
    size_t count = intervals->list.count;
    size_t at = 0;
    int64_t covered = 0;

    SL_BISECT(at, count,
              list[at].chromosome < chromosome ||
                  (list[at].chromosome == chromosome && list[at].span.end <= span.start));
    for (; at < count && list[at].chromosome == chromosome && list[at].span.start < span.end;
         at++) {
        covered += SL_MIN(list[at].span.end, span.end) - SL_MAX(list[at].span.start, span.start);
    }
    return covered;
}

void sl_intervals_free(sl_intervals *intervals)
{
    free(intervals->list.items);
    sl_names_free(&intervals->names);
    *intervals = (sl_intervals){0};
}
