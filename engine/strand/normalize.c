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
    sl_strand_sample first; /* whose bins all must share */
    /* [bin][file]: the bias; 0 if the sample masks the bin, and NAN if it lacks the chromosome. */
    float *biases;
    int64_t cells;
} learner;

static sl_status check_bins(const learner *self, const sl_file *file, const sl_genome *genome,
                            size_t chromosome, sl_error *error)
{
    const sl_genome *first = &self->first.genome;
    const sl_chromosome *own = &genome->chromosomes.items[chromosome];
    size_t index = sl_genome_find(first, own->name);
    const sl_chromosome *other = index == SL_NONE ? NULL : &first->chromosomes.items[index];

    if (other && other->bin_count == own->bin_count &&
        memcmp(genome->bins.items + own->first_bin, first->bins.items + other->first_bin,
               own->bin_count * sizeof *first->bins.items) == 0) {
        return SL_OK;
    }
    return sl_fail(error, SL_BAD_INPUT, "%s has other bins on %.80s than %s\n%s", file->name,
                   own->name, self->files.files[0].name,
                   "Count all samples on the same reference, with the same bin_size.");
}

static sl_status record(learner *self, size_t file, const sl_strand_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        const sl_findings *on = &sample->findings[i];
        const sl_chromosome *own = &sample->genome.chromosomes.items[i];
        SL_TRY(check_bins(self, &self->files.files[file], &sample->genome, i, error));
        size_t first_bin =
            self->first.genome.chromosomes.items[sl_genome_find(&self->first.genome, own->name)]
                .first_bin;
        for (size_t k = 0; k < own->bin_count && on->bin_count; k++) {
            /* Where the classifier took no cell, it has no segments to say which bins are repeats.
             */
            bool known = on->classified == 0 && sl_strand_shows_copies(sample, own->first_bin + k);
            self->biases[(first_bin + k) * self->files.count + file] =
                known ? sample->bias[own->first_bin + k] : 0;
        }
        for (size_t k = 0; k < on->segments.count; k++) {
            const sl_segment *segment = &on->segments.items[k];
            for (size_t at = segment->range.from; at < segment->range.to && !segment->scrambled;
                 at++) {
                size_t bin = first_bin + on->bins[at] - own->first_bin;
                self->biases[bin * self->files.count + file] = sample->bias[on->bins[at]];
            }
        }
    }
    self->cells += (int64_t)sample->used_count;
out:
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
        sl_run_warn(self->run, "%s: %zu of %zu cells failed quality control, and are left out.",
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
