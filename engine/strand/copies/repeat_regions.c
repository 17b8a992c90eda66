#include "engine/strand/copies/repeat_regions.h"

#include "engine/strand/qc/mask.h"

/* A bin lies among repeats if they are this fraction of the sequence on one side of it, and of that
 * on the other side unless a gap or the chromosome's end is there. */
static const double CROWDED = 0.25;
/* A side reaches this many times as far as a site of breakpoints does. */
enum { SITES_PER_SIDE = 2 };

/* The bins before a place. Empty ones are neither. */
typedef struct {
    size_t repeats, ordinary;
} tally;

static bool is_repeat(const sl_strand_sample *sample, const sl_cell *const *cells,
                      size_t cell_count, const bool *repeats, size_t bin)
{
    double reads = 0;
    double usual = 0;

    if (sample->mask[bin] != SL_MASK_EMPTY) {
        return sample->mask[bin] == SL_MASK_PILEUP || repeats[bin];
    }
    for (size_t i = 0; i < cell_count; i++) {
        reads += cells[i]->counts[bin].watson + cells[i]->counts[bin].crick;
        usual += cells[i]->depth;
    }
    return sl_is_sparse(reads, usual);
}

/* The fraction of the bins that are repeats, and of those that are not ordinary sequence. A bin
 * beyond the chromosome's end is not. */
static void measure_side(const tally *tallies, sl_range side, size_t reach, double *repeats,
                         double *unusual)
{
    *repeats = (double)(tallies[side.to].repeats - tallies[side.from].repeats) / (double)reach;
    *unusual =
        1 - (double)(tallies[side.to].ordinary - tallies[side.from].ordinary) / (double)reach;
}

static bool is_among_repeats(const tally *tallies, size_t count, size_t index, size_t reach)
{
    double repeats[2];
    double unusual[2];

    measure_side(tallies, (sl_range){index - SL_MIN(index, reach), index}, reach, &repeats[0],
                 &unusual[0]);
    measure_side(tallies, (sl_range){index + 1, SL_MIN(index + 1 + reach, count)}, reach,
                 &repeats[1], &unusual[1]);
    return unusual[0] >= CROWDED && unusual[1] >= CROWDED &&
           (repeats[0] >= CROWDED || repeats[1] >= CROWDED);
}

/* A repeat takes the consensus before it, or at the chromosome's start that after it. */
static void bridge(const sl_findings *on, const bool *repeats, sl_ploidy_group *group)
{
    size_t source = 0;

    while (source + 1 < on->bin_count && repeats[on->bins[source]]) {
        source++;
    }
    for (size_t at = 0; at < on->bin_count; at++) {
        size_t bin = on->bins[at];
        source = repeats[bin] ? source : at;
        group->factors[bin] = repeats[bin] ? 0 : group->factors[bin];
        group->consensus[bin] = group->consensus[on->bins[source]];
        group->confidence[bin] = group->confidence[on->bins[source]];
    }
}

sl_status sl_strand_hide_repeats(const sl_strand_sample *sample, size_t chromosome,
                                 const sl_cell *const *cells, size_t cell_count, bool *repeats,
                                 sl_karyotypes *karyotypes, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_chromosome *about = &sample->genome.chromosomes.items[chromosome];
    const sl_findings *on = &sample->findings[chromosome];
    size_t reach =
        (size_t)SL_MAX(SITES_PER_SIDE * sample->model.copies.site_length / sample->bin_size, 1);
    tally *tallies = NULL;

    SL_ALLOC(tallies, about->bin_count + 1);
    for (size_t k = 0; k < about->bin_count; k++) {
        size_t bin = about->first_bin + k;
        bool repeat = is_repeat(sample, cells, cell_count, repeats, bin);
        tallies[k + 1] =
            (tally){tallies[k].repeats + repeat,
                    tallies[k].ordinary + (!repeat && sample->mask[bin] == SL_MASK_NONE)};
    }
    for (size_t at = 0; at < on->bin_count; at++) {
        size_t bin = on->bins[at];
        karyotypes->among_repeats[bin] =
            is_among_repeats(tallies, about->bin_count, bin - about->first_bin, reach);
        repeats[bin] |=
            karyotypes->among_repeats[bin] || sample->chromatin[bin] != SL_CHROMATIN_ORDINARY;
    }
    for (int ploidy = 1; ploidy <= SL_MAX_PLOIDY; ploidy++) {
        if (karyotypes->groups[ploidy].factors) {
            bridge(on, repeats, &karyotypes->groups[ploidy]);
        }
    }
out:
    free(tallies);
    return status;
}
