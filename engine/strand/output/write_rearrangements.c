/* The tables of junctions, derivative chromosomes and complex events. */
#include "engine/strand/output/write.h"

#include <math.h>

#include "engine/strand/copies/copy_number.h"
#include "engine/strand/output/iscn.h"

/* Reads are counted up to this many bases from a junction. */
enum { EVIDENCE_BASES = 10000000 };

static const char *homolog_name(int homolog)
{
    return homolog < 0 ? NULL : homolog ? "H2" : "H1";
}

/* Beside masked bins, an end lies at the edge of its own piece. */
static int64_t position_of(const sl_strand_sample *sample, const sl_molecule_end *end)
{
    size_t bins = sample->findings[end->chromosome].bin_count;

    return end->left
               ? sl_strand_piece_span(sample, end->chromosome, (sl_range){0, end->at}).end
               : sl_strand_piece_span(sample, end->chromosome, (sl_range){end->at, bins}).start;
}

static void put_agreement(sl_writer *writer, size_t cells, const sl_molecule_end *const ends[2])
{
    int64_t known = 0;
    int64_t concordant = 0;

    for (size_t cell = 0; cell < cells; cell++) {
        float first = ends[0]->strands[cell];
        float second = ends[1]->strands[cell];
        if (fabsf(first) > SL_KNOWN_STRAND && fabsf(second) > SL_KNOWN_STRAND) {
            known++;
            concordant += (first * second < 0) == (ends[0]->left == ends[1]->left);
        }
    }
    sl_put_integer(writer, known);
    sl_put_integer(writer, concordant);
}

void sl_strand_put_translocations(sl_writer *writer, const sl_strand_sample *sample,
                                  size_t chromosome)
{
    const sl_rearrangements *all = &sample->rearrangements;

    for (size_t i = 0; i < all->translocations.count; i++) {
        const sl_translocation *found = &all->translocations.items[i];
        const sl_molecule_end *ends[] = {&all->ends.items[found->ends[0]],
                                         &all->ends.items[found->ends[1]]};
        if (ends[0]->chromosome != chromosome) {
            continue;
        }
        for (size_t k = 0; k < 2; k++) {
            sl_put_text(writer, sample->genome.chromosomes.items[ends[k]->chromosome].name);
            sl_put_integer(writer, sl_locus_or(ends[k]->locus, position_of(sample, ends[k])));
        }
        sl_put_text(writer, ends[0]->left == ends[1]->left ? "inverted" : "same");
        for (size_t k = 0; k < 2; k++) {
            sl_put_text(writer, ends[k]->left ? "+" : "-");
        }
        for (size_t k = 0; k < 2; k++) {
            sl_put_text(writer, homolog_name(ends[k]->homolog));
        }
        put_agreement(writer, sample->used_count, ends);
        sl_put_number(writer, found->p_value, 2);
        sl_put_number(writer, found->adjusted_p, 2);
        sl_strand_put_id(writer, sample, SL_ID_JUNCTION, i);
        sl_strand_put_id(writer, sample, SL_ID_DERIVATIVE, found->derivative);
        sl_put_integer(writer, found->certain);
        sl_strand_put_donor(writer, sample);
        sl_strand_put_interval(writer, ends[0]->locus);
        sl_strand_put_interval(writer, ends[1]->locus);
        sl_end_row(writer);
    }
}

/* Watson minus Crick copies beside a place, from the reads of the segment there. 0 beyond a tip. */
static double lean_beside(const sl_strand_sample *sample, size_t cell, size_t chromosome, size_t at,
                          bool left)
{
    const sl_findings *on = &sample->findings[chromosome];
    size_t reach = (size_t)SL_MAX(EVIDENCE_BASES / sample->bin_size, 1);

    if (at == (left ? 0 : on->bin_count)) {
        return 0;
    }
    const sl_copy_segment *segment =
        sl_segment_at(sl_strand_segments(sample, cell, chromosome), at - left);
    sl_range near = left ? (sl_range){at - SL_MIN(reach, at), at} : (sl_range){at, at + reach};
    sl_range range = sl_range_overlap(segment->range, near);
    sl_strand_reads reads = sl_strand_sum_reads(sample->used[cell], on, range);
    return sl_strand_copy_number(sample, cell, chromosome, range).estimate *
           (reads.watson - reads.crick) / fmaxf(reads.watson + reads.crick, 1);
}

