#include "engine/strand/qc/satellites.h"

/* Some variable bands are ordinary sequence, such as 19q12, which holds CCNE1. Reads cover most of
 * those. */
static bool is_mostly_usable(const sl_strand_sample *sample, size_t chromosome, sl_span band)
{
    const sl_findings *on = &sample->findings[chromosome];
    int64_t usable = 0;

    for (size_t at = 0; at < on->bin_count; at++) {
        sl_span bin = sample->genome.bins.items[on->bins[at]];
        usable += SL_MAX(SL_MIN(bin.end, band.end) - SL_MAX(bin.start, band.start), 0);
    }
    return 2 * usable > band.end - band.start;
}

void sl_strand_mark_satellites(sl_strand_sample *sample)
{
    const sl_genome *genome = &sample->genome;

    for (size_t i = 0; i < genome->chromosomes.count; i++) {
        const sl_chromosome_annotation *known = sl_annotation_of(&sample->annotation, i);
        size_t end =
            genome->chromosomes.items[i].first_bin + genome->chromosomes.items[i].bin_count;
        for (size_t k = 0; k < known->bands.count; k++) {
            sl_span band = known->bands.items[k].span;
            sl_chromatin kind = sl_annotation_chromatin_at(&sample->annotation, i, band.start);
            if (kind == SL_CHROMATIN_ORDINARY ||
                (kind == SL_CHROMATIN_HETEROCHROMATIN && is_mostly_usable(sample, i, band))) {
                continue;
            }
            for (size_t bin = sl_genome_bin_from(genome, i, band.start);
                 bin < end && genome->bins.items[bin].start < band.end; bin++) {
                int64_t middle = (genome->bins.items[bin].start + genome->bins.items[bin].end) / 2;
                sample->chromatin[bin] =
                    middle >= band.start && middle < band.end ? kind : sample->chromatin[bin];
            }
        }
    }
}

const char *sl_strand_satellite_of(const sl_strand_sample *sample, const sl_findings *on,
                                   sl_range range, double fraction)
{
    static const char *const names[] = {[SL_CHROMATIN_CENTROMERE] = "in a centromere",
                                        [SL_CHROMATIN_ACROCENTRIC_ARM] =
                                            "on the short arm of an acrocentric chromosome",
                                        [SL_CHROMATIN_HETEROCHROMATIN] = "in heterochromatin"};
    double bins[SL_COUNT_OF(names)] = {0};
    size_t commonest = SL_CHROMATIN_CENTROMERE;

    for (size_t at = range.from; at < range.to; at++) {
        bins[sample->chromatin[on->bins[at]]]++;
    }
    for (size_t kind = commonest; kind < SL_COUNT_OF(names); kind++) {
        commonest = bins[kind] > bins[commonest] ? kind : commonest;
    }
    return bins[SL_CHROMATIN_ORDINARY] < (1 - fraction) * (double)sl_range_length(range)
               ? names[commonest]
               : NULL;
}
