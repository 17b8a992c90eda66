#include "engine/strand/phasing/phase.h"

#include <math.h>

#include "engine/stats/distributions.h"
#include "engine/strand/phasing/phaser.h"

/* The chance that an allele is misread or mismapped, beyond its being on the wrong strand. */
static const double ALLELE_ERROR = 0.015;
/* Heterozygous sites give a few percent of conflicts; wrong ones, such as another donor's, a half.
 */
static const double MAX_CONFLICT = 0.25;
/* Of the sites that look heterozygous, this share are two copies of a repeat, and follow no strand.
 */
static const double PARALOG_SHARE = 0.05;
/* A cell is trusted to have its strands swapped, or not, from this probability on. */
static const double SURE = 0.95;
/* However sure the phaser is, a cell's own reads of a variant may overrule it. */
static const double MIN_DOUBT = 1e-6;
/* SNVs this near may lie on one fragment, which is to be tagged once. */
enum { FRAGMENT_BASES = 500 };
enum { LISTED_CHROMOSOMES = 8, NO_VOTE = 0 };

typedef struct {
    const sl_strand_sample *sample;
    sl_findings *on;
    size_t *place; /* [site]: its usable bin, or SL_NONE */
    int8_t
        *sense; /* [usable bin], for one cell: 1 if strands tell homologs, -1 if swapped, else 0 */
    SL_ARRAY(sl_ground_run *) units;
    SL_ARRAY(sl_phase_vote) votes;
    size_t *first_vote; /* [cell], and one more; a cell's votes are by site */
    sl_phasing phasing;
} chromosome_phaser;

bool sl_snv_is_phased(const sl_snv *snv)
{
    return snv->heterozygous >= SL_PHASED_PROBABILITY &&
           fmaxf(snv->alternate_on_h1, 1 - snv->alternate_on_h1) >= SL_PHASED_PROBABILITY;
}

static void place_sites(chromosome_phaser *self)
{
    const sl_span *bins = self->sample->genome.bins.items;
    const sl_findings *on = self->on;

    for (size_t site = 0, at = 0; site < on->snvs.count; site++) {
        int64_t position = on->snvs.items[site].position;
        while (at < on->bin_count && bins[on->bins[at]].end <= position) {
            at++;
        }
        self->place[site] =
            at < on->bin_count && bins[on->bins[at]].start <= position ? at : SL_NONE;
    }
}

/* Where there are diploid cells, they alone vote: a tumour's two copies may be of one homolog. */
static bool shows_homologs(const sl_findings *on, size_t cell, const sl_ground_run *run)
{
    return run->watson == 1 && run->templates == 2 &&
           (cell < on->classified || on->classified == 0);
}

static void set_sense(chromosome_phaser *self, size_t from, size_t to, int sense)
{
    for (size_t at = from; at < SL_MIN(to, self->on->bin_count); at++) {
        self->sense[at] = (int8_t)(self->sense[at] * sense);
    }
}

/* An inversion of both homologs swaps a WC cell's strands, and any other inverted copy mixes them.
 * Bins that may hold a switch or an inversion's end are not used either. */
static void find_sense(chromosome_phaser *self, size_t cell)
{
    const sl_findings *on = self->on;

    for (size_t k = 0; k < on->ground[cell].count; k++) {
        const sl_ground_run *run = &on->ground[cell].items[k];
        for (size_t at = run->range.from; at < run->range.to; at++) {
            self->sense[at] = (int8_t)shows_homologs(on, cell, run);
        }
    }
    for (size_t k = 1; k < on->ground[cell].count; k++) {
        const sl_ground_run *run = &on->ground[cell].items[k];
        set_sense(self, SL_MIN(run->interval.from, run->range.from) - 1,
                  SL_MAX(run->interval.to, run->range.from) + 1, NO_VOTE);
    }
    for (size_t i = 0; i < on->segments.count; i++) {
        const sl_segment *segment = &on->segments.items[i];
        set_sense(self, segment->range.from, segment->range.to, !segment->scrambled);
    }
    for (size_t i = 0; i < on->events.count; i++) {
        const sl_event *event = &on->events.items[i];
        sl_copies copies = sl_variant_copies(event->variant);
        double carries = sl_event_probability(event, cell);
        bool mixes =
            copies.inverted[0] || copies.inverted[1] || event->variant >= SL_HAPLOTYPE_STATES;
        bool swaps =
            event->variant < SL_HAPLOTYPE_STATES && !copies.forward[0] && !copies.forward[1];
        if (mixes && carries > 1 - SURE) {
            set_sense(self, event->range.from, event->range.to,
                      swaps && carries > SURE ? -1 : NO_VOTE);
            set_sense(self, SL_MAX(event->range.from, 1) - 1, event->range.from + 1, NO_VOTE);
            set_sense(self, event->range.to - 1, event->range.to + 1, NO_VOTE);
        }
    }
}

