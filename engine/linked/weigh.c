#include "engine/linked/weigh.h"

#include <math.h>

#include "engine/linked/depth.h"
#include "engine/linked/junction_reads.h"
#include "engine/linked/neighbourhood.h"
#include "engine/stats/distributions.h"
#include "engine/stats/order.h"

/* The share of molecules that seem to cross a junction which their haplotype lacks, and of those
 * with a junction read that do. */
static const double STRAY_SHARE = 0.02;
static const double READ_SHARE = 0.9;
/* That the collision rate is raised, shared among the levels. */
static const double RAISED_PRIOR = 0.1;
/* A molecule counts as split, or as unbroken, from this likelihood ratio on. */
static const double DECISIVE = 20, SUGGESTIVE = 1.2;
static const double LARGEST_LOG_RATIO = 100;

static const double CONFINED_CHANCE = 0.005;
static const double UNSEEN_PAIRS = 2, GAPS_TO_BE_FREE = 3;

enum { FRACTION_ROUNDS = 30, FEW_IN_CONFINED = 5 };

typedef struct {
    double ratios[SL_COLLISION_LEVELS]; /* junction over reference */
    double departure, extent;
    int haplotype;
    uint16_t phase_set;
    bool has_read, spans_break;
} molecule;

typedef struct {
    sl_neighbourhood near;
    sl_link_list links;
    SL_ARRAY(molecule) molecules;
    SL_ARRAY(double) extents; /* of the split molecules */
    bool tandem;              /* the adjacency would make a tandem duplication */
    size_t lone_reads;        /* barcodes with a junction read and no molecule at this end */
    double reference[SL_COLLISION_LEVELS]; /* log-likelihood and prior of each level */
} scratch;

typedef struct {
    const sl_linked_library *library;
    sl_adjacencies *list;
    scratch *scratches;
} weighing;

static sl_status fit_molecules(scratch *work, const sl_support *support, sl_error *error)
{
    sl_status status = SL_OK;
    sl_neighbourhood *near = &work->near;

    SL_RESERVE(work->molecules, near->barcodes.set.count);
    work->molecules.count = near->barcodes.set.count;
    work->lone_reads = 0;
    for (size_t i = 0; i < support->read_barcodes.count; i++) {
        work->lone_reads += support->read_barcodes.items[i] <= near->last_sampled;
    }
    for (int level = 0; level < SL_COLLISION_LEVELS; level++) {
        work->reference[level] =
            log(level ? RAISED_PRIOR / (SL_COLLISION_LEVELS - 1) : 1 - RAISED_PRIOR) -
            exp(near->hypotheses.log_rates[level]) * near->exposure *
                (double)near->barcodes.set.count;
    }
    for (size_t i = 0; i < near->barcodes.set.count; i++) {
        sl_near_fragment *fragments = near->fragments.items + near->starts.items[i];
        size_t count = near->starts.items[i + 1] - near->starts.items[i];
        sl_barcode_fit fit = sl_fit_barcode(&near->hypotheses, fragments, count, !near->inside);
        molecule *own = &work->molecules.items[i];
        *own = (molecule){.departure = fit.departure,
                          .extent = fit.extent,
                          .haplotype = fit.haplotype,
                          .phase_set = fit.phase_set};
        own->has_read = sl_barcodes_have(&support->read_barcodes, near->barcodes.set.items[i]);
        work->lone_reads -= own->has_read;
        for (size_t k = 0; k < count; k++) {
            own->spans_break |= fragments[k].spans_break;
        }
        for (int level = 0; level < SL_COLLISION_LEVELS; level++) {
            own->ratios[level] =
                exp(fmin(fit.junction[level] - fit.reference[level], LARGEST_LOG_RATIO));
            work->reference[level] += fit.reference[level];
        }
    }
out:
    return status;
}

/* Haplotypes compare only within a phase set, so those outside the commonest are forgotten. Returns
 * its index, or -1. */
static int settle_phase_set(scratch *work)
{
    int chosen = -1;
    size_t lead = 0;

    for (size_t i = 0; i < work->molecules.count; i++) {
        const molecule *own = &work->molecules.items[i];
        if (own->haplotype) {
            chosen = lead ? chosen : own->phase_set;
            lead = own->phase_set == chosen ? lead + 1 : lead - 1;
        }
    }
    for (size_t i = 0; i < work->molecules.count; i++) {
        molecule *own = &work->molecules.items[i];
        own->haplotype = own->phase_set == chosen ? own->haplotype : 0;
    }
    return chosen;
}

/* Sets the crossing shares of unphased molecules, of H1 and of H2. */
static void set_shares(const scratch *work, sl_carrier carrier, double share, double shares[3])
{
    shares[1] = carrier & SL_CARRIER_H1 ? share : STRAY_SHARE;
    shares[2] = carrier & SL_CARRIER_H2 ? share : STRAY_SHARE;
    /* A duplicated haplotype has twice the molecules. */
    shares[0] = (shares[1] + shares[2] + (work->tandem ? fmax(shares[1], shares[2]) : 0)) /
                (2 + work->tandem);
}

