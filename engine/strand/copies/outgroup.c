#include "engine/strand/copies/outgroup.h"

/* 1 if the cell lacks the long change that the consensus has on the chromosome, and -1 if it has
 * it. 0 if there is none, or if all of the chromosome has half the ploidy, as a sex chromosome may.
 */
static int vote(const sl_strand_sample *sample, const sl_karyotypes *karyotypes, size_t cell,
                size_t chromosome)
{
    const sl_findings *on = &sample->findings[chromosome];
    const sl_copy_segments *segments = &karyotypes->cells[cell].chromosomes[chromosome];
    int ploidy = sample->used[cell]->ploidy;
    const uint8_t *consensus = karyotypes->groups[ploidy].consensus;
    double shown = 0;
    double changed = 0;
    double halved = 0;
    double lacked = 0;

    for (const sl_copy_segment *own = segments->items; own < segments->items + segments->count;
         own++) {
        for (size_t at = own->range.from; at < own->range.to; at++) {
            size_t bin = on->bins[at];
            if (sl_strand_shows_copies(sample, bin)) {
                shown++;
                changed += consensus[bin] != ploidy;
                halved += 2 * consensus[bin] == ploidy;
                lacked += consensus[bin] != ploidy && sl_segment_copies(own) == ploidy;
            }
        }
    }
    if (changed * (double)sample->bin_size < (double)sample->model.copies.long_change) {
        return 0;
    }
    return 2 * lacked > changed ? 1 : halved > sample->model.copies.nearly_all * shown ? 0 : -1;
}

void sl_strand_find_outgroup(const sl_strand_sample *sample, sl_karyotypes *karyotypes)
{
    for (size_t cell = 0; cell < karyotypes->cell_count; cell++) {
        size_t lacked = 0;
        size_t shared = 0;
        bool has_consensus = karyotypes->groups[sample->used[cell]->ploidy].consensus != NULL;
        for (size_t i = 0; i < karyotypes->chromosome_count && has_consensus; i++) {
            int choice = vote(sample, karyotypes, cell, i);
            lacked += choice > 0;
            shared += choice < 0;
        }
        karyotypes->cells[cell].lacked_changes = lacked > shared ? lacked : 0;
    }
}
