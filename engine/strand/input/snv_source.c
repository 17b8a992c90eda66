#include "engine/strand/input/snv_source.h"

#include <inttypes.h>
#include <string.h>

#include "engine/formats/base_probe.h"
#include "engine/formats/reference_copy.h"
#include "engine/strand/input/bam_scan.h"

enum { RECORDS_BETWEEN_REPORTS = 1 << 12 };

static bool has_cram(const sl_run *run)
{
    sl_input bams = sl_run_input(run, "bams");

    for (size_t i = 0; i < bams.count; i++) {
        if (bams.files[i].format == SL_FORMAT_CRAM) {
            return true;
        }
    }
    return false;
}

static sl_status take_sequence(sl_snv_source *self, const sl_file *file, const sl_genome *genome,
                               const sl_sequence *sequence, bool *seen, sl_error *error)
{
    size_t index = sl_genome_find(genome, sequence->name);

    if (index == SL_NONE || seen[index]) {
        return SL_OK;
    }
    seen[index] = true;
    if ((int64_t)sequence->length != genome->chromosomes.items[index].length) {
        return sl_fail(error, SL_BAD_INPUT,
                       "%s, line %zu: %.80s has %zu bases, and %" PRId64
                       " in the reads' header\n%s",
                       file->name, sequence->line, sequence->name, sequence->length,
                       genome->chromosomes.items[index].length,
                       "Give the FASTA file that the reads were aligned to.");
    }
    return self->mismatches
               ? sl_mismatches_set_reference(self->mismatches, index, sequence->bases, error)
               : SL_OK;
}

static sl_status read_reference(sl_snv_source *self, sl_run *run, const sl_file *file,
                                const sl_genome *genome, sl_error *error)
{
    sl_status status = SL_OK;
    sl_sequences *reader = NULL;
    sl_sequence *sequence = NULL;
    sl_base_probe probe = {0};
    bool *seen = NULL;

    SL_ALLOC(seen, genome->chromosomes.count);
    SL_TRY(sl_base_probe_read(sl_first_alignments(run), &probe, error));
    SL_TRY(sl_sequences_open(file, &reader, error));
    while ((status = sl_sequences_next(reader, &sequence, error)) == SL_OK && sequence) {
        SL_TRY(take_sequence(self, file, genome, sequence, seen, error));
        SL_TRY(sl_base_probe_check(&probe, file, sequence, error));
        SL_TRY(sl_run_poll(run, error));
    }
    for (size_t i = 0; i < genome->chromosomes.count && status == SL_OK; i++) {
        if (!seen[i]) {
            SL_FAIL(SL_BAD_INPUT, "%s has no sequence %.80s\n%s", file->name,
                    genome->chromosomes.items[i].name,
                    "Give the FASTA file that the reads were aligned to.");
        }
    }
    if (status == SL_OK && has_cram(run)) {
        SL_TRY(sl_run_path(run, ".reference.fasta", &self->reference_copy, error));
        SL_TRY(sl_reference_copy(file, self->reference_copy.data, sl_run_poll, run, error));
    }
out:
    sl_sequences_close(reader);
    sl_base_probe_free(&probe);
    free(seen);
    return status;
}

/* A lifted file may keep its old header, so the reads have the last word. */
static void warn_of_other_lengths(const sl_file *file, const sl_genome *declared,
                                  const sl_genome *genome)
{
    for (size_t i = 0; i < declared->chromosomes.count; i++) {
        const sl_chromosome *theirs = &declared->chromosomes.items[i];
        size_t index = sl_genome_find(genome, theirs->name);
        if (index != SL_NONE && genome->chromosomes.items[index].length != theirs->length) {
            sl_file_warn(file,
                         "%s may be for another assembly: %.80s has %" PRId64
                         " bases in its header, and %" PRId64 " in the reads'.",
                         file->name, theirs->name, theirs->length,
                         genome->chromosomes.items[index].length);
            return;
        }
    }
}

sl_status sl_snv_source_open(sl_snv_source *source, sl_run *run, const sl_genome *genome,
                             sl_error *error)
{
    sl_status status = SL_OK;
    const sl_file *snvs = sl_run_file(run, "snvs");
    const sl_file *reference = sl_run_file(run, "reference");

    if (!sl_run_flag(run, "phase")) {
        return SL_OK;
    }
    if (!reference && has_cram(run)) {
        sl_run_warn(run, "Nothing was phased: a CRAM file's bases cannot be read without its "
                         "reference. Give that as the reference input.");
        return SL_OK;
    }
    source->origin = snvs ? SL_SNVS_POPULATION : SL_SNVS_FROM_READS;
    SL_TRY(snvs ? sl_snv_reader_open(snvs, &source->reader, error) : SL_OK);
    if (snvs) {
        warn_of_other_lengths(snvs, sl_snv_reader_genome(source->reader), genome);
    }
    if (snvs && sl_snv_reader_samples(source->reader)->count == 1) {
        source->origin = SL_SNVS_GENOTYPED;
    } else {
        SL_TRY(sl_mismatches_create(genome, &source->mismatches, error));
    }
    /* Reads that are aligned here have MD tags. */
    SL_TRY(reference && !sl_run_file(run, "reads")
               ? read_reference(source, run, reference, genome, error)
               : SL_OK);
out:
    return status;
}

sl_alignments_options sl_snv_source_options(const sl_snv_source *source)
{
    return (sl_alignments_options){.with_bases = source->origin != SL_SNVS_NONE,
                                   .reference_path = source->reference_copy.data};
}

