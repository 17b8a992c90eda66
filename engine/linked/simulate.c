/* Linked reads of a rearranged genome, its reference and the truth. */
#include "engine/linked/linked.h"

#include "engine/formats/sequences.h"
#include "engine/linked/events.h"
#include "engine/linked/planted.h"

static void put_junction(sl_writer *writer, const sl_planted_genome *planted,
                         const sl_planted_variant *variant, int which)
{
    sl_adjacency junction =
        sl_adjacency_of(variant->junctions[which], (sl_span[2]){0}, SL_FROM_USER);
    const sl_breakend *ends = junction.ends;
    int haplotype = variant->haplotypes - 1;

    for (int end = 0; end < 2; end++) {
        sl_put_text(writer, planted->genome.chromosomes.items[ends[end].contig].name);
        sl_put_integer(writer, ends[end].at - (ends[end].side > 0));
        sl_put_integer(writer, ends[end].at + (ends[end].side < 0));
    }
    sl_put_text(writer, "sv");
    sl_write_printf(writer, "%td\t.\t%c\t%c\t%s\t", variant - planted->variants.items + 1,
                    ends[0].side > 0 ? '+' : '-', ends[1].side > 0 ? '+' : '-',
                    sl_linked_event_name(variant->event));
    if (variant->haplotypes == 3) {
        sl_write_printf(writer, "both\t1/1");
    } else {
        sl_write_printf(writer, "%d,%d\t0/1", sl_planted_tag(haplotype, ends[0].at),
                        sl_planted_tag(haplotype, ends[1].at));
    }
    sl_put_text(writer, variant->somatic ? "somatic" : "germline");
    sl_put_integer(writer, variant->hidden);
    sl_end_row(writer);
}

static sl_status write_truth(sl_run *run, const sl_planted_genome *planted, sl_error *error)
{
    sl_status status = SL_OK;
    sl_writer *truth = NULL;
    sl_writer *reference = NULL;

    SL_TRY(sl_run_open(run, "truth.bedpe", &truth, error));
    SL_TRY(sl_run_open(run, "reference.fasta", &reference, error));
    sl_write_printf(truth,
                    "#chrom1\tstart1\tend1\tchrom2\tstart2\tend2\tname\tscore\tside1\tside2\t"
                    "event\thaplotype\tgenotype\tstatus\thidden\n");
    for (size_t i = 0; i < planted->variants.count; i++) {
        for (int k = 0; k < sl_planted_junction_count(&planted->variants.items[i]); k++) {
            put_junction(truth, planted, &planted->variants.items[i], k);
        }
    }
    for (size_t i = 0; i < planted->genome.chromosomes.count; i++) {
        const sl_chromosome *contig = &planted->genome.chromosomes.items[i];
        sl_write_sequence(reference, &(sl_sequence){.name = contig->name,
                                                    .bases = planted->contigs[i].bases,
                                                    .length = (size_t)contig->length});
    }
out:
    status = sl_run_close(run, truth, status, error);
    return sl_run_close(run, reference, status, error);
}

sl_status sl_linked_sv_simulate(sl_run *run, sl_error *error)
{
    sl_status status = SL_OK;
    sl_planted_genome planted = {0};
    bool normal = sl_run_flag(run, "normal");

    SL_TRY(sl_run_stage(run, "Simulating the genome", 0.1, error));
    SL_TRY(sl_planted_genome_make(run, &planted, error));
    SL_TRY(write_truth(run, &planted, error));
    SL_TRY(sl_run_add_example(run, "reference", "reference.fasta", error));
    SL_TRY(sl_run_stage(run, "Simulating reads", normal ? 0.55 : 1, error));
    SL_TRY(sl_planted_write_linked_reads(run, &planted, "reads.bam", sl_run_number(run, "purity"),
                                         1, error));
    SL_TRY(sl_run_add_example(run, "bam", "reads.bam", error));
    if (normal) {
        SL_TRY(sl_run_stage(run, "Simulating the normal", 1, error));
        SL_TRY(sl_planted_write_linked_reads(run, &planted, "normal.bam", 0, 2, error));
        SL_TRY(sl_run_add_example(run, "normal", "normal.bam", error));
    }
out:
    sl_planted_genome_free(&planted);
    return status;
}