/* A product that takes a logarithm only now and then. */
typedef struct {
    double factor, log;
} product;

static void multiply(product *total, double factor)
{
    total->factor *= factor;
    if (total->factor > 1e200 || total->factor < 1e-200) {
        *total = (product){1, total->log + log(total->factor)};
    }
}

static double log_ratio_at(const scratch *work, int level)
{
    double sum = -INFINITY;

    for (size_t k = 0; k < SL_SHARES; k++) {
        for (sl_carrier carrier = SL_CARRIER_H1; carrier < SL_CARRIERS; carrier++) {
            product total = {SL_SHARE_PRIORS[k] / (SL_CARRIERS - 1), 0};
            double shares[3];
            set_shares(work, carrier, SL_SHARE_VALUES[k], shares);
            for (size_t i = 0; i < work->molecules.count; i++) {
                const molecule *own = &work->molecules.items[i];
                double share = own->has_read ? READ_SHARE : shares[own->haplotype];
                multiply(&total, 1 - share + share * own->ratios[level]);
            }
            sum = sl_log_add(sum, total.log + log(total.factor));
        }
    }
    return sum;
}

/* Sets `level` to the collision rate's that fits best with the junction. */
static double log_ratio_of(const scratch *work, int *level)
{
    double with = -INFINITY;
    double without = -INFINITY;
    double best = -INFINITY;

    for (int i = 0; i < SL_COLLISION_LEVELS; i++) {
        double fit = work->reference[i] + log_ratio_at(work, i);
        *level = fit > best ? i : *level;
        best = fmax(best, fit);
        with = sl_log_add(with, fit);
        without = sl_log_add(without, work->reference[i]);
    }
    return with - without;
}

/* If reads only stray to the other end, the molecules that they come from go on as any others do.
 */
static double log_departures(const scratch *work)
{
    enum { CHOICES = 4 };
    static const double shares[CHOICES] = {0.95, 0.7, 0.3, 0.05};
    double sum = -INFINITY;

    for (size_t k = 0; k < CHOICES; k++) {
        product total = {1.0 / CHOICES, 0};
        for (size_t i = 0; i < work->molecules.count; i++) {
            multiply(&total, 1 - shares[k] + shares[k] * work->molecules.items[i].departure);
        }
        sum = sl_log_add(sum, total.log + log(total.factor));
    }
    return sum;
}

/* The chance that it crosses the junction, where this share of its like do; and its likelihood. A
 * read over the junction or over the reference settles it. */
static double crossing(const molecule *own, int level, double share, double *likelihood)
{
    double crosses = share * (own->has_read ? 1 : own->spans_break ? 0 : own->ratios[level]);

    *likelihood = crosses + (own->has_read ? 0 : 1 - share);
    return crosses / *likelihood;
}

static double log_likelihood_of(const scratch *work, int level, sl_carrier carrier, double share)
{
    double shares[3];

    set_shares(work, carrier, share, shares);
    product total = {1, (double)work->lone_reads * log(shares[0])};
    for (size_t i = 0; i < work->molecules.count; i++) {
        double likelihood = 0;
        crossing(&work->molecules.items[i], level, shares[work->molecules.items[i].haplotype],
                 &likelihood);
        multiply(&total, likelihood);
    }
    return total.log + log(total.factor);
}

/* By EM. */
static double fraction_of(const scratch *work, int level)
{
    double lone = (double)work->lone_reads;
    double count = lone + (double)work->molecules.count;
    double fraction = 0.5;

    for (int round = 0; round < FRACTION_ROUNDS && count > 0; round++) {
        double crossed = lone;
        double likelihood = 0;
        for (size_t i = 0; i < work->molecules.count; i++) {
            crossed += crossing(&work->molecules.items[i], level, fraction, &likelihood);
        }
        fraction = fmin(fmax(crossed / count, 1e-6), 1 - 1e-6);
    }
    return count > 0 ? fraction : NAN;
}

/* Whether the split molecules all stop too soon after the junction, as reads do that have strayed
 * into a repeat. A few that go further may be collisions. */
static bool are_confined(const sl_linked_library *library, scratch *work)
{
    const sl_molecule_model *model = &library->model;
    size_t count = work->extents.count;
    size_t within = count - count / FEW_IN_CONFINED;
    double extent =
        sl_quantile(work->extents.items, count, ((double)within - 1) / fmax((double)count - 1, 1));

    /* Those that cross a whole inverted or inserted piece do not count as split. */
    const sl_path *path = &work->near.hypotheses.junction;
    double free_from = path->count == SL_MOST_LEGS ? (double)path->legs[1].length / 2
                                                   : GAPS_TO_BE_FREE * (double)library->gap;

    if (count == 0 || extent > free_from) {
        return false;
    }
    double further = model->size_mean + fmax(extent, 0) + UNSEEN_PAIRS / model->rate_mean;
    double stops = 1 - exp(sl_model_log_survival(model, further) -
                           sl_model_log_survival(model, model->size_mean));
    return sl_binomial_tail(within, count, stops) < CONFINED_CHANCE;
}

