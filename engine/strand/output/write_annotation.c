/* The bands and genes of the sample's chromosomes, so that a result holds all that its viewer
 * draws. */
#include "engine/strand/output/write.h"

#include <math.h>

void sl_strand_put_bands(sl_writer *writer, const sl_strand_sample *sample, size_t chromosome)
{
    const sl_chromosome_annotation *known = sl_annotation_of(&sample->annotation, chromosome);

    for (size_t i = 0; i < known->bands.count; i++) {
        const sl_cytoband *band = &known->bands.items[i];
        sl_strand_put_span(writer, sample, chromosome, band->span);
        sl_put_text(writer, band->name);
        sl_put_text(writer, sl_stain_name(band->stain));
        sl_put_number(writer, band->shade ? (double)band->shade : NAN, 3);
        sl_end_row(writer);
    }
}

void sl_strand_put_genes(sl_writer *writer, const sl_strand_sample *sample, size_t chromosome)
{
    const sl_chromosome_annotation *known = sl_annotation_of(&sample->annotation, chromosome);

    for (size_t i = 0; i < known->genes.count; i++) {
        const sl_gene *gene = &known->genes.items[i];
        sl_strand_put_span(writer, sample, chromosome, gene->span);
        sl_put_text(writer, gene->name);
        sl_put_integer(writer, gene->protein_coding);
        sl_end_row(writer);
    }
}
