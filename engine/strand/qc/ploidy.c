#include "engine/strand/qc/ploidy.h"

#include <math.h>

#include "engine/stats/distributions.h"
#include "engine/stats/hmm.h"

/* Share of a window's cells that SCEs and variants move off every strand state. */
static const double STRAY_SHARE = 0.05;
/* However deep a window is, its Watson share is no surer than that of this many reads. */
static const double MOST_READS = 500;
/* The log odds against another ploidy than the sample's, and against a sample's being not diploid.
 */
static const double ANEUPLOIDY_PENALTY = 4.6;
/* Pooled depth supports a ploidy by a Student's t on their log ratio. */
static const double DEPTH_DEVIATION = 0.12;
static const double DEPTH_DEGREES = 4;
/* Repeats mix the strands of a haploid Y as if it had many copies. Its depth rules that out. */
static const double MOST_COPIES_PER_SEEN = 1.6;
/* A window's say is capped, and a change of ploidy costs more than that: shorter changes than about
 * four windows are left to the variant caller. */
static const double WINDOW_CAP = 10;
static const double CHANGE_PENALTY = 17;
/* A chromosome is called against the sample's ploidy if that holds in this share of its windows. */
static const double BASELINE_SHARE = 0.15;
static const double NEGLIGIBLE_LOG = -20;

double sl_ploidy_state_chance(int watson, int ploidy)
{
    double ways = 1;

    for (int k = 0; k < watson; k++) {
        ways = ways * (ploidy - k) / (k + 1);
    }
    return ways / (1 << ploidy);
}

static double x_log_x(double x)
{
    return x > 0 ? x * log(x) : 0;
}

void sl_ploidy_likelihoods(sl_strand_reads reads, double noise, double background,
                           double likelihoods[SL_MAX_PLOIDY])
{
    double total = reads.watson + reads.crick;
    double weight = total / (noise + total / MOST_READS);
    /* Less than the expected background is no evidence against a pure state. */
    double minor = total > 0 ? fmax(fminf(reads.watson, reads.crick) / total, background) : 0.5;
    double perfect = x_log_x(minor) + x_log_x(1 - minor);
    double stray = STRAY_SHARE / sqrt(1 + weight);

    for (int ploidy = 1; ploidy <= SL_MAX_PLOIDY; ploidy++) {
        double sum = stray;
        for (int copies = 0; copies <= ploidy; copies++) {
            double share = background + (1 - 2 * background) * copies / ploidy;
            /* By Pinsker's inequality the likelihood is below this. */
            if (-2 * weight * (share - minor) * (share - minor) > NEGLIGIBLE_LOG) {
                double fit = minor * log(share) + (1 - minor) * log1p(-share) - perfect;
                sum +=
                    (1 - STRAY_SHARE) * sl_ploidy_state_chance(copies, ploidy) * exp(weight * fit);
            }
        }
        likelihoods[ploidy - 1] = sum;
    }
}

/* A window's log-likelihoods, [a - 1][b - 1], if half of the cells have ploidy a and half b. */
typedef double window_scores[SL_MAX_PLOIDY][SL_MAX_PLOIDY];

typedef struct {
    const sl_strand_sample *sample;
    window_scores *scores;
} scorer;

static sl_status score_window(void *context, size_t index, int thread, sl_error *error)
{
    enum { CELLS_PER_LOG = 32 }; /* the product of so many likelihoods cannot underflow */
    const scorer *self = context;
    const sl_strand_sample *sample = self->sample;
    const sl_window *window = &sample->windows.items[index];

    (void)thread, (void)error;
    for (size_t first = 0; first < sample->used_count; first += CELLS_PER_LOG) {
        window_scores products = {0};
        for (size_t i = first; i < SL_MIN(first + CELLS_PER_LOG, sample->used_count); i++) {
            const sl_cell *cell = sample->used[i];
            double each[SL_MAX_PLOIDY];
            sl_ploidy_likelihoods(
                sl_strand_sum_reads(cell, &sample->findings[window->chromosome], window->range),
                cell->noise, sl_cell_background(sample, cell), each);
            for (int a = 0; a < SL_MAX_PLOIDY; a++) {
                for (int b = 0; b < SL_MAX_PLOIDY; b++) {
                    products[a][b] = (i == first ? 1 : products[a][b]) * (each[a] + each[b]) / 2;
                }
            }
        }
        for (int a = 0; a < SL_MAX_PLOIDY; a++) {
            for (int b = 0; b < SL_MAX_PLOIDY; b++) {
                self->scores[index][a][b] += log(products[a][b]);
            }
        }
    }
    return SL_OK;
}

