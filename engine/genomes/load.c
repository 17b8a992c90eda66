#include "engine/genomes/load.h"

#include <inttypes.h>
#include <stdio.h>

#include "engine/formats/gene_table.h"
#include "engine/formats/intervals.h"
#include "engine/genomes/built_in.h"

static void warn_of_conflict(sl_run *run, const sl_known_assembly *assembly,
                             const sl_chromosome *chromosome)
{
    int64_t length = sl_known_assembly_length(assembly, chromosome->name);
    char expected[48] = "is absent";

    if (length) {
        snprintf(expected, sizeof expected, "ends at %" PRId64, length);
    }
    sl_run_warn(run,
                "The parameter assembly is %s, but %.80s ends at %" PRId64
                " in the sample and %s in %s. Bands and genes may be wrong. Check the assembly, or "
                "set it to auto.",
                assembly->name, chromosome->name, chromosome->length, expected, assembly->name);
}

static bool shares_a_chromosome(const sl_known_assembly *assembly, const sl_genome *genome)
{
    for (size_t i = 0; i < genome->chromosomes.count; i++) {
        if (sl_known_assembly_length(assembly, genome->chromosomes.items[i].name)) {
            return true;
        }
    }
    return false;
}

static sl_status choose_assembly(sl_run *run, const sl_genome *genome, sl_lengths lengths,
                                 sl_annotation *annotation, sl_error *error)
{
    const char *choice = sl_run_text(run, "assembly");
    const sl_known_assembly *named = sl_known_assembly_named(choice);
    const sl_known_assembly *recognised = sl_known_assembly_recognise(genome, lengths);

    if (!named) {
        annotation->assembly = strcmp(choice, "none") == 0 ? NULL : recognised;
        return SL_OK;
    }
    if (recognised && recognised != named) {
        sl_error_set(error, SL_USAGE,
                     "assembly is %s, but the sample's chromosomes have the lengths of %s\n"
                     "Set assembly to auto, or give a sample that was aligned to %s.",
                     named->name, recognised->name, named->name);
        sl_error_set_field(error, "params.assembly");
        return SL_USAGE;
    }
    size_t conflict = sl_known_assembly_conflict(named, genome, lengths);
    if (conflict != SL_NONE) {
        warn_of_conflict(run, named, &genome->chromosomes.items[conflict]);
    } else if (!shares_a_chromosome(named, genome)) {
        sl_run_warn(
            run,
            "The parameter assembly had no effect: no chromosome is named as in %s, such as "
            "chr1 or 1. Give bands and genes with the sample's names.",
            named->name);
    }
    annotation->assembly = named;
    return SL_OK;
}

static sl_status fail_unusable(const sl_file *file, const char *missing, const sl_genome *genome,
                               const char *wanted, sl_error *error)
{
    sl_buffer names = {0};

    sl_error_set(error, SL_BAD_INPUT,
                 "%s has no %s on the sample's chromosomes (%.200s)\nGive %s of the same assembly.",
                 file->name, missing, sl_genome_list(genome, &names), wanted);
    sl_buffer_free(&names);
    return SL_BAD_INPUT;
}

static sl_status read_bands(const sl_file *file, const sl_genome *genome, sl_annotation *annotation,
                            sl_error *error)
{
    sl_status status = SL_OK;
    sl_intervals bands = {0};
    bool found = false;

    SL_TRY(sl_intervals_read_bands(file, genome, &bands, error));
    for (size_t i = 0; i < bands.list.count; i++) {
        const sl_interval *band = &bands.list.items[i];
        if (band->name) { /* UCSC gives each unplaced contig a band without a name */
            found = true;
            SL_TRY(sl_annotation_add_band(annotation, band->chromosome, band->span, band->name,
                                          band->stain ? band->stain : "", error));
        }
    }
    if (!found) {
        SL_TRY(fail_unusable(file, "band such as p36.33", genome, "UCSC's cytoBand table", error));
    }
out:
    sl_intervals_free(&bands);
    return status;
}

