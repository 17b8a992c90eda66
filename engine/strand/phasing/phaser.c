#include "engine/strand/phasing/phaser.h"

#include <math.h>
#include <string.h>

#include "engine/base/array.h"
#include "engine/base/random.h"
#include "engine/stats/distributions.h"

static const double JOINING_ODDS = 4.6;
/* Noise, summed over many sites, also gives large odds. So a unit's comparisons must lean one way
 * by this share of their weight, as they do unless a third or more conflict. */
static const double MIN_LEAN = 0.3;
static const double CERTAIN = 1 - 1e-12;
enum { RESTARTS = 5, MAX_SWEEPS = 50 };

/* The votes of each site, or of each unit. */
typedef struct {
    size_t *first; /* [group], and one more */
    const sl_phase_vote **votes;
} grouping;

typedef struct {
    const sl_phase_problem *problem;
    grouping by_site, by_unit;
    double *certainty; /* [vote]: tanh(support / 2) */
    int8_t *signs;     /* [unit]; 0 outside the core */
    double *site_odds;
    double *odds,
        *weights; /* [unit], while the core grows: its comparisons' sum, and their sizes' */
} phaser;

static sl_status group_votes(const sl_phase_problem *problem, bool by_site, grouping *groups,
                             sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = by_site ? problem->sites : problem->units;

    SL_ALLOC(groups->first, count + 2);
    SL_ALLOC(groups->votes, problem->vote_count);
    for (size_t i = 0; i < problem->vote_count; i++) {
        groups->first[(by_site ? problem->votes[i].site : problem->votes[i].unit) + 2]++;
    }
    for (size_t group = 0; group < count; group++) {
        groups->first[group + 2] += groups->first[group + 1];
    }
    for (size_t i = 0; i < problem->vote_count; i++) {
        const sl_phase_vote *vote = &problem->votes[i];
        groups->votes[groups->first[(by_site ? vote->site : vote->unit) + 1]++] = vote;
    }
out:
    return status;
}

/* The log odds that a vote gives its unit's sign, at a site whose own are 2 atanh(site_certainty).
 */
static double compare(const phaser *self, const sl_phase_vote *vote, double site_certainty)
{
    double both = CERTAIN * self->certainty[vote - self->problem->votes] * site_certainty;
    return both == 0 ? 0 : log((1 + both) / (1 - both));
}

/* As `compare`, with the site's odds from the other units of the core. */
static double compare_with_others(const phaser *self, const sl_phase_vote *vote)
{
    double others = self->site_odds[vote->site] - self->signs[vote->unit] * (double)vote->support;
    return fabs(others) < 1e-6 ? 0 : compare(self, vote, tanh(others / 2));
}

static double trusted(double odds, double weight)
{
    return fabs(odds) >= MIN_LEAN * weight ? odds : 0;
}

static double odds_of(const phaser *self, size_t unit)
{
    double odds = 0;
    double weight = 0;

    for (size_t i = self->by_unit.first[unit]; i < self->by_unit.first[unit + 1]; i++) {
        double term = compare_with_others(self, self->by_unit.votes[i]);
        odds += term;
        weight += fabs(term);
    }
    return trusted(odds, weight);
}

static void set_sign(phaser *self, size_t unit, int sign)
{
    for (size_t i = self->by_unit.first[unit]; i < self->by_unit.first[unit + 1]; i++) {
        const sl_phase_vote *vote = self->by_unit.votes[i];
        self->site_odds[vote->site] += (sign - self->signs[unit]) * (double)vote->support;
    }
    self->signs[unit] = (int8_t)sign;
}

/* Adds a unit to the core, and updates the odds of those outside that share a site with it. */
static void join(phaser *self, size_t unit, int sign)
{
    for (size_t i = self->by_unit.first[unit]; i < self->by_unit.first[unit + 1]; i++) {
        const sl_phase_vote *own = self->by_unit.votes[i];
        double before = tanh(self->site_odds[own->site] / 2);
        double after = tanh((self->site_odds[own->site] + sign * (double)own->support) / 2);
        for (size_t k = self->by_site.first[own->site];
             k < self->by_site.first[own->site + 1] && after != before; k++) {
            const sl_phase_vote *vote = self->by_site.votes[k];
            if (!self->signs[vote->unit] && vote != own) {
                double was = compare(self, vote, before);
                double is = compare(self, vote, after);
                self->odds[vote->unit] += is - was;
                self->weights[vote->unit] += fabs(is) - fabs(was);
            }
        }
    }
    set_sign(self, unit, sign);
}

static void clear(phaser *self)
{
    memset(self->signs, 0, self->problem->units);
    memset(self->site_odds, 0, self->problem->sites * sizeof *self->site_odds);
    memset(self->odds, 0, self->problem->units * sizeof *self->odds);
    memset(self->weights, 0, self->problem->units * sizeof *self->weights);
}

