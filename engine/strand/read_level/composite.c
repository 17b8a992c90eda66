#include "engine/strand/read_level/composite.h"

size_t sl_composite_cells(const sl_strand_sample *sample, const sl_findings *on)
{
    return on->classified ? on->classified : sample->used_count;
}

/* A switch at a boundary may lie in the bin on either side. */
sl_range sl_run_interior(const sl_ground *ground, const sl_ground_run *run)
{
    sl_range range = run->range;

    if (run > ground->items) {
        range.from = SL_MAX(run->interval.to, range.from) + 1;
    }
    if (run + 1 < ground->items + ground->count) {
        range.to = SL_MAX(SL_MIN(run[1].interval.from, range.to), 1) - 1;
    }
    return (sl_range){SL_MIN(range.from, range.to), range.to};
}

/* Sets `tracks`, [Crick, Watson], to where the run's reads go. Returns false if nowhere. */
static bool choose_tracks(const sl_composite *self, const sl_findings *on, const sl_ground_run *run,
                          float *tracks[2])
{
    bool is_pure = run->templates > 0 && run->watson % run->templates == 0;
    bool is_phased = sl_run_has_known_phase(on, run);
    bool first_is_watson = is_pure ? run->watson > 0 : run->h1_watson > 0.5;

    tracks[first_is_watson] = self->reads[is_pure ? SL_COMPOSITE_SAME : SL_COMPOSITE_H1];
    tracks[!first_is_watson] = self->reads[is_pure ? SL_COMPOSITE_OPPOSITE : SL_COMPOSITE_H2];
    return is_pure || is_phased;
}

static void add_cell(const sl_composite *self, const sl_strand_sample *sample,
                     const sl_findings *on, size_t cell, const sl_stranded_reads *reads,
                     const bool *skipped)
{
    const sl_ground *ground = &on->ground[cell];
    size_t next = 0;

    for (size_t k = 0; k < ground->count; k++) {
        sl_range range = sl_run_interior(ground, &ground->items[k]);
        float *tracks[2];
        if (!choose_tracks(self, on, &ground->items[k], tracks)) {
            continue;
        }
        for (size_t at = range.from; at < range.to; at++) {
            sl_span bin = sample->genome.bins.items[on->bins[at]];
            bool counts = !skipped || !skipped[at];
            for (; next < reads->count && (int64_t)reads->items[next].position < bin.end; next++) {
                sl_stranded_read read = reads->items[next];
                tracks[read.watson][read.position / SL_TILE_BASES] +=
                    (float)(counts && (int64_t)read.position >= bin.start);
            }
        }
    }
}

sl_status sl_composite_build(sl_composite *composite, const sl_strand_sample *sample,
                             size_t chromosome, const sl_chromosome_reads *reads,
                             const bool *skipped, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_findings *on = &sample->findings[chromosome];
    int64_t length =
        SL_MIN(sample->genome.chromosomes.items[chromosome].length, SL_MAX_READ_POSITION);

    sl_composite_free(composite);
    composite->tiles = (size_t)((length + SL_TILE_BASES - 1) / SL_TILE_BASES);
    for (size_t track = 0; track < SL_COMPOSITE_TRACKS; track++) {
        SL_ALLOC(composite->reads[track], composite->tiles);
    }
    for (size_t cell = 0; cell < sl_composite_cells(sample, on); cell++) {
        add_cell(composite, sample, on, cell, &reads->cells[cell],
                 skipped ? skipped + cell * on->bin_count : NULL);
    }
out:
    return status;
}

void sl_composite_free(sl_composite *composite)
{
    for (size_t track = 0; track < SL_COMPOSITE_TRACKS; track++) {
        free(composite->reads[track]);
    }
    *composite = (sl_composite){0};
}
