#include "engine/strand/output/write.h"

#include <math.h>

#include "engine/stats/hmm.h"

enum { CC, WC, WW, CLASSES, COUNT_DIGITS = 7 };
static const char *const class_names[] = {"CC", "WC", "WW"};

/* The log odds against a change of class from one bin to the next. */
static const double CHANGE_PENALTY = 9;
/* Classes follow a stretch of wrong-strand reads only if it is plain. */
static const double MIN_BACKGROUND = 0.02;

typedef struct {
    double *scores;
    uint8_t *classes; /* [usable bin] */
} classifier;

void sl_strand_put_span(sl_writer *writer, const sl_strand_sample *sample, size_t chromosome,
                        sl_span span)
{
    sl_put_text(writer, sample->genome.chromosomes.items[chromosome].name);
    sl_put_integer(writer, span.start);
    sl_put_integer(writer, span.end);
}

/* The strands that each bin shows, variants included: not the ground state. */
static void classify_bins(const sl_strand_sample *sample, const sl_cell *cell,
                          const sl_findings *on, classifier *self)
{
    double background = fmax(sl_cell_background(sample, cell), MIN_BACKGROUND);
    double right = log1p(-background) / cell->noise;
    double wrong = log(background) / cell->noise;
    double even = log(0.5) / cell->noise;

    for (size_t at = 0; at < on->bin_count; at++) {
        sl_strand_reads reads = cell->counts[on->bins[at]];
        double *scores = self->scores + at * CLASSES;
        scores[CC] = reads.crick * right + reads.watson * wrong;
        scores[WC] = (reads.crick + reads.watson) * even;
        scores[WW] = reads.crick * wrong + reads.watson * right;
    }
    sl_hmm_best_path(self->scores, on->bin_count, CLASSES, CHANGE_PENALTY, self->classes);
}

static void write_chromosome(sl_writer *writer, const sl_strand_sample *sample, const sl_cell *cell,
                             size_t index, classifier *self)
{
    const sl_chromosome *chromosome = &sample->genome.chromosomes.items[index];
    bool used = sl_cell_is_used(cell);
    size_t at = 0;

    if (used) {
        classify_bins(sample, cell, &sample->findings[index], self);
    }
    for (size_t bin = chromosome->first_bin; bin < chromosome->first_bin + chromosome->bin_count;
         bin++) {
        sl_strand_put_span(writer, sample, index, sample->genome.bins.items[bin]);
        sl_put_text(writer, cell->sample);
        sl_put_text(writer, cell->name);
        sl_put_number(writer, cell->counts[bin].crick, COUNT_DIGITS);
        sl_put_number(writer, cell->counts[bin].watson, COUNT_DIGITS);
        sl_put_text(writer, used && !sample->mask[bin] ? class_names[self->classes[at++]] : "None");
        sl_end_row(writer);
    }
}

static sl_status write_cell(void *context, size_t cell, sl_writer *writer, sl_error *error)
{
    const sl_strand_writing *self = context;
    const sl_strand_sample *sample = self->cohort->cells.items[cell].sample;
    sl_status status = SL_OK;
    classifier bins = {0};
    size_t longest = 0;

    SL_TRY(sl_run_advance(self->run, (double)cell / (double)self->cohort->cells.count, error));
    for (size_t k = 0; k < sample->genome.chromosomes.count; k++) {
        longest = SL_MAX(longest, sample->genome.chromosomes.items[k].bin_count);
    }
    SL_ALLOC(bins.scores, longest * CLASSES);
    SL_ALLOC(bins.classes, longest);
    for (size_t k = 0; k < sample->genome.chromosomes.count; k++) {
        write_chromosome(writer, sample, self->cohort->cells.items[cell].cell, k, &bins);
    }
out:
    free(bins.classes);
    free(bins.scores);
    return status;
}

sl_status sl_strand_write_counts(sl_run *run, const sl_cohort *cohort, sl_error *error)
{
    return sl_strand_write_by_cell(run, cohort, "counts.tsv.gz", write_cell, error);
}
