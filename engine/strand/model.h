/* The constants of strand-sv's karyotype model and of its filters, with their presets. Costs and
 * penalties are natural logarithms of odds. Lengths marked "chromosomes" are fractions of the
 * sample's typical chromosome, so that they carry over to other species and bin sizes. */
#ifndef SL_STRAND_MODEL_H
#define SL_STRAND_MODEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    /* The standard deviation of a bin's log factor, and the power of the length by which it falls
     * over longer stretches. Real tumour cells have 0.19 in one bin, and 0.10 over a hundred. */
    double factor_spread, factor_decay;

    struct {
        /* Against another ploidy's being in the sample at all. Without it, the cells that are WW or
         * CC on a sample's only chromosome would pass for haploid. */
        double penalty;
        /* Copies. Cells this near to the commonest ploidy share its whole number, so that a tumour
         * of ploidy 2.5 is not cut in two. */
        double group_width;
        /* For calling a cell unselected. A good cell is WC on nine chromosomes once in 500. */
        double unselected_penalty;
        /* The fraction of reads on the wrong strand above which a library is not used. */
        double max_background;
    } ploidy;

    struct {
        double window_reads;     /* of the median cell; enough to tell WW from WC in one window */
        size_t consensus_cells;  /* that vote on a block's copies; more would only cost time */
        size_t min_factor_cells; /* for a ploidy group to get bin factors of its own */
        size_t cells_per_axis;   /* with fewer, a wave axis would fit single cells' changes */
        double consensus_change; /* against a change of the consensus between blocks */
        double repeat_penalty;   /* against a block's being a collapsed repeat */
        double proposal_penalty; /* against a change in the first, lenient pass over a cell */
        double sces_per_chromosome;
        double copy_change_cost;  /* of a gain or loss of one copy, beyond that of an SCE */
        double further_cost;      /* of each further copy that changes at the same place */
        double breakpoint_odds;   /* that a shared breakpoint needs, beyond the choice of its bin */
        int64_t breakpoint_reach; /* bp; a cell's change this near to a breakpoint belongs to it */
        /* bp. Breakpoints with less ordinary sequence between them are one site. One cell's strands
         * in a shorter piece are too unsure to show what it is joined to. */
        int64_t site_length;
        /* bp. In diploid cells too, gains and losses of this length come from the karyotypes. Over
         * such stretches the cells' waves mislead scTRIP's classifier, and other cells' changes cut
         * them into segments. */
        int64_t long_change;
        /* Chromosomes. A flip that returns within this length is an inversion, not two SCEs. */
        double max_private_inversion;
        /* Chromosomes. Subtelomeric repeats map to both strands, so no SCE is placed this near to
         * an end. */
        double end_margin;
        /* A change in more than this fraction of the cells, or of a chromosome, is taken as that of
         * all. */
        double nearly_all;
    } copies;

    struct {
        int64_t min_length;     /* bp; shorter empty stretches are too common to list */
        int64_t max_silent_gap; /* bp; a gap without repeats beside it is seldom longer */
        int64_t flank;          /* bp on each side that are searched for repeats */
    } empty;

    struct {
        /* The probability that a cell differs from its clone, however sure its reads are. */
        double exception;
        double new_clone_penalty; /* beyond that for fitting its size */
        double unplaced_penalty;  /* against a change with its own breakpoints arising twice */
        /* The typical fraction of cells that gain or lose a given arm on their own. */
        double arm_recurrence;
        double min_support; /* of a clone that is reported */
        /* With its descendants. In an unstable tumour some two cells share two changes by chance.
         */
        double min_cells;
        size_t resamplings;
        double resampled_fraction; /* of the cells, drawn without replacement */
    } clones;

    struct {
        /* The probability that two joined ends seem to disagree in a cell, through a miscalled
         * state or an SCE too near to be seen. */
        double discordance;
        /* The same for two ends of one molecule that lie far apart, with SCEs between them. */
        double far_discordance;
        /* By which a junction must beat any other partner of its ends to fix the pieces' order. */
        double order_odds;
    } junctions;

    struct {
        bool strict;              /* whether the filters for likely artefacts apply */
        double min_cell_fraction; /* of a reported variant */
    } filters;
} sl_strand_model;

/* The preset "lenient", or else "strict". */
sl_strand_model sl_strand_model_preset(const char *name);

/* The standard deviation of the log factor of a stretch of so many bins. */
double sl_strand_factor_spread(const sl_strand_model *model, size_t bins);

#endif
