#include "engine/strand/phasing/genotype.h"

#include <math.h>
#include <string.h>

#include "engine/stats/distributions.h"

/* The chances of reference, heterozygous and alternate genotypes before any read is seen. */
static const double PRIORS[][3] = {
    [SL_SNVS_FROM_READS] = {0.9984, 0.001, 0.0006},
    [SL_SNVS_POPULATION] = {0.9, 0.06, 0.04},
    [SL_SNVS_GENOTYPED] = {0.005, 0.99, 0.005},
};
/* The chance that a good base is read as one particular other. */
static const double MISREAD = 0.002;
static const double MIN_PROBABILITY = 0.5;
/* Given sites at which more bases than this are of neither allele are on another assembly. */
static const double MAX_FOREIGN = 0.2;
static const double BASES_TO_JUDGE = 100;
/* An allele that one cell alone shows is mostly an error. */
enum { MIN_CELLS = 2, BASES = 4 };

static int base_index(int code)
{
    return __builtin_ctz((unsigned)code);
}

static int letter_index(char letter)
{
    return (int)(strchr("ACGT", letter) - "ACGT");
}

void sl_pile_up_bases(const sl_findings *on, size_t cells, sl_base_pile *piles)
{
    for (size_t cell = 0; cell < cells; cell++) {
        const sl_allele *seen = on->alleles[cell].items;
        for (size_t i = 0; i < on->alleles[cell].count; i++) {
            bool again = i > 0 && seen[i - 1].site == seen[i].site &&
                         seen[i - 1].alternate == seen[i].alternate;
            piles[seen[i].site].fragments[base_index(seen[i].alternate)]++;
            piles[seen[i].site].cells[base_index(seen[i].alternate)] += !again;
        }
    }
}

/* The base that most cells show, apart from `other`. */
static char commonest(const sl_base_pile *self, char other)
{
    int best = other == 'A';

    for (int base = 0; base < BASES; base++) {
        best = "ACGT"[base] != other && self->cells[base] > self->cells[best] ? base : best;
    }
    return "ACGT"[best];
}

bool sl_snv_choose_alleles(sl_snv *snv, const sl_base_pile *pile)
{
    uint32_t min_reference = snv->reference ? 1 : MIN_CELLS;
    uint32_t min_alternate = snv->alternate ? 1 : MIN_CELLS;

    snv->reference = snv->reference ? snv->reference : commonest(pile, 0);
    snv->alternate = snv->alternate ? snv->alternate : commonest(pile, snv->reference);
    return pile->cells[letter_index(snv->reference)] >= min_reference &&
           pile->cells[letter_index(snv->alternate)] >= min_alternate;
}

/* Returns whether the site is to be kept. */
static bool judge_site(sl_snv *snv, const sl_base_pile *seen, sl_snv_origin origin)
{
    snv->reference_known = snv->reference != 0;
    bool shows_both = sl_snv_choose_alleles(snv, seen);
    int reference = letter_index(snv->reference);
    int alternate = letter_index(snv->alternate);
    snv->depth[0] = seen->fragments[reference];
    snv->depth[1] = seen->fragments[alternate];

    double logs[] = {log(PRIORS[origin][0]) + snv->depth[1] * log(MISREAD),
                     log(PRIORS[origin][1]) + (snv->depth[0] + snv->depth[1]) * log(0.5),
                     log(PRIORS[origin][2]) + snv->depth[0] * log(MISREAD)};
    sl_log_normalize(logs, 3);
    snv->heterozygous = (float)logs[1];
    snv->alternate_on_h1 = 0.5F;
    return logs[1] >= MIN_PROBABILITY && snv->depth[0] + snv->depth[1] > 0 &&
           (origin == SL_SNVS_GENOTYPED ? snv->given_heterozygous : shows_both);
}

/* `moved_to[site]` is its new number, or UINT32_MAX. */
static void recode(const sl_findings *on, const uint32_t *moved_to, sl_alleles *alleles)
{
    size_t kept = 0;

    for (size_t i = 0; i < alleles->count; i++) {
        sl_allele allele = alleles->items[i];
        char base = SL_BASE_LETTERS[allele.alternate];
        allele.site = moved_to[allele.site];
        const sl_snv *snv = allele.site == UINT32_MAX ? NULL : &on->snvs.items[allele.site];
        if (snv && (base == snv->reference || base == snv->alternate)) {
            allele.alternate = base == snv->alternate;
            alleles->items[kept++] = allele;
        }
    }
    alleles->count = kept;
}

/* Adds to `bases` all that were seen, and to `known` those of a site's two alleles. */
static sl_status genotype_chromosome(const sl_strand_sample *sample, sl_findings *on,
                                     sl_snv_origin origin, double *bases, double *known,
                                     sl_error *error)
{
    sl_status status = SL_OK;
    sl_base_pile *piles = NULL;
    uint32_t *moved_to = NULL;
    size_t cells = sample->used_count;
    size_t kept = 0;

    SL_ALLOC(piles, on->snvs.count);
    SL_ALLOC(moved_to, on->snvs.count);
    sl_pile_up_bases(on, cells, piles);
    for (size_t site = 0; site < on->snvs.count; site++) {
        sl_snv snv = on->snvs.items[site];
        bool keep =
            judge_site(&snv, &piles[site], origin) && sl_strand_has_two_homologs(sample, on);
        for (int base = 0; base < BASES; base++) {
            *bases += piles[site].fragments[base];
        }
        *known += snv.depth[0] + snv.depth[1];
        moved_to[site] = keep ? (uint32_t)kept : UINT32_MAX;
        on->snvs.items[kept] = snv;
        kept += keep;
    }
    on->snvs.count = kept;
    for (size_t cell = 0; cell < cells; cell++) {
        recode(on, moved_to, &on->alleles[cell]);
    }
out:
    free(moved_to);
    free(piles);
    return status;
}

sl_status sl_strand_genotype_snvs(sl_run *run, sl_strand_sample *sample, sl_snv_origin origin,
                                  sl_error *error)
{
    sl_status status = SL_OK;
    double bases = 0;
    double known = 0;

    origin = sample->donor.has_genotypes ? SL_SNVS_GENOTYPED : origin;
    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        SL_TRY(sl_run_poll(run, error));
        SL_TRY(genotype_chromosome(sample, &sample->findings[i], origin, &bases, &known, error));
    }
    if (origin != SL_SNVS_FROM_READS && bases >= BASES_TO_JUDGE &&
        bases - known > MAX_FOREIGN * bases) {
        SL_FAIL(SL_BAD_INPUT, "at the sites of %s, %.0f%% of the reads show neither allele\n%s",
                sl_run_file(run, "snvs")->name, 100 * (bases - known) / bases,
                "Use variants on the assembly that the reads were aligned to.");
    }
out:
    return status;
}
