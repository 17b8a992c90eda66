/* phased.vcf.gz: the heterozygous SNVs that the reads cover, with one column per donor and one
 * phase set per chromosome. */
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

/* One donor's place among its SNVs on a chromosome. */
typedef struct {
    const sl_snv *next, *end;
    const sl_snv *current; /* the one in the record that is being written, or NULL */
    int64_t phase_set;
} column;

/* Without a reference, two donors may differ in which allele is the commoner. */
static bool is_same_site(const sl_snv *a, const sl_snv *b)
{
    return a->position == b->position &&
           ((a->reference == b->reference && a->alternate == b->alternate) ||
            (a->reference == b->alternate && a->alternate == b->reference));
}

/* Moves on to the first site that any donor has left. Returns its SNV, or NULL at the end. */
static const sl_snv *next_site(column *columns, size_t count)
{
    const sl_snv *first = NULL;

    for (column *own = columns; own < columns + count; own++) {
        while (own->next < own->end && own->next->heterozygous < SL_PHASED_PROBABILITY) {
            own->next++;
        }
        if (own->next < own->end && (!first || own->next->position < first->position)) {
            first = own->next;
        }
    }
    for (column *own = columns; first && own < columns + count; own++) {
        own->current = own->next < own->end && is_same_site(own->next, first) ? own->next++ : NULL;
    }
    return first;
}

static void put_genotype(sl_writer *writer, column *own, const sl_snv *site)
{
    const sl_snv *snv = own->current;

    if (!snv) {
        sl_put_text(writer, "./.");
        return;
    }
    bool swapped = snv->reference != site->reference;
    bool phased = sl_snv_is_phased(snv);
    sl_put_text(writer, !phased ? "0/1" : (snv->alternate_on_h1 > 0.5) != swapped ? "1|0" : "0|1");
    sl_write_printf(writer, ":%" PRIu32 ",%" PRIu32, snv->depth[swapped], snv->depth[!swapped]);
    if (phased) {
        own->phase_set = own->phase_set ? own->phase_set : snv->position + 1;
        sl_write_printf(writer, ":%" PRId64 ":%" PRId64, own->phase_set,
                        quality_of(fminf(snv->alternate_on_h1, 1 - snv->alternate_on_h1)));
    }
}

static void put_record(sl_writer *writer, const char *chromosome, const sl_snv *site,
                       column *columns, size_t count)
{
    bool phased = false;
    float heterozygous = 0;

    for (const column *own = columns; own < columns + count; own++) {
        phased |= own->current && sl_snv_is_phased(own->current);
        heterozygous = fmaxf(heterozygous, own->current ? own->current->heterozygous : 0);
    }
    sl_vcf_put_contig(writer, chromosome);
    sl_put_integer(writer, site->position + 1);
    sl_put_text(writer, ".");
    sl_put_text(writer, (char[]){site->reference, '\0'});
    sl_put_text(writer, (char[]){site->alternate, '\0'});
    sl_put_integer(writer, quality_of(1 - heterozygous));
    sl_put_text(writer, "PASS");
    sl_put_text(writer, site->reference_known ? "." : "NOREF");
    sl_put_text(writer, phased ? "GT:AD:PS:PQ" : "GT:AD");
    for (size_t i = 0; i < count; i++) {
        put_genotype(writer, &columns[i], site);
    }
    sl_end_row(writer);
}

sl_status sl_strand_put_phased_vcf(sl_run *run, sl_writer *writer, const sl_cohort *cohort,
                                   sl_error *error)
{
    sl_status status = SL_OK;
    const sl_genome *genome = &cohort->samples[0]->genome;
    column *columns = NULL;

    SL_ALLOC(columns, cohort->count);
    sl_vcf_write_start(writer, genome);
    sl_write(writer, FIELDS, sizeof FIELDS - 1);
    sl_vcf_put_columns(writer);
    for (size_t donor = 0; donor < cohort->count; donor++) {
        const sl_strand_sample *sample = cohort->samples[donor];
        sl_put_text(writer, cohort->count > 1 ? sample->donor.name : sample->used[0]->sample);
    }
    sl_end_header(writer);
    for (size_t i = 0; i < genome->chromosomes.count; i++) {
        for (size_t donor = 0; donor < cohort->count; donor++) {
            const sl_findings *on = &cohort->samples[donor]->findings[i];
            columns[donor] =
                (column){.next = on->snvs.items, .end = on->snvs.items + on->snvs.count};
        }
        for (const sl_snv *site; (site = next_site(columns, cohort->count));) {
            put_record(writer, genome->chromosomes.items[i].name, site, columns, cohort->count);
        }
        SL_TRY(sl_run_poll(run, error));
    }
out:
    free(columns);
    return status;
}
