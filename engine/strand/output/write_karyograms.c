/* The chromosome copies of each clone and of each cell. */
#include "engine/strand/output/write.h"

#include "engine/strand/output/iscn.h"

sl_status sl_strand_put_karyogram(sl_writer *writer, const sl_strand_sample *sample,
                                  const sl_karyogram *karyogram, const sl_cell *cell, size_t clone,
                                  sl_error *error)
{
    static const char *const kinds[] = {"normal", "deleted", "derivative", "fragment", "amplicon"};
    sl_buffer name = {0};

    for (size_t i = 0; i < karyogram->copies.count; i++) {
        const sl_chromosome_copy *copy = &karyogram->copies.items[i];
        sl_buffer_clear(&name);
        sl_iscn_copy(&name, sample, karyogram, copy);
        for (size_t k = copy->pieces.from; k < copy->pieces.to; k++) {
            const sl_drawn_piece *piece = &karyogram->pieces.items[k];
            if (cell) {
                sl_put_text(writer, cell->name);
            } else {
                sl_strand_put_id(writer, sample, SL_ID_CLONE, clone);
            }
            sl_put_integer(writer, (int64_t)i + 1);
            sl_put_text(writer, kinds[copy->kind]);
            sl_put_text(writer, sl_buffer_text(&name));
            sl_put_text(writer, sample->genome.chromosomes.items[copy->home].name);
            sl_strand_put_id(writer, sample, SL_ID_DERIVATIVE, copy->derivative);
            sl_strand_put_span(writer, sample, piece->chromosome, piece->span);
            sl_put_text(writer, piece->reversed ? "-" : "+");
            sl_put_integer(writer, copy->count);
            sl_end_row(writer);
        }
    }
    sl_status status = sl_buffer_check(&name, error);
    sl_buffer_free(&name);
    return status;
}

static sl_status write_cell(void *context, size_t index, sl_writer *writer, sl_error *error)
{
    const sl_strand_writing *job = context;
    const sl_strand_sample *sample = job->cohort->cells.items[index].sample;
    const sl_cell *cell = job->cohort->cells.items[index].cell;
    sl_status status = SL_OK;
    sl_karyogram karyogram = {0};

    if (sl_cell_is_used(cell)) {
        SL_TRY(sl_run_poll(job->run, error));
        SL_TRY(sl_karyogram_build(&karyogram, sample, &cell->index, 1, error));
        SL_TRY(sl_strand_put_karyogram(writer, sample, &karyogram, cell, SL_NONE, error));
    }
out:
    sl_karyogram_free(&karyogram);
    return status;
}

sl_status sl_strand_write_karyograms(sl_run *run, const sl_cohort *cohort, sl_error *error)
{
    return sl_strand_write_by_cell(run, cohort, "cell_chromosomes.tsv.gz", write_cell, error);
}