/* Grows a core from one unit, the surest next unit first, and counts its units in `size`. */
static sl_status grow(phaser *self, size_t start, size_t *size, sl_error *error)
{
    sl_status status = SL_OK;
    double odds = JOINING_ODDS;

    clear(self);
    for (size_t next = start; fabs(odds) >= JOINING_ODDS; ++*size) {
        SL_TRY(sl_effort_poll(&self->problem->effort, error));
        join(self, next, odds > 0 ? 1 : -1);
        odds = 0;
        for (size_t unit = 0; unit < self->problem->units; unit++) {
            double candidate =
                self->signs[unit] ? 0 : trusted(self->odds[unit], self->weights[unit]);
            next = fabs(candidate) > fabs(odds) ? unit : next;
            odds = fabs(candidate) > fabs(odds) ? candidate : odds;
        }
    }
out:
    return status;
}

/* Swaps the strands of units that conflict with the rest, until none does. */
static void converge(phaser *self)
{
    bool changed = true;

    for (int sweep = 0; sweep < MAX_SWEEPS && changed; sweep++) {
        changed = false;
        for (size_t unit = 0; unit < self->problem->units; unit++) {
            if (self->signs[unit] && self->signs[unit] * odds_of(self, unit) < 0) {
                set_sign(self, unit, -self->signs[unit]);
                changed = true;
            }
        }
    }
}

/* The log-likelihood of the core's votes, over that if its units had nothing to do with each other.
 */
static double score_of(const phaser *self)
{
    double score = 0;

    for (size_t site = 0; site < self->problem->sites; site++) {
        score += sl_log_cosh(self->site_odds[site] / 2);
    }
    for (size_t i = 0; i < self->problem->vote_count; i++) {
        sl_phase_vote vote = self->problem->votes[i];
        score -= self->signs[vote.unit] ? sl_log_cosh(vote.support / 2.0) : 0;
    }
    return score;
}

/* Tries every unit that no core has reached, and a few that one has. `best` receives the signs. */
static sl_status search(phaser *self, int8_t *best, sl_error *error)
{
    sl_status status = SL_OK;
    size_t units = self->problem->units;
    sl_random random = sl_random_stream(self->problem->effort.seed, 0);
    size_t *order = NULL;
    bool *reached = NULL;
    size_t best_size = 2;
    double best_score = -INFINITY;

    SL_ALLOC(order, units);
    SL_ALLOC(reached, units);
    sl_random_permutation(&random, order, units);
    for (size_t i = 0; i < units; i++) {
        size_t size = 0;
        SL_TRY(i < RESTARTS || !reached[order[i]] ? grow(self, order[i], &size, error) : SL_OK);
        for (size_t unit = 0; unit < units && size; unit++) {
            reached[unit] |= self->signs[unit] != 0;
        }
        if (size < best_size) {
            continue;
        }
        converge(self);
        double score = score_of(self);
        if (size > best_size || score > best_score + 1e-6) {
            best_size = size;
            best_score = score;
            memcpy(best, self->signs, units);
        }
    }
out:
    free(reached);
    free(order);
    return status;
}

static void report(phaser *self, const int8_t *best, sl_phasing *phasing)
{
    const sl_phase_problem *problem = self->problem;
    size_t conflicts = 0;

    clear(self);
    for (size_t unit = 0; unit < problem->units; unit++) {
        set_sign(self, unit, best[unit]);
    }
    for (size_t unit = 0; unit < problem->units; unit++) {
        phasing->unit_odds[unit] = odds_of(self, unit);
        phasing->in_core[unit] = best[unit] != 0;
        phasing->core_size += best[unit] != 0;
    }
    for (size_t i = 0; i < problem->vote_count; i++) {
        double agreement =
            best[problem->votes[i].unit] * compare_with_others(self, &problem->votes[i]);
        phasing->comparisons += agreement != 0;
        conflicts += agreement < 0;
    }
    phasing->conflict = (double)conflicts / fmax((double)phasing->comparisons, 1);
}

sl_status sl_phase(const sl_phase_problem *problem, sl_phasing *phasing, sl_error *error)
{
    sl_status status = SL_OK;
    phaser self = {.problem = problem};
    int8_t *best = NULL;

    *phasing = (sl_phasing){0};
    SL_ALLOC(phasing->unit_odds, problem->units);
    SL_ALLOC(phasing->in_core, problem->units);
    SL_ALLOC(phasing->site_odds, problem->sites);
    self.site_odds = phasing->site_odds;
    SL_ALLOC(self.certainty, problem->vote_count);
    SL_ALLOC(self.signs, problem->units);
    SL_ALLOC(self.odds, problem->units);
    SL_ALLOC(self.weights, problem->units);
    SL_ALLOC(best, problem->units);
    SL_TRY(group_votes(problem, true, &self.by_site, error));
    SL_TRY(group_votes(problem, false, &self.by_unit, error));
    for (size_t i = 0; i < problem->vote_count; i++) {
        self.certainty[i] = tanh((double)problem->votes[i].support / 2);
    }
    SL_TRY(search(&self, best, error));
    report(&self, best, phasing);
out:
    free(best);
    free(self.by_site.first);
    free(self.by_site.votes);
    free(self.by_unit.first);
    free(self.by_unit.votes);
    free(self.certainty);
    free(self.signs);
    free(self.odds);
    free(self.weights);
    return status;
}

void sl_phasing_free(sl_phasing *phasing)
{
    free(phasing->unit_odds);
    free(phasing->in_core);
    free(phasing->site_odds);
    *phasing = (sl_phasing){0};
}
