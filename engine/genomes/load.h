/* A job's annotation, from its parameter `assembly` and its roles `bands` and `genes`. */
#ifndef SL_GENOMES_LOAD_H
#define SL_GENOMES_LOAD_H

#include "engine/genomes/annotation.h"
#include "engine/run.h"

/* Recognises the assembly unless the parameter names it. A file that is given replaces the built-in
 * table. The schema may lack the parameter and the roles. Free `annotation` even if this fails. */
sl_status sl_annotation_load(sl_run *run, const sl_genome *genome, sl_lengths lengths,
                             sl_annotation *annotation, sl_error *error);

/* Sets `assembly` and `annotation` in the summary. */
void sl_annotation_report(sl_run *run, const sl_annotation *annotation);
/* The same, from the numbers of bands and genes that are used. */
void sl_annotation_summarise(sl_run *run, const sl_known_assembly *assembly, size_t bands,
                             size_t genes);

#endif
