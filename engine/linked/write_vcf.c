/* svs.vcf.gz: a record for each deletion, duplication and inversion that passes, and two breakends
 * for each other adjacency. */
#include "engine/linked/sample.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

#include "engine/formats/vcf_writer.h"
#include "engine/linked/events.h"
#include "engine/linked/genotype.h"

static const char FILE_NAME[] = "svs.vcf.gz";

static const char FIELDS[] =
    "##ALT=<ID=DEL,Description=\"Deletion\">\n"
    "##ALT=<ID=DUP,Description=\"Tandem duplication\">\n"
    "##ALT=<ID=INV,Description=\"Inversion\">\n"
    "##INFO=<ID=SVTYPE,Number=1,Type=String,Description=\"Type of the variant\">\n"
    "##INFO=<ID=END,Number=1,Type=Integer,Description=\"Last base of the variant\">\n"
    "##INFO=<ID=SVLEN,Number=.,Type=Integer,Description=\"Length; negative for a deletion\">\n"
    "##INFO=<ID=MATEID,Number=.,Type=String,Description=\"The other end of the adjacency\">\n"
    "##INFO=<ID=EVENT,Number=1,Type=String,Description=\"Shared by the breakends of an insertion "
    "or exchange\">\n"
    "##INFO=<ID=IMPRECISE,Number=0,Type=Flag,Description=\"No split read gives the breaks\">\n"
    "##INFO=<ID=CIPOS,Number=2,Type=Integer,Description=\"Range around POS\">\n"
    "##INFO=<ID=CIEND,Number=2,Type=Integer,Description=\"Range around END\">\n"
    "##INFO=<ID=SOMATIC,Number=0,Type=Flag,Description=\"The normal's molecules rule it "
    "out\">\n" SL_VCF_GENOTYPE_LINE
    "##FORMAT=<ID=PS,Number=1,Type=Integer,Description=\"Phase set\">\n"
    "##FORMAT=<ID=PE,Number=1,Type=Integer,Description=\"Discordant pairs\">\n"
    "##FORMAT=<ID=SR,Number=1,Type=Integer,Description=\"Split reads\">\n"
    "##FORMAT=<ID=SM,Number=1,Type=Integer,Description=\"Split molecules\">\n"
    "##FORMAT=<ID=UM,Number=1,Type=Integer,Description=\"Unbroken molecules\">\n";

typedef struct {
    uint32_t contig;
    int64_t position;
    size_t adjacency;
    int end;
} record;

static bool is_breakend(const sl_adjacency *adjacency)
{
    return strcmp(sl_linked_event_type(adjacency->event), "BND") == 0;
}

static int by_position(const void *first, const void *second)
{
    const record *a = first;
    const record *b = second;

    if (a->contig != b->contig || a->position != b->position) {
        return a->contig != b->contig ? SL_COMPARE(a->contig, b->contig)
                                      : SL_COMPARE(a->position, b->position);
    }
    return a->adjacency != b->adjacency ? SL_COMPARE(a->adjacency, b->adjacency) : a->end - b->end;
}

/* VCF allows no other letter. */
static char plain_base(char base)
{
    return base && strchr("ACGT", toupper(base)) ? (char)toupper(base) : 'N';
}

static void put_breakend_allele(sl_writer *writer, const sl_linked_library *library,
                                const sl_adjacency *adjacency, int end)
{
    sl_breakend mate = adjacency->ends[!end];
    char base = plain_base(adjacency->bases[end]);
    char bracket = mate.side > 0 ? ']' : '[';
    bool base_first = adjacency->ends[end].side > 0;

    sl_put_text(writer, (char[]){base, '\0'});
    sl_put_text(writer, "");
    sl_write(writer, &base, base_first);
    sl_write(writer, &bracket, 1);
    sl_vcf_write_contig(writer, sl_library_contig(library, mate.contig)->name);
    sl_write_printf(writer, ":%" PRId64 "%c", sl_linked_last_base(library, mate, mate.at), bracket);
    sl_write(writer, &base, !base_first);
}

static void write_range(sl_writer *writer, const char *key, const sl_adjacency *adjacency, int end)
{
    sl_span range = adjacency->ranges[end];
    int64_t at = adjacency->ends[end].at;

    sl_write_printf(writer, ";%s=%" PRId64 ",%" PRId64, key, SL_MIN(range.start - at, 0),
                    SL_MAX(range.end - at, 0));
}

