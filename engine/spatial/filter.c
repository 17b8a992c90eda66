/* Choosing the spots and the genes, putting the genes in the genome's order, and weighting them. */
#include "engine/spatial/tissue.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

/* A chromosome with fewer genes than this could not show a change. */
enum { LEAST_GENES = 25, LEAST_ALL_GENES = 200 };

typedef struct {
    size_t key;
    const sl_gene_table *table;
    size_t spots;
    double sum, squares; /* the squares are over their spot's total */
} candidate;

/* HLA, the mouse's H2, and immunoglobulins come in long runs that rise and fall together. */
static bool mimics_copy_number(const char *name)
{
    sl_gene_key key = sl_gene_key_of(name);
    const char *text = key.text;

    if (strncmp(text, "HLA-", 4) == 0 || strncmp(text, "H2-", 3) == 0) {
        return true;
    }
    return strncmp(text, "IG", 2) == 0 && text[2] && strchr("HKL", text[2]) && text[3] &&
           strchr("ACDEGJLMV", text[3]) &&
           (!text[4] || isdigit((unsigned char)text[4]) || text[3] == 'V');
}

static sl_status choose_spots(sl_run *run, sl_tissue *tissue, sl_error *error)
{
    sl_status status = SL_OK;
    double least = sl_run_number(run, "min_counts");
    size_t listed = 0;

    for (size_t i = 0; i < tissue->inputs.count; i++) {
        sl_input_spot *input = &tissue->inputs.items[i];
        double total = 0;
        for (size_t at = tissue->counts.starts[i]; at < tissue->counts.starts[i + 1]; at++) {
            total += tissue->counts.values[at];
        }
        input->reason = input->reason                 ? input->reason
                        : total < least || total == 0 ? "too few counts"
                                                      : NULL;
        if (!input->reason) {
            SL_PUSH(tissue->spots, (sl_spot){.input = i, .total = total});
            listed += input->listed;
        }
    }
    if (tissue->spots.count < 2 * SL_LEAST_SPOTS || (tissue->has_list && listed < SL_LEAST_SPOTS)) {
        SL_FAIL(SL_BAD_INPUT,
                "%zu of the %zu spots can be used, %zu of them listed as normal; %d are needed, "
                "and %d in a list\nCheck the positions and the list, or lower min_counts.",
                tissue->spots.count, tissue->inputs.count, listed, 2 * SL_LEAST_SPOTS,
                SL_LEAST_SPOTS);
    }
out:
    return status;
}

static int along_genome(const void *first, const void *second)
{
    const candidate *a = first;
    const candidate *b = second;
    const sl_gene_place *here = &a->table->places.items[a->key];
    const sl_gene_place *there = &a->table->places.items[b->key];
    const sl_chromosome *chromosomes = a->table->genome.chromosomes.items;

    if (here->chromosome != there->chromosome) {
        return sl_names_compare(chromosomes[here->chromosome].name,
                                chromosomes[there->chromosome].name);
    }
    return here->span.start != there->span.start
               ? SL_COMPARE(here->span.start, there->span.start)
               : strcmp(a->table->keys.items[a->key], a->table->keys.items[b->key]);
}

/* Moves the genes that pass to the front, in order, and returns how many they are. */
static size_t choose_genes(sl_run *run, const sl_tissue *tissue, candidate *genes,
                           size_t *on_chromosome)
{
    size_t count = 0;
    size_t rare = 0;
    size_t immune = 0;

    for (size_t key = 0; key < tissue->map.table.places.count; key++) {
        if (tissue->found[key].sections == 0) {
            continue;
        }
        bool is_rare = tissue->found[key].sections < tissue->sections ||
                       genes[key].spots < (size_t)sl_run_integer(run, "min_spots");
        bool mimics = !is_rare && !sl_run_flag(run, "immune_genes") &&
                      mimics_copy_number(tissue->gene_names.items[tissue->found[key].name]);
        rare += is_rare;
        immune += mimics;
        if (!is_rare && !mimics) {
            genes[count] = genes[key];
            genes[count].key = key;
            genes[count++].table = &tissue->map.table;
            on_chromosome[tissue->map.table.places.items[key].chromosome]++;
        }
    }
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        size_t chromosome = tissue->map.table.places.items[genes[i].key].chromosome;
        genes[kept] = genes[i];
        kept += on_chromosome[chromosome] >= LEAST_GENES &&
                strcmp(sl_genome_key(tissue->map.table.genome.chromosomes.items[chromosome].name),
                       "MT") != 0;
    }
    sl_sort(genes, kept, sizeof *genes, along_genome);
    sl_run_summary_integer(run, "genes_used", (int64_t)kept);
    sl_run_summary_integer(run, "genes_unplaced", (int64_t)(tissue->unplaced_genes + count - kept));
    sl_run_summary_integer(run, "genes_rare", (int64_t)rare);
    sl_run_summary_integer(run, "genes_immune", (int64_t)immune);
    return kept;
}

