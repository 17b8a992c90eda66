#include "engine/strand/donors/alleles.h"

#include "engine/strand/phasing/genotype.h"

/* Stretches of this many bases go to the two halves in turn. */
enum { STRETCH_BASES = 20000 };
/* More alleles per cell would only cost time. */
enum { MAX_ALLELES = 20000 };

sl_site_table sl_tabulate_site(const sl_cell_allele *alleles, size_t count, const size_t *groups,
                               size_t first, size_t second)
{
    sl_site_table table = {0};

    for (const sl_cell_allele *one = alleles; one < alleles + count; one++) {
        table.cells[0][one->alternate] += groups[one->cell] == first;
        table.cells[1][one->alternate] += groups[one->cell] == second;
    }
    return table;
}

static int by_site(const void *first, const void *second)
{
    const sl_cell_allele *a = first;
    const sl_cell_allele *b = second;

    return a->site != b->site ? SL_COMPARE(a->site, b->site) : SL_COMPARE(a->cell, b->cell);
}

/* Each half takes one of this many stretches. */
static size_t choose_period(const sl_strand_sample *sample)
{
    size_t alleles = 0;

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        for (size_t cell = 0; cell < sample->used_count; cell++) {
            alleles += sample->findings[i].alleles[cell].count;
        }
    }
    return 2 * (1 + alleles / SL_MAX(sample->used_count, 1) / MAX_ALLELES);
}

/* A cell's bases at one site are sorted, so taking the first of several would favour one. */
static bool is_only_base(const sl_alleles *seen, size_t index)
{
    uint32_t site = seen->items[index].site;

    return (index == 0 || seen->items[index - 1].site != site) &&
           (index + 1 == seen->count || seen->items[index + 1].site != site);
}

static sl_status collect_chromosome(const sl_strand_sample *sample, const sl_findings *on,
                                    uint32_t first_site, sl_allele_choice choice, size_t period,
                                    sl_cell_alleles *alleles, sl_error *error)
{
    sl_status status = SL_OK;
    sl_base_pile *piles = NULL;

    SL_ALLOC(piles, on->snvs.count);
    sl_pile_up_bases(on, sample->used_count, piles);
    for (size_t cell = 0; cell < choice.cell_count; cell++) {
        const sl_alleles *seen = &on->alleles[choice.cells[cell]];
        for (size_t k = 0; k < seen->count; k++) {
            uint32_t site = seen->items[k].site;
            sl_snv snv = on->snvs.items[site];
            if ((size_t)(snv.position / STRETCH_BASES) % period != (size_t)choice.half ||
                !is_only_base(seen, k)) {
                continue;
            }
            bool is_polymorphic = sl_snv_choose_alleles(&snv, &piles[site]);
            char base = SL_BASE_LETTERS[seen->items[k].alternate];
            if ((base == snv.reference || base == snv.alternate) &&
                (is_polymorphic || !choice.polymorphic_only)) {
                SL_PUSH(*alleles,
                        (sl_cell_allele){first_site + site, (uint32_t)cell, base == snv.alternate});
            }
        }
    }
out:
    free(piles);
    return status;
}

sl_status sl_collect_alleles(const sl_strand_sample *sample, sl_allele_choice choice,
                             sl_cell_alleles *alleles, sl_error *error)
{
    sl_status status = SL_OK;
    size_t period = choose_period(sample);
    uint32_t first_site = 0;

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        const sl_findings *on = &sample->findings[i];
        SL_TRY(collect_chromosome(sample, on, first_site, choice, period, alleles, error));
        first_site += (uint32_t)on->snvs.count;
    }
    SL_SORT(*alleles, by_site);
out:
    return status;
}
