#include "engine/genomes/gene_map.h"

#include <stdio.h>

#include "engine/formats/intervals.h"
#include "engine/genomes/built_in.h"
#include "engine/genomes/load.h"
#include "engine/genomes/species.h"

#define DEFAULT_HUMAN "GRCh38"
#define DEFAULT_MOUSE "GRCm38"

static void add_band(sl_arms *arms, const char *name, sl_span span)
{
    arms->centromere =
        name && name[0] == 'p' ? SL_MAX(arms->centromere, span.end) : arms->centromere;
    arms->end = SL_MAX(arms->end, span.end);
}

/* Also recognises the assembly from where the bands end. */
static sl_status read_bands(const sl_file *file, sl_gene_map *map,
                            const sl_known_assembly **assembly, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_genome *genome = &map->table.genome;
    sl_intervals bands = {0};
    sl_genome banded = {0};
    sl_buffer ours = {0};
    bool found = false;

    SL_TRY(sl_intervals_read(file, genome, &bands, error));
    for (size_t i = 0; i < bands.list.count; i++) {
        const sl_interval *band = &bands.list.items[i];
        add_band(&map->arms[band->chromosome], band->name, band->span);
        found |= band->name && (band->name[0] == 'p' || band->name[0] == 'q');
    }
    if (!found) {
        SL_FAIL(SL_BAD_INPUT,
                "%s has no band such as p36.33 on the genes' chromosomes (%.200s)\n%s", file->name,
                sl_genome_list(genome, &ours), "Give UCSC's cytoBand table of the same assembly.");
    }
    for (size_t i = 0, index = 0; i < genome->chromosomes.count; i++) {
        const char *name = genome->chromosomes.items[i].name;
        SL_TRY(map->arms[i].end ? sl_genome_add(&banded, name, map->arms[i].end, &index, error)
                                : SL_OK);
    }
    *assembly = sl_known_assembly_recognise(&banded, SL_LENGTHS_EXACT);
out:
    sl_genome_free(&banded);
    sl_buffer_free(&ours);
    sl_intervals_free(&bands);
    return status;
}

static sl_status add_built_in_bands(sl_gene_map *map, size_t *count, sl_error *error)
{
    sl_status status = SL_OK;
    sl_annotation annotation = {.assembly = map->assembly};

    SL_TRY(sl_annotation_init(&annotation, map->table.genome.chromosomes.count, error));
    SL_TRY(sl_built_in_add(SL_BUILT_IN_BANDS, &map->table.genome, &annotation, error));
    for (size_t i = 0; i < annotation.chromosome_count; i++) {
        const sl_chromosome_annotation *on = sl_annotation_of(&annotation, i);
        *count += on->bands.count;
        for (size_t k = 0; k < on->bands.count; k++) {
            add_band(&map->arms[i], on->bands.items[k].name, on->bands.items[k].span);
        }
    }
out:
    sl_annotation_free(&annotation);
    return status;
}

static sl_status load_built_in_genes(const sl_known_assembly *assembly, sl_gene_map *map,
                                     sl_error *error)
{
    sl_status status = SL_OK;

    sl_gene_table_free(&map->table);
    SL_TRY(sl_built_in_gene_table(assembly, &map->table, error));
    if (map->table.places.count == 0) {
        sl_error_set(error, SL_USAGE, "%s has no built-in genes\nGive its GTF file as genes.",
                     assembly->name);
        sl_error_set_field(error, "inputs.genes");
        SL_TRY(SL_USAGE);
    }
    SL_TRY(sl_built_in_add_names(assembly, &map->table, error));
    map->assembly = assembly;
    snprintf(map->name, sizeof map->name, "the built-in genes of %s", assembly->name);
out:
    return status;
}

static sl_status fail_assembly(const sl_known_assembly *named, const char *what, const char *file,
                               const char *fact, sl_error *error)
{
    sl_error_set(error, SL_USAGE, "assembly is %s, but the %s of %s %s\nSet assembly to auto.",
                 named->name, what, file, fact);
    sl_error_set_field(error, "params.assembly");
    return SL_USAGE;
}

static sl_status read_genes(const sl_file *file, const char *choice, sl_gene_map *map,
                            sl_error *error)
{
    sl_status status = SL_OK;
    const sl_known_assembly *named = sl_known_assembly_named(choice);
    bool refuted = false;

    snprintf(map->name, sizeof map->name, "%s", file->name);
    SL_TRY(sl_gene_table_read(file, &map->table, error));
    if (strcmp(choice, "none") != 0) {
        SL_TRY(sl_assembly_of_genes(&map->table, named, &map->assembly, &refuted, error));
    }
    SL_TRY(refuted ? fail_assembly(named, "genes", file->name, "lie elsewhere", error) : SL_OK);
    map->evidence = map->assembly ? "the genes' places" : NULL;
    map->assembly = named ? named : map->assembly;
out:
    return status;
}

