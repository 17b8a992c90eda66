/* sv_calls.vcf.gz: a record for each event, and a column for each used cell. A cell's genotype is
 * missing at another donor's events. */
#include "engine/strand/output/write.h"

#include <inttypes.h>

#include "engine/formats/vcf_writer.h"

static const struct {
    const char *allele, *type, *description;
} kinds[SL_KINDS] = {
    [SL_KIND_DELETION] = {"DEL", "DEL", "Deletion"},
    [SL_KIND_DUPLICATION] = {"DUP", "DUP", "Duplication"},
    [SL_KIND_INVERSION] = {"INV", "INV", "Inversion"},
    [SL_KIND_INVERTED_DUPLICATION] = {"DUP:INV", "DUP", "Inverted duplication"},
    [SL_KIND_COMPLEX] = {"CNV:COMPLEX", "CNV", "Amplification or other complex change"},
};

static const char FIELDS[] =
    "##INFO=<ID=END,Number=1,Type=Integer,Description=\"Last base of the variant\">\n"
    "##INFO=<ID=SVTYPE,Number=1,Type=String,Description=\"Type of the variant\">\n"
    "##INFO=<ID=SVLEN,Number=.,Type=Integer,Description=\"Length; negative for a deletion\">\n"
    "##INFO=<ID=IMPRECISE,Number=0,Type=Flag,Description=\"The ends are estimates\">\n"
    "##INFO=<ID=CIPOS,Number=2,Type=Integer,Description=\"95% credible interval around POS\">\n"
    "##INFO=<ID=CIEND,Number=2,Type=Integer,Description=\"95% credible interval around END\">\n"
    "##INFO=<ID=CF,Number=1,Type=Float,Description=\"Estimated share of cells that carry it\">\n"
    "##INFO=<ID=HAP,Number=1,Type=String,Description=\"Copies of H1 forward, H1 inverted, H2 "
    "forward and H2 inverted\">\n" SL_VCF_GENOTYPE_LINE
    "##FORMAT=<ID=LLR,Number=1,Type=Float,Description=\"Log likelihood ratio for carrying it, from "
    "this cell's reads alone\">\n";

static void write_header(sl_writer *writer, const sl_cohort *cohort)
{
    sl_vcf_write_start(writer, &cohort->samples[0]->genome);
    for (size_t kind = SL_KIND_DELETION; kind < SL_KINDS; kind++) {
        sl_write_printf(writer, "##ALT=<ID=%s,Description=\"%s\">\n", kinds[kind].allele,
                        kinds[kind].description);
    }
    sl_write_printf(writer, "%s", FIELDS);
    sl_vcf_put_columns(writer);
    for (size_t i = 0; i < cohort->cells.count; i++) {
        if (sl_cell_is_used(cohort->cells.items[i].cell)) {
            sl_put_text(writer, cohort->cells.items[i].cell->name);
        }
    }
    sl_end_header(writer);
}

/* A cell that is not called is reference only if its reads say so; else its genotype is missing. */
static void put_genotype(sl_writer *writer, const sl_findings *on, const sl_event *event,
                         const sl_cell *cell)
{
    const sl_call *call = sl_event_call(on, event, cell->index);
    bool classified = cell->index < on->classified;
    bool known = call || sl_event_probability(event, cell->index) < 1 - SL_CALL_PROBABILITY;
    int ploidy = on->baselines[cell->ploidy];
    sl_variant_homologs homologs = sl_variant_homologs_of(event->variant);
    /* An amplification's homolog is not known, and neither is any without phase. */
    bool phased = event->phased && classified && event->variant != SL_AMPLIFIED;
    bool all = homologs == SL_ON_BOTH && event->variant != SL_AMPLIFIED;
    int altered = !call        ? 0
                  : all        ? ploidy
                  : classified ? 1
                               : SL_MAX(call->baseline - call->copies, 1);

    sl_put_text(writer, "");
    for (int copy = 0; copy < ploidy; copy++) {
        bool is_altered = phased && altered == 1 ? copy == (int)homologs : copy >= ploidy - altered;
        sl_write(writer, phased ? "|" : "/", copy > 0);
        sl_write(writer, !known ? "." : is_altered ? "1" : "0", 1);
    }
    sl_write_printf(writer, ":%.1f", (double)event->log_ratios[cell->index]);
}

