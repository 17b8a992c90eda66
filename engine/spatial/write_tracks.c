/* Each spot's expression along the genome against the normal spots', for the viewer. */
#include "engine/spatial/tissue.h"

#include <math.h>
#include <stdio.h>

#include "engine/formats/tracks.h"

enum { RATIO, SMOOTHED, REACH = 2, MAX_LABEL = 24 };
static const sl_channel CHANNELS[] = {[RATIO] = {.name = "ratio", .kind = SL_CHANNEL_MEAN},
                                      [SMOOTHED] = {.name = "smoothed", .kind = SL_CHANNEL_MEAN}};

typedef struct {
    const sl_tissue *tissue;
    double *shares; /* [bin], in normal spots */
} filler;

static size_t chromosome_of(const sl_tissue *tissue, size_t bin)
{
    return tissue->genes.items[tissue->bins.items[bin].from].place.chromosome;
}

static sl_status fill(void *context, size_t spot, size_t channel, float *values, sl_error *error)
{
    const filler *self = context;
    const sl_tissue *tissue = self->tissue;
    size_t count = tissue->bins.count;
    size_t reach = channel == SMOOTHED ? REACH : 0;

    (void)error;
    for (size_t bin = 0; bin < count; bin++) {
        double seen = 0;
        double due = 0;
        for (size_t near = SL_MAX(bin, reach) - reach; near <= SL_MIN(bin + reach, count - 1);
             near++) {
            if (chromosome_of(tissue, near) == chromosome_of(tissue, bin)) {
                seen += tissue->binned[spot * count + near];
                due += tissue->spots.items[spot].total * self->shares[near];
            }
        }
        /* Two decimals are more than a spot can tell. */
        values[bin] = (float)(round(100 * seen / due) / 100);
    }
    return SL_OK;
}

/* A bin reaches to the next, so that the bins tile each chromosome. */
static sl_status make_genome(const sl_tissue *tissue, sl_genome *genome, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_placed_gene *genes = tissue->genes.items;
    int64_t start = 0;
    size_t index = 0;

    for (size_t bin = 0; bin < tissue->bins.count; bin++) {
        size_t chromosome = chromosome_of(tissue, bin);
        size_t next = tissue->bins.items[bin].to;
        bool last = next == tissue->genes.count || genes[next].place.chromosome != chromosome;
        int64_t end =
            SL_MAX(last ? genes[next - 1].place.span.end : genes[next].place.span.start, start + 1);
        SL_TRY(sl_genome_add(genome, tissue->map.table.genome.chromosomes.items[chromosome].name, 0,
                             &index, error));
        SL_TRY(sl_genome_add_bin(genome, (sl_span){start, end}, error));
        genome->chromosomes.items[index].length = end;
        start = last ? 0 : end;
    }
out:
    return status;
}

sl_status sl_tissue_write_tracks(sl_run *run, const sl_tissue *tissue, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_group *normal = &tissue->groups[SL_NORMAL];
    filler self = {tissue, NULL};
    sl_genome genome = {0};
    float *scalars = NULL;
    sl_labels rows = {0};
    sl_writer *writer = NULL;

    SL_ALLOC(self.shares, tissue->bins.count);
    SL_ALLOC(scalars, tissue->bins.count);
    for (size_t bin = 0; bin < tissue->bins.count; bin++) {
        scalars[bin] = 1;
        self.shares[bin] = 0.5 / normal->total;
        for (size_t gene = tissue->bins.items[bin].from; gene < tissue->bins.items[bin].to;
             gene++) {
            self.shares[bin] += normal->counts[gene] / normal->total;
        }
    }
    /* Names may repeat, so a row goes by its number in spots.tsv. */
    for (size_t spot = 0; spot < tissue->own_spots; spot++) {
        char label[MAX_LABEL];
        snprintf(label, sizeof label, "%zu", tissue->spots.items[spot].input);
        SL_TRY(sl_labels_add(&rows, label, error));
    }
    SL_TRY(make_genome(tissue, &genome, error));
    SL_TRY(sl_run_open(run, "spots.tracks", &writer, error));
    sl_tracks_source source = {
        &genome,    scalars, CHANNELS, SL_COUNT_OF(CHANNELS), (const char *const *)rows.items,
        rows.count, fill,    &self};
    SL_TRY(sl_tracks_write(writer, &source, error));
out:
    sl_labels_free(&rows);
    sl_genome_free(&genome);
    free(scalars);
    free(self.shares);
    return sl_run_close(run, writer, status, error);
}
