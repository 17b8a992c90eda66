/* Where heterozygous SNVs are looked for: the role `snvs`, or the reads themselves. */
#ifndef SL_STRAND_SNV_SOURCE_H
#define SL_STRAND_SNV_SOURCE_H

#include "engine/formats/snv_reader.h"
#include "engine/strand/input/mismatches.h"

typedef enum {
    SL_SNVS_NONE, /* there is to be no phasing */
    SL_SNVS_FROM_READS,
    SL_SNVS_POPULATION, /* sites at which this sample may or may not be heterozygous */
    SL_SNVS_GENOTYPED,
} sl_snv_origin;

/* All zero is a source of none. */
typedef struct {
    sl_snv_origin origin;
    sl_snv_reader *reader;
    sl_mismatches *mismatches; /* NULL if the reads need not be searched while they are counted */
    sl_base_spool *spool;      /* filled while the reads are counted */
    sl_buffer reference_copy;  /* the path of a plain FASTA file, for CRAM */
} sl_snv_source;

/* Once the genome is known, and before the reads are counted. */
sl_status sl_snv_source_open(sl_snv_source *source, sl_run *run, const sl_genome *genome,
                             sl_error *error);

/* How to open the reads so that they have their bases. */
sl_alignments_options sl_snv_source_options(const sl_snv_source *source);

/* The names of the VCF's samples if it has several, and else NULL. */
const sl_names *sl_snv_source_samples(const sl_snv_source *source);

/* After the cells are judged: gives each chromosome its candidate SNVs, by position. */
sl_status sl_snv_source_list(sl_snv_source *source, sl_run *run, sl_strand_sample *sample,
                             sl_error *error);

/* Removes the copy of the reference, too. */
void sl_snv_source_free(sl_snv_source *source);

#endif