static void write_interval(sl_writer *writer, const char *key, sl_locus locus)
{
    if (sl_locus_is_known(locus)) {
        sl_write_printf(writer, ";%s=%" PRId64 ",%" PRId64, key, locus.low - locus.best,
                        locus.high - locus.best);
    }
}

typedef struct {
    const sl_strand_sample *sample;
    const sl_event *event;
    sl_span span;
} record;

static void write_event(sl_writer *writer, const sl_cohort *cohort, size_t chromosome,
                        const record *one)
{
    const sl_strand_sample *sample = one->sample;
    const sl_event *event = one->event;
    sl_span span = one->span;
    sl_variant_kind kind = sl_variant_kind_of(event->variant);
    int64_t length = span.end - span.start;

    sl_vcf_put_contig(writer, sample->genome.chromosomes.items[chromosome].name);
    sl_put_integer(writer, SL_MAX(span.start, 1)); /* the base before the variant */
    sl_strand_put_id(writer, sample, SL_ID_EVENT, event->number - 1);
    sl_put_text(writer, "N");
    sl_put_text(writer, "<");
    sl_write_printf(writer, "%s>", kinds[kind].allele);
    sl_put_text(writer, ".");
    sl_put_text(writer, "PASS");
    sl_put_text(writer, "IMPRECISE");
    sl_write_printf(writer, ";SVTYPE=%s;END=%" PRId64 ";SVLEN=%" PRId64 ";CF=%.3f",
                    kinds[kind].type, span.end, kind == SL_KIND_DELETION ? -length : length,
                    sl_strand_cell_fraction(sample, event));
    if (sl_event_is_classified(event) && sl_variant_code(event->variant)) {
        sl_write_printf(writer, ";HAP=%s", sl_variant_code(event->variant));
    }
    write_interval(writer, "CIPOS", event->start);
    write_interval(writer, "CIEND", event->end);
    sl_put_text(writer, "GT:LLR");
    for (size_t i = 0; i < cohort->cells.count; i++) {
        sl_cohort_cell column = cohort->cells.items[i];
        if (sl_cell_is_used(column.cell) && column.sample == sample) {
            put_genotype(writer, &sample->findings[chromosome], event, column.cell);
        } else if (sl_cell_is_used(column.cell)) {
            sl_put_text(writer, "./.:.");
        }
    }
    sl_end_row(writer);
}

static int by_start(const void *first, const void *second)
{
    const record *a = first;
    const record *b = second;

    return a->span.start != b->span.start
               ? SL_COMPARE(a->span.start, b->span.start)
               : SL_COMPARE(a->sample->ids_before[SL_ID_EVENT] + a->event->number,
                            b->sample->ids_before[SL_ID_EVENT] + b->event->number);
}

sl_status sl_strand_put_sv_vcf(sl_run *run, sl_writer *writer, const sl_cohort *cohort,
                               sl_error *error)
{
    sl_status status = SL_OK;
    SL_ARRAY(record) records = {0};

    write_header(writer, cohort);
    for (size_t i = 0; i < cohort->samples[0]->genome.chromosomes.count; i++) {
        records.count = 0;
        for (size_t donor = 0; donor < cohort->count; donor++) {
            const sl_strand_sample *sample = cohort->samples[donor];
            const sl_findings *on = &sample->findings[i];
            for (size_t k = 0; k < on->events.count; k++) {
                const sl_event *event = &on->events.items[k];
                if (!event->filter) {
                    SL_PUSH(records,
                            (record){sample, event, sl_strand_event_span(sample, on, event)});
                }
            }
        }
        SL_SORT(records, by_start);
        for (size_t k = 0; k < records.count; k++) {
            write_event(writer, cohort, i, &records.items[k]);
        }
        SL_TRY(sl_run_poll(run, error));
    }
out:
    free(records.items);
    return status;
}