/* `numbers` and `weights` are by key; a gene that is left out has the weight 0. */
static void rewrite_counts(sl_tissue *tissue, const uint32_t *numbers, const float *weights)
{
    sl_sparse *counts = &tissue->counts;
    size_t kept = 0;
    size_t spots = 0;

    for (size_t i = 0; i < tissue->spots.count; i++) {
        sl_spot spot = {.input = tissue->spots.items[i].input};
        size_t at = counts->starts[spot.input];
        size_t end = counts->starts[spot.input + 1];
        for (counts->starts[spots] = kept; at < end; at++) {
            uint32_t key = counts->indexes[at];
            counts->indexes[kept] = numbers[key];
            spot.total += counts->values[kept] = weights[key] * counts->values[at];
            kept += weights[key] > 0;
        }
        tissue->spots.items[spots] = spot;
        spots += spot.total > 0;
        tissue->inputs.items[spot.input].reason = spot.total > 0 ? NULL : "too few counts";
    }
    counts->rows = tissue->spots.count = spots;
    counts->columns = tissue->genes.count;
    counts->starts[spots] = kept;
}

/* A gene's dispersion is the variance of its counts over their mean, given the spots' depths.
 * Dividing by it makes TPM and reads vary as molecules do, and quiets genes that mark cell types.
 */
static sl_status weigh(sl_tissue *tissue, const candidate *genes, size_t count, double all,
                       sl_error *error)
{
    sl_status status = SL_OK;
    uint32_t *numbers = NULL;
    float *weights = NULL;
    double total = 0;

    SL_ALLOC(numbers, tissue->map.table.places.count);
    SL_ALLOC(weights, tissue->map.table.places.count);
    for (size_t i = 0; i < count; i++) {
        size_t key = genes[i].key;
        double dispersion =
            (genes[i].squares * all / genes[i].sum - genes[i].sum) / (double)tissue->spots.count;
        numbers[key] = (uint32_t)i;
        weights[key] = (float)(1 / fmax(dispersion, 1));
        total += weights[key] * genes[i].sum;
        SL_PUSH(tissue->genes, (sl_placed_gene){tissue->gene_names.items[tissue->found[key].name],
                                                tissue->map.table.places.items[key],
                                                weights[key] * genes[i].sum,
                                                {0}});
    }
    for (size_t i = 0; i < count; i++) {
        tissue->genes.items[i].share /= total;
    }
    rewrite_counts(tissue, numbers, weights);
out:
    free(weights);
    free(numbers);
    return status;
}

sl_status sl_tissue_filter(sl_run *run, sl_tissue *tissue, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_sparse *counts = &tissue->counts;
    candidate *genes = NULL;
    size_t *on_chromosome = NULL;
    double all = 0;

    SL_TRY(choose_spots(run, tissue, error));
    SL_ALLOC(genes, tissue->map.table.places.count);
    SL_ALLOC(on_chromosome, tissue->map.table.genome.chromosomes.count);
    for (size_t i = 0; i < tissue->spots.count; i++) {
        const sl_spot *spot = &tissue->spots.items[i];
        all += spot->total;
        for (size_t at = counts->starts[spot->input]; at < counts->starts[spot->input + 1]; at++) {
            candidate *gene = &genes[counts->indexes[at]];
            gene->spots++;
            gene->sum += counts->values[at];
            gene->squares += counts->values[at] / spot->total * counts->values[at];
        }
    }
    size_t count = choose_genes(run, tissue, genes, on_chromosome);
    if (count < LEAST_ALL_GENES) {
        SL_FAIL(SL_BAD_INPUT,
                "only %zu genes have a place and are seen in min_spots spots; %d are needed\n%s",
                count, LEAST_ALL_GENES,
                "Copy number needs the whole transcriptome, and not a panel of genes.");
    }
    SL_TRY(weigh(tissue, genes, count, all, error));
out:
    free(on_chromosome);
    free(genes);
    return status;
}
