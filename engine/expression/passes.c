#include "engine/expression/passes.h"

#include <math.h>
#include <string.h>

#include "engine/base/vectorised.h"

enum { LANES = SL_NMF_LANES, MAX_VECTORS = SL_NMF_MAX_DIMENSIONS / LANES };

/* Vectors are passed by address, since their calling convention depends on the instruction set. */
typedef float lanes __attribute__((vector_size(LANES * sizeof(float)), aligned(4), may_alias));
typedef int32_t bits __attribute__((vector_size(LANES * sizeof(float))));

#define UNROLLED _Pragma("GCC unroll 8")

#define ADD_PAIRS(a, b)                                                                            \
    (__builtin_shufflevector(a, b, 0, 2, 8, 10, 4, 6, 12, 14) +                                    \
     __builtin_shufflevector(a, b, 1, 3, 9, 11, 5, 7, 13, 15))

/* Lane i becomes the sum of the lanes of terms[i]. */
SL_INLINED void add_across(const lanes terms[LANES], lanes *sums)
{
    lanes pairs[] = {ADD_PAIRS(terms[0], terms[1]), ADD_PAIRS(terms[2], terms[3]),
                     ADD_PAIRS(terms[4], terms[5]), ADD_PAIRS(terms[6], terms[7])};
    lanes low = ADD_PAIRS(pairs[0], pairs[1]);
    lanes high = ADD_PAIRS(pairs[2], pairs[3]);

    *sums = __builtin_shufflevector(low, high, 0, 1, 2, 3, 8, 9, 10, 11) +
            __builtin_shufflevector(low, high, 4, 5, 6, 7, 12, 13, 14, 15);
}

/* Adds weight * log(value). With the value as m 2^e and m within a root of two of 1, log m is
 * 2 artanh((m - 1) / (m + 1)), of which four terms reach single precision. */
SL_INLINED void add_log(const lanes *weight, const lanes *value, lanes *sum)
{
    enum { MANTISSA_BITS = 23, ROOT_OF_HALF = 0x3F3504F3 };
    bits exponent = ((bits)*value - ROOT_OF_HALF) >> MANTISSA_BITS;
    lanes m = (lanes)((bits)*value - exponent * (1 << MANTISSA_BITS));
    lanes z = (m - 1) / (m + 1);
    lanes square = z * z;

    *sum += *weight * (__builtin_convertvector(exponent, lanes) * (float)M_LN2 +
                       z * (2 + square * (2.0F / 3 + square * (2.0F / 5 + square * (2.0F / 7)))));
}

SL_INLINED double total_of(const lanes *vector)
{
    double total = 0;

    for (size_t i = 0; i < LANES; i++) {
        total += (*vector)[i];
    }
    return total;
}

typedef struct {
    lanes h[MAX_VECTORS], sums[MAX_VECTORS], log_sum;
} cell_state;

SL_INLINED void kl_eight(const uint32_t *genes, const lanes *x, const lanes *w, lanes *gene_sums,
                         size_t vectors, cell_state *cell)
{
    lanes terms[LANES];
    lanes p;

    UNROLLED
    for (size_t i = 0; i < LANES; i++) {
        terms[i] = w[genes[i] * vectors] * cell->h[0];
        UNROLLED
        for (size_t v = 1; v < vectors; v++) {
            terms[i] += w[genes[i] * vectors + v] * cell->h[v];
        }
    }
    add_across(terms, &p);
    add_log(x, &p, &cell->log_sum);
    lanes ratios = *x / p;
    UNROLLED
    for (size_t i = 0; i < LANES; i++) {
        size_t row = genes[i] * vectors;
        UNROLLED
        for (size_t v = 0; v < vectors; v++) {
            cell->sums[v] += ratios[i] * w[row + v];
            gene_sums[row + v] += ratios[i] * cell->h[v];
        }
    }
}