static sl_status add_votes(chromosome_phaser *self, size_t cell, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_ground *ground = &self->on->ground[cell];
    const sl_alleles *alleles = &self->on->alleles[cell];
    double wrong = ALLELE_ERROR + sl_cell_background(self->sample, self->sample->used[cell]);
    float support = (float)log((1 - wrong) / wrong);
    size_t first_unit = self->units.count;
    sl_phase_vote *vote = NULL;

    find_sense(self, cell);
    for (size_t k = 0; k < ground->count; k++) {
        SL_PUSH(self->units, &ground->items[k]);
    }
    for (size_t i = 0; i < alleles->count; i++) {
        sl_allele allele = alleles->items[i];
        size_t at = self->place[allele.site];
        if (at == SL_NONE || self->sense[at] == NO_VOTE) {
            continue;
        }
        if (!vote || vote->site != allele.site) {
            size_t unit = first_unit + (size_t)(sl_ground_at(ground, at) - ground->items);
            SL_PUSH(self->votes, (sl_phase_vote){allele.site, (uint32_t)unit, 0});
            vote = &self->votes.items[self->votes.count - 1];
        }
        vote->support +=
            (float)self->sense[at] * (allele.alternate == allele.watson ? support : -support);
    }
    self->first_vote[cell + 1] = self->votes.count;
out:
    return status;
}

/* A true SNV's alleles follow the haplotypes, so the phase also says which sites are true. */
static sl_status update_sites(const chromosome_phaser *self, sl_error *error)
{
    sl_status status = SL_OK;
    double *apart = NULL;

    SL_ALLOC(apart, self->on->snvs.count);
    for (size_t i = 0; i < self->votes.count; i++) {
        sl_phase_vote vote = self->votes.items[i];
        apart[vote.site] += self->phasing.in_core[vote.unit] ? sl_log_cosh(vote.support / 2.0) : 0;
    }
    for (size_t site = 0; site < self->on->snvs.count; site++) {
        sl_snv *snv = &self->on->snvs.items[site];
        double odds = self->phasing.site_odds[site];
        double prior = snv->heterozygous * (1 - PARALOG_SHARE);
        snv->heterozygous =
            (float)sl_logistic(log(prior / (1 - prior)) + sl_log_cosh(odds / 2) - apart[site]);
        snv->alternate_on_h1 = (float)sl_logistic(odds);
    }
out:
    free(apart);
    return status;
}

/* A cell's read is tagged by the other cells' phase of the site, or it would only confirm itself.
 */
static void tag_alleles(const chromosome_phaser *self, size_t cell)
{
    const sl_alleles *alleles = &self->on->alleles[cell];
    size_t next = self->first_vote[cell];
    int64_t untagged_from[2] = {0}; /* [strand] */

    for (size_t i = 0; i < alleles->count; i++) {
        sl_allele *allele = &alleles->items[i];
        double odds = self->phasing.site_odds[allele->site];
        while (next < self->first_vote[cell + 1] && self->votes.items[next].site < allele->site) {
            next++;
        }
        if (next < self->first_vote[cell + 1] && self->votes.items[next].site == allele->site) {
            sl_phase_vote own = self->votes.items[next];
            odds -= self->phasing.in_core[own.unit]
                        ? copysign(1, self->phasing.unit_odds[own.unit]) * own.support
                        : 0;
        }
        const sl_snv *snv = &self->on->snvs.items[allele->site];
        if (sl_logistic(fabs(odds)) >= SL_PHASED_PROBABILITY && snv->heterozygous >= 0.5 &&
            self->place[allele->site] != SL_NONE &&
            snv->position >= untagged_from[allele->watson]) {
            allele->haplotype = (int8_t)((odds > 0) != allele->alternate);
            untagged_from[allele->watson] = snv->position + FRAGMENT_BASES;
        }
    }
}

