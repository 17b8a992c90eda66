#include "engine/strand/input/read_counts.h"

#include <inttypes.h>
#include <string.h>

#include "engine/formats/intervals.h"
#include "engine/stats/order.h"
#include "engine/strand/input/size_limits.h"

enum { CHROM, START, END, SAMPLE, CELL, CRICK, WATSON, CLASS };
static const sl_column columns[] = {
    SL_INTERVAL_COLUMNS,
    {"sample", "a name", SL_COLUMN_TEXT, true},
    {"cell|library", "a cell's name", SL_COLUMN_TEXT, false},
    {"c|crick", "a read count", SL_COLUMN_NUMBER, false},
    {"w|watson", "a read count", SL_COLUMN_NUMBER, false},
    {"class", "a strand state or None", SL_COLUMN_TEXT, true},
};

enum { ROWS_BETWEEN_REPORTS = 1 << 16 };
static const double MAX_COUNT = 1e9;
static const char DEFAULT_SAMPLE[] = "sample";

/* A bin, under the number that it got when it was first seen. */
typedef struct {
    const char *chromosome; /* as first spelt */
    sl_span span;
    size_t number;
    size_t line;
} seen_bin;

typedef enum { ROW_ABSENT, ROW_USABLE, ROW_NONE } row_kind;

typedef struct {
    SL_ARRAY(sl_strand_reads) counts; /* [bin number] */
    SL_ARRAY(uint8_t) rows;           /* [bin number]: a row_kind */
    size_t usable_rows;
} seen_cell;

typedef struct {
    sl_run *run;
    const sl_file *file;
    sl_strand_sample *sample;
    sl_table *table;
    sl_buffer key;
    sl_genome chromosomes;
    sl_names bin_keys, cell_keys;
    SL_ARRAY(seen_bin) bins;
    SL_ARRAY(seen_cell) cells; /* as sample->cells */
    size_t rows, last_bin, last_cell;
    bool has_empty_rows;
    bool reordered; /* the bins were not first seen in the genome's order */
} reader;

static bool bin_is(const reader *self, size_t number, const char *chromosome, sl_span span)
{
    const seen_bin *bin = number < self->bins.count ? &self->bins.items[number] : NULL;
    return bin && bin->span.start == span.start && bin->span.end == span.end &&
           strcmp(bin->chromosome, chromosome) == 0;
}

static sl_status find_bin(reader *self, sl_error *error)
{
    sl_status status = SL_OK;
    const char *name = NULL;
    size_t chromosome = 0;
    sl_span span;

    SL_TRY(sl_table_interval(self->table, CHROM, &name, &span, error));
    /* Rows mostly run bin by bin, or cell by cell. */
    if (bin_is(self, self->last_bin, name, span) || bin_is(self, ++self->last_bin, name, span)) {
        return SL_OK;
    }
    if (span.end == span.start) {
        SL_TRY(sl_table_fail(self->table, END, columns[END].expected, error));
    }
    SL_TRY(sl_genome_add(&self->chromosomes, name, 0, &chromosome, error));
    sl_buffer_clear(&self->key);
    sl_buffer_printf(&self->key, "%zx %" PRIx64 " %" PRIx64, chromosome, span.start, span.end);
    SL_TRY(sl_buffer_check(&self->key, error));
    SL_TRY(sl_names_add(&self->bin_keys, self->key.data, &self->last_bin, error));
    if (self->last_bin == self->bins.count) {
        SL_TRY(sl_strand_check_size(self->run, self->file->name, self->cells.count,
                                    (double)self->bins.count + 1, error));
        SL_PUSH(self->bins, (seen_bin){self->chromosomes.chromosomes.items[chromosome].name, span,
                                       self->last_bin, sl_table_line(self->table)});
    }
out:
    return status;
}

