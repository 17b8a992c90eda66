/* Screening BAM files, a window of the genome at a time: first the files are piled up side by side,
 * and then the window's positions are screened. */
#include <inttypes.h>
#include <string.h>

#include "engine/formats/reference.h"
#include "engine/snv/regions.h"
#include "engine/snv/screen.h"

/* A window has about this many positions times files. */
enum { WINDOW_COUNTS = 1 << 18, NARROWEST = 512, WIDEST = 1 << 14, SLICES = 32 };

typedef struct {
    sl_run *run;
    sl_snv_sample *sample;
    sl_input bams;
    sl_reference reference;
    sl_intervals regions;
    sl_pile_options options;
    sl_pile **piles;
    sl_snv_screen *screen;

    size_t chromosome;
    sl_span window;
    size_t stride;
    sl_base_counts *counts; /* [file][stride] */
    int64_t outside[SLICES];
} reader;

static sl_status open_pile(void *context, size_t file, int thread, sl_error *error)
{
    reader *self = context;
    sl_status status = sl_run_poll(self->run, error);

    (void)thread;
    return status == SL_OK
               ? sl_pile_open(&self->bams.files[file], &self->options, &self->piles[file], error)
               : status;
}

static sl_status pile_window(void *context, size_t file, int thread, sl_error *error)
{
    reader *self = context;
    sl_base_counts *counts = self->counts + file * self->stride;

    (void)thread;
    memset(counts, 0, (size_t)(self->window.end - self->window.start) * sizeof *counts);
    return sl_pile_count(self->piles[file], self->chromosome, self->window, counts, error);
}

static bool has_reads(const reader *self, const sl_base_counts *counts)
{
    static const sl_base_counts none;

    for (size_t file = 0; file < self->bams.count; file++) {
        if (memcmp(&counts[file * self->stride], &none, sizeof none) != 0) {
            return true;
        }
    }
    return false;
}

static sl_status screen_slice(void *context, size_t slice, int thread, sl_error *error)
{
    sl_status status = SL_OK;
    reader *self = context;
    size_t width = (size_t)(self->window.end - self->window.start);

    for (size_t i = width * slice / SLICES; i < width * (slice + 1) / SLICES; i++) {
        sl_snv_column column = {self->chromosome, self->window.start + (int64_t)i,
                                sl_base_number(self->reference.bases[i]), self->counts + i,
                                self->stride};
        if (!has_reads(self, column.counts)) {
            continue;
        }
        if (self->options.regions &&
            !sl_snv_in_regions(&self->regions, column.chromosome, column.position)) {
            self->outside[slice]++;
        } else {
            SL_TRY(sl_snv_screen_add(self->screen, thread, column, error));
        }
    }
out:
    return status;
}

static sl_status open_reader(reader *self, sl_error *error)
{
    sl_status status = SL_OK;
    sl_run *run = self->run;
    const sl_file *fasta = sl_run_file(run, "reference");
    sl_buffer path = {0};

    SL_TRY(sl_snv_name_cells(run, self->bams.count, self->sample, error));
    SL_TRY(sl_run_path(run, ".reference.fasta", &path, error));
    SL_TRY(sl_reference_open(fasta, path.data, sl_run_poll, run, &self->reference, error));
    self->options = (sl_pile_options){.reference_path = self->reference.path.data,
                                      .min_mapq = (int)sl_run_integer(run, "min_mapq"),
                                      .min_quality = (int)sl_run_integer(run, "min_base_quality"),
                                      .poll = sl_run_poll,
                                      .context = run};
    SL_ALLOC(self->piles, self->bams.count);
    SL_TRY(sl_parallel_for(run->host.threads, self->bams.count, open_pile, self, error));
    for (size_t file = 0; file < self->bams.count; file++) {
        SL_TRY(sl_pile_add_contigs(self->piles[file], &self->sample->genome, error));
    }
    if (sl_run_file(run, "regions")) {
        self->options.regions = &self->regions;
        SL_TRY(sl_snv_read_regions(run, &self->sample->genome, &self->regions, error));
    }
    /* An odd stride keeps a position's counts from sharing one line of the cache. */
    self->stride = SL_MIN(SL_MAX(WINDOW_COUNTS / (self->bams.count + 1), NARROWEST), WIDEST) | 1;
    SL_ALLOC(self->counts, self->stride * self->bams.count);
    SL_TRY(sl_snv_screen_open(run, self->sample, fasta, &self->screen, error));
out:
    sl_buffer_free(&path);
    return status;
}

