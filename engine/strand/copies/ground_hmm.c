#include "engine/strand/copies/ground_hmm.h"

#include <math.h>

#include "engine/strand/qc/ploidy.h"

/* Stray reads on a strand without a copy, as a share of one copy's. */
static const double STRAY_READS = 0.005;
/* The excursion that fits anything pays this for each bin, or it would explain everything. */
static const double WILD_COST = 2.5;
/* No bin counts against a state by more than this, so that one odd bin cannot pay for an SCE. */
static const double WORST_COST = 6;
static const double KNOWN_SWITCH_COST = 2;
/* A switch's position is weighed until its log-likelihood falls this far. */
static const double HOPELESS = 12;
static const double TAIL_SHARE = 0.025;
enum { STATES = SL_MAX_PLOIDY + 1, EXCURSIONS = 9, MAX_PATTERNS = 3 * STATES + 2, WILD = 0 };

/* Copies on each strand. Reads are scored as Poisson, with the evidence divided by the noise. */
typedef struct {
    int watson, crick;
    double per_watson, per_crick, per_expected;
} pattern;

typedef struct {
    size_t count;
    pattern patterns[MAX_PATTERNS];
    size_t plain[STATES];
    size_t excursion_count[STATES];
    size_t excursions[STATES][EXCURSIONS];
} emissions;

/* How the best path reaches a state at the boundary before a bin. */
typedef struct {
    uint32_t from; /* the boundary at which its last bin or excursion began */
    bool by_excursion;
    uint8_t switched_from; /* the state from which it goes on in this one */
} link;

typedef struct {
    const sl_ground_model *model;
    const sl_ground_bin *bins;
    size_t count;
    emissions emissions;
    link *links;   /* [boundary][state] */
    bool *strayed; /* [bin]: the best path is on an excursion */
} decoder;

static size_t find_pattern(emissions *self, const sl_ground_model *model, int watson, int crick)
{
    for (size_t i = WILD + 1; i < self->count; i++) {
        if (self->patterns[i].watson == watson && self->patterns[i].crick == crick) {
            return i;
        }
    }
    double moved = model->background * (watson - crick);
    double on_watson = watson - moved + STRAY_READS;
    double on_crick = crick + moved + STRAY_READS;
    self->patterns[self->count] =
        (pattern){watson, crick, log(on_watson) / model->noise, log(on_crick) / model->noise,
                  -(on_watson + on_crick) / model->noise};
    return self->count++;
}

static void list_emissions(emissions *self, const sl_ground_model *model)
{
    self->count = WILD + 1;
    for (int w = 0; w <= model->ploidy; w++) {
        int c = model->ploidy - w;
        /* A copy lost, gained or inverted; all inverted; all lost. */
        const int altered[EXCURSIONS - 1][2] = {{w - 1, c}, {w, c - 1},     {w + 1, c},
                                                {w, c + 1}, {w - 1, c + 1}, {w + 1, c - 1},
                                                {c, w},     {0, 0}};
        size_t *count = &self->excursion_count[w];
        self->plain[w] = find_pattern(self, model, w, c);
        self->excursions[w][(*count)++] = WILD;
        for (size_t i = 0; i < SL_COUNT_OF(altered); i++) {
            if (altered[i][0] >= 0 && altered[i][1] >= 0 &&
                (altered[i][0] != w || altered[i][1] != c)) {
                self->excursions[w][(*count)++] =
                    find_pattern(self, model, altered[i][0], altered[i][1]);
            }
        }
    }
}

static inline double score_pattern(const pattern *self, sl_ground_bin bin)
{
    return bin.reads.watson * self->per_watson + bin.reads.crick * self->per_crick +
           bin.per_copy * self->per_expected;
}

static inline double best_fit(float reads, float per_copy)
{
    return reads > 0 ? reads * (logf(reads / per_copy) - 1) : 0;
}

static void score_bin(const decoder *self, sl_ground_bin bin, double scores[MAX_PATTERNS])
{
    scores[WILD] =
        (best_fit(bin.reads.watson, bin.per_copy) + best_fit(bin.reads.crick, bin.per_copy)) /
            self->model->noise -
        WILD_COST;
    for (size_t i = WILD + 1; i < self->emissions.count; i++) {
        double score = score_pattern(&self->emissions.patterns[i], bin);
        scores[i] = SL_MAX(score, scores[WILD] + WILD_COST - WORST_COST);
    }
}

/* The best scores of paths that are now in each state, or on each of its excursions. */
typedef struct {
    double plain[STATES];
    double strayed[STATES][EXCURSIONS];
    uint32_t since[STATES][EXCURSIONS];
} frontier;

static void take_switches(const decoder *self, size_t at, frontier *now, link *links)
{
    double cost = self->bins[at].hint.switches ? KNOWN_SWITCH_COST : self->model->switch_cost;
    bool allowed = at > self->model->margin && at + self->model->margin < self->count;
    int states = self->model->ploidy + 1;
    double best[STATES];

    for (int state = 0; state < states; state++) {
        best[state] = now->plain[state];
        links[state].switched_from = (uint8_t)state;
        for (int other = 0; other < states && allowed; other++) {
            double score = now->plain[other] - abs(other - state) * cost;
            if (score > best[state]) {
                best[state] = score;
                links[state].switched_from = (uint8_t)other;
            }
        }
    }
    for (int state = 0; state < states; state++) {
        now->plain[state] = best[state];
    }
}

