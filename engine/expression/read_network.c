/* Reading a list of edges, and finding its genes in the matrix. */
#include "engine/expression/sample.h"

#include <math.h>

#include "engine/expression/network.h"
#include "engine/formats/gene_dates.h"
#include "engine/formats/number.h"
#include "engine/formats/table.h"

static const double MOST_WEIGHT = 1e15;
static const double FEW_MATCHES = 0.1;
static const double BYTES_PER_EDGE = 64;
enum { FROM, TO, WEIGHT, SHOWN_NAMES = 4, EDGES_BETWEEN_REPORTS = 1 << 16 };

static const sl_column COLUMNS[] = {
    [FROM] = {"gene1|gene_a|from|source|node1|protein1|regulator|tf|v1|x1", "a gene"},
    [TO] = {"gene2|gene_b|to|target|node2|protein2|v2|x2", "a gene"},
    /* As text, so that a header with other names than these does not hide the weights below it. */
    [WEIGHT] = {"weight|combined_score|score|correlation|cor|sign|mor|value|v3|x3", "a weight",
                .optional = true},
};

static sl_status number_gene(sl_table *table, size_t column, sl_edge_list *list, uint32_t *number,
                             sl_error *error)
{
    sl_status status = SL_OK;
    const char *name = NULL;
    size_t index = 0;

    SL_TRY(sl_table_name(table, column, &name, error));
    sl_gene_key key = sl_gene_key_of(name);
    SL_TRY(sl_names_add(&list->names, key.text, &index, error));
    *number = (uint32_t)index;
out:
    return status;
}

/* Without a known header, the third column holds weights if most of it is numbers. */
typedef struct {
    bool named;
    size_t numbers;
    sl_error first_gap; /* the first row without one, after one with */
} weights;

static sl_status read_edge(sl_table *table, sl_edge_list *list, weights *seen, sl_error *error)
{
    sl_status status = SL_OK;
    sl_named_edge edge = {0};
    double weight = NAN;

    SL_TRY(number_gene(table, FROM, list, &edge.from, error));
    SL_TRY(number_gene(table, TO, list, &edge.to, error));
    if (seen->named || sl_number_is_one(sl_table_text(table, WEIGHT))) {
        SL_TRY(sl_table_number(table, WEIGHT, -MOST_WEIGHT, MOST_WEIGHT, &weight, error));
        seen->numbers++;
    } else if (seen->numbers > 0 && seen->first_gap.status == SL_OK) {
        sl_table_set_error(table, WEIGHT, COLUMNS[WEIGHT].expected, &seen->first_gap);
    }
    edge.weight = (float)weight;
    SL_PUSH(list->edges, edge);
out:
    return status;
}

/* Rows above the first weight may be titles, and keep NAN until their genes tell. */
static sl_status settle_weights(sl_run *run, sl_edge_list *list, const weights *seen,
                                sl_error *error)
{
    bool weighted = seen->numbers > 0 && 2 * seen->numbers >= list->edges.count;

    if (weighted && seen->first_gap.status != SL_OK) {
        *error = seen->first_gap;
        return error->status;
    }
    for (size_t i = 0; i < list->edges.count && !weighted; i++) {
        list->edges.items[i].weight = 1;
    }
    sl_run_summary_text(run, "network",
                        weighted ? "given, with weights" : "given, without weights");
    return SL_OK;
}

sl_status sl_expression_read_network(sl_run *run, sl_expression_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_file *file = sl_run_file(run, "network");
    sl_edge_list *list = &sample->edge_list;
    sl_table *table = NULL;
    weights seen = {0};
    size_t chosen = 0;
    bool found = false;

    if (!file) {
        return SL_OK;
    }
    if (sl_run_integer(run, "neighbours") > 0) {
        sl_error_set(error, SL_USAGE, "both a network and neighbours are given\nLeave one out.");
        sl_error_set_field(error, "params.neighbours");
        return SL_USAGE;
    }
    /* Any two words could be an edge, so a header is sought first, below any title. */
    const sl_table_layout layouts[] = {{COLUMNS, SL_COUNT_OF(COLUMNS), false},
                                       {COLUMNS, SL_COUNT_OF(COLUMNS), true}};
    SL_TRY(sl_table_open_any(file, layouts, SL_COUNT_OF(layouts), &chosen, &table, error));
    seen.named = !layouts[chosen].header_optional && sl_table_has(table, WEIGHT);
    while ((status = sl_table_next(table, &found, error)) == SL_OK && found) {
        SL_TRY(read_edge(table, list, &seen, error));
        if (list->edges.count % EDGES_BETWEEN_REPORTS == 0) {
            SL_TRY(sl_run_poll(run, error));
            SL_TRY(sl_run_check_memory(run, BYTES_PER_EDGE * (double)list->edges.count,
                                       "the network", "Keep only its strongest edges.", error));
        }
    }
    SL_TRY(status);
    SL_TRY(settle_weights(run, list, &seen, error));
    sl_gene_dates_warn(file, list->names.items, list->names.count);
out:
    sl_table_close(table);
    return status;
}