void sl_strand_put_junction_strands(sl_writer *writer, const sl_strand_sample *sample,
                                    size_t chromosome)
{
    const sl_rearrangements *all = &sample->rearrangements;

    for (size_t i = 0; i < all->translocations.count; i++) {
        const size_t *indexes = all->translocations.items[i].ends;
        const sl_molecule_end *ends[] = {&all->ends.items[indexes[0]],
                                         &all->ends.items[indexes[1]]};
        for (size_t cell = 0; cell < sample->used_count && ends[0]->chromosome == chromosome;
             cell++) {
            sl_strand_put_id(writer, sample, SL_ID_JUNCTION, i);
            sl_put_text(writer, sample->used[cell]->name);
            for (size_t k = 0; k < 2; k++) {
                float strand = ends[k]->strands[cell];
                sl_put_text(writer, fabsf(strand) <= SL_KNOWN_STRAND ? NULL
                                    : strand > 0                     ? "W"
                                                                     : "C");
            }
            for (size_t k = 0; k < 2; k++) {
                double change =
                    lean_beside(sample, cell, ends[k]->chromosome, ends[k]->site.to, false) -
                    lean_beside(sample, cell, ends[k]->chromosome, ends[k]->site.from, true);
                sl_put_number(writer, round(100 * change) / 100, SL_STRAND_DIGITS);
            }
            sl_end_row(writer);
        }
    }
}

static size_t junction_after(const sl_rearrangements *all, const sl_derivative_piece *piece)
{
    for (size_t i = 0; i < all->translocations.count; i++) {
        const size_t *ends = all->translocations.items[i].ends;
        if (ends[0] == SL_MIN(piece[0].ends[1], piece[1].ends[0]) &&
            ends[1] == SL_MAX(piece[0].ends[1], piece[1].ends[0])) {
            return i;
        }
    }
    return SL_NONE;
}

void sl_strand_put_derivatives(sl_writer *writer, const sl_strand_sample *sample, size_t chromosome)
{
    const sl_rearrangements *all = &sample->rearrangements;
    sl_buffer name = {0};

    for (size_t i = 0; i < all->derivatives.count; i++) {
        const sl_derivative *derivative = &all->derivatives.items[i];
        if (derivative->home != chromosome) {
            continue;
        }
        sl_buffer_clear(&name);
        sl_iscn_derivative(&name, sample, i);
        for (size_t k = 0; k < derivative->pieces.count; k++) {
            const sl_derivative_piece *piece = &derivative->pieces.items[k];
            sl_strand_put_id(writer, sample, SL_ID_DERIVATIVE, i);
            sl_strand_put_span(writer, sample, piece->chromosome,
                               sl_strand_piece_span(sample, piece->chromosome, piece->range));
            sl_put_text(writer, piece->reversed ? "-" : "+");
            sl_put_integer(writer, (int64_t)derivative->cells);
            sl_put_integer(writer, (int64_t)k + 1);
            sl_put_integer(writer, derivative->ordered);
            sl_strand_put_id(writer, sample, SL_ID_JUNCTION,
                             k + 1 < derivative->pieces.count ? junction_after(all, piece)
                                                              : SL_NONE);
            sl_put_text(writer, sl_buffer_text(&name));
            sl_strand_end_row(writer, sample);
        }
    }
    sl_buffer_free(&name);
}

void sl_strand_put_complex_events(sl_writer *writer, const sl_strand_sample *sample,
                                  size_t chromosome)
{
    const sl_findings *on = &sample->findings[chromosome];

    for (size_t i = 0; i < on->complex_events.count; i++) {
        const sl_complex_event *whole = &on->complex_events.items[i];
        sl_strand_put_span(writer, sample, chromosome, sl_strand_span(sample, on, whole->range));
        sl_put_text(writer, whole->kind == SL_COMPLEX_BFB ? "bfb" : "clustered");
        sl_put_text(writer, homolog_name(whole->homolog));
        sl_put_integer(writer, (int64_t)whole->cells);
        sl_put_integer(writer, (int64_t)whole->breakpoints);
        sl_put_text(writer, "");
        for (size_t k = 0; k < whole->members.count; k++) {
            sl_write(writer, ",", k > 0);
            sl_strand_write_id(writer, sample, SL_ID_EVENT,
                               on->events.items[whole->members.items[k]].number - 1);
        }
        sl_strand_end_row(writer, sample);
    }
}
