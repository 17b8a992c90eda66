/* strand-normalize: a normalisation table, learnt from control samples. */
#include "engine/strand/strand.h"

#include <math.h>
#include <string.h>

#include "engine/stats/order.h"
#include "engine/strand/call.h"
#include "engine/strand/input/load.h"
#include "engine/strand/output/write.h"
#include "engine/strand/qc/quality.h"

/* A bin is masked if it is this far from the usual depth, or if the samples disagree by this much
 * in the median, as they do over copy number polymorphisms. */
static const double MAX_FACTOR = 4;
static const double MAX_DISAGREEMENT = 0.35; /* in log bias */
enum { SCALAR_DIGITS = 5 };

typedef struct {
    sl_run *run;
    sl_input files;
    sl_strand_sample first; /* whose bins the table has */
    /* [bin][file]: the bias; 0 if the sample masks the bin, and NAN if it lacks the chromosome. */
    float *biases;
    int64_t cells;
} learner;

/* Sets `densities`, [bin], to the bias per unit of expected depth, or leaves 0 in a repeat. */
static void measure_densities(const sl_strand_sample *sample, const sl_findings *on,
                              float *densities)
{
    /* Where the classifier took no cell, it has no segments to say which bins are repeats. */
    for (size_t at = 0; at < on->bin_count && on->classified == 0; at++) {
        size_t bin = on->bins[at];
        densities[bin] =
            sl_strand_shows_copies(sample, bin) ? sample->bias[bin] / sample->expected[bin] : 0;
    }
    for (size_t k = 0; k < on->segments.count; k++) {
        const sl_segment *segment = &on->segments.items[k];
        for (size_t at = segment->range.from; at < segment->range.to && !segment->scrambled; at++) {
            densities[on->bins[at]] = sample->bias[on->bins[at]] / sample->expected[on->bins[at]];
        }
    }
}

/* The mean over the span's bases: 0 if half of those in bins are masked, and NAN if none is in a
 * bin. Sets `regridded` unless the span is one of the bins. */
static float mean_density(const sl_genome *genome, size_t chromosome, const float *densities,
                          sl_span span, bool *regridded)
{
    const sl_chromosome *own = &genome->chromosomes.items[chromosome];
    double sum = 0;
    double usable = 0;
    double covered = 0;

    for (size_t bin = sl_genome_bin_from(genome, chromosome, span.start);
         bin < own->first_bin + own->bin_count && genome->bins.items[bin].start < span.end; bin++) {
        sl_span whole = genome->bins.items[bin];
        double bases = (double)(SL_MIN(whole.end, span.end) - SL_MAX(whole.start, span.start));
        sum += bases * densities[bin];
        usable += densities[bin] > 0 ? bases : 0;
        covered += bases;
        *regridded |= whole.start != span.start || whole.end != span.end;
    }
    return covered == 0 ? NAN : 2 * usable > covered ? (float)(sum / usable) : 0;
}

static sl_status record(learner *self, size_t file, const sl_strand_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_genome *first = &self->first.genome;
    const char *name = self->files.files[file].name;
    float *densities = NULL;
    bool regridded = false;

    SL_ALLOC(densities, sample->genome.bins.count);
    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        size_t index = sl_genome_find(first, sample->genome.chromosomes.items[i].name);
        if (index == SL_NONE) {
            SL_FAIL(SL_BAD_INPUT, "%s has the chromosome %.80s, which %s lacks\n%s", name,
                    sample->genome.chromosomes.items[i].name, self->files.files[0].name,
                    "Count all samples on the same reference, and give the one with most "
                    "chromosomes first.");
        }
        const sl_chromosome *target = &first->chromosomes.items[index];
        measure_densities(sample, &sample->findings[i], densities);
        for (size_t k = 0; k < target->bin_count && sample->findings[i].bin_count; k++) {
            size_t bin = target->first_bin + k;
            self->biases[bin * self->files.count + file] =
                self->first.expected[bin] *
                mean_density(&sample->genome, i, densities, first->bins.items[bin], &regridded);
        }
    }
    if (regridded) {
        sl_run_warn(self->run,
                    "%s has other bins than %s, and was averaged over those. Check that both were "
                    "counted on the same reference.",
                    name, self->files.files[0].name);
    }
    self->cells += (int64_t)sample->used_count;