/* Sets genes[name]. Of genes that share a name, the most expressed gets it. */
static sl_status match_names(const sl_expression_sample *sample, size_t *genes, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_names *names = &sample->edge_list.names;
    float *means = NULL;

    SL_ALLOC(means, sample->genes.count);
    SL_TRY(sl_nmf_gene_means(&(sl_nmf_data){.values = &sample->values}, means, error));
    for (size_t name = 0; name < names->count; name++) {
        genes[name] = SL_NONE;
    }
    for (size_t i = 0; i < 2 * sample->genes.count; i++) {
        const sl_labels *labels = i % 2 ? &sample->matrix.ids : &sample->matrix.symbols;
        sl_gene_key key = sl_gene_key_of(labels->items[sample->genes.items[i / 2]]);
        size_t name = sl_names_find(names, key.text);
        if (name != SL_NONE && (genes[name] == SL_NONE || means[i / 2] > means[genes[name]])) {
            genes[name] = i / 2;
        }
    }
out:
    free(means);
    return status;
}

static sl_status report_matches(sl_run *run, const sl_expression_sample *sample, sl_error *error)
{
    const sl_names *names = &sample->edge_list.names;
    const char *file = sl_run_file(run, "network")->name;
    sl_buffer ours = {0};
    sl_buffer theirs = {0};
    size_t joined = 0;

    for (size_t gene = 0; gene < sample->genes.count; gene++) {
        joined += sample->network.starts[gene + 1] > sample->network.starts[gene];
        sl_buffer_add_item(&ours, gene, SHOWN_NAMES,
                           sample->matrix.symbols.items[sample->genes.items[gene]]);
    }
    for (size_t name = 0; name < names->count; name++) {
        sl_buffer_add_item(&theirs, name, SHOWN_NAMES, names->items[name]);
    }
    sl_run_summary_integer(run, "network_genes", (int64_t)joined);
    sl_run_summary_integer(run, "network_edges", (int64_t)sl_sparse_count(&sample->network) / 2);
    if (joined == 0) {
        sl_error_set(
            error, SL_BAD_INPUT,
            "no edge of %s joins two genes of the matrix: it has %.200s, and the matrix %.200s\n"
            "Give a network of the same species, with gene symbols or the matrix's ids.",
            file, names->count ? sl_buffer_text(&theirs) : "no edge", sl_buffer_text(&ours));
    } else if ((double)joined < FEW_MATCHES * (double)SL_MIN(names->count, sample->genes.count)) {
        sl_run_warn(run, "Only %zu genes have an edge in %s. It has %.200s, and the matrix %.200s.",
                    joined, file, sl_buffer_text(&theirs), sl_buffer_text(&ours));
    }
    sl_buffer_free(&ours);
    sl_buffer_free(&theirs);
    return joined ? SL_OK : SL_BAD_INPUT;
}

sl_status sl_expression_match_network(sl_run *run, sl_expression_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_edge_list *list = &sample->edge_list;
    sl_entries edges = {0};
    size_t *genes = NULL;

    if (!sl_run_file(run, "network")) {
        return SL_OK;
    }
    SL_ALLOC(genes, list->names.count);
    SL_TRY(match_names(sample, genes, error));
    for (size_t i = 0; i < list->edges.count; i++) {
        size_t a = genes[list->edges.items[i].from];
        size_t b = genes[list->edges.items[i].to];
        if (a == SL_NONE || b == SL_NONE || a == b) {
            continue;
        }
        if (isnan(list->edges.items[i].weight)) {
            SL_FAIL(SL_BAD_INPUT,
                    "%s: the edge from %.80s to %.80s has no weight, and those below it have\n"
                    "Give it one, or remove the line.",
                    sl_run_file(run, "network")->name, list->names.items[list->edges.items[i].from],
                    list->names.items[list->edges.items[i].to]);
        }
        SL_TRY(sl_network_add_edge(&edges, a, b, list->edges.items[i].weight, error));
    }
    SL_TRY(sl_network_finish(&edges, sample->genes.count, &sample->network, error));
    SL_TRY(report_matches(run, sample, error));
out:
    free(genes);
    sl_entries_free(&edges);
    return status;
}
