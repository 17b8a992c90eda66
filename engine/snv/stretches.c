#include "engine/snv/stretches.h"

#include <math.h>

/* A window is longer than the products of amplification. On a short chromosome it shrinks, but not
 * below a sequenced fragment. */
enum { WIDEST_WINDOW = 100000, NARROWEST_WINDOW = 200, WINDOWS_A_CHROMOSOME = 50 };

/* A hidden Markov model over a cell's windows: the chances of one allele at a chromosome's start,
 * and of a change to and from that between two windows. */
static const double STARTS_ALONE = 0.005, BECOMES_ALONE = 1e-4, REGAINS = 0.02;
/* Of such stretches, those that the cell truly lost; in the others a homolog was not amplified. */
static const double TRULY_LOST = 2.0 / 3;
/* The least that a window's reads count for, as they may be mismapped. */
static const double LEAST_RATIO = 1e-3;

void sl_snv_assign_windows(sl_snv_sites *sites)
{
    size_t window = 0;

    for (size_t first = 0, end = 0; first < sites->count; first = end) {
        sl_snv_site *items = sites->items;
        while (end < sites->count && items[end].chromosome == items[first].chromosome) {
            end++;
        }
        int64_t width =
            SL_MIN(SL_MAX(items[end - 1].position / WINDOWS_A_CHROMOSOME, NARROWEST_WINDOW),
                   WIDEST_WINDOW);
        for (size_t i = first; i < end; i++) {
            window += i == first || items[i].position / width != items[i - 1].position / width;
            items[i].window = window;
        }
    }
}

/* A window in which a cell has reads at a heterozygous site. */
typedef struct {
    size_t first_call, window, chromosome;
    double ratio; /* of the reads' likelihood with one allele to that with two */
    double alone; /* the chance of one allele */
} step;

typedef SL_ARRAY(step) steps;

static double likelihood(const sl_snv_genotype *genotype, int which)
{
    return pow(10, -genotype->phreds[which] / 10.0);
}

/* A window speaks through the site that is most against a loss. */
static sl_status list_steps(const sl_snv_sample *sample, size_t cell, steps *list, sl_error *error)
{
    sl_status status = SL_OK;

    for (size_t i = 0; i < sample->calls.count; i++) {
        const sl_snv_site *site = sample->calls.items[i].site;
        const sl_snv_genotype *own = &sample->calls.items[i].genotypes[cell];
        if (own->chances[SL_HETEROZYGOUS] < 0.5 || site->reads[cell].depth == 0) {
            continue;
        }
        double ratio = (likelihood(own, SL_REFERENCE) + likelihood(own, SL_HOMOZYGOUS)) / 2 /
                       likelihood(own, SL_HETEROZYGOUS);
        if (list->count == 0 || list->items[list->count - 1].window != site->window) {
            SL_PUSH(*list, (step){i, site->window, site->chromosome, INFINITY, 0});
        }
        step *last = &list->items[list->count - 1];
        last->ratio = fmin(last->ratio, fmax(ratio, LEAST_RATIO));
    }
out:
    return status;
}

static double moved_on(double alone)
{
    return alone * (1 - REGAINS) + (1 - alone) * BECOMES_ALONE;
}

/* Forward, then backward. */
static void weigh_steps(step *items, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        bool starts = i == 0 || items[i].chromosome != items[i - 1].chromosome;
        double before = starts ? STARTS_ALONE : moved_on(items[i - 1].alone);
        items[i].alone = before * items[i].ratio / (before * items[i].ratio + 1 - before);
    }
    for (size_t i = count; i-- > 1;) {
        double *alone = &items[i - 1].alone;
        if (items[i].chromosome == items[i - 1].chromosome) {
            double expected = moved_on(*alone);
            *alone *= (1 - REGAINS) * items[i].alone / expected +
                      REGAINS * (1 - items[i].alone) / (1 - expected);
        }
    }
}

static void lose_allele(sl_snv_genotype *own, double chance)
{
    double moved = chance * own->chances[SL_HETEROZYGOUS];
    double reference = likelihood(own, SL_REFERENCE);
    double alternate = likelihood(own, SL_HOMOZYGOUS);
    /* Reads of both alleles stand, whatever their neighbours show. */
    moved *= fmin((reference + alternate) / likelihood(own, SL_HETEROZYGOUS), 1);

    own->chances[SL_HETEROZYGOUS] -= (float)moved;
    own->chances[SL_REFERENCE] += (float)(moved * reference / (reference + alternate));
    own->chances[SL_HOMOZYGOUS] += (float)(moved * alternate / (reference + alternate));
}

static sl_status weigh_cell(void *context, size_t cell, int thread, sl_error *error)
{
    static const double NEGLIGIBLE = 1e-4;
    sl_status status = SL_OK;
    sl_snv_sample *sample = context;
    steps list = {0};
    size_t at = 0; /* the last step that starts at or before the call, or the first */

    (void)thread;
    SL_TRY(list_steps(sample, cell, &list, error));
    weigh_steps(list.items, list.count);
    for (size_t i = 0; i < sample->calls.count && list.count > 0; i++) {
        sl_snv_call *call = &sample->calls.items[i];
        at += at + 1 < list.count && list.items[at + 1].first_call <= i;
        size_t near =
            at + (at + 1 < list.count && list.items[at].chromosome != call->site->chromosome);
        double alone =
            list.items[near].chromosome == call->site->chromosome ? list.items[near].alone : 0;
        sample->cells.items[cell].one_allele +=
            alone > 0.9 && call->genotypes[cell].chances[SL_HETEROZYGOUS] > 0.5;
        if (alone > NEGLIGIBLE) {
            lose_allele(&call->genotypes[cell], TRULY_LOST * alone);
        }
    }
out:
    free(list.items);
    return status;
}

sl_status sl_snv_weigh_stretches(sl_run *run, sl_snv_sample *sample, sl_error *error)
{
    return sl_run_parallel(run, sample->cells.count, weigh_cell, sample, error);
}