/* Bins may stop anywhere, so their ends do not tell where a chromosome does. */
static int64_t known_length(const sl_annotation *annotation, const sl_chromosome *chromosome,
                            sl_lengths lengths)
{
    if (lengths == SL_LENGTHS_EXACT) {
        return chromosome->length;
    }
    return annotation->assembly ? sl_known_assembly_length(annotation->assembly, chromosome->name)
                                : 0;
}

static void warn_of_other_assembly(const sl_file *file, const sl_genome *genome, sl_lengths lengths,
                                   const sl_annotation *annotation)
{
    for (size_t i = 0; i < genome->chromosomes.count; i++) {
        const sl_chromosome *chromosome = &genome->chromosomes.items[i];
        const sl_chromosome_annotation *on = sl_annotation_of(annotation, i);
        int64_t length = known_length(annotation, chromosome, lengths);
        for (size_t k = 0; length && k < on->genes.count; k++) {
            const sl_gene *gene = &on->genes.items[k];
            if (gene->span.start >= length) {
                sl_file_warn(file,
                             "%s may be for another assembly: %.80s starts at %.80s:%" PRId64
                             ", past the chromosome's end at %" PRId64 ".",
                             file->name, gene->name, chromosome->name, gene->span.start, length);
                return;
            }
        }
    }
}

static sl_status read_genes(const sl_file *file, const sl_genome *genome, sl_lengths lengths,
                            sl_annotation *annotation, sl_error *error)
{
    sl_status status = SL_OK;
    sl_gene_table table = {0};
    bool found = false;

    SL_TRY(sl_gene_table_read(file, &table, error));
    for (size_t i = 0; i < table.places.count; i++) {
        const sl_gene_place *place = &table.places.items[i];
        size_t chromosome =
            sl_genome_find(genome, table.genome.chromosomes.items[place->chromosome].name);
        if (place->label && chromosome != SL_NONE) {
            found = true;
            sl_gene gene = {place->span, place->label, place->protein_coding};
            SL_TRY(sl_annotation_add_gene(annotation, chromosome, gene, error));
        }
    }
    if (!found) {
        SL_TRY(fail_unusable(file, "gene", genome, "the genes", error));
    }
    warn_of_other_assembly(file, genome, lengths, annotation);
out:
    sl_gene_table_free(&table);
    return status;
}

sl_status sl_annotation_load(sl_run *run, const sl_genome *genome, sl_lengths lengths,
                             sl_annotation *annotation, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_file *bands = sl_run_file(run, "bands");
    const sl_file *genes = sl_run_file(run, "genes");

    SL_TRY(sl_annotation_init(annotation, genome->chromosomes.count, error));
    SL_TRY(choose_assembly(run, genome, lengths, annotation, error));
    SL_TRY(bands ? read_bands(bands, genome, annotation, error)
                 : sl_built_in_add(SL_BUILT_IN_BANDS, genome, annotation, error));
    SL_TRY(genes ? read_genes(genes, genome, lengths, annotation, error)
                 : sl_built_in_add(SL_BUILT_IN_GENES, genome, annotation, error));
    sl_annotation_sort(annotation);
out:
    return status;
}

static const char *source_of(const sl_run *run, const char *role, size_t count)
{
    if (count == 0) {
        return "no";
    }
    return sl_run_file(run, role) ? "given" : "built-in";
}

void sl_annotation_summarise(sl_run *run, const sl_known_assembly *assembly, size_t bands,
                             size_t genes)
{
    const char *unnamed = strcmp(sl_run_text(run, "assembly"), "none") == 0 ? "none" : "unknown";
    char sources[48];

    snprintf(sources, sizeof sources, "%s bands, %s genes", source_of(run, "bands", bands),
             source_of(run, "genes", genes));
    sl_run_summary_text(run, "assembly", assembly ? assembly->name : unnamed);
    sl_run_summary_text(run, "annotation", sources);
}

void sl_annotation_report(sl_run *run, const sl_annotation *annotation)
{
    size_t bands = 0;
    size_t genes = 0;

    for (size_t i = 0; i < annotation->chromosome_count; i++) {
        bands += annotation->chromosomes[i].bands.count;
        genes += annotation->chromosomes[i].genes.count;
    }
    sl_annotation_summarise(run, annotation->assembly, bands, genes);
}
