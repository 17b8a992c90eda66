/* Each cluster's marker genes, from the normalised counts and never from imputed values. */
#include "engine/expression/sample.h"

#include <math.h>

#include "engine/stats/order.h"
#include "engine/stats/rank_sum.h"

enum { GENES_AT_ONCE = 64, SHOWN_MARKERS = 8 };
static const double MOST_FDR = 0.05;

typedef struct {
    const sl_expression_sample *sample;
    size_t *sizes; /* [cluster] */
    /* These are [gene][cluster]. */
    sl_rank_sum *tests;
    double *sums, *detections, *fdrs;
} finder;

static sl_status test_genes(void *context, size_t block, int thread, sl_error *error)
{
    const finder *self = context;
    const sl_expression_sample *sample = self->sample;
    const sl_sparse *counts = &sample->by_gene;
    sl_status status = SL_OK;
    sl_ranked *values = NULL;

    (void)thread;
    SL_ALLOC(values, 2 * counts->columns);
    for (size_t gene = block * GENES_AT_ONCE;
         gene < SL_MIN((block + 1) * GENES_AT_ONCE, counts->rows); gene++) {
        size_t count = 0;
        for (size_t at = counts->starts[gene]; at < counts->starts[gene + 1]; at++) {
            size_t cell = counts->indexes[at];
            float value = (float)(counts->values[at] * sl_expression_size_factor(sample, cell));
            values[count++] = (sl_ranked){value, (uint32_t)sample->labels[cell]};
            self->sums[gene * sample->clusters + sample->labels[cell]] += value;
            self->detections[gene * sample->clusters + sample->labels[cell]]++;
        }
        sl_rank_sums(values, count, self->sizes, sample->clusters,
                     self->tests + gene * sample->clusters);
    }
out:
    free(values);
    return status;
}

static double p_value_of(const sl_rank_sum *test)
{
    return erfc(test->z / M_SQRT2) / 2;
}

typedef struct {
    size_t gene;
    double z;
} marker;

static int strongest_first(const void *first, const void *second)
{
    const marker *a = first;
    const marker *b = second;
    return a->z != b->z ? SL_COMPARE(b->z, a->z) : SL_COMPARE(a->gene, b->gene);
}

static void write_marker(const finder *self, size_t cluster, size_t rank, size_t gene,
                         sl_writer *writer)
{
    const sl_expression_sample *sample = self->sample;
    size_t at = gene * sample->clusters + cluster;
    double inside = (double)self->sizes[cluster];
    double outside = (double)sample->cells.count - inside;
    double sum_outside = 0;
    double detections_outside = 0;

    for (size_t other = gene * sample->clusters; other < (gene + 1) * sample->clusters; other++) {
        sum_outside += other == at ? 0 : self->sums[other];
        detections_outside += other == at ? 0 : self->detections[other];
    }
    /* Half a count on each side keeps the ratio finite. */
    double fold = (self->sums[at] + 0.5) / inside / ((sum_outside + 0.5) / outside);
    sl_put_integer(writer, (int64_t)cluster + 1);
    sl_put_integer(writer, (int64_t)rank + 1);
    sl_put_text(writer, sample->matrix.symbols.items[sample->genes.items[gene]]);
    sl_put_text(writer, sample->matrix.ids.items[sample->genes.items[gene]]);
    sl_put_number(writer, sample->scale == SL_SCALE_GIVEN ? NAN : log2(fold), 4);
    sl_put_number(writer, self->sums[at] / inside, 4);
    sl_put_number(writer, sum_outside / outside, 4);
    sl_put_number(writer, self->detections[at] / inside, 4);
    sl_put_number(writer, detections_outside / outside, 4);
    sl_put_number(writer, self->tests[at].auc, 4);
    sl_put_number(writer, p_value_of(&self->tests[at]), 3);
    sl_put_number(writer, self->fdrs[at], 3);
    sl_put_integer(writer, (int64_t)gene);
    sl_end_row(writer);
}

/* The cluster's rows of markers.tsv, and its one of clusters.tsv. */
static sl_status write_cluster(const finder *self, size_t cluster, sl_writer *markers,
                               sl_writer *clusters, sl_error *error)
{
    const sl_expression_sample *sample = self->sample;
    sl_status status = SL_OK;
    SL_ARRAY(marker) found = {0};
    sl_buffer names = {0};

    for (size_t gene = 0; gene < sample->genes.count; gene++) {
        if (self->fdrs[gene * sample->clusters + cluster] <= MOST_FDR) {
            SL_PUSH(found, (marker){gene, self->tests[gene * sample->clusters + cluster].z});
        }
    }
    SL_SORT(found, strongest_first);
    for (size_t rank = 0; rank < found.count; rank++) {
        size_t gene = found.items[rank].gene;
        write_marker(self, cluster, rank, gene, markers);
        sl_buffer_add_item(&names, rank, SHOWN_MARKERS,
                           sample->matrix.symbols.items[sample->genes.items[gene]]);
    }
    sl_put_integer(clusters, (int64_t)cluster + 1);
    sl_put_integer(clusters, (int64_t)self->sizes[cluster]);
    sl_put_integer(clusters, (int64_t)found.count);
    sl_put_text(clusters, names.data);
    const sl_cluster_facts *facts = &sample->facts[cluster];
    sl_put_number(clusters, facts->stability, 3);
    sl_put_number(clusters, facts->separation, 3);
    sl_put_text(clusters, sample->batches ? sample->batch_names.items[facts->top_batch] : NULL);
    sl_put_number(clusters, sample->batches ? facts->batch_fraction : NAN, 3);
    sl_end_row(clusters);
out:
    sl_buffer_free(&names);
    free(found.items);
    return status;
}

sl_status sl_expression_write_markers(sl_run *run, const sl_expression_sample *sample,
                                      sl_error *error)
{
    sl_status status = SL_OK;
    size_t tests = sample->genes.count * sample->clusters;
    finder self = {.sample = sample};
    sl_writer *markers = NULL;
    sl_writer *clusters = NULL;

    SL_ALLOC(self.sizes, sample->clusters);
    SL_ALLOC(self.tests, tests);
    SL_ALLOC(self.sums, 3 * tests);
    self.detections = self.sums + tests;
    self.fdrs = self.detections + tests;
    for (size_t cell = 0; cell < sample->cells.count; cell++) {
        self.sizes[sample->labels[cell]]++;
    }
    SL_TRY(sl_run_parallel(run, sample->genes.count / GENES_AT_ONCE + 1, test_genes, &self, error));
    for (size_t i = 0; i < tests; i++) {
        self.fdrs[i] = p_value_of(&self.tests[i]);
    }
    SL_TRY(sl_adjust_fdr(self.fdrs, tests, error));
    SL_TRY(sl_run_open(run, "markers.tsv", &markers, error));
    SL_TRY(sl_run_open(run, "clusters.tsv", &clusters, error));
    for (size_t cluster = 0; cluster < sample->clusters; cluster++) {
        SL_TRY(write_cluster(&self, cluster, markers, clusters, error));
    }
out:
    free(self.sums);
    free(self.tests);
    free(self.sizes);
    status = sl_run_close(run, clusters, status, error);
    return sl_run_close(run, markers, status, error);
}
