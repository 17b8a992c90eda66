#include "engine/strand/input/normalization.h"

#include <inttypes.h>
#include <string.h>

#include "engine/formats/intervals.h"

enum { CHROM, START, END, SCALAR, CLASS };
static const sl_column columns[] = {
    SL_INTERVAL_COLUMNS,
    {"scalar|factor", "a factor from 0", SL_COLUMN_NUMBER, false},
    {"class", "good or None", SL_COLUMN_TEXT, true},
};
static const double MAX_SCALAR = 1e6;

typedef struct {
    const sl_file *file;
    sl_strand_sample *sample;
    sl_table *table;
    size_t given_count, past_ends;
} reader;

/* Sets `bin` to the row's bin, or to SL_NONE if the sample does not reach there. */
static sl_status find_bin(reader *self, size_t *bin, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_genome *genome = &self->sample->genome;
    const char *name = NULL;
    sl_span span;

    *bin = SL_NONE;
    SL_TRY(sl_table_interval(self->table, CHROM, &name, &span, error));
    size_t index = sl_genome_find(genome, name);
    if (index == SL_NONE) {
        return SL_OK;
    }
    const sl_chromosome *chromosome = &genome->chromosomes.items[index];
    size_t last = chromosome->first_bin + chromosome->bin_count - 1;
    size_t found = sl_genome_bin_from(genome, index, span.start);
    if (found > last && self->sample->from_reads) {
        SL_FAIL(SL_BAD_INPUT,
                "%s, line %zu: starts at %" PRId64 ", but %s ends at %" PRId64 " in the reads\n%s",
                self->file->name, sl_table_line(self->table), span.start, name, chromosome->length,
                "Use a table for the assembly that the reads were aligned to.");
    }
    self->past_ends += found > last;
    if (found > last || genome->bins.items[found].start >= span.end) {
        return SL_OK;
    }
    sl_span ours = genome->bins.items[found];
    bool cut_alike =
        span.end == ours.end || (found == last && span.end == span.start + self->sample->bin_size);
    if (span.start != ours.start || !cut_alike) {
        SL_FAIL(SL_BAD_INPUT,
                "%s, line %zu: has the bin %s:%" PRId64 "-%" PRId64 ", and the counts %" PRId64
                "-%" PRId64 "\n%s",
                self->file->name, sl_table_line(self->table), name, span.start, span.end,
                ours.start, ours.end,
                "Use a table for the same bin size and assembly, or change bin_size.");
    }
    *bin = found;
out:
    return status;
}

static sl_status read_row(reader *self, sl_error *error)
{
    sl_status status = SL_OK;
    size_t bin = SL_NONE;
    double scalar = 0;

    SL_TRY(find_bin(self, &bin, error));
    if (bin == SL_NONE) {
        return SL_OK;
    }
    if (self->sample->in_table[bin]) {
        SL_FAIL(SL_BAD_INPUT, "%s, line %zu: repeats a bin\nKeep one row for each bin.",
                self->file->name, sl_table_line(self->table));
    }
    self->sample->in_table[bin] = true;
    self->given_count++;
    if (strcasecmp(sl_table_text(self->table, CLASS), "None") != 0) {
        SL_TRY(sl_table_number(self->table, SCALAR, 0, MAX_SCALAR, &scalar, error));
    }
    if (scalar < 1 / MAX_SCALAR) {
        self->sample->mask[bin] = SL_MASK_GIVEN;
    } else {
        /* The factor of a chromosome's short last bin already allows for its width. */
        sl_span span = self->sample->genome.bins.items[bin];
        bool cut = span.end - span.start < self->sample->bin_size;
        self->sample->expected[bin] = (float)((cut ? 1 : self->sample->expected[bin]) / scalar);
    }
out:
    return status;
}

sl_status sl_strand_read_normalization(sl_run *run, const sl_file *file, sl_strand_sample *sample,
                                       sl_error *error)
{
    sl_status status = SL_OK;
    reader self = {.file = file, .sample = sample};
    size_t bins = sample->genome.bins.count;
    sl_buffer names = {0};
    bool found = false;

    SL_ALLOC(sample->in_table, bins);
    SL_TRY(sl_table_open(file, (sl_table_layout){columns, SL_COUNT_OF(columns), true}, &self.table,
                         error));
    while ((status = sl_table_next(self.table, &found, error)) == SL_OK && found) {
        SL_TRY(read_row(&self, error));
    }
    if (status == SL_OK && self.given_count == 0) {
        SL_FAIL(SL_BAD_INPUT, "%s has no bin on the sample's chromosomes (%s)\n%s", file->name,
                sl_genome_list(&sample->genome, &names),
                "Use a table for the same assembly, or give none.");
    }
    if (status == SL_OK && self.given_count < bins) {
        sl_run_warn(run,
                    "%s has no factor for %zu of the %zu bins; they were normalised by the cells.",
                    file->name, bins - self.given_count, bins);
    }
    if (status == SL_OK && self.past_ends > 0) {
        sl_run_warn(run,
                    "%s may be for another assembly: %zu of its bins lie past the last of their "
                    "chromosome in the counts.",
                    file->name, self.past_ends);
    }
out:
    sl_buffer_free(&names);
    sl_table_close(self.table);
    return status;
}
