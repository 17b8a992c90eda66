#include "engine/linked/library.h"

#include <string.h>

#include "engine/base/bisect.h"

void sl_linked_library_free_reads(sl_linked_library *library)
{
    for (size_t i = 0; library->contigs && i < library->genome.chromosomes.count; i++) {
        free(library->contigs[i].fragments.items);
        free(library->contigs[i].phase_sets.items);
        free(library->contigs[i].exposure);
        free(library->contigs[i].link_ends);
    }
    free(library->contigs);
    free(library->links.items);
    free(library->molecules.items);
    library->contigs = NULL;
    memset(&library->links, 0, sizeof library->links);
    memset(&library->molecules, 0, sizeof library->molecules);
}

void sl_linked_library_free(sl_linked_library *library)
{
    sl_linked_library_free_reads(library);
    sl_genome_free(&library->genome);
}

size_t sl_fragment_from(const sl_contig_reads *contig, int64_t position)
{
    size_t from = 0;

    SL_BISECT(from, contig->fragments.count, contig->fragments.items[from].start < position);
    return from;
}

static double exposure_before(const sl_contig_reads *contig, int64_t bin_size, int64_t position)
{
    double bins = (double)position / (double)bin_size;

    if (position <= 0 || contig->bin_count == 0) {
        return 0;
    }
    if (bins >= (double)contig->bin_count) {
        return contig->exposure[contig->bin_count];
    }
    const uint32_t *sums = contig->exposure + (int64_t)bins;
    return sums[0] + (bins - (double)(int64_t)bins) * (sums[1] - sums[0]);
}

double sl_exposure(const sl_linked_library *library, size_t contig, int64_t from, int64_t to)
{
    const sl_contig_reads *reads = &library->contigs[contig];

    return exposure_before(reads, library->bin_size, SL_MAX(from, to)) -
           exposure_before(reads, library->bin_size, SL_MIN(from, to));
}
