/* Writing a simulated sample and its truth. */
#include "engine/strand/strand.h"

#include <string.h>

#include "engine/strand/simulate/planted.h"

static void put_header(sl_writer *writer, const char *columns)
{
    sl_write_printf(writer, "%s\n", columns);
}

static void put_bins(sl_writer *writer, const sl_planted *planted, size_t chromosome, sl_range bins)
{
    sl_put_text(writer, planted->genome.chromosomes.items[chromosome].name);
    sl_put_integer(writer, (int64_t)bins.from * SL_PLANTED_BIN);
    sl_put_integer(writer, (int64_t)bins.to * SL_PLANTED_BIN);
}

static sl_status write_counts(sl_run *run, const sl_planted *planted, sl_error *error)
{
    sl_status status = SL_OK;
    sl_writer *writer = NULL;

    SL_TRY(sl_run_open(run, "counts.tsv.gz", &writer, error));
    put_header(writer, "chrom\tstart\tend\tsample\tcell\tc\tw");
    for (size_t i = 0; i < planted->cells.count; i++) {
        sl_random random = sl_random_stream(planted->seed, i);
        SL_TRY(sl_run_advance(run, (double)i / (double)planted->cells.count, error));
        for (size_t k = 0; k < planted->genome.chromosomes.count; k++) {
            for (size_t bin = 0; bin < planted->genome.chromosomes.items[k].bin_count; bin++) {
                sl_strand_reads reads[2];
                sl_planted_draw(planted, &planted->cells.items[i], k, bin, &random, reads);
                put_bins(writer, planted, k, (sl_range){bin, bin + 1});
                sl_put_text(writer, "simulated");
                sl_put_text(writer, planted->cells.items[i].name);
                sl_put_integer(writer, (int64_t)(reads[0].crick + reads[1].crick));
                sl_put_integer(writer, (int64_t)(reads[0].watson + reads[1].watson));
                sl_end_row(writer);
            }
        }
    }
    SL_TRY(sl_run_add_example(run, "counts", "counts.tsv.gz", error));
out:
    return sl_run_close(run, writer, status, error);
}

static void put_calls(sl_writer *writer, const sl_planted *planted)
{
    put_header(writer, "chrom\tstart\tend\tcell\tsv_call_name\tclone\tpart_of");
    for (size_t k = 0; k < planted->events.count; k++) {
        const sl_planted_event *event = &planted->events.items[k];
        for (size_t i = 0; i < planted->cells.count; i++) {
            const sl_planted_cell *cell = &planted->cells.items[i];
            if (!cell->fault && sl_planted_descends(cell->clone, event->clone)) {
                put_bins(writer, planted, event->chromosome, event->bins);
                sl_put_text(writer, cell->name);
                sl_put_text(writer, sl_variant_name(sl_variant_of(event->copies)));
                sl_put_integer(writer, (int64_t)event->clone);
                sl_put_text(writer, event->part_of);
                sl_end_row(writer);
            }
        }
    }
}

static void put_sces(sl_writer *writer, const sl_planted *planted)
{
    put_header(writer, "cell\tchrom\tposition");
    for (size_t i = 0; i < planted->cells.count; i++) {
        const sl_planted_cell *cell = &planted->cells.items[i];
        for (size_t k = 0; k < planted->genome.chromosomes.count && !cell->fault; k++) {
            if (cell->chromosomes[k].sce != SL_NONE) {
                sl_put_text(writer, cell->name);
                sl_put_text(writer, planted->genome.chromosomes.items[k].name);
                sl_put_integer(writer, (int64_t)cell->chromosomes[k].sce * SL_PLANTED_BIN);
                sl_end_row(writer);
            }
        }
    }
}

static void put_cells(sl_writer *writer, const sl_planted *planted)
{
    put_header(writer, "cell\tpass\treason\tclone");
    for (size_t i = 0; i < planted->cells.count; i++) {
        const sl_planted_cell *cell = &planted->cells.items[i];
        sl_put_text(writer, cell->name);
        sl_put_integer(writer, !cell->fault);
        sl_put_text(writer, cell->fault);
        sl_put_integer(writer, (int64_t)cell->clone);
        sl_end_row(writer);
    }
}

static void put_bias(sl_writer *writer, const sl_planted *planted)
{
    put_header(writer, "chrom\tstart\tend\tbias");
    for (size_t k = 0; k < planted->genome.chromosomes.count; k++) {
        const sl_chromosome *chromosome = &planted->genome.chromosomes.items[k];
        for (size_t bin = 0; bin < chromosome->bin_count; bin++) {
            put_bins(writer, planted, k, (sl_range){bin, bin + 1});
            sl_put_number(writer, planted->bias[chromosome->first_bin + bin], 4);
            sl_end_row(writer);
        }
    }
}

static void put_karyotype(sl_writer *writer, const sl_planted *planted)
{
    const struct {
        const char *kind;
        size_t chromosome;
        size_t from;
    } changes[] = {{"monosomy", planted->monosomic, 0},
                   {"trisomy", planted->trisomic, 0},
                   {"translocation", planted->exchanged[0], planted->cut[0]},
                   {"translocation", planted->exchanged[1], planted->cut[1]}};

    put_header(writer, "chrom\tstart\tend\tkind");
    for (size_t i = 0; i < SL_COUNT_OF(changes) && changes[i].chromosome != SL_NONE; i++) {
        size_t bins = planted->genome.chromosomes.items[changes[i].chromosome].bin_count;
        put_bins(writer, planted, changes[i].chromosome, (sl_range){changes[i].from, bins});
        sl_put_text(writer, changes[i].kind);
        sl_end_row(writer);
    }
}

sl_status sl_strand_simulate(sl_run *run, sl_error *error)
{
    static const struct {
        const char *file;
        void (*put)(sl_writer *, const sl_planted *);
    } truths[] = {{"truth_calls.tsv", put_calls},
                  {"truth_sces.tsv", put_sces},
                  {"truth_cells.tsv", put_cells},
                  {"truth_bias.tsv", put_bias},
                  {"truth_karyotype.tsv", put_karyotype}};
    sl_status status = SL_OK;
    sl_planted planted = {0};
    bool as_reads = strcmp(sl_run_text(run, "format"), "bams") == 0;

    SL_TRY(sl_run_stage(run, "Simulating cells", 1, error));
    SL_TRY(sl_planted_init(&planted, run, error));
    SL_TRY(as_reads ? sl_planted_write_reads(run, &planted, error)
                    : write_counts(run, &planted, error));
    for (size_t i = 0; i < SL_COUNT_OF(truths); i++) {
        sl_writer *writer = NULL;
        SL_TRY(sl_run_open(run, truths[i].file, &writer, error));
        truths[i].put(writer, &planted);
        SL_TRY(sl_run_close(run, writer, SL_OK, error));
    }
out:
    sl_planted_free(&planted);
    return status;
}