static sl_status find_cell(reader *self, sl_error *error)
{
    sl_status status = SL_OK;
    const char *sample = sl_table_text(self->table, SAMPLE);
    const char *name = NULL;
    sl_cell *cell = self->cells.count ? &self->sample->cells.items[self->last_cell] : NULL;

    sample = *sample ? sample : DEFAULT_SAMPLE;
    SL_TRY(sl_table_name(self->table, CELL, &name, error));
    if (cell && strcmp(cell->name, name) == 0 && strcmp(cell->sample, sample) == 0) {
        return SL_OK;
    }
    SL_TRY(sl_names_add(&self->cell_keys, name, &self->last_cell, error));
    if (self->last_cell == self->cells.count) {
        SL_TRY(sl_strand_check_size(self->run, self->file->name, self->cells.count + 1,
                                    (double)self->bins.count, error));
        SL_PUSH(self->cells, (seen_cell){0});
        SL_TRY(sl_strand_add_cell(self->sample, name, sample, &cell, error));
    }
    cell = &self->sample->cells.items[self->last_cell];
    if (strcmp(cell->sample, sample) != 0) {
        SL_FAIL(SL_BAD_INPUT, "%s, line %zu: cell %.80s is in sample %.80s and in sample %.80s\n%s",
                self->file->name, sl_table_line(self->table), name, cell->sample, sample,
                "Give each sample its own job, or each cell its own name.");
    }
out:
    return status;
}

/* Gives the cell a place for every bin seen so far. */
static sl_status widen(seen_cell *cell, size_t bins, sl_error *error)
{
    sl_status status = SL_OK;
    size_t had = cell->rows.count;

    SL_RESERVE(cell->counts, bins);
    SL_RESERVE(cell->rows, bins);
    memset(cell->counts.items + had, 0, (bins - had) * sizeof *cell->counts.items);
    memset(cell->rows.items + had, ROW_ABSENT, bins - had);
    cell->counts.count = cell->rows.count = bins;
out:
    return status;
}

static sl_status read_row(void *context, sl_error *error)
{
    reader *self = context;
    sl_status status = SL_OK;
    const char *class = sl_table_text(self->table, CLASS);
    bool none = (*class == 'N' || *class == 'n') && strcasecmp(class, "None") == 0;
    double watson = 0;
    double crick = 0;

    SL_TRY(find_bin(self, error));
    SL_TRY(find_cell(self, error));
    SL_TRY(sl_table_number(self->table, WATSON, 0, MAX_COUNT, &watson, error));
    SL_TRY(sl_table_number(self->table, CRICK, 0, MAX_COUNT, &crick, error));
    seen_cell *cell = &self->cells.items[self->last_cell];
    if (self->last_bin >= cell->rows.count) {
        SL_TRY(widen(cell, self->bins.count, error));
    }
    if (cell->rows.items[self->last_bin] != ROW_ABSENT) {
        SL_FAIL(SL_BAD_INPUT, "%s, line %zu: repeats a bin of cell %.80s\n%s", self->file->name,
                sl_table_line(self->table), sl_table_text(self->table, CELL),
                "Keep one row for each cell and bin.");
    }
    cell->counts.items[self->last_bin] = (sl_strand_reads){(float)watson, (float)crick};
    cell->rows.items[self->last_bin] = none ? ROW_NONE : ROW_USABLE;
    cell->usable_rows += !none;
    self->has_empty_rows |= watson + crick == 0;
    if (++self->rows % ROWS_BETWEEN_REPORTS == 0) {
        SL_TRY(sl_run_advance(self->run, sl_table_progress(self->table), error));
    }
out:
    return status;
}

static int by_position(const void *first, const void *second)
{
    const seen_bin *a = first;
    const seen_bin *b = second;

    if (a->chromosome != b->chromosome) {
        return sl_names_compare(a->chromosome, b->chromosome);
    }
    return a->span.start != b->span.start ? SL_COMPARE(a->span.start, b->span.start)
                                          : SL_COMPARE(a->line, b->line);
}

static sl_status build_genome(reader *self, sl_error *error)
{
    sl_status status = SL_OK;
    sl_genome *genome = &self->sample->genome;
    double *widths = NULL;

    SL_ALLOC(widths, self->bins.count);
    SL_SORT(self->bins, by_position);
    for (size_t i = 0; i < self->bins.count; i++) {
        const seen_bin *bin = &self->bins.items[i];
        size_t chromosome = 0;
        SL_TRY(sl_genome_add(genome, bin->chromosome, 0, &chromosome, error));
        if (i > 0 && bin->span.start < genome->chromosomes.items[chromosome].length) {
            SL_FAIL(SL_BAD_INPUT, "%s, line %zu: its bin overlaps that of line %zu\n%s",
                    self->file->name, bin->line, self->bins.items[i - 1].line,
                    "Count all cells in the same bins, from 0 and half-open.");
        }
        SL_TRY(sl_genome_add_bin(genome, bin->span, error));
        widths[i] = (double)(bin->span.end - bin->span.start);
        self->reordered |= bin->number != i;
    }
    self->sample->bin_size = (int64_t)sl_median(widths, self->bins.count);
    SL_TRY(sl_strand_allocate_bins(self->sample, error));
out:
    free(widths);
    return status;
}

