/* What linked-sv knows of its sample. Each stage fills in more of it. */
#ifndef SL_LINKED_SAMPLE_H
#define SL_LINKED_SAMPLE_H

#include "engine/formats/intervals.h"
#include "engine/genomes/annotation.h"
#include "engine/linked/candidates.h"

/* All zero is empty. */
typedef struct {
    sl_linked_library library;
    sl_annotation annotation;
    sl_intervals excluded;
    sl_requests requests;
    sl_adjacencies adjacencies;
} sl_linked_sample;

/* The stages that have no header of their own, in order. */

/* Reads the headers and the small inputs, so that their faults show before the long pass. */
sl_status sl_linked_read_inputs(sl_run *run, sl_linked_sample *sample, sl_error *error);
/* Sets each adjacency's bases, and whether unknown bases lie between its ends. */
sl_status sl_linked_read_reference(sl_run *run, sl_linked_sample *sample, sl_error *error);
/* Weighs, scores and filters the candidates, and keeps those that are to be reported. */
sl_status sl_linked_call(sl_run *run, sl_linked_sample *sample, sl_error *error);
sl_status sl_linked_write_evidence(sl_run *run, const sl_linked_sample *sample, sl_error *error);
sl_status sl_linked_report_library(sl_run *run, const sl_linked_library *library, sl_error *error);
/* Frees the sample's reads first, so that two libraries are never held at once. */
sl_status sl_linked_compare_normal(sl_run *run, sl_linked_sample *sample, sl_error *error);
sl_status sl_linked_write_tables(sl_run *run, const sl_linked_sample *sample, sl_error *error);
sl_status sl_linked_write_vcf(sl_run *run, const sl_linked_sample *sample, sl_error *error);
void sl_linked_report_calls(sl_run *run, const sl_linked_sample *sample);

/* Fails if the normal's start shows that it cannot be used. */
sl_status sl_linked_try_normal(sl_run *run, sl_error *error);
/* Warns of whatever in a library makes its calls less sure. */
void sl_linked_warn_of_library(sl_run *run, const sl_linked_library *library);

/* What the writers share. Adjacencies are named by their place in the list. */
void sl_linked_put_name(sl_writer *writer, size_t index);
const char *sl_linked_filter_name(sl_filter filter);
/* The last base kept, from 1. */
int64_t sl_linked_last_base(const sl_linked_library *library, sl_breakend end, int64_t at);

#endif
