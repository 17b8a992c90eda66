/* The likelihood of one cell's reads in a segment, under each variant. scTRIP's two negative
 * binomials are written as their total and a beta-binomial split. That is the same model, and lets
 * each part have the further variance that real libraries show over long stretches. */
#ifndef SL_STRAND_LIKELIHOOD_H
#define SL_STRAND_LIKELIHOOD_H

#include "engine/strand/sample.h"

/* Copy numbers run from 0 to SL_AMPLIFIED_COPIES, which stands for any amplification. */
enum { SL_AMPLIFIED_COPIES = SL_MAX_PLOIDY + SL_MAX_COPIES, SL_COPY_NUMBERS };

/* What is the same for all cells on a chromosome. */
typedef struct {
    int ploidy;
    double strand_wave;
    size_t count;
    sl_variant_id variants[SL_VARIANTS]; /* those considered; the reference is first */
    sl_copies copies[SL_VARIANTS];       /* [variant id] */
    int copy_number[SL_VARIANTS];        /* [variant id] */
    /* The log chance that a read is tagged with a homolog: [its copies][the other's], on its
     * strand.
     */
    double tag_log[SL_MAX_COPIES + 1][SL_MAX_COPIES + 1];
} sl_variant_model;

void sl_variant_model_init(sl_variant_model *model, int ploidy, bool phased, double strand_wave);

/* The most copies that a haplotype state has. */
static inline int sl_most_copies(const sl_variant_model *model)
{
    return model->ploidy - 2 + SL_MAX_COPIES;
}

/* Reads of one cell under one ground state. */
typedef struct {
    sl_strand_reads reads;
    double tags[2][2]; /* [Crick, Watson][H1, H2] */
    int watson;
    double h1_watson;
    double noise, background;
    double usual; /* the reads expected without a variant */
} sl_piece;

/* Whether H1's template is the Watson one, if the cell carries the variant; yes, in a tie. */
bool sl_piece_is_h1_watson(const sl_variant_model *model, const sl_piece *piece,
                           sl_variant_id variant);

/* Ways in which every cell's strands can be mixed without a variant that could be called. In the
 * first few, a collapsed repeat adds reads to both strands, at several rates. In the rest, an
 * inversion covers only part of a bin. */
enum { SL_REPEAT_SCRAMBLES = 3, SL_SCRAMBLES = 6 };

/* All that a cell shows in a segment. */
typedef struct {
    double reads;
    double per_copy; /* the reads expected of one copy where the summed bias is 1 */
    double usual;    /* the reads expected without a variant */
    double noise, wave;
    double split[SL_VARIANTS]; /* log-likelihoods of how the reads divide among strands and tags */
    double scrambled[SL_SCRAMBLES]; /* as `split`, for each of those */
} sl_evidence;

/* The log-likelihood of the total under each copy number that the model has. All are 0 if the cell
 * shows nothing of the segment. */
void sl_evidence_depth(const sl_variant_model *model, const sl_evidence *evidence, double bias,
                       double logs[SL_COPY_NUMBERS]);

/* The piece of a used cell that lies within one of its runs. Its tags are those within `span`, over
 * which `expected` is the summed bias. */
sl_piece sl_strand_piece(const sl_strand_sample *sample, const sl_findings *on, size_t cell,
                         const sl_ground_run *run, sl_strand_reads reads, sl_span span,
                         double expected);

/* The same, for a range within the run. */
sl_piece sl_strand_piece_of_bins(const sl_strand_sample *sample, const sl_findings *on, size_t cell,
                                 const sl_ground_run *run, sl_range range);

/* Evidence without reads, to which pieces are added. */
sl_evidence sl_evidence_empty(const sl_strand_sample *sample, size_t cell);
void sl_evidence_add(sl_evidence *evidence, const sl_variant_model *model, const sl_piece *piece);

/* Adds a used cell's reads in a range, which may span SCEs. */
void sl_strand_add_evidence(const sl_strand_sample *sample, const sl_findings *on,
                            const sl_variant_model *model, size_t cell, sl_range range,
                            sl_evidence *evidence);

#endif