static sl_status apply_phase(const chromosome_phaser *self, sl_error *error)
{
    for (size_t unit = 0; unit < self->units.count; unit++) {
        sl_ground_run *run = self->units.items[unit];
        if (run->watson == 1 && run->templates == 2) {
            double chance = sl_logistic(self->phasing.unit_odds[unit]);
            run->h1_watson = fmax(MIN_DOUBT, fmin(chance, 1 - MIN_DOUBT));
        }
    }
    sl_status status = update_sites(self, error);
    for (size_t cell = 0; cell < self->sample->used_count; cell++) {
        tag_alleles(self, cell);
    }
    self->on->phased = true;
    return status;
}

static sl_status phase_chromosome(void *context, size_t index, int thread, sl_error *error)
{
    const sl_strand_job *job = context;
    sl_findings *on = &job->sample->findings[index];
    sl_status status = SL_OK;
    chromosome_phaser self = {.sample = job->sample, .on = on};

    (void)thread;
    SL_ALLOC(self.place, on->snvs.count);
    SL_ALLOC(self.sense, on->bin_count);
    SL_ALLOC(self.first_vote, job->sample->used_count + 1);
    place_sites(&self);
    for (size_t cell = 0; cell < job->sample->used_count; cell++) {
        SL_TRY(add_votes(&self, cell, error));
    }
    sl_phase_problem problem = {on->snvs.count, self.units.count, self.votes.items,
                                self.votes.count, sl_run_effort(job->run)};
    SL_TRY(sl_phase(&problem, &self.phasing, error));
    if (on->snvs.count) {
        sl_run_log(job->run,
                   "%s: %zu SNVs; %zu WC regions are tied together, with %.1f%% conflicts.",
                   job->sample->genome.chromosomes.items[index].name, on->snvs.count,
                   self.phasing.core_size, 100 * self.phasing.conflict);
    }
    if (self.phasing.core_size > 0 && self.phasing.conflict <= MAX_CONFLICT) {
        SL_TRY(apply_phase(&self, error));
    }
out:
    sl_phasing_free(&self.phasing);
    free(self.first_vote);
    free(self.votes.items);
    free(self.units.items);
    free(self.sense);
    free(self.place);
    return status;
}

static void warn_of_unphased(sl_run *run, const sl_strand_sample *sample, bool diploid)
{
    sl_buffer list = {0};
    size_t count = 0;

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        const sl_findings *on = &sample->findings[i];
        if (on->bin_count && !on->phased && sl_strand_has_two_homologs(sample, on) == diploid) {
            sl_buffer_add_item(&list, count++, LISTED_CHROMOSOMES,
                               sample->genome.chromosomes.items[i].name);
        }
    }
    if (count) {
        sl_run_warn(run, "Not phased, %s: %s.",
                    diploid ? "since too few heterozygous SNVs are shared by WC cells, or their "
                              "alleles follow no haplotype"
                            : "since only two copies can be",
                    sl_buffer_text(&list));
    }
    sl_buffer_free(&list);
}

sl_status sl_strand_phase(sl_run *run, sl_strand_sample *sample, sl_error *error)
{
    sl_strand_job job = {run, sample};
    sl_status status =
        sl_run_parallel(run, sample->genome.chromosomes.count, phase_chromosome, &job, error);

    if (status == SL_OK) {
        warn_of_unphased(run, sample, true);
        warn_of_unphased(run, sample, false);
    }
    return status;
}
