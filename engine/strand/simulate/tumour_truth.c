/* The truth files of a simulated tumour. */
#include "engine/strand/simulate/tumour.h"

static void put_position(sl_writer *writer, const sl_tumour *tumour, size_t chromosome, size_t bin)
{
    sl_put_text(writer, tumour->plate.genome.chromosomes.items[chromosome].name);
    sl_put_integer(writer, (int64_t)bin * SL_PLANTED_BIN);
}

static void put_clone(sl_writer *writer, size_t clone)
{
    if (clone == SL_NONE) {
        sl_put_text(writer, NULL);
    } else {
        sl_put_integer(writer, (int64_t)clone);
    }
}

static void put_derivative_name(sl_writer *writer, size_t index)
{
    sl_put_text(writer, "der");
    sl_write_integer(writer, (int64_t)index + 1);
}

static void put_clones(sl_writer *writer, const sl_tumour *tumour)
{
    for (size_t clone = 0; clone < tumour->clone_count; clone++) {
        put_clone(writer, clone);
        put_clone(writer, sl_tumour_parent(clone));
        sl_end_row(writer);
    }
}

static void put_derivatives(sl_writer *writer, const sl_tumour *tumour)
{
    for (size_t i = 0; i < tumour->derivatives.count; i++) {
        const sl_tumour_derivative *derivative = &tumour->derivatives.items[i];
        for (size_t k = 0; k < derivative->molecule.count; k++) {
            const sl_planted_piece *piece = &derivative->molecule.pieces[k];
            put_derivative_name(writer, i);
            sl_plate_put_bins(writer, &tumour->plate, piece->chromosome, piece->bins);
            sl_put_text(writer, piece->inverted ? "-" : "+");
            put_clone(writer, derivative->clone);
            sl_end_row(writer);
        }
    }
}

/* The side is + if the piece lies to the left of the position. */
static void put_breakend(sl_writer *writer, const sl_tumour *tumour, const sl_planted_piece *piece,
                         bool at_right_end)
{
    put_position(writer, tumour, piece->chromosome,
                 at_right_end ? piece->bins.to : piece->bins.from);
    sl_put_text(writer, at_right_end ? "+" : "-");
}

static void put_junctions(sl_writer *writer, const sl_tumour *tumour)
{
    for (size_t i = 0; i < tumour->derivatives.count; i++) {
        const sl_tumour_derivative *derivative = &tumour->derivatives.items[i];
        const sl_planted_piece *pieces = derivative->molecule.pieces;
        for (size_t k = 1; k < derivative->molecule.count; k++) {
            put_breakend(writer, tumour, &pieces[k - 1], !pieces[k - 1].inverted);
            put_breakend(writer, tumour, &pieces[k], pieces[k].inverted);
            put_clone(writer, derivative->clone);
            put_derivative_name(writer, i);
            sl_end_row(writer);
        }
    }
}

static void put_changes(sl_writer *writer, const sl_tumour *tumour, const sl_tumour_change *changes,
                        size_t count, const char *cell_name)
{
    for (size_t i = 0; i < count; i++) {
        sl_plate_put_bins(writer, &tumour->plate, changes[i].chromosome, changes[i].bins);
        sl_put_text(writer, changes[i].kind);
        sl_put_integer(writer, changes[i].copy_change);
        sl_put_text(writer, changes[i].origin);
        put_clone(writer, changes[i].clone);
        sl_put_text(writer, cell_name);
        sl_end_row(writer);
    }
}

static void put_inherited_changes(sl_writer *writer, const sl_tumour *tumour)
{
    put_changes(writer, tumour, tumour->changes.items, tumour->changes.count, NULL);
}

/* All that is known of one well. */
typedef struct {
    const sl_plate_library *library;
    const sl_tumour_well *well;
    sl_tumour_cell cell;
} well_truth;

static void put_own_changes(sl_writer *writer, const sl_tumour *tumour, const well_truth *truth)
{
    put_changes(writer, tumour, truth->cell.changes.items, truth->cell.changes.count,
                truth->library->name);
}

static void put_cell(sl_writer *writer, const sl_tumour *tumour, const well_truth *truth)
{
    size_t clone = truth->well->second_clone == SL_NONE ? truth->well->clone : SL_NONE;

    (void)tumour;
    sl_put_text(writer, truth->library->name);
    sl_put_integer(writer, !truth->library->fault);
    sl_put_text(writer, truth->library->fault);
    put_clone(writer, clone);
    sl_put_number(writer, truth->cell.ploidy, 4);
    sl_put_text(writer, clone == SL_NONE             ? "doublet"
                        : clone == SL_TUMOUR_NORMAL  ? "normal"
                        : clone == SL_TUMOUR_DOUBLED ? "doubled"
                                                     : "tumour");
    sl_end_row(writer);
}

