/* What the steps of the classifier share, for one chromosome. */
#ifndef SL_STRAND_CLASSIFIER_H
#define SL_STRAND_CLASSIFIER_H

#include "engine/strand/variants/likelihood.h"

typedef struct {
    const sl_strand_sample *sample;
    sl_findings *on;
    sl_variant_model model;
    double penalty;
    float *logs; /* [segment][cell][variant id] */
} sl_classifier;

static inline float *sl_classifier_logs(const sl_classifier *classifier, size_t segment,
                                        size_t cell)
{
    return classifier->logs + (segment * classifier->sample->diploid_count + cell) * SL_VARIANTS;
}

/* The log odds by which a variant must fit one homolog better than the other to be phased. */
#define SL_PHASED_ODDS 4.6

#endif
