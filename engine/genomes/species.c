#include "engine/genomes/species.h"

#include "engine/genomes/built_in.h"

/* Most symbols are common to all mammals, so only the others tell the species. A species needs this
 * many of its own, and this many times as many as the other has. */
enum { MIN_EXCLUSIVE = 10, MIN_LEAD = 3 };
/* Above this fraction of Ensembl ids that neither table has, the species is a third one. */
static const double MAX_FOREIGN_IDS = 0.01;
/* Releases of one assembly agree on nearly all genes, and two assemblies on about a tenth. */
enum { MIN_COMPARED_GENES = 100 };
static const double MIN_AGREEMENT = 0.9;

/* Such as ENSRNOG for the rat. Human ids have no letters for the species. */
static bool is_foreign_id(const char *name)
{
    return strncmp(name, "ENS", 3) == 0 && strspn(name + strcspn(name, "0"), "0") >= 3 &&
           strncmp(name, "ENSG0", 5) != 0 && strncmp(name, "ENSMUSG0", 8) != 0;
}

size_t sl_species_recognise(const sl_gene_table *const tables[2], const sl_count_matrix *matrix,
                            sl_species_fit fits[2])
{
    size_t foreign = 0;

    fits[0] = fits[1] = (sl_species_fit){0};
    for (size_t gene = 0; gene < matrix->symbols.count; gene++) {
        const char *id = matrix->ids.items[gene];
        bool by_id[2];
        bool found[2];
        for (size_t i = 0; i < 2; i++) {
            by_id[i] = strncmp(id, "ENS", 3) == 0 && sl_gene_table_find(tables[i], id) != SL_NONE;
        }
        for (size_t i = 0; i < 2; i++) {
            found[i] =
                by_id[i] || (!by_id[1 - i] &&
                             sl_gene_table_find(tables[i], matrix->symbols.items[gene]) != SL_NONE);
        }
        for (size_t i = 0; i < 2; i++) {
            fits[i].found += found[i];
            fits[i].exclusive += found[i] && !found[1 - i];
            fits[i].by_id += by_id[i];
        }
        foreign += is_foreign_id(id);
    }
    size_t best = fits[1].exclusive > fits[0].exclusive;
    bool is_clear = fits[best].exclusive >= MIN_EXCLUSIVE &&
                    fits[best].exclusive >= MIN_LEAD * fits[1 - best].exclusive &&
                    (double)foreign <= MAX_FOREIGN_IDS * (double)matrix->symbols.count;
    return is_clear ? best : SL_NONE;
}

/* Sets `agreement` to the fraction of the shared genes whose two places overlap, or to -1 if too
 * few are shared. Three chromosomes are enough to tell, and are quick to load. */
static sl_status compare_places(const sl_gene_table *genes, const sl_known_assembly *assembly,
                                double *agreement, sl_error *error)
{
    static const char *const names[] = {"1", "2", "3"};
    sl_status status = SL_OK;
    sl_genome genome = {0};
    sl_annotation known = {.assembly = assembly};
    size_t compared = 0;
    size_t agreeing = 0;

    for (size_t i = 0, index = 0; i < SL_COUNT_OF(names); i++) {
        SL_TRY(sl_genome_add(&genome, names[i], 0, &index, error));
    }
    SL_TRY(sl_annotation_init(&known, SL_COUNT_OF(names), error));
    SL_TRY(sl_built_in_add(SL_BUILT_IN_GENES, &genome, &known, error));
    for (size_t i = 0; i < SL_COUNT_OF(names); i++) {
        const sl_chromosome_annotation *on = sl_annotation_of(&known, i);
        size_t chromosome = sl_genome_find(&genes->genome, names[i]);
        for (size_t k = 0; k < on->genes.count; k++) {
            size_t key = sl_gene_table_find(genes, on->genes.items[k].name);
            const sl_gene_place *own = key == SL_NONE ? NULL : &genes->places.items[key];
            sl_span span = on->genes.items[k].span;
            compared += own != NULL;
            agreeing += own && own->chromosome == chromosome && own->span.start < span.end &&
                        span.start < own->span.end;
        }
    }
    *agreement = compared >= MIN_COMPARED_GENES ? (double)agreeing / (double)compared : -1;
out:
    sl_annotation_free(&known);
    sl_genome_free(&genome);
    return status;
}

sl_status sl_assembly_of_genes(const sl_gene_table *genes, const sl_known_assembly *named,
                               const sl_known_assembly **assembly, bool *refutes_named,
                               sl_error *error)
{
    sl_status status = SL_OK;

    *assembly = NULL;
    *refutes_named = false;
    for (size_t i = 0; sl_known_assembly_at(i) && !*assembly; i++) {
        const sl_known_assembly *candidate = sl_known_assembly_at(i);
        double agreement = 0;
        SL_TRY(compare_places(genes, candidate, &agreement, error));
        *assembly = agreement >= MIN_AGREEMENT ? candidate : NULL;
        *refutes_named |= candidate == named && agreement >= 0 && !*assembly;
    }
    *refutes_named |= named && *assembly && *assembly != named;
out:
    return status;
}