static int commonest(const size_t votes[SL_MAX_PLOIDY])
{
    int best = 0;

    for (int i = 1; i < SL_MAX_PLOIDY; i++) {
        best = votes[i] > votes[best] ? i : best;
    }
    return best + 1;
}

static int find_sample_ploidy(const scorer *self)
{
    size_t votes[SL_MAX_PLOIDY] = {0};

    for (size_t k = 0; k < self->sample->windows.count; k++) {
        int best = 1;
        double best_score = self->scores[k][1][1] + ANEUPLOIDY_PENALTY;
        for (int i = 0; i < SL_MAX_PLOIDY; i++) {
            if (self->scores[k][i][i] > best_score) {
                best_score = self->scores[k][i][i];
                best = i;
            }
        }
        votes[best]++;
    }
    return commonest(votes);
}

/* A change in only half of the cells counts for the sample's ploidy, and is left to the caller. */
static void weigh_window(const scorer *self, size_t index, double posterior[SL_MAX_PLOIDY])
{
    const sl_strand_sample *sample = self->sample;
    const sl_window *window = &sample->windows.items[index];
    const sl_findings *on = &sample->findings[window->chromosome];
    double copies = sample->ploidy * sl_strand_sum(sample->pooled, on, window->range) /
                    sl_strand_sum(sample->foreseen, on, window->range);
    int usual = sample->ploidy - 1;
    double unchanged = -INFINITY;
    double best = -INFINITY;

    for (int i = 0; i < SL_MAX_PLOIDY; i++) {
        double prior = i == usual                                       ? 0
                       : i + 1 > MOST_COPIES_PER_SEEN * copies && i > 0 ? -INFINITY
                                                                        : -ANEUPLOIDY_PENALTY;
        double in_all = log(copies / (i + 1)) / DEPTH_DEVIATION;
        double in_half = log(2 * copies / (i + usual + 2)) / DEPTH_DEVIATION;
        posterior[i] = self->scores[index][i][i] + prior + sl_student_log(in_all, DEPTH_DEGREES);
        unchanged = fmax(unchanged, self->scores[index][i][usual] + prior +
                                        sl_student_log(in_half, DEPTH_DEGREES));
        best = fmax(best, fmax(unchanged, posterior[i]));
    }
    posterior[usual] = unchanged;
    for (int i = 0; i < SL_MAX_PLOIDY; i++) {
        posterior[i] = fmax(posterior[i] - best, -WINDOW_CAP);
    }
}

static sl_status decide_chromosome(const scorer *self, sl_strand_sample *sample, sl_range windows,
                                   sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = sl_range_length(windows);
    size_t votes[SL_MAX_PLOIDY] = {0};
    double *posteriors = NULL;
    uint8_t *path = NULL;

    SL_ALLOC(posteriors, count * SL_MAX_PLOIDY);
    SL_ALLOC(path, count);
    for (size_t k = 0; k < count; k++) {
        weigh_window(self, windows.from + k, posteriors + k * SL_MAX_PLOIDY);
    }
    sl_hmm_best_path(posteriors, count, SL_MAX_PLOIDY, CHANGE_PENALTY, path);
    for (size_t k = 0; k < count; k++) {
        sample->windows.items[windows.from + k].ploidy = path[k] + 1;
        votes[path[k]]++;
    }
    bool usual = (double)votes[sample->ploidy - 1] >= BASELINE_SHARE * (double)count;
    sample->findings[sample->windows.items[windows.from].chromosome].ploidy =
        usual ? sample->ploidy : commonest(votes);
out:
    free(path);
    free(posteriors);
    return status;
}

sl_status sl_strand_find_ploidy(sl_run *run, sl_strand_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_window *windows = sample->windows.items;
    size_t count = sample->windows.count;
    scorer self = {.sample = sample};

    SL_ALLOC(self.scores, count);
    SL_TRY(sl_run_parallel(run, count, score_window, &self, error));
    sample->ploidy = find_sample_ploidy(&self);
    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        sample->findings[i].ploidy = 0;
    }
    for (sl_range same = {0, 0}; same.to < count; same.from = same.to) {
        while (same.to < count && windows[same.to].chromosome == windows[same.from].chromosome) {
            same.to++;
        }
        SL_TRY(decide_chromosome(&self, sample, same, error));
    }
out:
    free(self.scores);
    return status;
}
