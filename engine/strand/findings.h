/* What the stages find on one chromosome, and across chromosomes. Masked bins are passed over:
 * places and ranges here count a chromosome's usable bins. */
#ifndef SL_STRAND_FINDINGS_H
#define SL_STRAND_FINDINGS_H

#include <stdbool.h>
#include <stdint.h>

#include "engine/base/array.h"
#include "engine/strand/variant.h"

enum { SL_MAX_PLOIDY = 8, SL_MIXTURE_SIZE = 6 };

/* An event in more than this share of the cells leaves too few to compare with. */
#define SL_CLONAL_SHARE 0.8

/* The probability that a call is made at. */
#define SL_CALL_PROBABILITY 0.8

/* A run counts as phased from this probability on. */
#define SL_PHASED_PROBABILITY 0.9

/* Half-open. */
typedef struct {
    size_t from, to;
} sl_range;
typedef SL_ARRAY(sl_range) sl_ranges;

/* A position that single reads give, with its 95% credible interval. All zero is unknown. */
typedef struct {
    int64_t low, best, high;
    /* Of a variant's end: the furthest that it may lie outside the interval, in a flanking stretch
     * whose reads fit neither side. */
    int64_t outer;
} sl_locus;

static inline bool sl_locus_is_known(sl_locus locus)
{
    return locus.high > 0;
}

/* The locus's estimate, or else `otherwise`. */
static inline int64_t sl_locus_or(sl_locus locus, int64_t otherwise)
{
    return sl_locus_is_known(locus) ? locus.best : otherwise;
}

/* Neighbouring usable bins that together hold enough reads to show a cell's Watson fraction. */
typedef struct {
    size_t chromosome;
    sl_range range;
} sl_window;

/* A stretch of one cell's chromosome with the same template strands. */
typedef struct {
    sl_range range;
    int templates;
    int watson;        /* how many of them are Watson */
    double h1_watson;  /* the probability that H1's is; `watson / templates` without phase */
    sl_range interval; /* the places, `to` included, among which it begins with 95% probability */
    bool after_sce;    /* it begins at an SCE, and not at a breakpoint or the chromosome's start */
    sl_locus start;    /* of that SCE */
} sl_ground_run;

/* A cell's runs along a chromosome, from end to end. */
typedef SL_ARRAY(sl_ground_run) sl_ground;

/* A place where more cells switch strand than SCEs explain. */
typedef struct {
    size_t at;
    size_t cells;
    double p_value;
    sl_locus locus;
} sl_breakpoint;

/* The variants in a population of cells, with their frequencies. The first is the reference. */
typedef struct {
    size_t count;
    sl_variant_id variant[SL_MIXTURE_SIZE];
    double share[SL_MIXTURE_SIZE];
} sl_mixture;

typedef struct {
    sl_range range;
    double bias; /* summed over its bins */
    sl_mixture mixture;
    double score;   /* the penalised log-likelihood of these two */
    bool scrambled; /* a collapsed repeat or a partly inverted bin, in which nothing is called */
} sl_segment;

/* One variant over neighbouring segments, with the same carriers throughout. */
typedef struct {
    sl_range segments; /* empty if the event comes from the karyotypes, and not the classifier */
    sl_range range;
    sl_variant_id variant;
    double share; /* of cells, estimated */
    double gain;  /* log likelihood ratio against its absence */
    bool phased;
    /* [cell]: the log likelihood ratio for carrying it. NULL if it is too rare to be reported. */
    float *log_ratios;
    size_t first_call, calls;
    const char *filter; /* why it is dropped, or NULL */
    size_t number;      /* from 1 across the genome; 0 if it is dropped */
    sl_locus start, end;
    bool from_composite; /* a small inversion that all cells share, found in their pooled reads */
} sl_event;

typedef struct {
    size_t event;
    size_t cell;
    sl_variant_id variant, second;
    int copies, baseline; /* the cell has the first where it would have had the second */
    bool h1_watson;       /* the strand of the homolog that is called H1 */
    double odds_to_reference, odds_to_second; /* natural logarithms */
} sl_call;

/* A fragment that shows one allele of a heterozygous SNV. */
typedef struct {
    uint32_t site;
    uint8_t alternate; /* 0 or 1 */
    uint8_t watson;    /* 0 or 1 */
    int8_t haplotype;  /* 0 or 1 as the other cells phase the site, or -1 */
} sl_allele;
typedef SL_ARRAY(sl_allele) sl_alleles;

