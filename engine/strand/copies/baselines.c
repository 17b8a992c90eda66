#include "engine/strand/copies/baselines.h"

/* With more than this fraction of the cells at their ploidy, the rest have a variant. Diploid cells
 * stand for the donor from the same fraction on. */
static const double FEW_CELLS = 0.05;

/* The copies that the cell has on nearly all of the chromosome, or 0. */
static int copies_throughout(const sl_strand_sample *sample, size_t cell, size_t chromosome)
{
    const sl_copy_segments *segments = sl_strand_segments(sample, cell, chromosome);
    double bins[SL_COPY_LEVELS] = {0};

    for (size_t i = 0; i < segments->count; i++) {
        bins[sl_segment_level(&segments->items[i])] +=
            (double)sl_range_length(segments->items[i].range);
    }
    double needed = sample->model.copies.nearly_all *
                    ((double)sample->findings[chromosome].bin_count - bins[SL_AMPLICON]);
    for (int copies = 1; copies <= SL_MAX_PLOIDY; copies++) {
        if (bins[copies] > needed) {
            return copies;
        }
    }
    return 0;
}

void sl_strand_find_baselines(const sl_strand_sample *sample, size_t chromosome, sl_findings *on)
{
    double cells[SL_MAX_PLOIDY + 1][SL_MAX_PLOIDY + 1] = {{0}}; /* [ploidy][copies throughout] */
    bool has_diploids = (double)sample->diploid_count > FEW_CELLS * (double)sample->used_count;
    int donor = has_diploids ? 2 : sample->karyotypes.main_ploidy;
    double donor_cells = (double)sample->karyotypes.groups[donor].cells;
    int shared = donor;
    int normal_votes = 0;

    if (on->bin_count == 0) {
        return;
    }
    for (size_t cell = 0; cell < sample->used_count; cell++) {
        int copies = copies_throughout(sample, cell, chromosome);
        cells[sample->used[cell]->ploidy][copies]++;
        if (sample->used[cell]->ploidy == donor &&
            sl_is_normal_beside_tumour(&sample->karyotypes.cells[cell])) {
            normal_votes += copies == donor ? 1 : -1;
        }
    }
    for (int copies = 1; copies <= SL_MAX_PLOIDY; copies++) {
        if (cells[donor][copies] > sample->model.copies.nearly_all * donor_cells &&
            cells[donor][donor] <= FEW_CELLS * donor_cells && normal_votes <= 0) {
            shared = copies;
        }
    }
    /* Another ploidy has the same proportion, rounded to what more of its cells have. */
    for (int ploidy = 1; ploidy <= SL_MAX_PLOIDY; ploidy++) {
        int below = SL_MAX(SL_MIN(shared * ploidy / donor, SL_MAX_PLOIDY), 1);
        int above = SL_MIN((shared * ploidy + donor - 1) / donor, SL_MAX_PLOIDY);
        on->baselines[ploidy] = cells[ploidy][above] > cells[ploidy][below] ? above : below;
    }
    on->classified = on->baselines[2] <= 2 ? sample->diploid_count : 0;
}
