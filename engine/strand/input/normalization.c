#include "engine/strand/input/normalization.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "engine/formats/intervals.h"

enum { CHROM, START, END, SCALAR, CLASS };
static const sl_column columns[] = {
    SL_INTERVAL_COLUMNS,
    {"scalar|factor", "a factor from 0", SL_COLUMN_NUMBER, false},
    {"class", "good or None", SL_COLUMN_TEXT, true},
};
static const double MAX_SCALAR = 1e6;

/* A bin takes the table's factor, or is masked, if rows of that kind cover more than this fraction
 * of it. */
static const double MOSTLY = 0.5;

/* The table's rows in one of the sample's bins. */
typedef struct {
    int64_t bases, masked_bases;
    double depth; /* one over the factor, summed over the bases that are not masked */
} coverage;

typedef struct {
    const sl_file *file;
    sl_strand_sample *sample;
    sl_table *table;
    coverage *bins;
    int64_t row_width; /* of the first row */
    size_t given_count, past_ends;
    bool regridded;
} reader;

/* The factor of a short bin, such as a chromosome's last, already allows for its relative width. */
static double width_allowed_for(const reader *self, size_t bin, bool same, sl_span row,
                                int64_t last_base)
{
    if (same) {
        return row.end - row.start < self->sample->bin_size ? self->sample->expected[bin] : 1;
    }
    return row.end == last_base ? fmin((double)(row.end - row.start) / (double)self->row_width, 1)
                                : 1;
}

static sl_status add_to_bins(reader *self, size_t index, sl_span span, double scalar,
                             sl_error *error)
{
    const sl_genome *genome = &self->sample->genome;
    const sl_chromosome *chromosome = &genome->chromosomes.items[index];
    size_t end = chromosome->first_bin + chromosome->bin_count;
    int64_t last_base = genome->bins.items[end - 1].end;
    sl_span row = {span.start, SL_MIN(span.end, last_base)};

    for (size_t bin = sl_genome_bin_from(genome, index, span.start);
         bin < end && genome->bins.items[bin].start < span.end; bin++) {
        sl_span ours = genome->bins.items[bin];
        coverage *into = &self->bins[bin];
        int64_t shared = SL_MIN(ours.end, span.end) - SL_MAX(ours.start, span.start);
        bool same = span.start == ours.start && row.end == ours.end;
        self->regridded |= !same;
        into->bases += shared;
        if (into->bases > ours.end - ours.start) {
            return sl_fail(error, SL_BAD_INPUT,
                           "%s, line %zu: repeats a bin\nKeep one row for each bin.",
                           self->file->name, sl_table_line(self->table));
        }
        if (scalar < 1 / MAX_SCALAR) {
            into->masked_bases += shared;
        } else {
            into->depth +=
                (double)shared / scalar / width_allowed_for(self, bin, same, row, last_base);
        }
    }
    return SL_OK;
}

static sl_status read_row(reader *self, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_genome *genome = &self->sample->genome;
    const char *name = NULL;
    double scalar = 0;
    sl_span span;

    SL_TRY(sl_table_interval(self->table, CHROM, &name, &span, error));
    self->row_width = self->row_width ? self->row_width : span.end - span.start;
    size_t index = sl_genome_find(genome, name);
    if (index == SL_NONE || span.end == span.start) {
        return SL_OK;
    }
    const sl_chromosome *chromosome = &genome->chromosomes.items[index];
    bool past_end =
        span.start >= genome->bins.items[chromosome->first_bin + chromosome->bin_count - 1].end;
    if (past_end && self->sample->from_reads) {
        SL_FAIL(SL_BAD_INPUT,
                "%s, line %zu: starts at %" PRId64 ", but %s ends at %" PRId64 " in the reads\n%s",
                self->file->name, sl_table_line(self->table), span.start, name, chromosome->length,
                "Use a table for the assembly that the reads were aligned to.");
    }
    self->past_ends += past_end;
    if (strcasecmp(sl_table_text(self->table, CLASS), "None") != 0) {
        SL_TRY(sl_table_number(self->table, SCALAR, 0, MAX_SCALAR, &scalar, error));
    }
    SL_TRY(add_to_bins(self, index, span, scalar, error));
out:
    return status;
}

static void apply_factors(reader *self)
{
    sl_strand_sample *sample = self->sample;

    for (size_t bin = 0; bin < sample->genome.bins.count; bin++) {
        coverage own = self->bins[bin];
        sl_span span = sample->genome.bins.items[bin];
        sample->in_table[bin] = (double)own.bases > MOSTLY * (double)(span.end - span.start);
        self->given_count += sample->in_table[bin];
        if (sample->in_table[bin] && (double)own.masked_bases >= MOSTLY * (double)own.bases) {
            sample->mask[bin] = SL_MASK_GIVEN;
        } else if (sample->in_table[bin]) {
            sample->expected[bin] *= (float)(own.depth / (double)(own.bases - own.masked_bases));
        }
    }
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
    SL_ALLOC(self.bins, bins);
    SL_TRY(sl_table_open(file, (sl_table_layout){columns, SL_COUNT_OF(columns), true}, &self.table,
                         error));
    while ((status = sl_table_next(self.table, &found, error)) == SL_OK && found) {
        SL_TRY(read_row(&self, error));
    }
    apply_factors(&self);
    if (status == SL_OK && self.given_count == 0) {
        SL_FAIL(SL_BAD_INPUT, "%s has no bin on the sample's chromosomes (%s)\n%s", file->name,
                sl_genome_list(&sample->genome, &names),
                "Use a table for the same assembly, or give none.");
    }
    if (status == SL_OK && self.regridded) {
        sl_run_warn_last(run,
                         "%s has other bins than the counts, so its factors were averaged over the "
                         "counts' bins. "
                         "A table with the same bins is more exact.",
                         file->name);
    }
    if (status == SL_OK && self.given_count < bins) {
        sl_run_warn(
            run,
            "%s has no factor for %zu of the %zu bins. The cells' own factors were used there.",
            file->name, bins - self.given_count, bins);
    }
    if (status == SL_OK && self.past_ends > 0) {
        sl_run_warn_first(run,
                          "%s may be for another assembly: %zu of its bins %s past a chromosome's "
                          "last bin in the counts. Use a table for the reads' assembly.",
                          file->name, self.past_ends, self.past_ends == 1 ? "lies" : "lie");
    }
out:
    sl_buffer_free(&names);
    sl_table_close(self.table);
    free(self.bins);
    return status;
}
