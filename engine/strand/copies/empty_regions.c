#include "engine/strand/copies/empty_regions.h"

#include "engine/strand/qc/mask.h"

/* A flank is ordinary sequence if this fraction of its bins are usable and in no repeat. The bin at
 * the very edge is often partly empty. */
static const double MIN_ORDINARY = 0.8;
/* Reads have strayed into a stretch if this fraction of its bins have one. */
static const double MIN_STRAY_BINS = 0.5;

/* A stretch is a repeat if more than this fraction of its bins are sparse, and not empty. */
static const double MAX_SPARSE_BINS = 0.1;

static bool is_ordinary(const sl_strand_sample *sample, sl_range bins)
{
    size_t ordinary = 0;

    for (size_t bin = bins.from; bin < bins.to; bin++) {
        ordinary += sl_strand_shows_copies(sample, bin);
    }
    return (double)ordinary >= MIN_ORDINARY * (double)sl_range_length(bins);
}

static sl_empty_region judge(const sl_strand_sample *sample, size_t chromosome, sl_range bins)
{
    const sl_chromosome *about = &sample->genome.chromosomes.items[chromosome];
    const sl_span *spans = sample->genome.bins.items;
    size_t flank = (size_t)SL_MAX(sample->model.empty.flank / sample->bin_size, 1);
    sl_range before = {bins.from - SL_MIN(flank, bins.from - about->first_bin), bins.from};
    sl_range after = {bins.to, SL_MIN(bins.to + flank, about->first_bin + about->bin_count)};
    sl_empty_region region = {.chromosome = chromosome, .bins = bins};
    double length = (double)sl_range_length(bins);
    double usual = 0;
    size_t with_reads = 0;
    size_t sparse = 0;
    bool in_satellite = false;

    for (size_t cell = 0; cell < sample->used_count; cell++) {
        usual += sample->used[cell]->depth;
    }
    for (size_t bin = bins.from; bin < bins.to; bin++) {
        double reads = 0;
        for (size_t cell = 0; cell < sample->used_count; cell++) {
            reads += sample->used[cell]->counts[bin].watson + sample->used[cell]->counts[bin].crick;
        }
        region.reads += reads;
        with_reads += reads > 0;
        in_satellite |= sample->chromatin[bin] != SL_CHROMATIN_ORDINARY;
        sparse += sl_is_sparse(reads, usual) && bin > bins.from && bin + 1 < bins.to;
    }
    bool strays = (double)with_reads >= MIN_STRAY_BINS * length;
    bool is_repeat = (double)sparse > MAX_SPARSE_BINS * length;
    bool is_long =
        spans[bins.to - 1].end - spans[bins.from].start > sample->model.empty.max_silent_gap;
    bool ordinary = is_ordinary(sample, before) && is_ordinary(sample, after);

    region.possible_loss = !in_satellite && !is_repeat && ordinary && (strays || is_long);
    region.reason = in_satellite ? "at a centromere, in heterochromatin or on an acrocentric arm"
                    : is_repeat  ? "has the few reads of a repeat"
                    : !ordinary  ? "beside repeats or masked bins"
                    : strays     ? "has stray reads, and lies in ordinary sequence"
                    : is_long    ? "too long for a gap in ordinary sequence"
                                 : "short, and without stray reads";
    return region;
}

sl_status sl_strand_find_empty_regions(const sl_strand_sample *sample, sl_karyotypes *karyotypes,
                                       sl_error *error)
{
    sl_status status = SL_OK;
    const sl_span *spans = sample->genome.bins.items;

    for (size_t i = 0; i < karyotypes->chromosome_count; i++) {
        const sl_findings *on = &sample->findings[i];
        size_t last = on->bin_count ? on->bins[on->bin_count - 1] : 0;
        for (size_t from = on->bin_count ? on->bins[0] : 0; from < last; from++) {
            size_t to = from;
            while (sample->mask[to] == SL_MASK_EMPTY) {
                to++;
            }
            if (to > from &&
                spans[to - 1].end - spans[from].start >= sample->model.empty.min_length) {
                SL_PUSH(karyotypes->empty_regions, judge(sample, i, (sl_range){from, to}));
            }
            from = to;
        }
    }
out:
    return status;
}
