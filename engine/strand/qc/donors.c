#include "engine/strand/qc/donors.h"

#include "engine/strand/qc/donor_clusters.h"

/* Stretches of this many bases go to training and testing in turn, so that few reads lie in both.
 */
enum { STRETCH_BASES = 20000 };
/* With fewer alleles per cell a second donor would be missed, and with more the time is wasted. */
enum { MIN_ALLELES = 100, MAX_ALLELES = 10000 };

static int by_site(const void *first, const void *second)
{
    const sl_cell_allele *a = first;
    const sl_cell_allele *b = second;

    return a->site != b->site ? SL_COMPARE(a->site, b->site) : SL_COMPARE(a->cell, b->cell);
}

/* Takes two of every `2 * stride` stretches. */
static sl_status collect(const sl_strand_sample *sample, size_t stride, sl_cell_alleles halves[2],
                         sl_error *error)
{
    sl_status status = SL_OK;
    uint32_t first_site = 0;

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        const sl_findings *on = &sample->findings[i];
        for (size_t cell = 0; cell < sample->used_count; cell++) {
            const sl_allele *seen = on->alleles[cell].items;
            for (size_t k = 0, count = on->alleles[cell].count; k < count; k++) {
                size_t half =
                    (size_t)(on->snvs.items[seen[k].site].position / STRETCH_BASES) % (2 * stride);
                /* The alleles of one site are sorted by base, so taking the first would favour one.
                 */
                bool is_alone = (k == 0 || seen[k - 1].site != seen[k].site) &&
                                (k + 1 == count || seen[k + 1].site != seen[k].site);
                if (half < 2 && is_alone) {
                    SL_PUSH(halves[half], (sl_cell_allele){first_site + seen[k].site,
                                                           (uint32_t)cell, seen[k].alternate});
                }
            }
        }
        first_site += (uint32_t)on->snvs.count;
    }
    SL_SORT(halves[0], by_site);
    SL_SORT(halves[1], by_site);
out:
    return status;
}

static void report(sl_run *run, const size_t *donors, size_t cells, size_t count)
{
    sl_buffer sizes = {0};

    sl_run_summary_integer(run, "donors", (int64_t)count);
    for (size_t donor = 0; donor < count && count > 1; donor++) {
        size_t size = 0;
        for (size_t cell = 0; cell < cells; cell++) {
            size += donors[cell] == donor;
        }
        sl_buffer_printf(&sizes, "%s%zu",
                         donor == 0          ? ""
                         : donor + 1 < count ? ", "
                                             : " and ",
                         size);
    }
    if (count > 1) {
        sl_run_warn_first(run,
                          "The cells come from %zu donors (%s cells). Their inherited variants "
                          "look like subclones, and nothing was phased. Run each donor's cells on "
                          "their own; cells.tsv gives the donors.",
                          count, sl_buffer_text(&sizes));
    }
    sl_buffer_free(&sizes);
}

sl_status sl_strand_find_donors(sl_run *run, sl_strand_sample *sample, bool *pooled,
                                sl_error *error)
{
    sl_status status = SL_OK;
    sl_effort effort = sl_run_effort(run);
    sl_cell_alleles halves[2] = {0};
    size_t *donors = NULL;
    size_t alleles = 0;
    size_t count = 0;

    *pooled = false;
    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        for (size_t cell = 0; cell < sample->used_count; cell++) {
            alleles += sample->findings[i].alleles[cell].count;
        }
    }
    if (sample->used_count == 0 || alleles < MIN_ALLELES * sample->used_count) {
        return SL_OK;
    }
    SL_ALLOC(donors, sample->used_count);
    SL_TRY(collect(sample, 1 + alleles / sample->used_count / MAX_ALLELES, halves, error));
    SL_TRY(sl_cluster_donors(&halves[0], &halves[1], sample->used_count, &effort, donors, &count,
                             error));
    for (size_t cell = 0; cell < sample->used_count; cell++) {
        sample->used[cell]->donor = donors[cell] == SL_NONE ? 0 : donors[cell] + 1;
    }
    report(run, donors, sample->used_count, count);
    *pooled = count > 1;
out:
    free(halves[0].items);
    free(halves[1].items);
    free(donors);
    return status;
}
