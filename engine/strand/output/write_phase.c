/* phased.vcf.gz: the heterozygous SNVs that the reads cover, with one phase set a chromosome. */
#include "engine/strand/output/write.h"

#include <inttypes.h>
#include <math.h>

#include "engine/formats/vcf_writer.h"
#include "engine/strand/phasing/phase.h"

static const double MAX_QUALITY = 60;
static const char FIELDS[] =
    "##INFO=<ID=NOREF,Number=0,Type=Flag,Description=\"The reference base is not known: REF is the "
    "commoner allele\">\n" SL_VCF_GENOTYPE_LINE
    "##FORMAT=<ID=AD,Number=R,Type=Integer,Description=\"Fragments with each allele\">\n"
    "##FORMAT=<ID=PS,Number=1,Type=Integer,Description=\"Phase set\">\n"
    "##FORMAT=<ID=PQ,Number=1,Type=Integer,Description=\"Phasing quality\">\n";

static int64_t quality_of(double wrong)
{
    return llround(fmin(-10 * log10(wrong), MAX_QUALITY));
}

void sl_strand_put_snvs(sl_writer *writer, const sl_strand_sample *sample, size_t chromosome)
{
    const sl_findings *on = &sample->findings[chromosome];
    int64_t phase_set = 0;

    if (chromosome == 0) {
        sl_vcf_write_start(writer, &sample->genome);
        sl_write(writer, FIELDS, sizeof FIELDS - 1);
        sl_vcf_put_columns(writer);
        sl_put_text(writer, sample->used[0]->sample);
        sl_end_header(writer);
    }
    for (size_t i = 0; i < on->snvs.count; i++) {
        const sl_snv *snv = &on->snvs.items[i];
        bool phased = sl_snv_is_phased(snv);
        if (snv->heterozygous < SL_PHASED_PROBABILITY) {
            continue;
        }
        sl_vcf_put_contig(writer, sample->genome.chromosomes.items[chromosome].name);
        sl_put_integer(writer, snv->position + 1);
        sl_put_text(writer, ".");
        sl_put_text(writer, (char[]){snv->reference, '\0'});
        sl_put_text(writer, (char[]){snv->alternate, '\0'});
        sl_put_integer(writer, quality_of(1 - snv->heterozygous));
        sl_put_text(writer, "PASS");
        sl_put_text(writer, snv->reference_known ? "." : "NOREF");
        sl_put_text(writer, phased ? "GT:AD:PS:PQ" : "GT:AD");
        sl_put_text(writer, !phased ? "0/1" : snv->alternate_on_h1 > 0.5 ? "1|0" : "0|1");
        sl_write_printf(writer, ":%" PRIu32 ",%" PRIu32, snv->depth[0], snv->depth[1]);
        if (phased) {
            phase_set = phase_set ? phase_set : snv->position + 1;
            sl_write_printf(writer, ":%" PRId64 ":%" PRId64, phase_set,
                            quality_of(fminf(snv->alternate_on_h1, 1 - snv->alternate_on_h1)));
        }
        sl_end_row(writer);
    }
}
