/* The truth files of a simulated diploid sample. */
#include "engine/strand/simulate/planted.h"

#include "engine/strand/simulate/fine_structure.h"

static void put_header(sl_writer *writer, const char *columns)
{
    sl_write_printf(writer, "%s\n", columns);
}

static void put_calls(sl_writer *writer, const sl_planted *planted)
{
    put_header(writer,
               "chrom\tstart\tend\tcell\tsv_call_name\tclone\tpart_of\texact_start\texact_end");
    for (size_t k = 0; k < planted->events.count; k++) {
        const sl_planted_event *event = &planted->events.items[k];
        for (size_t i = 0; i < planted->cells.count; i++) {
            const sl_plate_library *library = &planted->plate.libraries.items[i];
            if (!library->fault && sl_planted_carries(planted, i, event)) {
                sl_plate_put_bins(writer, &planted->plate, event->chromosome, event->bins);
                sl_put_text(writer, library->name);
                sl_put_text(writer, sl_variant_name(sl_variant_of(event->copies)));
                sl_put_integer(writer, (int64_t)event->clone);
                sl_put_text(writer, event->part_of);
                sl_put_integer(writer, sl_planted_span(planted, event).start);
                sl_put_integer(writer, sl_planted_span(planted, event).end);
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
        const sl_plate_library *library = &planted->plate.libraries.items[i];
        for (size_t k = 0; k < planted->plate.genome.chromosomes.count && !library->fault; k++) {
            if (cell->chromosomes[k].sce != SL_NONE) {
                sl_put_text(writer, library->name);
                sl_put_text(writer, planted->plate.genome.chromosomes.items[k].name);
                sl_put_integer(writer, (int64_t)cell->chromosomes[k].sce * SL_PLANTED_BIN);
                sl_end_row(writer);
            }
        }
    }
}

static void put_cells(sl_writer *writer, const sl_planted *planted)
{
    put_header(writer, "cell\tpass\treason\tclone\tdonor");
    for (size_t i = 0; i < planted->cells.count; i++) {
        const sl_planted_cell *cell = &planted->cells.items[i];
        const sl_plate_library *library = &planted->plate.libraries.items[i];
        sl_put_text(writer, library->name);
        sl_put_integer(writer, !library->fault);
        sl_put_text(writer, library->fault);
        sl_put_integer(writer, (int64_t)cell->clone);
        sl_plate_put_donor(writer, &planted->plate, library->donor);
        sl_end_row(writer);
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
        size_t bins = planted->plate.genome.chromosomes.items[changes[i].chromosome].bin_count;
        sl_plate_put_bins(writer, &planted->plate, changes[i].chromosome,
                          (sl_range){changes[i].from, bins});
        sl_put_text(writer, changes[i].kind);
        sl_end_row(writer);
    }
}

sl_status sl_planted_write_truth(sl_run *run, const sl_planted *planted, sl_error *error)
{
    static const struct {
        const char *file;
        void (*put)(sl_writer *, const sl_planted *);
    } truths[] = {{"truth_calls.tsv", put_calls},
                  {"truth_sces.tsv", put_sces},
                  {"truth_cells.tsv", put_cells},
                  {"truth_karyotype.tsv", put_karyotype}};
    sl_status status = SL_OK;

    for (size_t i = 0; i < SL_COUNT_OF(truths); i++) {
        sl_writer *writer = NULL;
        SL_TRY(sl_run_open(run, truths[i].file, &writer, error));
        truths[i].put(writer, planted);
        SL_TRY(sl_run_close(run, writer, SL_OK, error));
    }
    SL_TRY(sl_plate_write_small_inversions(run, &planted->plate, error));
out:
    return status;
}