/* Bands of a known assembly decide which built-in genes are used, unless the parameter has. */
static sl_status follow_bands(sl_run *run, const sl_known_assembly *banded, sl_gene_map *map,
                              sl_error *error)
{
    const sl_file *bands = sl_run_file(run, "bands");

    if (sl_known_assembly_named(sl_run_text(run, "assembly")) && banded != map->assembly) {
        return fail_assembly(map->assembly, "bands", bands->name, "are another assembly's", error);
    }
    if (!sl_run_file(run, "genes")) {
        map->evidence = map->evidence ? map->evidence : "the bands";
        return banded == map->assembly ? SL_OK : load_built_in_genes(banded, map, error);
    }
    if (map->assembly && banded != map->assembly) {
        sl_file_warn(bands, "%s is for %s, but %s is for %s. Arms may be parted wrongly.",
                     bands->name, banded->name, map->name, map->assembly->name);
    }
    return SL_OK;
}

sl_status sl_gene_map_open(sl_run *run, sl_gene_map *map, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_file *genes = sl_run_file(run, "genes");
    const sl_file *bands = sl_run_file(run, "bands");
    const char *choice = sl_run_text(run, "assembly");
    const sl_known_assembly *named = sl_known_assembly_named(choice);
    const sl_known_assembly *banded = NULL;

    if (!genes && strcmp(choice, "none") == 0) {
        sl_error_set(error, SL_USAGE, "assembly is none, and there is no file for genes\n%s",
                     "Give the genes' places as genes, or set assembly to auto.");
        sl_error_set_field(error, "params.assembly");
        return SL_USAGE;
    }
    SL_TRY(genes ? read_genes(genes, choice, map, error)
                 : load_built_in_genes(named ? named : sl_known_assembly_named(DEFAULT_HUMAN), map,
                                       error));
    map->evidence = named ? "the parameter" : map->evidence;
    SL_ALLOC(map->arms, map->table.genome.chromosomes.count);
    SL_TRY(bands ? read_bands(bands, map, &banded, error) : SL_OK);
    SL_TRY(banded ? follow_bands(run, banded, map, error) : SL_OK);
out:
    return status;
}

static sl_status choose_species(sl_run *run, const sl_count_matrix *matrix, const char *file,
                                sl_gene_map *map, sl_error *error)
{
    sl_status status = SL_OK;
    bool is_human = strcmp(map->assembly->species, "human") == 0;
    sl_gene_map other = {0};
    sl_species_fit fits[2];

    SL_TRY(load_built_in_genes(sl_known_assembly_named(is_human ? DEFAULT_MOUSE : DEFAULT_HUMAN),
                               &other, error));
    size_t best =
        sl_species_recognise((const sl_gene_table *[]){&map->table, &other.table}, matrix, fits);
    if (map->evidence && best == 1) {
        SL_FAIL(SL_BAD_INPUT, "%s has %s genes, but the assembly is %s, from %s\n%s", file,
                other.assembly->species, map->assembly->name, map->evidence,
                "Give the assembly and the bands of the matrix's species, or neither.");
    }
    if (map->evidence) {
        goto out;
    }
    if (best == SL_NONE) {
        SL_FAIL(SL_BAD_INPUT,
                "the genes of %s, such as %.80s, are not clearly human or mouse: of %zu, %zu are "
                "only human and %zu only mouse\nGive their places as genes, or set assembly.",
                file, matrix->symbols.count ? matrix->symbols.items[0] : "none",
                matrix->symbols.count, fits[0].exclusive, fits[1].exclusive);
    }
    SL_TRY(best == 1 ? load_built_in_genes(other.assembly, map, error) : SL_OK);
    bool by_id = 2 * fits[best].by_id > fits[best].found;
    map->evidence = by_id ? "Ensembl ids" : "gene symbols";
    if (!by_id) {
        sl_run_warn_last(run,
                         "The gene symbols look %s, so positions are those of %s. Related species "
                         "share most symbols: for any other, give genes.",
                         is_human == (best == 0) ? "human" : "like a mouse's", map->assembly->name);
    }
out:
    sl_gene_map_free(&other);
    return status;
}

sl_status sl_gene_map_settle(sl_run *run, const sl_count_matrix *matrix, const char *file,
                             sl_gene_map *map, sl_error *error)
{
    sl_status status = SL_OK;
    size_t bands = sl_run_file(run, "bands") != NULL;

    SL_TRY(sl_run_file(run, "genes") ? SL_OK : choose_species(run, matrix, file, map, error));
    SL_TRY(bands ? SL_OK : add_built_in_bands(map, &bands, error));
    sl_annotation_summarise(run, map->assembly, bands, map->table.places.count);
    if (map->evidence) {
        sl_run_summary_text(run, "assembly_from", map->evidence);
    }
out:
    return status;
}

void sl_gene_map_free(sl_gene_map *map)
{
    sl_gene_table_free(&map->table);
    free(map->arms);
    *map = (sl_gene_map){0};
}