/* Moves the window to the first position that any file has yet to give; false if there is none. */
static bool move_window(reader *self)
{
    sl_locus first = {SL_NONE, 0};

    for (size_t file = 0; file < self->bams.count; file++) {
        sl_locus next = sl_pile_next(self->piles[file]);
        if (next.chromosome < first.chromosome ||
            (next.chromosome == first.chromosome && next.position < first.position)) {
            first = next;
        }
    }
    self->chromosome = first.chromosome;
    self->window = (sl_span){first.position, first.position + (int64_t)self->stride};
    return first.chromosome != SL_NONE;
}

static sl_status screen_window(reader *self, sl_error *error)
{
    static const char cure[] = "Give the FASTA file that the reads were aligned to.";
    sl_status status = SL_OK;
    const sl_chromosome *chromosome = &self->sample->genome.chromosomes.items[self->chromosome];
    const char *fasta = sl_run_file(self->run, "reference")->name;
    size_t found = sl_genome_find(&self->reference.genome, chromosome->name);

    if (found == SL_NONE) {
        SL_FAIL(SL_BAD_INPUT, "%s has no sequence %.80s, on which there are reads\n%s", fasta,
                chromosome->name, cure);
    }
    int64_t length = self->reference.genome.chromosomes.items[found].length;
    if (length != chromosome->length) {
        SL_FAIL(SL_BAD_INPUT,
                "%.80s has %" PRId64 " bases in %s, but %" PRId64
                " in the BAM files, which looks like the wrong assembly\n%s",
                chromosome->name, length, fasta, chromosome->length, cure);
    }
    /* Some aligners let reads hang over the end of a circular sequence. */
    self->window.end = SL_MIN(self->window.end, length);
    if (self->window.start < length) {
        SL_TRY(sl_reference_fetch(&self->reference, found, self->window, error));
        SL_TRY(sl_parallel_for(self->run->host.threads, SLICES, screen_slice, self, error));
    }
    SL_TRY(sl_snv_screen_gather(self->screen, error));
out:
    return status;
}

static void note_totals(reader *self)
{
    sl_snv_sample *sample = self->sample;
    sl_buffer mixed = {0};
    size_t count = 0;

    for (size_t i = 0; i < sample->cells.count; i++) {
        sl_snv_cell *cell = &sample->cells.items[i];
        cell->totals = *sl_pile_totals_of(self->piles[cell->column]);
        sample->poor_bases += cell->totals.poor_bases;
        if (cell->totals.many_cells) {
            sl_buffer_add_item(&mixed, count++, 3, self->bams.files[cell->column].name);
        }
    }
    for (size_t slice = 0; slice < SLICES; slice++) {
        sample->outside_positions += self->outside[slice];
    }
    if (count > 0) {
        sl_run_warn(self->run,
                    "Each file was taken for one cell, but the reads of %s name several samples or "
                    "cell barcodes. Split them by cell, as with samtools split.",
                    sl_buffer_text(&mixed));
    }
    sl_buffer_free(&mixed);
}

sl_status sl_snv_read_bams(sl_run *run, sl_snv_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    reader self = {.run = run, .sample = sample, .bams = sl_run_input(run, "bams")};

    SL_TRY(open_reader(&self, error));
    SL_TRY(sl_parallel_for(run->host.threads, self.bams.count, pile_window, &self, error));
    while (move_window(&self)) {
        SL_TRY(sl_parallel_for(run->host.threads, self.bams.count, pile_window, &self, error));
        SL_TRY(screen_window(&self, error));
        SL_TRY(sl_run_advance(run, sl_pile_progress(self.piles[self.bams.count / 2]), error));
    }
    note_totals(&self);
    SL_TRY(sl_snv_screen_finish(self.screen, error));
out:
    for (size_t file = 0; self.piles && file < self.bams.count; file++) {
        sl_pile_close(self.piles[file]);
    }
    sl_snv_screen_close(self.screen);
    sl_intervals_free(&self.regions);
    sl_reference_close(&self.reference);
    free(self.piles);
    free(self.counts);
    return status;
}
