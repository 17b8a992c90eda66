#include "engine/strand/input/reference_bins.h"

#include <inttypes.h>

#include "engine/strand/input/size_limits.h"

enum { LISTED_CONTIGS = 3 };

static bool is_long_enough(const sl_run *run, int64_t length)
{
    return length > (sl_run_integer(run, "min_chrom_bins") - 1) * sl_run_integer(run, "bin_size");
}

static sl_status add_chromosome(const sl_file *file, sl_strand_sample *sample, const char *name,
                                int64_t length, sl_error *error)
{
    sl_status status = SL_OK;
    size_t expected = sample->genome.chromosomes.count;
    size_t index = 0;

    SL_TRY(sl_genome_add(&sample->genome, name, length, &index, error));
    if (index != expected) {
        SL_FAIL(SL_BAD_INPUT, "%s names one chromosome twice, as %.80s and %.80s\n%s", file->name,
                sample->genome.chromosomes.items[index].name, name,
                file->format == SL_FORMAT_FASTA ? "Remove one of them, or rename it."
                                                : "Rename one with samtools reheader.");
    }
    for (int64_t start = 0; start < length; start += sample->bin_size) {
        sl_span bin = {start, SL_MIN(start + sample->bin_size, length)};
        SL_TRY(sl_genome_add_bin(&sample->genome, bin, error));
    }
out:
    return status;
}

sl_status sl_strand_bin_contigs(sl_run *run, const sl_file *source, const sl_genome *contigs,
                                size_t cells, sl_strand_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    sl_buffer left_out = {0};
    size_t short_contigs = 0;

    sample->bin_size = sl_run_integer(run, "bin_size");
    for (size_t i = 0; i < contigs->chromosomes.count; i++) {
        const char *name = contigs->chromosomes.items[i].name;
        int64_t length = contigs->chromosomes.items[i].length;
        if (!is_long_enough(run, length)) {
            sl_buffer_add_item(&left_out, short_contigs++, LISTED_CONTIGS, name);
            continue;
        }
        if (source->format == SL_FORMAT_FASTA && sl_contig_is_alternate(name)) {
            continue; /* no read is aligned to it, which has its own warning */
        }
        double bins = (double)sample->genome.bins.count + (double)length / (double)sample->bin_size;
        SL_TRY(sl_strand_check_size(run, source->name, cells, bins, error));
        SL_TRY(add_chromosome(source, sample, name, length, error));
    }
    if (sample->genome.bins.count == 0) {
        SL_FAIL(SL_BAD_INPUT, "%s %s\n%s", source->name,
                short_contigs ? "has no contig as long as min_chrom_bins bins" : "lists no contig",
                short_contigs ? "Lower bin_size or min_chrom_bins."
                              : "Align the reads to a reference, and keep the header.");
    }
    if (short_contigs) {
        sl_run_warn_last(run,
                         "%zu %s of fewer than %" PRId64
                         " bins %s left out: %s. To keep short contigs, lower min_chrom_bins.",
                         short_contigs, short_contigs == 1 ? "contig" : "contigs",
                         sl_run_integer(run, "min_chrom_bins"), short_contigs == 1 ? "was" : "were",
                         sl_buffer_text(&left_out));
    }
    SL_TRY(sl_strand_allocate_bins(sample, error));
out:
    sl_buffer_free(&left_out);
    return status;
}

sl_status sl_strand_bin_reference(sl_run *run, sl_strand_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    sl_input bams = sl_run_input(run, "bams");
    const sl_file *first = sl_first_alignments(run);
    sl_alignments *reader = NULL;
    sl_genome contigs = {0};

    if (!first) {
        SL_FAIL(SL_BAD_INPUT, "%s is empty%s\nCheck the step that wrote it, or copy it again.",
                bams.files->name, bams.count > 1 ? ", and so are the other files" : "");
    }
    SL_TRY(sl_alignments_open(first, (sl_alignments_options){0}, &reader, error));
    SL_TRY(sl_alignments_list_contigs(reader, &contigs, error));
    SL_TRY(sl_strand_bin_contigs(run, first, &contigs, bams.count, sample, error));
out:
    free(contigs.chromosomes.items);
    sl_alignments_close(reader);
    return status;
}

sl_status sl_strand_check_reference(const sl_bam_scan *scan, const sl_strand_sample *sample,
                                    sl_error *error)
{
    static const char cure[] = "Align all cells to the same reference.";
    const char *first = sl_first_alignments(scan->run)->name;
    const sl_genome *genome = &sample->genome;
    size_t shared = 0;

    for (size_t contig = 0; contig < sl_alignments_contig_count(scan->reader); contig++) {
        const char *name = sl_alignments_contig_name(scan->reader, contig);
        int64_t length = sl_alignments_contig_length(scan->reader, contig);
        size_t index = scan->chromosome_of[contig];
        if (index == SL_NONE && is_long_enough(scan->run, length)) {
            return sl_fail(error, SL_BAD_INPUT, "%s has the chromosome %.80s, and %s does not\n%s",
                           scan->file->name, name, first, cure);
        }
        if (index != SL_NONE && genome->chromosomes.items[index].length != length) {
            return sl_fail(error, SL_BAD_INPUT,
                           "%.80s has %" PRId64 " bases in %s, and %" PRId64 " in %s\n%s", name,
                           length, scan->file->name, genome->chromosomes.items[index].length, first,
                           cure);
        }
        shared += index != SL_NONE;
    }
    if (shared < genome->chromosomes.count) {
        return sl_fail(error, SL_BAD_INPUT, "%s has only %zu of the %zu chromosomes of %s\n%s",
                       scan->file->name, shared, genome->chromosomes.count, first, cure);
    }
    return SL_OK;
}