static void put_info(sl_writer *writer, const sl_adjacency *adjacency, record row)
{
    int64_t size = sl_adjacency_size(adjacency);

    sl_put_text(writer, "SVTYPE=");
    sl_write_printf(writer, "%s", sl_linked_event_type(adjacency->event));
    if (!is_breakend(adjacency)) {
        sl_write_printf(writer, ";END=%" PRId64 ";SVLEN=%" PRId64, adjacency->ends[1].at,
                        adjacency->event == SL_EVENT_DELETION ? -size : size);
    } else {
        sl_write_printf(writer, ";MATEID=adj%zu_%d", row.adjacency + 1, 2 - row.end);
        if (adjacency->partner != SL_NONE) {
            sl_write_printf(writer, ";EVENT=%s%zu", sl_linked_event_name(adjacency->event),
                            SL_MIN(row.adjacency, adjacency->partner) + 1);
        }
    }
    if (!sl_adjacency_is_exact(adjacency)) {
        sl_write_printf(writer, ";IMPRECISE");
        write_range(writer, "CIPOS", adjacency, row.end);
        if (!is_breakend(adjacency)) {
            write_range(writer, "CIEND", adjacency, 1);
        }
    }
    sl_write_printf(writer, "%s", adjacency->status == SL_STATUS_SOMATIC ? ";SOMATIC" : "");
}

static void put_sample(sl_writer *writer, const sl_adjacency *adjacency, int end)
{
    static const char *const heterozygous[] = {"0/1", "1|0", "0|1"};
    const sl_support *support = &adjacency->support;
    sl_linked_genotype genotype = sl_linked_genotype_of(adjacency);
    int haplotype = genotype.haplotypes[end];
    int64_t phase_set = support->ends[end].phase_set;

    sl_put_text(writer, "GT:PS:PE:SR:SM:UM");
    sl_put_text(writer, genotype.copies == 1   ? heterozygous[haplotype]
                        : genotype.copies == 2 ? "1/1"
                                               : "./1");
    if (haplotype && phase_set > 0 && phase_set <= INT32_MAX) {
        sl_write_printf(writer, ":%" PRId64, phase_set);
    } else {
        sl_write_printf(writer, ":.");
    }
    sl_write_printf(writer, ":%zu:%zu:%zu:%zu", support->pairs, support->split_reads,
                    support->split_barcodes.count, genotype.unbroken);
}

static void write_record(sl_writer *writer, const sl_linked_sample *sample, record row)
{
    const sl_adjacency *adjacency = &sample->adjacencies.items[row.adjacency];

    sl_vcf_put_contig(writer, sl_library_contig(&sample->library, row.contig)->name);
    sl_put_integer(writer, row.position);
    sl_linked_put_name(writer, row.adjacency);
    if (is_breakend(adjacency)) {
        sl_write_printf(writer, "_%d", row.end + 1);
        put_breakend_allele(writer, &sample->library, adjacency, row.end);
    } else {
        if (adjacency->partner != SL_NONE) {
            sl_write_printf(writer, ";adj%zu", adjacency->partner + 1);
        }
        sl_put_text(writer, (char[]){plain_base(adjacency->base_before), '\0'});
        sl_put_text(writer, "<");
        sl_write_printf(writer, "%s>", sl_linked_event_type(adjacency->event));
    }
    sl_put_integer(writer, (int64_t)sl_adjacency_score(adjacency));
    sl_put_text(writer, "PASS");
    put_info(writer, adjacency, row);
    put_sample(writer, adjacency, row.end);
    sl_end_row(writer);
}

static sl_status write_records(sl_writer *writer, const sl_linked_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    SL_ARRAY(record) records = {0};

    for (size_t i = 0; i < sample->adjacencies.count; i++) {
        const sl_adjacency *own = &sample->adjacencies.items[i];
        if (own->filter != SL_PASS) {
            continue;
        }
        for (int end = 0; end < 2 && is_breakend(own); end++) {
            sl_breakend at = own->ends[end];
            SL_PUSH(records,
                    (record){at.contig, sl_linked_last_base(&sample->library, at, at.at), i, end});
        }
        if (!is_breakend(own) && sl_linked_leads_event(&sample->adjacencies, i)) {
            SL_PUSH(records, (record){own->ends[0].contig, SL_MAX(own->ends[0].at, 1), i, 0});
        }
    }
    SL_SORT(records, by_position);
    for (size_t i = 0; i < records.count; i++) {
        write_record(writer, sample, records.items[i]);
    }
out:
    free(records.items);
    return status;
}

sl_status sl_linked_write_vcf(sl_run *run, const sl_linked_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    sl_writer *writer = NULL;
    sl_buffer path = {0};

    SL_TRY(sl_run_open(run, FILE_NAME, &writer, error));
    sl_vcf_write_start(writer, &sample->library.genome);
    sl_write_printf(writer, "%s", FIELDS);
    sl_vcf_put_columns(writer);
    sl_put_text(writer, sample->library.sample);
    sl_end_header(writer);
    SL_TRY(sl_run_close(run, writer, write_records(writer, sample, error), error));
    SL_TRY(sl_run_path(run, FILE_NAME, &path, error));
    SL_TRY(sl_vcf_index(path.data, FILE_NAME, error));
out:
    sl_buffer_free(&path);
    return status;
}
