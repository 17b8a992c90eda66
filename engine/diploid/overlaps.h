/* Which reads overlap, and which part of each read others vouch for. */
#ifndef SL_DIPLOID_OVERLAPS_H
#define SL_DIPLOID_OVERLAPS_H

#include "engine/align/mapper.h"
#include "engine/diploid/reads.h"

/* A first look at the reads, by the overlaps of a few. */
typedef struct {
    double error_rate; /* rough; it includes half the heterozygosity */
    double depth;      /* 0 if hardly any overlap */
    sl_map_preset overlapping, aligning;
} sl_survey;

sl_status sl_survey_reads(sl_run *run, const sl_long_reads *reads, const bool *chosen,
                          int32_t min_overlap, sl_survey *survey, sl_error *error);

typedef struct {
    int32_t start, end;
} sl_stretch;

/* Each stretch is on its read's own strand. */
typedef struct {
    uint32_t reads[2];
    sl_stretch on[2];
    int32_t matches; /* bases in shared seeds */
    bool reverse;
} sl_overlap;

/* All zero is empty. */
typedef struct {
    SL_ARRAY(sl_overlap) pairs; /* the best of each pair, if over half of `min_overlap` */
    sl_stretch *trusted;        /* for each read; empty if it is not to be used */
    int32_t min_overlap;
    int32_t max_overhang; /* how far before a read's end a true overlap may seem to stop */
    int witnesses;        /* the overlaps that must span a base for it to be trusted */
} sl_overlaps;

/* Compares the chosen reads with each other, in place of any earlier comparison of two of them. Of
 * deep data, it takes only the longest. Set `min_overlap` first. */
sl_status sl_overlaps_find(sl_run *run, const sl_long_reads *reads, const bool *chosen,
                           const sl_survey *survey, sl_overlaps *overlaps, sl_error *error);

/* Sets `trusted` to each read's longest stretch that enough overlaps span throughout. That cuts
 * off adapters and junk, and parts chimeras. */
sl_status sl_overlaps_trim(sl_overlaps *overlaps, size_t read_count, sl_error *error);

void sl_overlaps_free(sl_overlaps *overlaps);

#endif