/* Puts a cell's counts in the genome's order. `nones` counts the cells that mask each bin. */
static sl_status arrange_cell(reader *self, size_t index, size_t *nones, size_t *absent,
                              sl_error *error)
{
    sl_status status = SL_OK;
    seen_cell *seen = &self->cells.items[index];
    sl_cell *cell = &self->sample->cells.items[index];

    SL_TRY(widen(seen, self->bins.count, error));
    if (self->reordered) {
        SL_ALLOC(cell->counts, self->bins.count);
        for (size_t i = 0; i < self->bins.count; i++) {
            cell->counts[i] = seen->counts.items[self->bins.items[i].number];
        }
        free(seen->counts.items);
    } else {
        cell->counts = seen->counts.items;
    }
    seen->counts.items = NULL;
    for (size_t i = 0; i < self->bins.count; i++) {
        const seen_bin *bin = &self->bins.items[i];
        row_kind row = seen->rows.items[bin->number];
        if (row == ROW_ABSENT && self->has_empty_rows) {
            SL_FAIL(
                SL_BAD_INPUT, "%s has no row for cell %.80s at %.80s:%" PRId64 "\n%s",
                self->file->name, cell->name, bin->chromosome, bin->span.start,
                "Give every cell a row for every bin. If the file is cut short, copy it again.");
        }
        nones[i] += row == ROW_NONE && seen->usable_rows;
        *absent += row == ROW_ABSENT;
    }
    cell->fault = seen->usable_rows ? SL_FAULT_NONE : SL_FAULT_MARKED_NONE;
out:
    return status;
}

static sl_status arrange_cells(reader *self, sl_error *error)
{
    sl_status status = SL_OK;
    size_t *nones = NULL;
    size_t voters = 0;
    size_t absent = 0;

    SL_ALLOC(nones, self->bins.count);
    SL_ALLOC(self->sample->marked_none, self->bins.count);
    for (size_t i = 0; i < self->cells.count; i++) {
        SL_TRY(arrange_cell(self, i, nones, &absent, error));
        voters += self->cells.items[i].usable_rows > 0;
    }
    for (size_t bin = 0; bin < self->bins.count; bin++) {
        self->sample->marked_none[bin] = 2 * nones[bin] > voters;
    }
    if (absent) {
        sl_run_warn_first(
            self->run,
            "%s has no row for %zu %s of cell and bin. It lists no empty bin, so a missing row was "
            "taken as empty. Check that the file is whole: missing rows look like deletions.",
            self->file->name, absent, absent == 1 ? "pair" : "pairs");
    }
    sl_strand_sort_cells(self->sample);
out:
    free(nones);
    return status;
}

static void free_reader(reader *self)
{
    for (size_t i = 0; i < self->cells.count; i++) {
        free(self->cells.items[i].counts.items);
        free(self->cells.items[i].rows.items);
    }
    free(self->cells.items);
    free(self->bins.items);
    sl_names_free(&self->bin_keys);
    sl_names_free(&self->cell_keys);
    sl_genome_free(&self->chromosomes);
    sl_buffer_free(&self->key);
    sl_table_close(self->table);
}

sl_status sl_strand_read_counts(sl_run *run, const sl_file *file, sl_strand_sample *sample,
                                sl_error *error)
{
    sl_status status = SL_OK;
    reader self = {.run = run, .file = file, .sample = sample};

    SL_TRY(sl_table_open(file, (sl_table_layout){columns, SL_COUNT_OF(columns), false}, &self.table,
                         error));
    SL_TRY(sl_table_each_row(self.table, run->host.threads, read_row, &self, error));
    if (self.cells.count == 0) {
        SL_FAIL(SL_BAD_INPUT, "%s has a header and no rows\nCheck the step that wrote it.",
                file->name);
    }
    SL_TRY(build_genome(&self, error));
    SL_TRY(arrange_cells(&self, error));
out:
    free_reader(&self);
    return status;
}
