/* The reads' error model, counted in their alignments. */
#include "engine/diploid/assembly.h"

#include <math.h>

/* A longer gap is a variant or a junk stretch, not a run of errors. */
enum { LONGEST_ERROR = 10 };

static const double ENOUGH_BASES = 4e6;
/* A homopolymer length that is rarely seen borrows this many bases from the next shorter. */
static const double BORROWED_BASES = 500;
static const double LEAST_RATE = 1e-5, MOST_RATE = 0.25;

typedef struct {
    double substituted, inserted;
    double seen[SL_LONGEST_RUN], duplicated[SL_LONGEST_RUN], deleted[SL_LONGEST_RUN];
} counts;

static int run_at(const sl_contig *contig, int64_t position)
{
    /* Far enough to tell the longest run, and no further. */
    int32_t from = (int32_t)SL_MAX(position - SL_LONGEST_RUN, 0);
    int32_t to = (int32_t)SL_MIN(position + SL_LONGEST_RUN, contig->length);
    int32_t start = 0;
    int32_t end =
        sl_homopolymer_end(contig->bases + from, to - from, (int32_t)position - from, &start);

    return SL_MIN(end - start, SL_LONGEST_RUN) - 1;
}

/* Aligners put a gap at the left end of a homopolymer. */
static void count_gap(counts *sum, const sl_contig *contig, const char *read,
                      const sl_aligned_block *last, const sl_aligned_block *next)
{
    int64_t position = last->position + (int64_t)last->length;
    size_t offset = last->offset + last->length;

    for (int64_t at = position; at < next->position && next->position - position <= LONGEST_ERROR;
         at++) {
        sum->deleted[run_at(contig, at)]++;
        sum->seen[run_at(contig, at)]++;
    }
    for (size_t at = offset; at < next->offset && next->offset - offset <= LONGEST_ERROR; at++) {
        if (read[at] == contig->bases[next->position]) {
            sum->duplicated[run_at(contig, next->position)]++;
        } else {
            sum->inserted++;
        }
    }
}

static void count_read(counts *sum, const sl_contig *contig, const sl_placement *placement,
                       const char *read)
{
    for (sl_cursor cursor = sl_cursor_start(placement);;) {
        sl_aligned_block block = cursor.block;
        for (size_t i = 0; i < block.length; i++) {
            int64_t position = block.position + (int64_t)i;
            sum->seen[run_at(contig, position)]++;
            sum->substituted += read[block.offset + i] != contig->bases[position];
        }
        if (!sl_cursor_step(&cursor)) {
            return;
        }
        count_gap(sum, contig, read, &block, &cursor.block);
    }
}

static double bounded(double rate)
{
    return fmin(fmax(rate, LEAST_RATE), MOST_RATE);
}

static void fit(const counts *sum, sl_error_model *model, double *error_rate)
{
    double seen = 1;
    double duplicated = 0;
    double deleted = 0;

    for (int run = 0; run < SL_LONGEST_RUN; run++) {
        seen += sum->seen[run];
        duplicated += sum->duplicated[run];
        deleted += sum->deleted[run];
    }
    *error_rate = (sum->substituted + sum->inserted + duplicated + deleted) / seen;
    model->substitution = bounded(sum->substituted / seen);
    /* One in four random bases passes for a copy. */
    model->insertion = bounded(sum->inserted / seen * 4 / 3);
    duplicated /= seen;
    deleted /= seen;
    for (int run = 0; run < SL_LONGEST_RUN; run++) {
        double weight = sum->seen[run] + BORROWED_BASES;
        duplicated = (sum->duplicated[run] + BORROWED_BASES * duplicated) / weight;
        deleted = (sum->deleted[run] + BORROWED_BASES * deleted) / weight;
        model->duplication[run] = bounded(duplicated - model->insertion / 4);
        model->deletion[run] = bounded(deleted);
    }
}

sl_status sl_assembly_errors(const sl_long_reads *reads, const sl_assembly *assembly,
                             sl_error_model *model, double *error_rate, sl_error *error)
{
    sl_status status = SL_OK;
    counts sum = {0};
    SL_ARRAY(char) bases = {0};
    size_t stride = 1 + (size_t)((double)reads->bases / ENOUGH_BASES);

    for (size_t i = 0; i < assembly->placements.count; i += stride) {
        const sl_placement *placement = &assembly->placements.items[i];
        SL_RESERVE(bases, (size_t)placement->offsets.end);
        sl_long_read_copy(&reads->items[placement->read], placement->reverse, 0,
                          placement->offsets.end, bases.items);
        count_read(&sum, &assembly->contigs.items[placement->contig], placement, bases.items);
    }
    fit(&sum, model, error_rate);
out:
    free(bases.items);
    return status;
}