out:
    free(densities);
    return status;
}

/* The sample's own variants are called, so that they do not pass for bias. */
static sl_status learn_from(learner *self, size_t index, sl_strand_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_file *file = &self->files.files[index];
    double share = 0.95 / (double)self->files.count;
    double from = share * (double)index;

    SL_TRY(sl_run_stage(self->run, "Reading counts", from + share / 2, error));
    SL_TRY(sl_strand_load_table(self->run, file, sample, error));
    SL_TRY(sl_strand_judge_cells(self->run, sample, error));
    SL_TRY(sl_strand_require_cells(sample, file->name, error));
    if (sample->used_count < sample->cells.count) {
        sl_run_warn(self->run, "%s: %zu of %zu cells failed quality control, and went unused.",
                    file->name, sample->cells.count - sample->used_count, sample->cells.count);
    }
    SL_TRY(sl_strand_call_variants(self->run, sample, from + share / 2, from + share, error));
    if (index == 0) {
        size_t count = sample->genome.bins.count * self->files.count;
        SL_ALLOC(self->biases, count);
        for (size_t i = 0; i < count; i++) {
            self->biases[i] = NAN;
        }
    }
    SL_TRY(record(self, index, sample, error));
out:
    return status;
}

/* The median of the samples' biases, or NAN if the bin is to be masked. */
static double combine(const float *biases, size_t count, double *logs)
{
    size_t usable = 0;
    size_t masked = 0;

    for (size_t i = 0; i < count; i++) {
        masked += biases[i] == 0;
        if (biases[i] > 0) {
            logs[usable++] = log((double)biases[i]);
        }
    }
    double middle = sl_median(logs, usable);
    for (size_t i = 0; i < usable; i++) {
        logs[i] = fabs(logs[i] - middle);
    }
    bool good = usable > masked && fabs(middle) <= log(MAX_FACTOR) &&
                sl_median(logs, usable) <= MAX_DISAGREEMENT;
    return good ? exp(middle) : NAN;
}

static sl_status write_table(const learner *self, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_genome *genome = &self->first.genome;
    sl_writer *writer = NULL;
    double *scratch = NULL;
    int64_t masked = 0;

    SL_ALLOC(scratch, self->files.count);
    SL_TRY(sl_run_open(self->run, "normalization.tsv", &writer, error));
    for (size_t i = 0, bin = 0; i < genome->chromosomes.count; i++) {
        for (size_t k = 0; k < genome->chromosomes.items[i].bin_count; k++, bin++) {
            double bias =
                combine(self->biases + bin * self->files.count, self->files.count, scratch);
            sl_strand_put_span(writer, &self->first, i, genome->bins.items[bin]);
            sl_put_number(writer, isnan(bias) ? 1 : 1 / bias, SCALAR_DIGITS);
            sl_put_text(writer, isnan(bias) ? "None" : "good");
            sl_end_row(writer);
            masked += isnan(bias) != 0;
        }
    }
    sl_run_summary_integer(self->run, "samples", (int64_t)self->files.count);
    sl_run_summary_integer(self->run, "cells_passed", self->cells);
    sl_run_summary_integer(self->run, "bins", (int64_t)genome->bins.count);
    sl_run_summary_integer(self->run, "bins_masked", masked);
    sl_run_summary_integer(self->run, "bin_size", self->first.bin_size);
out:
    free(scratch);
    return sl_run_close(self->run, writer, status, error);
}

sl_status sl_strand_normalize(sl_run *run, sl_error *error)
{
    sl_status status = SL_OK;
    learner self = {.run = run, .files = sl_run_input(run, "counts")};
    sl_strand_sample other = {0};

    SL_TRY(learn_from(&self, 0, &self.first, error));
    for (size_t i = 1; i < self.files.count; i++) {
        SL_TRY(learn_from(&self, i, &other, error));
        sl_strand_sample_free(&other);
    }
    if (self.files.count < 3) {
        sl_run_warn(run,
                    "With fewer than three samples, a homozygous change of copy number in one of "
                    "them is learnt as bias.");
    }
    SL_TRY(sl_run_stage(run, "Writing results", 0.98, error));
    SL_TRY(write_table(&self, error));
out:
    free(self.biases);
    sl_strand_sample_free(&other);
    sl_strand_sample_free(&self.first);
    return status;
}