SL_INLINED double kl_cells(sl_pass pass, lanes *gene_sums, lanes *cell_sums, size_t vectors)
{
    const sl_sparse *x = pass.values;
    const lanes *w = (const lanes *)pass.factors->w;
    double log_sum = 0;

    for (size_t row = pass.from; row < pass.to; row++) {
        cell_state cell = {0};
        size_t at = x->starts[row];
        size_t end = x->starts[row + 1];
        UNROLLED
        for (size_t v = 0; v < vectors; v++) {
            cell.h[v] = ((const lanes *)pass.factors->h)[row * vectors + v];
        }
        for (; at + LANES <= end; at += LANES) {
            kl_eight(x->indexes + at, (const lanes *)(x->values + at), w, gene_sums, vectors,
                     &cell);
        }
        uint32_t last_genes[LANES] = {0};
        float last_values[LANES] = {0};
        memcpy(last_genes, x->indexes + at, (end - at) * sizeof *last_genes);
        memcpy(last_values, x->values + at, (end - at) * sizeof *last_values);
        kl_eight(last_genes, (const lanes *)last_values, w, gene_sums, vectors, &cell);
        UNROLLED
        for (size_t v = 0; v < vectors; v++) {
            cell_sums[row * vectors + v] = cell.sums[v];
        }
        log_sum += total_of(&cell.log_sum);
    }
    return log_sum;
}

SL_VECTORISED double sl_pass_kl(sl_pass pass, float *gene_sums, float *cell_sums)
{
    lanes *genes = (lanes *)gene_sums;
    lanes *cells = (lanes *)cell_sums;
    size_t vectors = pass.factors->stride / LANES;

    /* With a constant number of vectors, a cell's stay in registers. */
    return vectors == 1   ? kl_cells(pass, genes, cells, 1)
           : vectors == 2 ? kl_cells(pass, genes, cells, 2)
           : vectors == 3 ? kl_cells(pass, genes, cells, 3)
           : vectors == 4 ? kl_cells(pass, genes, cells, 4)
                          : kl_cells(pass, genes, cells, SL_MIN(vectors, MAX_VECTORS));
}

SL_VECTORISED double sl_pass_euclidean(sl_pass pass, bool for_genes, float *seen, float *fitted)
{
    const sl_sparse *x = pass.values;
    size_t vectors = pass.factors->stride / LANES;
    double squares = 0;

    for (size_t row = pass.from; row < pass.to; row++) {
        const lanes *h = (const lanes *)pass.factors->h + row * vectors;
        for (size_t at = x->starts[row]; at < x->starts[row + 1]; at++) {
            const lanes *w = (const lanes *)pass.factors->w + x->indexes[at] * vectors;
            const lanes *other = for_genes ? h : w;
            size_t own = (for_genes ? x->indexes[at] : row) * vectors;
            lanes terms = {0};
            for (size_t v = 0; v < vectors; v++) {
                terms += w[v] * h[v];
            }
            float p = ((terms[0] + terms[1]) + (terms[2] + terms[3])) +
                      ((terms[4] + terms[5]) + (terms[6] + terms[7]));
            for (size_t v = 0; v < vectors; v++) {
                ((lanes *)seen)[own + v] += x->values[at] * other[v];
                ((lanes *)fitted)[own + v] += p * other[v];
            }
            squares += (x->values[at] - p) * (x->values[at] - p);
        }
    }
    return squares;
}

SL_VECTORISED void sl_pass_neighbours(const sl_factors *factors, const uint32_t *genes,
                                      const float *weights, size_t count, float *sums)
{
    size_t vectors = factors->stride / LANES;

    for (size_t v = 0; v < vectors; v++) {
        const lanes *w = (const lanes *)factors->w + v;
        lanes even = {0};
        lanes odd = {0};
        for (size_t i = 0; i + 1 < count; i += 2) {
            even += weights[i] * w[genes[i] * vectors];
            odd += weights[i + 1] * w[genes[i + 1] * vectors];
        }
        if (count % 2) {
            even += weights[count - 1] * w[genes[count - 1] * vectors];
        }
        ((lanes *)sums)[v] = even + odd;
    }
}
