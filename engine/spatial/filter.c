/* Choosing the spots and the genes, putting the genes in the genome's order, and weighting them. */
#include "engine/spatial/tissue.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "engine/genomes/built_in.h"

/* A chromosome with fewer genes than this could not show a change. */
enum { MIN_GENES = 25, MIN_ALL_GENES = 200 };
/* With fewer, most chromosome arms have too few genes for a change to be supported. */
enum { FEW_GENES = 3000 };
/* A housekeeping gene has this much in ten healthy tissues, and is about level among them. */
static const double HOUSEKEEPING_TPM = 15;
static const double HOUSEKEEPING_FOLD = 2.2;

typedef struct {
    size_t key;
    const sl_gene_table *table;
    size_t spots;
    double sum, squares; /* the squares are over their spot's total */
} candidate;

/* HLA, the mouse's H2, and immunoglobulins come in long runs that rise and fall together. */
static bool mimics_copy_number(const char *text)
{
    if (strncmp(text, "HLA-", 4) == 0 || strncmp(text, "H2-", 3) == 0) {
        return true;
    }
    return strncmp(text, "IG", 2) == 0 && text[2] && strchr("HKL", text[2]) && text[3] &&
           strchr("ACDEGJLMV", text[3]) &&
           (!text[4] || isdigit((unsigned char)text[4]) || text[3] == 'V');
}

static const char *symbol_of(const sl_tissue *tissue, size_t key)
{
    const char *symbol = tissue->map.table.places.items[key].symbol;

    return symbol ? symbol : tissue->map.table.keys.items[key];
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
            tissue->own_spots += i < tissue->own_inputs;
        }
    }
    if (tissue->own_spots < 2 * SL_MIN_SPOTS || (tissue->has_list && listed < SL_MIN_SPOTS)) {
        SL_FAIL(SL_BAD_INPUT,
                "%zu of the %zu spots can be used, %zu of them listed as normal; %d are needed, "
                "and %d in a list\nCheck the positions and the list, or lower min_counts.",
                tissue->own_spots, tissue->own_inputs, listed, 2 * SL_MIN_SPOTS, SL_MIN_SPOTS);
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
    size_t ambiguous = 0;
    sl_buffer names = {0};

    for (size_t key = 0; key < tissue->map.table.places.count; key++) {
        if (tissue->found[key].sections == 0) {
            continue;
        }
        bool is_rare = tissue->found[key].sections < tissue->sections ||
                       genes[key].spots < (size_t)sl_run_integer(run, "min_spots");
        bool mimics = !is_rare && !sl_run_flag(run, "immune_genes") &&
                      mimics_copy_number(symbol_of(tissue, key));
        bool is_ambiguous =
            !is_rare && !mimics && tissue->map.table.places.items[key].has_other_place;
        if (is_ambiguous) {
            sl_buffer_add_item(&names, ambiguous++, 4,
                               tissue->gene_names.items[tissue->found[key].name]);
        }
        rare += is_rare;
        immune += mimics;
        if (!is_rare && !mimics && !is_ambiguous) {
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
        kept += on_chromosome[chromosome] >= MIN_GENES &&
                strcmp(sl_genome_key(tissue->map.table.genome.chromosomes.items[chromosome].name),
                       "MT") != 0;
    }
    sl_sort(genes, kept, sizeof *genes, along_genome);
    sl_run_summary_integer(run, "genes_used", (int64_t)kept);
    sl_run_summary_integer(run, "genes_unplaced", (int64_t)(tissue->unplaced_genes + count - kept));
    sl_run_summary_integer(run, "genes_rare", (int64_t)rare);
    sl_run_summary_integer(run, "genes_immune", (int64_t)immune);
    sl_run_summary_integer(run, "genes_ambiguous", (int64_t)ambiguous);
    if (ambiguous > 0 && sl_run_file(run, "genes")) {
        sl_run_warn(run,
                    "%s lists %zu of the genes at two or more places (%.200s). They are left out.",
                    tissue->map.name, ambiguous, sl_buffer_text(&names));
    }
    sl_buffer_free(&names);
    return kept;
}

/* `numbers` and `weights` are by key; a gene that is left out has the weight 0. */
static void rewrite_counts(sl_tissue *tissue, const uint32_t *numbers, const float *weights)
{
    sl_sparse *counts = &tissue->counts;
    size_t kept = 0;
    size_t spots = 0;

    for (size_t i = 0; i < tissue->spots.count; i++) {
        sl_spot spot = {.input = tissue->spots.items[i].input, .pooled = SL_NONE};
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
        tissue->own_spots -= spot.total <= 0 && spot.input < tissue->own_inputs;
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
        SL_PUSH(tissue->genes,
                (sl_placed_gene){.name = tissue->gene_names.items[tissue->found[key].name],
                                 .symbol = symbol_of(tissue, key),
                                 .place = tissue->map.table.places.items[key],
                                 .weight = weights[key],
                                 .share = weights[key] * genes[i].sum});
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

static void measure_depths(sl_tissue *tissue)
{
    const sl_input_spot *inputs = tissue->inputs.items;
    sl_spot *spots = tissue->spots.items;

    for (size_t from = 0, to = 0; from < tissue->spots.count; from = to) {
        double sum = 0;
        for (; to < tissue->spots.count &&
               inputs[spots[to].input].section == inputs[spots[from].input].section;
             to++) {
            sum += spots[to].depth = log(inputs[spots[to].input].total);
        }
        for (size_t i = from; i < to; i++) {
            spots[i].depth -= sum / (double)(to - from);
        }
    }
}

static sl_status look_up_expression(sl_tissue *tissue, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_names *keys = &tissue->map.table.keys;
    sl_healthy_expression *tpm = NULL;

    SL_ALLOC(tpm, keys->count);
    SL_TRY(sl_built_in_expression(keys, tpm, error));
    for (size_t i = 0; i < tissue->genes.count; i++) {
        sl_placed_gene *gene = &tissue->genes.items[i];
        sl_healthy_expression own = tpm[sl_names_find(keys, gene->symbol)];
        bool is_housekeeping =
            own.tenth >= HOUSEKEEPING_TPM && own.highest <= HOUSEKEEPING_FOLD * own.tenth;
        gene->typical_tpm = is_housekeeping ? own.tenth : 0;
        gene->highest_tpm = own.highest;
    }
out:
    free(tpm);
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
    if (count < MIN_ALL_GENES) {
        SL_FAIL(SL_BAD_INPUT,
                "only %zu genes have a place and are seen in min_spots spots; %d are needed\n%s",
                count, MIN_ALL_GENES,
                "Copy number needs the whole transcriptome, and not a panel of genes.");
    }
    if (count < FEW_GENES) {
        sl_run_warn(run,
                    "Only %zu genes can be used, so even changes of whole arms may be missed. "
                    "Give the whole matrix, and not a panel or the variable genes.",
                    count);
    }
    SL_TRY(weigh(tissue, genes, count, all, error));
    if (tissue->own_spots < SL_MIN_SPOTS) {
        SL_FAIL(SL_BAD_INPUT, "only %zu spots have counts in the genes that can be used\n%s",
                tissue->own_spots, "Lower min_spots, or give matrices with the same genes.");
    }
    measure_depths(tissue);
    SL_TRY(look_up_expression(tissue, error));
out:
    free(on_chromosome);
    free(genes);
    return status;
}