static void take_bin(const decoder *self, size_t at, frontier *now, link *links)
{
    const sl_ground_model *model = self->model;
    sl_ground_bin bin = self->bins[at];
    double exit_cost = at + 1 < self->count && !bin.hint.end ? model->exit_cost : 0;
    double scores[MAX_PATTERNS];

    score_bin(self, bin, scores);
    for (int state = 0; state <= model->ploidy; state++) {
        double best = now->plain[state] + scores[self->emissions.plain[state]];
        links[state] = (link){.from = (uint32_t)at};
        for (size_t k = 0; k < self->emissions.excursion_count[state]; k++) {
            size_t index = self->emissions.excursions[state][k];
            const pattern *shown = &self->emissions.patterns[index];
            bool known = bin.hint.entry_cost > 0 && index != WILD &&
                         shown->watson + shown->crick == model->ploidy + bin.hint.change;
            double entering = now->plain[state] - (known ? bin.hint.entry_cost : model->entry_cost);
            double staying = now->strayed[state][k] - model->stay_cost;
            now->since[state][k] = entering > staying ? (uint32_t)at : now->since[state][k];
            double score = SL_MAX(entering, staying) + scores[index];
            now->strayed[state][k] = score;
            if (score - exit_cost > best) {
                best = score - exit_cost;
                links[state] = (link){.from = now->since[state][k], .by_excursion = true};
            }
        }
        now->plain[state] = best;
    }
}

/* Returns the state in which the best path ends. */
static int run_forward(const decoder *self)
{
    int ploidy = self->model->ploidy;
    frontier now = {0};
    int best = 0;

    for (int state = 0; state <= ploidy; state++) {
        now.plain[state] = log(sl_ploidy_state_chance(state, ploidy));
        self->links[state].switched_from = (uint8_t)state;
        for (size_t k = 0; k < EXCURSIONS; k++) {
            now.strayed[state][k] = -INFINITY;
        }
    }
    for (size_t at = 0; at < self->count; at++) {
        link *links = self->links + (at + 1) * (size_t)(ploidy + 1);
        take_bin(self, at, &now, links);
        if (at + 1 < self->count) {
            take_switches(self, at + 1, &now, links);
        }
    }
    for (int state = 1; state <= ploidy; state++) {
        best = now.plain[state] > now.plain[best] ? state : best;
    }
    return best;
}

static sl_status trace_back(const decoder *self, int state, sl_ground *ground, sl_error *error)
{
    sl_status status = SL_OK;
    size_t states = (size_t)self->model->ploidy + 1;
    size_t end = self->count;

    ground->count = 0;
    for (size_t at = end; at > 0;) {
        link last = self->links[at * states + (size_t)state];
        while (at > last.from) {
            self->strayed[--at] = last.by_excursion;
        }
        int before = self->links[at * states + (size_t)state].switched_from;
        if (before != state || at == 0) {
            SL_PUSH(*ground, (sl_ground_run){.range = {at, end},
                                             .watson = state,
                                             .h1_watson = (double)state / self->model->ploidy});
            end = at;
            state = before;
        }
    }
    for (size_t i = 0; i < ground->count / 2; i++) {
        sl_ground_run kept = ground->items[i];
        ground->items[i] = ground->items[ground->count - 1 - i];
        ground->items[ground->count - 1 - i] = kept;
    }
out:
    return status;
}

/* The log-likelihood that a bin gains if it belongs to the run before `run`, and not to `run`. */
static double preference(const decoder *self, const sl_ground_run *run, size_t at)
{
    const emissions *known = &self->emissions;

    if (self->strayed[at]) {
        return 0;
    }
    return score_pattern(&known->patterns[known->plain[run[-1].watson]], self->bins[at]) -
           score_pattern(&known->patterns[known->plain[run->watson]], self->bins[at]);
}

/* The central 95% of the posterior of the place at which `run` begins. */
static sl_range find_doubt(const decoder *self, const sl_ground_run *run)
{
    size_t first = run->range.from;
    double first_score = 0;
    double total = 0;

    while (first > run[-1].range.from + 1 && first_score > -HOPELESS) {
        first_score -= preference(self, run, --first);
    }
    size_t past = first;
    for (double score = first_score;
         past < run->range.to && (past <= run->range.from || score > -HOPELESS); past++) {
        total += exp(fmin(score, HOPELESS));
        score += preference(self, run, past);
    }
    sl_range doubt = {run->range.from, run->range.from};
    double below = 0;
    double score = first_score;
    for (size_t at = first; at < past && below < (1 - TAIL_SHARE) * total; at++) {
        below += exp(fmin(score, HOPELESS));
        doubt.from = below > TAIL_SHARE * total ? SL_MIN(doubt.from, at) : doubt.from;
        doubt.to = SL_MAX(doubt.to, at);
        score += preference(self, run, at);
    }
    return doubt;
}

sl_status sl_ground_decode(const sl_ground_model *model, const sl_ground_bin *bins, size_t count,
                           sl_ground *ground, sl_error *error)
{
    sl_status status = SL_OK;
    decoder self = {.model = model, .bins = bins, .count = count};

    SL_ALLOC(self.links, (count + 1) * (size_t)(model->ploidy + 1));
    SL_ALLOC(self.strayed, count);
    list_emissions(&self.emissions, model);
    SL_TRY(trace_back(&self, run_forward(&self), ground, error));
    for (size_t i = 1; i < ground->count; i++) {
        ground->items[i].doubt = find_doubt(&self, &ground->items[i]);
    }
out:
    free(self.strayed);
    free(self.links);
    return status;
}
