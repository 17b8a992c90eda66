/* The inputs beside the reads. */
#include "engine/linked/sample.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

#include "engine/formats/base_probe.h"
#include "engine/genomes/load.h"

static const double LEAST_UNKNOWN_SHARE = 0.1;
enum { MOST_BASES_SAMPLED = 10000 };

static sl_status fail_other_reference(const sl_file *file, const sl_file *reads,
                                      const sl_chromosome *contig, int64_t length, sl_error *error)
{
    return sl_fail(error, SL_BAD_INPUT,
                   "%.80s has %" PRId64 " bases in %s, but %" PRId64 " in %s\n%s", contig->name,
                   length, file->name, contig->length, reads->name,
                   "Give files that belong to one reference.");
}

static sl_status check_normal(const sl_file *file, const sl_linked_library *library,
                              sl_error *error)
{
    sl_status status = SL_OK;
    sl_genome genome = {0};
    sl_buffer theirs = {0};
    sl_buffer ours = {0};
    size_t shared = 0;

    SL_TRY(sl_linked_read_genome(file, &genome, error));
    for (size_t i = 0; i < genome.chromosomes.count; i++) {
        const sl_chromosome *contig = &genome.chromosomes.items[i];
        size_t own = sl_genome_find(&library->genome, contig->name);
        shared += own != SL_NONE;
        if (own != SL_NONE && sl_library_contig(library, own)->length != contig->length) {
            SL_TRY(fail_other_reference(file, library->file, sl_library_contig(library, own),
                                        contig->length, error));
        }
    }
    if (shared == 0) {
        SL_FAIL(
            SL_BAD_INPUT,
            "%s (%.200s) and %s (%.200s) have no contig in common\nAlign both to one reference.",
            file->name, sl_genome_list(&genome, &theirs), library->file->name,
            sl_genome_list(&library->genome, &ours));
    }
out:
    sl_genome_free(&genome);
    sl_buffer_free(&theirs);
    sl_buffer_free(&ours);
    return status;
}

sl_status sl_linked_read_inputs(sl_run *run, sl_linked_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    sl_linked_library *library = &sample->library;
    const sl_file *normal = sl_run_file(run, "normal");
    const sl_file *exclude = sl_run_file(run, "exclude");
    const sl_file *candidates = sl_run_file(run, "candidates");

    library->file = sl_run_file(run, "bam");
    SL_TRY(sl_linked_read_genome(library->file, &library->genome, error));
    SL_TRY(sl_annotation_load(run, &library->genome, SL_LENGTHS_EXACT, &sample->annotation, error));
    sl_annotation_report(run, &sample->annotation);
    SL_TRY(normal ? check_normal(normal, library, error) : SL_OK);
    SL_TRY(normal ? sl_linked_try_normal(run, error) : SL_OK);
    /* With no candidates yet, this only checks that it is the reads' reference. */
    SL_TRY(sl_linked_read_reference(run, sample, error));
    SL_TRY(exclude ? sl_intervals_read(exclude, &library->genome, &sample->excluded, error)
                   : SL_OK);
    sl_intervals_merge(&sample->excluded);
    if (exclude && sample->excluded.elsewhere) {
        sl_run_warn(run,
                    "%zu regions of %s are on chromosomes that the reads lack, such as %s, and "
                    "exclude nothing.",
                    sample->excluded.elsewhere, exclude->name, sample->excluded.first_absent);
    }
    SL_TRY(candidates ? sl_linked_read_requests(run, candidates, &library->genome,
                                                &sample->requests, error)
                      : SL_OK);
out:
    return status;
}

static bool spans_unknown_bases(const sl_adjacency *adjacency, const char *bases)
{
    int64_t size = sl_adjacency_size(adjacency);
    double sampled = 0;
    double unknown = 0;

    for (int64_t i = 0; i < size; i += size / MOST_BASES_SAMPLED + 1) {
        sampled++;
        unknown += toupper(bases[adjacency->ends[0].at + i]) == 'N';
    }
    return unknown > LEAST_UNKNOWN_SHARE * sampled;
}

static void read_contig(sl_linked_sample *sample, const sl_end_index *index, uint32_t contig,
                        const char *bases)
{
    sl_span on = sl_ends_near(index, (sl_breakend){.contig = contig}, SL_MAX_POSITION);

    for (int64_t i = on.start; i < on.end; i++) {
        sl_adjacency *adjacency = &sample->adjacencies.items[index->items[i].adjacency];
        for (int end = 0; end < 2; end++) {
            sl_breakend own = adjacency->ends[end];
            if (own.contig == contig) {
                adjacency->bases[end] =
                    bases[sl_linked_last_base(&sample->library, own, own.at) - 1];
            }
        }
        if (adjacency->ends[0].contig == contig) {
            adjacency->base_before = bases[SL_MAX(adjacency->ends[0].at, 1) - 1];
        }
        adjacency->spans_unknown_bases = spans_unknown_bases(adjacency, bases);
    }
}

sl_status sl_linked_read_reference(sl_run *run, sl_linked_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_linked_library *library = &sample->library;
    const sl_file *file = sl_run_file(run, "reference");
    sl_sequences *reader = NULL;
    sl_sequence *sequence = NULL;
    sl_end_index index = {0};
    sl_base_probe probe = {0};
    sl_buffer ours = {0};
    size_t shared = 0;

    if (!file) {
        return SL_OK;
    }
    SL_TRY(sl_end_index_build(&sample->adjacencies, NULL, &index, error));
    SL_TRY(sl_base_probe_read(library->file, &probe, error));
    SL_TRY(sl_sequences_open(file, &reader, error));
    while ((status = sl_sequences_next(reader, &sequence, error)) == SL_OK && sequence) {
        size_t contig = sl_genome_find(&library->genome, sequence->name);
        SL_TRY(sl_run_advance(run, 0, error));
        if (contig != SL_NONE &&
            (int64_t)sequence->length != sl_library_contig(library, contig)->length) {
            SL_TRY(fail_other_reference(file, library->file, sl_library_contig(library, contig),
                                        (int64_t)sequence->length, error));
        }
        SL_TRY(sl_base_probe_check(&probe, file, sequence, error));
        if (contig != SL_NONE) {
            shared++;
            read_contig(sample, &index, (uint32_t)contig, sequence->bases);
        }
    }
    SL_TRY(status);
    if (shared == 0) {
        SL_FAIL(SL_BAD_INPUT,
                "%s has none of the contigs of %s (%.200s)\n"
                "Give the FASTA file that the reads were aligned to.",
                file->name, library->file->name, sl_genome_list(&library->genome, &ours));
    }
    if (shared < library->genome.chromosomes.count && sample->adjacencies.count > 0) {
        sl_run_warn(
            run,
            "%s lacks %zu of the reads' contigs. Calls on them are judged without a reference.",
            file->name, library->genome.chromosomes.count - shared);
    }
out:
    sl_sequences_close(reader);
    sl_base_probe_free(&probe);
    sl_buffer_free(&ours);
    free(index.items);
    return status;
}