static sl_status sort_molecules(const sl_linked_library *library, scratch *work, int level,
                                sl_adjacency *adjacency, sl_end_evidence *evidence, sl_error *error)
{
    sl_status status = SL_OK;
    sl_support *support = &adjacency->support;
    /* Where nearly all cross, it takes less to be sure of one. */
    double least =
        fmax(DECISIVE * fmin((1 - evidence->fraction) / evidence->fraction, 1), SUGGESTIVE);

    work->extents.count = 0;
    for (size_t i = 0; i < work->molecules.count; i++) {
        const molecule *own = &work->molecules.items[i];
        uint32_t barcode = work->near.barcodes.set.items[i];
        evidence->unbroken +=
            !own->has_read && (own->spans_break || own->ratios[level] < 1 / DECISIVE);
        if (own->ratios[level] > least && !own->spans_break) {
            SL_TRY(sl_barcodes_add(&support->split_barcodes, barcode, SIZE_MAX, error));
            SL_PUSH(work->extents, own->extent);
        } else if (own->extent > 0 && !sl_adjacency_is_short(library, adjacency)) {
            SL_TRY(sl_barcodes_add(&support->shared_barcodes, barcode, SIZE_MAX, error));
        }
    }
    evidence->confined = are_confined(library, work);
out:
    return status;
}

static sl_status weigh_end(const sl_linked_library *library, scratch *work, sl_adjacency *adjacency,
                           int end, sl_error *error)
{
    sl_status status = SL_OK;
    sl_support *support = &adjacency->support;
    sl_end_evidence *evidence = &support->ends[end];
    int level = 0;

    SL_TRY(fit_molecules(work, support, error));
    int phase_set = settle_phase_set(work);
    evidence->phase_set =
        phase_set < 0 ? -1
                      : library->contigs[adjacency->ends[end].contig].phase_sets.items[phase_set];
    evidence->molecules = work->molecules.count;
    evidence->log_ratio = log_ratio_of(work, &level);
    evidence->log_departures = log_departures(work);
    evidence->inside = work->near.inside;
    evidence->fraction = fraction_of(work, level);
    for (sl_carrier carrier = SL_CARRIER_NONE; carrier < SL_CARRIERS; carrier++) {
        for (size_t k = 0; k < SL_SHARES; k++) {
            evidence->carriers[carrier][k] =
                log_likelihood_of(work, level, carrier, SL_SHARE_VALUES[k]);
        }
    }
    SL_TRY(sort_molecules(library, work, level, adjacency, evidence, error));
out:
    return status;
}

static sl_status weigh_adjacency(void *context, size_t index, int thread, sl_error *error)
{
    sl_status status = SL_OK;
    const weighing *self = context;
    scratch *work = &self->scratches[thread];
    sl_adjacency *adjacency = &self->list->items[index];
    const sl_adjacency *partner =
        adjacency->partner == SL_NONE ? NULL : &self->list->items[adjacency->partner];

    partner = partner && partner->wanted && adjacency->event != SL_EVENT_EXCHANGE ? partner : NULL;

    if (!adjacency->wanted) {
        return SL_OK;
    }
    work->tandem = !partner && sl_adjacency_shape(adjacency) == SL_EVENT_DUPLICATION;
    SL_TRY(sl_links_collect(self->library, adjacency, &work->links, error));
    SL_TRY(sl_links_count(work->links.items, work->links.count, &adjacency->support, error));
    for (int end = 0; end < 2; end++) {
        SL_TRY(sl_neighbourhood_gather(self->library, adjacency, partner, end, &work->near, error));
        SL_TRY(weigh_end(self->library, work, adjacency, end, error));
    }

    sl_linked_measure_depth(self->library, adjacency, &adjacency->support);
out:
    return status;
}

sl_status sl_linked_weigh(sl_run *run, const sl_linked_library *library, sl_adjacencies *list,
                          sl_error *error)
{
    sl_status status = SL_OK;
    weighing self = {.library = library, .list = list};

    SL_ALLOC(self.scratches, SL_MAX_THREADS);
    SL_TRY(sl_run_parallel(run, list->count, weigh_adjacency, &self, error));
out:
    for (size_t i = 0; self.scratches && i < SL_MAX_THREADS; i++) {
        sl_neighbourhood_free(&self.scratches[i].near);
        free(self.scratches[i].links.items);
        free(self.scratches[i].extents.items);
        free(self.scratches[i].molecules.items);
    }
    free(self.scratches);
    return status;
}