const sl_names *sl_snv_source_samples(const sl_snv_source *source)
{
    const sl_names *samples = source->reader ? sl_snv_reader_samples(source->reader) : NULL;

    return samples && samples->count > 1 ? samples : NULL;
}

typedef SL_ARRAY(size_t) column_list;

/* The samples of a VCF of several that the reads name as theirs. */
static sl_status find_named_columns(const sl_snv_source *self, const sl_strand_sample *sample,
                                    column_list *columns, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_names *names = sl_snv_source_samples(self);

    for (size_t column = 0; names && column < names->count; column++) {
        size_t cell = 0;
        while (cell < sample->used_count &&
               strcmp(sample->used[cell]->sample, names->items[column]) != 0) {
            cell++;
        }
        if (cell < sample->used_count) {
            SL_PUSH(*columns, column);
        }
    }
out:
    return status;
}

/* Most of a population's sites do not vary on one plate, and would only take memory. */
static bool is_candidate(const sl_snv_source *self, const column_list *named, size_t chromosome,
                         const sl_snv_record *site)
{
    if (self->origin == SL_SNVS_GENOTYPED ||
        sl_mismatches_has(self->mismatches, chromosome, site->position, site->alternate) ||
        sl_mismatches_has(self->mismatches, chromosome, site->position, site->reference)) {
        return true;
    }
    for (size_t i = 0; i < named->count; i++) {
        if (sl_snv_reader_genotypes(self->reader)[named->items[i]] == SL_GENOTYPE_HETEROZYGOUS) {
            return true;
        }
    }
    return false;
}

static sl_status read_sites(sl_snv_source *self, sl_run *run, sl_strand_sample *sample,
                            sl_error *error)
{
    sl_status status = SL_OK;
    const char *name = sl_run_file(run, "snvs")->name;
    size_t column = self->origin == SL_SNVS_GENOTYPED ? 0 : SL_NONE;
    column_list named = {0};
    size_t listed = 0;
    size_t placed = 0;
    sl_buffer names = {0};
    sl_snv_record site;

    SL_TRY(find_named_columns(self, sample, &named, error));
    while ((status = sl_snv_reader_next(self->reader, column, &site, error)) == SL_OK &&
           site.chromosome) {
        size_t index = sl_genome_find(&sample->genome, site.chromosome);
        SL_TRY(++listed % RECORDS_BETWEEN_REPORTS ? SL_OK : sl_run_poll(run, error));
        if (index == SL_NONE) {
            continue;
        }
        if (site.position >= sample->genome.chromosomes.items[index].length) {
            SL_FAIL(SL_BAD_INPUT,
                    "%s has a variant at %.80s:%" PRId64 ", past the chromosome's end\n%s", name,
                    site.chromosome, site.position + 1,
                    "Use variants on the assembly that the reads were aligned to.");
        }
        placed++;
        if (is_candidate(self, &named, index, &site)) {
            SL_PUSH(sample->findings[index].snvs,
                    (sl_snv){.position = site.position,
                             .reference = site.reference,
                             .alternate = site.alternate,
                             .given_heterozygous = column != SL_NONE});
        }
    }
    if (status == SL_OK && placed == 0) {
        SL_FAIL(SL_BAD_INPUT,
                "%s has no %sSNV on the sample's chromosomes (%s) in its %zu records\n%s", name,
                column == SL_NONE ? "" : "heterozygous ", sl_genome_list(&sample->genome, &names),
                sl_snv_reader_count(self->reader),
                "Check its assembly and filters, or leave it out to find SNVs in the reads.");
    }
    sl_run_log(run, "%s: %zu of %zu records are SNVs to phase with.", name, placed,
               sl_snv_reader_count(self->reader));
out:
    free(named.items);
    sl_buffer_free(&names);
    return status;
}

/* Of those at one position, the one that knows most comes first. */
static int by_position(const void *first, const void *second)
{
    const sl_snv *a = first;
    const sl_snv *b = second;

    if (a->position != b->position) {
        return SL_COMPARE(a->position, b->position);
    }
    return SL_COMPARE(b->reference * 256 + b->alternate, a->reference * 256 + a->alternate);
}

sl_status sl_snv_source_list(sl_snv_source *source, sl_run *run, sl_strand_sample *sample,
                             sl_error *error)
{
    sl_status status = source->reader
                           ? read_sites(source, run, sample, error)
                           : sl_mismatches_list(source->mismatches, sample->findings, error);

    sl_mismatches_free(source->mismatches);
    source->mismatches = NULL;
    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        sl_findings *on = &sample->findings[i];
        size_t kept = 0;
        SL_SORT(on->snvs, by_position);
        for (size_t k = 0; k < on->snvs.count; k++) {
            if (kept == 0 || on->snvs.items[k].position != on->snvs.items[kept - 1].position) {
                on->snvs.items[kept++] = on->snvs.items[k];
            }
        }
        on->snvs.count = kept;
    }
    return status;
}

void sl_snv_source_free(sl_snv_source *source)
{
    if (source->reference_copy.data) {
        sl_reference_copy_remove(source->reference_copy.data);
    }
    sl_snv_reader_close(source->reader);
    sl_base_spool_close(source->spool);
    sl_mismatches_free(source->mismatches);
    sl_buffer_free(&source->reference_copy);
    *source = (sl_snv_source){0};
}
