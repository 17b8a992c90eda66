#include "engine/snv/normals.h"

#include <math.h>

#include "engine/stats/distributions.h"

/* The share of alternate reads in bulk tissue, and how little it varies. A somatic SNV shows there
 * through errors and through tumour cells that are mixed in. */
static const struct {
    double share, concentration;
} in_bulk[SL_GENOTYPES] = {{0.01, 40}, {0.5, 60}, {0.99, 40}};
/* Of germline variants. */
static const double HOMOZYGOUS_SHARE = 1.0 / 3;
/* That a cell sorted as normal is a tumour cell with the SNV. */
static const double MISSORTED = 0.03;
static const double MOST_LOG_ODDS = 14;
enum { EM_STEPS = 50 };

/* Log-likelihoods of the person's three genotypes. */
static void weigh_bulk(const sl_snv_site *site, double *logs)
{
    for (int genotype = 0; genotype < SL_GENOTYPES; genotype++) {
        logs[genotype] =
            sl_beta_binomial_log(site->bulk_alternate, site->bulk_depth - site->bulk_alternate,
                                 in_bulk[genotype].share, in_bulk[genotype].concentration);
    }
}

static double germline_log_odds(const double *logs)
{
    return sl_log_add(logs[SL_HETEROZYGOUS] + log(1 - HOMOZYGOUS_SHARE),
                      logs[SL_HOMOZYGOUS] + log(HOMOZYGOUS_SHARE)) -
           logs[SL_REFERENCE];
}

double sl_snv_trunk_odds(const sl_snv_site *site)
{
    double logs[SL_GENOTYPES];

    if (site->bulk_depth == 0) {
        return 1;
    }
    weigh_bulk(site, logs);
    return fmax((1 + exp(fmin(germline_log_odds(logs), MOST_LOG_ODDS))) / 2, 1);
}

void sl_snv_weigh_germline(const sl_snv_sample *sample, double (*reads)[SL_GENOTYPES],
                           sl_snv_call *call)
{
    const sl_snv_site *site = call->site;
    double logs[SL_GENOTYPES];

    weigh_bulk(site, logs);
    call->normal_alternate = site->bulk_alternate;
    call->normal_depth = site->bulk_depth;
    for (size_t cell = 0; cell < sample->cells.count; cell++) {
        const double *own = reads[cell];
        if (sample->cells.items[cell].normal) {
            call->normal_alternate += site->reads[cell].alternate;
            call->normal_depth += site->reads[cell].depth;
            logs[SL_REFERENCE] +=
                log((1 - MISSORTED) * own[SL_REFERENCE] + MISSORTED * own[SL_HETEROZYGOUS]);
            logs[SL_HETEROZYGOUS] += log(own[SL_HETEROZYGOUS]);
            logs[SL_HOMOZYGOUS] += log(own[SL_HOMOZYGOUS]);
        }
    }
    call->germline_ratio = exp(fmin(germline_log_odds(logs), MOST_LOG_ODDS));
}

bool sl_snv_has_normal(const sl_snv_sample *sample)
{
    bool found = sample->bulks.count > 0;

    for (size_t i = 0; i < sample->cells.count; i++) {
        found |= sample->cells.items[i].normal;
    }
    return found;
}

void sl_snv_find_germline(sl_snv_sample *sample)
{
    double shares[] = {0.5, 0.5};

    for (int step = 0; step < EM_STEPS && sl_snv_has_normal(sample); step++) {
        double germline[] = {0.5, 0.5};
        double all[] = {1, 1};
        for (size_t i = 0; i < sample->calls.count; i++) {
            sl_snv_call *call = &sample->calls.items[i];
            bool common = sl_snv_is_common(call);
            double odds = call->germline_ratio * shares[common] / (1 - shares[common]);
            call->germline = odds / (1 + odds);
            germline[common] += call->germline;
            all[common]++;
        }
        shares[0] = germline[0] / all[0];
        shares[1] = germline[1] / all[1];
    }
}
