#include "engine/strand/qc/blocks.h"

#include <math.h>

#include "engine/base/vectorised.h"

/* One cell adds at most this chi-square, so that among many cells its SCE makes no boundary. */
static const float MAX_CHI_SQUARE = 25;
/* The variance between two long stretches of one strand state, and the least that a read has. */
static const float FRACTION_VARIANCE = 0.0008F, MIN_READ_VARIANCE = 0.04F;
/* The summed chi-square of a boundary passes its mean by so many deviations, and then by so much.
 */
static const double STRAND_DEVIATIONS = 4, STRAND_MARGIN = 10;
/* Neighbours' log depths differ by less than unrelated stretches' do: this much in single bins,
 * falling with the fifth root of the length. */
static const double LOCAL_SPREAD = 0.12, LOCAL_DECAY = 0.2;
static const double DEPTH_CHI_SQUARE = 12;
enum { LANES = 8 };

SL_INLINED float chi_square(const float *a, const float *b, size_t cell, size_t cells)
{
    float in_a = a[cell] + a[cells + cell] + 1e-3F;
    float in_b = b[cell] + b[cells + cell] + 1e-3F;
    float difference = a[cell] / in_a - b[cell] / in_b;
    float fraction = (a[cell] + b[cell]) / (in_a + in_b);
    float variance = SL_MAX(fraction * (1 - fraction), MIN_READ_VARIANCE);
    float square = difference * difference / (variance * (1 / in_a + 1 / in_b) + FRACTION_VARIANCE);

    return SL_MIN(square, MAX_CHI_SQUARE);
}

SL_VECTORISED static double strand_chi_square(const float *a, const float *b, size_t cells)
{
    float sums[LANES] = {0};
    double sum = 0;
    size_t cell = 0;

    for (; cell + LANES <= cells; cell += LANES) {
        for (size_t lane = 0; lane < LANES; lane++) {
            sums[lane] += chi_square(a, b, cell + lane, cells);
        }
    }
    for (; cell < cells; cell++) {
        sum += chi_square(a, b, cell, cells);
    }
    for (size_t lane = 0; lane < LANES; lane++) {
        sum += sums[lane];
    }
    return sum;
}

static double log_depth_variance(const sl_strand_block *block)
{
    float decay = powf((float)sl_range_length(block->range), (float)(-2 * LOCAL_DECAY));

    return LOCAL_SPREAD * LOCAL_SPREAD * decay + 1 / (block->pooled + 1);
}

static double distance_between(const sl_strand_blocks *blocks, const sl_strand_block *a,
                               const sl_strand_block *b)
{
    double cells = (double)blocks->cells;
    double threshold = cells + STRAND_DEVIATIONS * sqrt(2 * cells) + STRAND_MARGIN;
    double strands = strand_chi_square(a->reads, b->reads, blocks->cells) / threshold;

    if (!blocks->by_depth) {
        return strands;
    }
    double step = logf((float)((a->pooled + 1) / a->expected * b->expected / (b->pooled + 1)));
    double depth = step * step / (log_depth_variance(a) + log_depth_variance(b)) / DEPTH_CHI_SQUARE;
    return SL_MAX(strands, depth);
}

static void absorb(sl_strand_block *block, const sl_strand_block *next, size_t cells)
{
    for (size_t i = 0; i < 2 * cells; i++) {
        block->reads[i] += next->reads[i];
    }
    block->range.to = next->range.to;
    block->pooled += next->pooled;
    block->expected += next->expected;
    block->distance = NAN;
}

/* Merges every pair that is nearer than the pairs beside it. Returns whether there was one. */
static bool sweep(sl_strand_blocks *blocks)
{
    sl_strand_block *items = blocks->items;
    size_t count = blocks->count;
    double before = INFINITY;

    for (size_t i = 0; i < count; i++) {
        if (isnan(items[i].distance)) {
            items[i].distance =
                i + 1 < count ? distance_between(blocks, &items[i], &items[i + 1]) : INFINITY;
        }
    }
    blocks->count = 0;
    for (size_t i = 0; i < count; i++) {
        sl_strand_block block = items[i];
        bool merges = block.distance < 1 && block.distance <= before &&
                      block.distance <= items[i + 1].distance;
        before = block.distance;
        if (merges) {
            before = items[++i].distance;
            absorb(&block, &items[i], blocks->cells);
        }
        if (merges && blocks->count > 0) {
            items[blocks->count - 1].distance = NAN;
        }
        items[blocks->count++] = block;
    }
    return blocks->count < count;
}

sl_status sl_strand_blocks_find(sl_strand_blocks *blocks, const sl_strand_sample *sample,
                                const sl_findings *on, const sl_cell *const *cells,
                                size_t cell_count, const sl_window *windows, size_t window_count,
                                sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = windows ? window_count : on->bin_count;

    *blocks = (sl_strand_blocks){.cells = cell_count, .by_depth = !windows};
    SL_ALLOC(blocks->items, count);
    SL_ALLOC(blocks->storage, count * 2 * cell_count);
    for (; blocks->count < count; blocks->count++) {
        size_t i = blocks->count;
        sl_strand_block *block = &blocks->items[i];
        *block = (sl_strand_block){.range = windows ? windows[i].range : (sl_range){i, i + 1},
                                   .reads = blocks->storage + i * 2 * cell_count,
                                   .distance = NAN};
        block->expected = sl_strand_sum(sample->expected, on, block->range);
        for (size_t cell = 0; cell < cell_count; cell++) {
            sl_strand_reads reads = windows ? sl_strand_sum_reads(cells[cell], on, block->range)
                                            : cells[cell]->counts[on->bins[i]];
            float scale = 1 / (float)cells[cell]->noise;
            block->reads[cell] = reads.watson * scale;
            block->reads[cell_count + cell] = reads.crick * scale;
            block->pooled += (reads.watson + reads.crick) * scale;
        }
    }
    while (sweep(blocks)) {
    }
out:
    return status;
}

void sl_strand_blocks_free(sl_strand_blocks *blocks)
{
    free(blocks->items);
    free(blocks->storage);
    *blocks = (sl_strand_blocks){0};
}
