#include "engine/strand/output/write.h"

#include <math.h>

#include "engine/strand/karyotype/cell_flags.h"

static void put_quality(sl_writer *writer, const sl_strand_sample *sample, const sl_cell *cell)
{
    sl_put_text(writer, cell->name);
    sl_put_text(writer, cell->sample);
    sl_put_integer(writer, sl_cell_is_used(cell));
    sl_put_text(writer, sl_cell_fault_name(cell->fault));
    if (cell->fault && cell->forced) {
        sl_write_printf(writer, ", but included by hand");
    }
    sl_put_number(writer, round(cell->reads), SL_STRAND_DIGITS);
    sl_put_number(writer, cell->depth, SL_STRAND_DIGITS);
    sl_put_number(writer, cell->background, SL_STRAND_DIGITS);
    sl_put_number(writer, cell->reads > 0 ? cell->noise : NAN, SL_STRAND_DIGITS);
    sl_put_number(writer, cell->wc_fraction, SL_STRAND_DIGITS);
    for (size_t kind = 0; kind < SL_SKIPPED_KINDS; kind++) {
        sl_put_number(writer, sample->from_reads ? (double)cell->skipped[kind] : NAN, 0);
    }
}

/* `used` is the cell's index among the used ones, or SL_NONE. */
static void put_findings(sl_writer *writer, const sl_strand_sample *sample, size_t used)
{
    double sces = used == SL_NONE ? NAN : 0;
    double calls = sces;

    for (size_t i = 0; i < sample->genome.chromosomes.count && used != SL_NONE; i++) {
        const sl_findings *on = &sample->findings[i];
        for (size_t k = 1; on->ground && k < on->ground[used].count; k++) {
            sces += on->ground[used].items[k].after_sce;
        }
        for (size_t k = 0; k < on->events.count; k++) {
            const sl_event *event = &on->events.items[k];
            calls += !event->filter && sl_event_call(on, event, used);
        }
    }
    sl_put_number(writer, sces, 0);
    sl_put_number(writer, calls, 0);
}

static void put_karyotype(sl_writer *writer, const sl_strand_sample *sample, const sl_cell *cell)
{
    bool used = sl_cell_is_used(cell);
    sl_membership place =
        used ? sample->phylogeny.cells[cell->index] : (sl_membership){SL_NONE, NAN};

    sl_strand_put_id(writer, sample, SL_ID_CLONE, place.clone);
    sl_put_number(writer, place.probability, SL_STRAND_DIGITS);
    sl_put_number(writer, used ? sample->karyotypes.cells[cell->index].ploidy : NAN, 3);
    sl_put_text(writer, sl_cell_flag_name(cell->flag));
    sl_put_number(writer, used ? (double)cell->ploidy : NAN, 0);
    sl_put_text(writer, cell->donor ? sample->donor.name : NULL);
}

sl_status sl_strand_write_cells(sl_run *run, const sl_cohort *cohort, bool called, sl_error *error)
{
    sl_status status = SL_OK;
    sl_writer *writer = NULL;

    SL_TRY(sl_run_open(run, "cells.tsv", &writer, error));
    for (size_t i = 0; i < cohort->cells.count; i++) {
        const sl_strand_sample *sample = cohort->cells.items[i].sample;
        const sl_cell *cell = cohort->cells.items[i].cell;
        put_quality(writer, sample, cell);
        if (called) {
            put_findings(writer, sample, sl_cell_is_used(cell) ? cell->index : SL_NONE);
            put_karyotype(writer, sample, cell);
        }
        sl_end_row(writer);
    }
out:
    return sl_run_close(run, writer, status, error);
}