static void put_sces(sl_writer *writer, const sl_tumour *tumour, const well_truth *truth)
{
    for (size_t i = 0; i < truth->cell.sces.count; i++) {
        sl_tumour_sce sce = truth->cell.sces.items[i];
        sl_put_text(writer, truth->library->name);
        put_position(writer, tumour, sce.chromosome, sce.bin);
        sl_end_row(writer);
    }
}

static int both_homologs(const int copies[2])
{
    return copies[0] + copies[1];
}

static void put_karyotype(sl_writer *writer, const sl_tumour *tumour, const well_truth *truth)
{
    for (size_t k = 0; k < tumour->plate.genome.chromosomes.count; k++) {
        const sl_chromosome *chromosome = &tumour->plate.genome.chromosomes.items[k];
        const sl_tumour_copies *copies = truth->cell.copies + chromosome->first_bin;
        for (sl_range run = {0, 0}; run.from < chromosome->bin_count; run.from = run.to) {
            int watson = both_homologs(copies[run.from].watson);
            int crick = both_homologs(copies[run.from].crick);
            while (run.to < chromosome->bin_count &&
                   both_homologs(copies[run.to].watson) == watson &&
                   both_homologs(copies[run.to].crick) == crick) {
                run.to++;
            }
            sl_put_text(writer, truth->library->name);
            sl_plate_put_bins(writer, &tumour->plate, k, run);
            sl_put_integer(writer, watson);
            sl_put_integer(writer, crick);
            sl_put_integer(writer, watson + crick);
            sl_end_row(writer);
        }
    }
}

/* A file has the rows of the whole sample, then those of each well. Either writer may be NULL. */
static const struct {
    const char *file;
    const char *header;
    void (*put_sample)(sl_writer *, const sl_tumour *);
    void (*put_well)(sl_writer *, const sl_tumour *, const well_truth *);
    bool lists_failures;
} TABLES[] = {
    {"truth_cells.tsv", "cell\tpass\treason\tclone\tploidy\tkind", NULL, put_cell, true},
    {"truth_karyotypes.tsv.gz", "cell\tchrom\tstart\tend\twatson_copies\tcrick_copies\tcopies",
     NULL, put_karyotype, false},
    {"truth_sces.tsv", "cell\tchrom\tposition", NULL, put_sces, false},
    {"truth_changes.tsv", "chrom\tstart\tend\tkind\tcopy_change\torigin\tclone\tcell",
     put_inherited_changes, put_own_changes, false},
    {"truth_clones.tsv", "clone\tparent", put_clones, NULL, false},
    {"truth_derivatives.tsv", "derivative\tchrom\tstart\tend\torientation\tclone", put_derivatives,
     NULL, false},
    {"truth_junctions.tsv", "chrom1\tpos1\tside1\tchrom2\tpos2\tside2\tclone\tderivative",
     put_junctions, NULL, false},
};

static sl_status put_well(sl_writer *const *writers, const sl_tumour *tumour, size_t index,
                          sl_error *error)
{
    sl_status status = SL_OK;
    well_truth truth = {.library = &tumour->plate.libraries.items[index],
                        .well = &tumour->wells[index]};

    SL_TRY(sl_tumour_cell_init(&truth.cell, tumour, index, error));
    for (size_t i = 0; i < SL_COUNT_OF(TABLES); i++) {
        if (TABLES[i].put_well && (TABLES[i].lists_failures || !truth.library->fault)) {
            TABLES[i].put_well(writers[i], tumour, &truth);
        }
    }
out:
    sl_tumour_cell_free(&truth.cell);
    return status;
}

sl_status sl_tumour_write_truth(sl_run *run, const sl_tumour *tumour, sl_error *error)
{
    sl_status status = SL_OK;
    sl_writer *writers[SL_COUNT_OF(TABLES)] = {0};

    for (size_t i = 0; i < SL_COUNT_OF(TABLES); i++) {
        SL_TRY(sl_run_open(run, TABLES[i].file, &writers[i], error));
        sl_write_printf(writers[i], "%s\n", TABLES[i].header);
        if (TABLES[i].put_sample) {
            TABLES[i].put_sample(writers[i], tumour);
        }
    }
    for (size_t i = 0; i < tumour->plate.libraries.count; i++) {
        SL_TRY(sl_run_poll(run, error));
        SL_TRY(put_well(writers, tumour, i, error));
    }
out:
    for (size_t i = 0; i < SL_COUNT_OF(TABLES); i++) {
        status = sl_run_close(run, writers[i], status, error);
    }
    return status;
}
