#include "engine/strand/copies/ground.h"

#include <math.h>

#include "engine/stats/distributions.h"
#include "engine/strand/copies/baselines.h"
#include "engine/strand/copies/ground_path.h"

/* How many false recurrent switches chance may give in a whole genome. */
static const double FALSE_SWITCHES = 0.05;
/* A switch may be put this many bins to either side of its 95% interval. */
enum { SLACK_BINS = 1 };

typedef struct {
    sl_run *run;
    const sl_strand_sample *sample;
    sl_findings *findings;
    double rate; /* SCEs per bin in all cells together */
} finder;

/* The switches at one place. */
typedef struct {
    size_t cells;
    double bins; /* their intervals' summed lengths, masked bins included */
} tally;

static sl_status decode_chromosome(void *context, size_t index, int thread, sl_error *error)
{
    const finder *self = context;
    const sl_strand_sample *sample = self->sample;
    sl_findings *on = &self->findings[index];
    sl_status status = SL_OK;

    (void)thread;
    SL_ALLOC(on->ground, sample->used_count);
    sl_strand_find_baselines(sample, index, on);
    for (size_t cell = 0; cell < sample->used_count && on->bin_count; cell++) {
        sl_ground_problem problem = sl_strand_ground_problem(
            sample, cell, index, cell < on->classified ? on->baselines[2] : 0);
        SL_TRY(sl_ground_decode(&problem, &on->ground[cell], error));
        SL_TRY(cell % 256 ? SL_OK : sl_run_poll(self->run, error));
    }
out:
    return status;
}

/* One SCE is assumed, so that a sample without any has a rate. */
static double measure_rate(const sl_strand_sample *sample)
{
    double sces = 1;

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        for (size_t cell = 0; cell < sample->used_count; cell++) {
            const sl_ground *ground = &sample->findings[i].ground[cell];
            for (const sl_ground_run *run = ground->items; run < ground->items + ground->count;
                 run++) {
                sces +=
                    run->after_sce && !sl_break_at(&sample->karyotypes.breaks[i], run->range.from);
            }
        }
    }
    return sces / (double)sl_strand_usable_bins(sample);
}

static void count_switches(const sl_findings *on, size_t cells, tally *tallies)
{
    for (const sl_ground *ground = on->ground; ground < on->ground + cells; ground++) {
        for (const sl_ground_run *run = ground->items; run < ground->items + ground->count; run++) {
            if (run->after_sce) {
                size_t from = SL_MIN(run->interval.from, run->range.from);
                size_t to = SL_MAX(run->interval.to, run->range.from);
                tallies[run->range.from].cells++;
                tallies[run->range.from].bins +=
                    (double)(on->bins[to] - on->bins[from - 1] + 2 * SLACK_BINS);
            }
        }
    }
}

static sl_status find_recurrent(void *context, size_t index, int thread, sl_error *error)
{
    const finder *self = context;
    const sl_strand_sample *sample = self->sample;
    sl_findings *on = &self->findings[index];
    sl_status status = SL_OK;
    tally *tallies = NULL;

    (void)thread;
    SL_ALLOC(tallies, on->bin_count);
    count_switches(on, sample->used_count, tallies);
    for (size_t at = 1; at < on->bin_count; at++) {
        if (tallies[at].cells < 2) {
            continue;
        }
        const sl_break *point = sl_break_at(&sample->karyotypes.breaks[index], at);
        double width = tallies[at].bins / (double)tallies[at].cells;
        double p_value = sl_poisson_tail(tallies[at].cells, self->rate * width);
        if ((point && point->kind == SL_BREAK_SWITCH) ||
            p_value < FALSE_SWITCHES * width / (double)sl_strand_usable_bins(sample)) {
            SL_PUSH(on->breakpoints,
                    (sl_breakpoint){.at = at, .cells = tallies[at].cells, .p_value = p_value});
            for (size_t cell = 0; cell < sample->used_count; cell++) {
                sl_ground_run *run = sl_ground_at(&on->ground[cell], at);
                run->after_sce &= run->range.from != at;
            }
        }
    }
out:
    free(tallies);
    return status;
}

sl_status sl_strand_find_states(sl_run *run, const sl_strand_sample *sample, sl_findings *findings,
                                sl_error *error)
{
    sl_status status = SL_OK;
    finder self = {run, sample, findings, 0};

    SL_TRY(sl_run_parallel(run, sample->genome.chromosomes.count, decode_chromosome, &self, error));
    self.rate = measure_rate(sample);
    SL_TRY(sl_run_parallel(run, sample->genome.chromosomes.count, find_recurrent, &self, error));
out:
    return status;
}