typedef struct {
    int64_t position;
    char reference, alternate;

    uint32_t depth[2]; /* fragments with each allele */
    /* Probabilities: that it is heterozygous, and if so that the alternate allele is on H1. */
    float heterozygous, alternate_on_h1;
    bool given_heterozygous; /* by the donor's genotypes in a VCF */
    bool reference_known;    /* else `reference` is the commoner allele */
} sl_snv;

typedef enum { SL_COMPLEX_BFB, SL_COMPLEX_CLUSTERED } sl_complex_kind;

typedef struct {
    sl_complex_kind kind;
    sl_range range;
    int homolog; /* 0 or 1, or -1 without phase */
    size_t cells, breakpoints;
    SL_ARRAY(size_t) members; /* events */
} sl_complex_event;

typedef struct {
    size_t *bins; /* the usable bins, as the genome numbers them */
    size_t bin_count;
    /* [ploidy]: the copies against which cells of that ploidy are called here. They are the ploidy,
     * unless the whole sample has lost or gained the chromosome. 0 if no bin is usable. */
    int baselines[SL_MAX_PLOIDY + 1];
    /* scTRIP's classifier takes the first so many of the used cells here: the diploid ones, unless
     * their baseline is above two. The others' variants come from their karyotypes. */
    size_t classified;
    sl_ranges *set_aside; /* [cell]: the stretches that the classifier skips, by position */

    sl_ground *ground; /* [cell] */
    SL_ARRAY(sl_breakpoint) breakpoints;
    SL_ARRAY(sl_segment) segments;
    SL_ARRAY(sl_event) events; /* by position */
    SL_ARRAY(sl_call) calls;   /* by event, then cell */
    SL_ARRAY(sl_complex_event) complex_events;

    SL_ARRAY(sl_snv) snvs; /* by position */
    sl_alleles *alleles;   /* [cell], by site */
    bool phased;
} sl_findings;

static inline size_t sl_range_length(sl_range range)
{
    return range.to - range.from;
}

static inline bool sl_places_near(size_t a, size_t b, size_t bins)
{
    return a <= b + bins && b <= a + bins;
}

/* Empty, with `from` at `to`, if they do not overlap. */
static inline sl_range sl_range_overlap(sl_range a, sl_range b)
{
    size_t to = SL_MIN(a.to, b.to);
    return (sl_range){SL_MIN(SL_MAX(a.from, b.from), to), to};
}

/* The event's call in the cell, or NULL. */
const sl_call *sl_event_call(const sl_findings *on, const sl_event *event, size_t cell);

/* The variant's share in the mixture, or 0. */
double sl_mixture_share_of(const sl_mixture *mixture, sl_variant_id variant);

/* The probability that the cell carries the event. */
double sl_event_probability(const sl_event *event, size_t cell);

/* Whether the run is WC on a phased chromosome, so that its strands can tell the homologs apart. */
static inline bool sl_run_is_phased_wc(const sl_findings *on, const sl_ground_run *run)
{
    return on->phased && run->templates == 2 && run->watson == 1;
}

/* The same, and it is known which homolog has which strand. */
static inline bool sl_run_has_known_phase(const sl_findings *on, const sl_ground_run *run)
{
    return sl_run_is_phased_wc(on, run) &&
           SL_MAX(run->h1_watson, 1 - run->h1_watson) >= SL_PHASED_PROBABILITY;
}

/* The run that holds usable bin `at`. */
sl_ground_run *sl_ground_at(const sl_ground *ground, size_t at);

/* The first stretch of the range that is not set aside in the cell. Empty if there is none. */
sl_range sl_first_classified_part(const sl_findings *on, size_t cell, sl_range range);

/* Whether scTRIP's classifier sees any of the range in the cell. */
static inline bool sl_is_classified_in(const sl_findings *on, size_t cell, sl_range range)
{
    return cell < on->classified && sl_range_length(sl_first_classified_part(on, cell, range)) > 0;
}

static inline bool sl_event_is_classified(const sl_event *event)
{
    return sl_range_length(event->segments) > 0;
}

/* The copies that the event's median carrier has gained, or lost if negative. */
int sl_event_copy_change(const sl_findings *on, const sl_event *event);

/* Counts each event's calls, drops the events without any, and puts both in their order. A cell
 * keeps one call of an event. */
sl_status sl_findings_sort_events(sl_findings *findings, sl_error *error);

/* Forgets the events and their calls. */
void sl_findings_clear_events(sl_findings *findings);

void sl_findings_free(sl_findings *findings, size_t cells);

#endif
