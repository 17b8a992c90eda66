/* cells.tracks: what the viewer draws. */
#include "engine/strand/output/write.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "engine/formats/tracks.h"
#include "engine/stats/seriation.h"

/* strand-count writes the channels before STATE, and a sample without phase those before PHASE. */
enum { WATSON, CRICK, STATE, CALL, COPIES, PHASE, CHANNELS = PHASE + 4 };

/* After "none" come the two phased states, H1's strand first, and then those of each ploidy by
 * their number of Watson templates. So "WC" claims no phase. */
enum { H1_WATSON = 1, H2_WATSON, UNPHASED };
enum { STATES = UNPHASED + SL_MAX_PLOIDY * (SL_MAX_PLOIDY + 3) / 2 };

/* "het" is one homolog, where the phase does not say which. */
static const char *const call_names[] = {"none",     "del_h1",  "del_h2",  "del_het", "del_hom",
                                         "dup_h1",   "dup_h2",  "dup_het", "dup_hom", "inv_h1",
                                         "inv_h2",   "inv_het", "inv_hom", "idup_h1", "idup_h2",
                                         "idup_het", "complex"};

/* Cells are ordered by their commonest events; further ones would cost time and change little. */
enum { ORDERING_EVENTS = 256 };

typedef struct {
    sl_run *run;
    const sl_cohort *cohort;
    sl_cohort_cell *cells; /* [row] */
} rows;

static int state_code(int ploidy, int watson)
{
    return UNPHASED + (ploidy - 1) * (ploidy + 2) / 2 + watson;
}

static void name_states(char text[STATES][SL_MAX_PLOIDY + 1], const char *names[STATES])
{
    names[0] = "none";
    names[H1_WATSON] = "W|C";
    names[H2_WATSON] = "C|W";
    for (int ploidy = 1; ploidy <= SL_MAX_PLOIDY; ploidy++) {
        for (int watson = 0; watson <= ploidy; watson++) {
            int code = state_code(ploidy, watson);
            memset(text[code], 'C', (size_t)ploidy);
            memset(text[code], 'W', (size_t)watson);
            names[code] = text[code];
        }
    }
}

static size_t call_code(sl_variant_id variant, bool phased)
{
    char name[16];

    snprintf(name, sizeof name, "%s", sl_variant_name(variant));
    char *homolog = strchr(name, '_');
    if (homolog && !phased && sl_variant_homologs_of(variant) != SL_ON_BOTH) {
        memcpy(homolog, "_het", sizeof "_het");
    }
    size_t code = SL_COUNT_OF(call_names) - 1;
    while (code > 0 && strcmp(call_names[code], name) != 0) {
        code--;
    }
    return code;
}

/* Masked bins inside the range are painted too, so that a call is one block. */
static void paint(const sl_findings *on, sl_range range, size_t code, float *values)
{
    for (size_t bin = on->bins[range.from]; bin <= on->bins[range.to - 1]; bin++) {
        values[bin] = (float)code;
    }
}

static int ground_code(const sl_findings *on, const sl_ground_run *run)
{
    if (sl_run_has_known_phase(on, run)) {
        return run->h1_watson > 0.5 ? H1_WATSON : H2_WATSON;
    }
    return state_code(run->templates, run->watson);
}

static void fill_states(const sl_findings *on, size_t cell, float *values)
{
    for (size_t i = 0; on->ground && i < on->ground[cell].count; i++) {
        const sl_ground_run *run = &on->ground[cell].items[i];
        paint(on, run->range, ground_code(on, run), values);
    }
}

/* Small inversions are left out: each would be a stripe through all cells. */
static void fill_calls(const sl_findings *on, size_t cell, float *values)
{
    for (size_t i = 0; i < on->events.count; i++) {
        const sl_event *event = &on->events.items[i];
        const sl_call *call =
            event->number && !event->from_composite ? sl_event_call(on, event, cell) : NULL;
        if (call) {
            paint(on, event->range,
                  call_code(call->variant, event->phased && cell < on->classified), values);
        }
    }
}

static void fill_phase(const sl_strand_sample *sample, size_t chromosome, size_t cell,
                       size_t channel, float *values)
{
    const sl_findings *on = &sample->findings[chromosome];
    const sl_chromosome *about = &sample->genome.chromosomes.items[chromosome];
    int haplotype = (int)(channel - PHASE) / 2;
    bool watson = (channel - PHASE) % 2 == WATSON;

    for (size_t i = 0; on->phased && i < on->alleles[cell].count; i++) {
        sl_allele allele = on->alleles[cell].items[i];
        if (allele.haplotype == haplotype && allele.watson == watson) {
            int64_t position = on->snvs.items[allele.site].position;
            size_t bin = sl_genome_bin_from(&sample->genome, chromosome, position);
            values[SL_MIN(bin, about->first_bin + about->bin_count - 1)]++;
        }
    }
}

static sl_status fill_copies(const sl_strand_sample *sample, const sl_cell *cell, float *values,
                             sl_error *error)
{
    sl_status status = SL_OK;
    sl_copy_rows found = {0};

    for (size_t bin = 0; bin < sample->genome.bins.count; bin++) {
        values[bin] = NAN;
    }
    for (size_t i = 0; sl_cell_is_used(cell) && i < sample->genome.chromosomes.count; i++) {
        SL_TRY(sl_strand_copy_rows(sample, cell->index, i, &found, error));
        for (const sl_copy_row *one = found.items; one < found.items + found.count; one++) {
            for (size_t bin = one->bins.from; bin < one->bins.to; bin++) {
                values[bin] = one->segment ? (float)sl_segment_copies(one->segment) : 0;
            }
        }
    }
out:
    free(found.items);
    return status;
}

static sl_status fill(void *context, size_t row, size_t channel, float *values, sl_error *error)
{
    const rows *self = context;
    const sl_strand_sample *sample = self->cells[row].sample;
    const sl_cell *cell = self->cells[row].cell;

    if (channel <= CRICK) {
        const sl_strand_reads *counts = cell->counts;
        for (size_t bin = 0; bin < sample->genome.bins.count; bin++) {
            values[bin] = channel == WATSON ? counts[bin].watson : counts[bin].crick;
        }
        return sl_run_advance(self->run, 0, error);
    }
    if (channel == COPIES) {
        return fill_copies(sample, cell, values, error);
    }
    for (size_t i = 0; sl_cell_is_used(cell) && i < sample->genome.chromosomes.count; i++) {
        if (channel == STATE) {
            fill_states(&sample->findings[i], cell->index, values);
        } else if (channel == CALL) {
            fill_calls(&sample->findings[i], cell->index, values);
        } else {
            fill_phase(sample, i, cell->index, channel, values);
        }
    }
    return SL_OK;
}

static size_t events_with_calls(const sl_strand_sample *sample, size_t least)
{
    size_t count = 0;

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        const sl_findings *on = &sample->findings[i];
        for (size_t k = 0; k < on->events.count; k++) {
            count += on->events.items[k].number && on->events.items[k].calls >= least;
        }
    }
    return count;
}

/* Sets `carried`, [cell][event], for the events that have at least `least` calls. */
static void mark_carriers(const sl_strand_sample *sample, size_t least, size_t events,
                          float *carried)
{
    size_t marked = 0;

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        const sl_findings *on = &sample->findings[i];
        for (size_t k = 0; k < on->calls.count; k++) {
            const sl_call *call = &on->calls.items[k];
            const sl_event *event = &on->events.items[call->event];
            if (event->number && event->calls >= least) {
                marked += k == 0 || call[-1].event != call->event;
                carried[call->cell * events + marked - 1] = 1;
            }
        }
    }
}

/* Lists the sample's used cells by the similarity of their calls. */
static sl_status order_cells(const sl_strand_sample *sample, sl_cohort_cell *cells, sl_error *error)
{
    sl_status status = SL_OK;
    float *carried = NULL;
    size_t *order = NULL;
    size_t least = 1;

    while (events_with_calls(sample, least) > ORDERING_EVENTS && least < sample->used_count) {
        least++;
    }
    size_t events = events_with_calls(sample, least);
    SL_ALLOC(carried, sample->used_count * events);
    SL_ALLOC(order, sample->used_count);
    mark_carriers(sample, least, events, carried);
    SL_TRY(sl_seriate(carried, sample->used_count, events, order, error));
    for (size_t row = 0; row < sample->used_count; row++) {
        cells[row] = (sl_cohort_cell){sample, sample->used[order[row]]};
    }
out:
    free(order);
    free(carried);
    return status;
}

/* Each donor's used cells, then the others by name. */
static sl_status order_rows(rows *self, sl_error *error)
{
    const sl_cohort *cohort = self->cohort;
    sl_status status = SL_OK;
    size_t row = 0;

    for (size_t i = 0; i < cohort->count; i++) {
        SL_TRY(order_cells(cohort->samples[i], self->cells + row, error));
        row += cohort->samples[i]->used_count;
    }
    for (size_t i = 0; i < cohort->cells.count; i++) {
        if (!sl_cell_is_used(cohort->cells.items[i].cell)) {
            self->cells[row++] = cohort->cells.items[i];
        }
    }
out:
    return status;
}

static size_t count_channels(const sl_cohort *cohort, bool called)
{
    for (size_t donor = 0; donor < cohort->count; donor++) {
        if (sl_strand_is_phased(cohort->samples[donor])) {
            return CHANNELS;
        }
    }
    return called ? PHASE : STATE;
}

static sl_status write_rows(rows *self, const char *const *names, const float *scalars, bool called,
                            sl_error *error)
{
    sl_status status = SL_OK;
    sl_writer *writer = NULL;
    char state_text[STATES][SL_MAX_PLOIDY + 1] = {{0}};
    const char *state_names[STATES];
    const sl_channel channels[CHANNELS] = {
        {.name = "watson", .kind = SL_CHANNEL_MEAN, .scaled = called},
        {.name = "crick", .kind = SL_CHANNEL_MEAN, .scaled = called},
        {"state", SL_CHANNEL_CATEGORY, false, state_names, STATES},
        {"call", SL_CHANNEL_CATEGORY, false, call_names, SL_COUNT_OF(call_names)},
        {.name = "copies", .kind = SL_CHANNEL_MEAN},
        {.name = "h1_watson", .kind = SL_CHANNEL_SUM},
        {.name = "h1_crick", .kind = SL_CHANNEL_SUM},
        {.name = "h2_watson", .kind = SL_CHANNEL_SUM},
        {.name = "h2_crick", .kind = SL_CHANNEL_SUM},
    };
    const sl_tracks_source source = {.genome = &self->cohort->samples[0]->genome,
                                     .scalars = scalars,
                                     .channels = channels,
                                     .channel_count = count_channels(self->cohort, called),
                                     .rows = names,
                                     .row_count = self->cohort->cells.count,
                                     .fill = fill,
                                     .context = self};

    name_states(state_text, state_names);
    SL_TRY(sl_run_open(self->run, "cells.tracks", &writer, error));
    SL_TRY(sl_tracks_write(writer, &source, error));
out:
    return sl_run_close(self->run, writer, status, error);
}

/* Sets the factors of the bins that the sample uses. All rows share them. */
static void set_scalars(const sl_strand_sample *sample, bool called, float *scalars)
{
    for (size_t bin = 0; bin < sample->genome.bins.count; bin++) {
        scalars[bin] = sample->mask[bin] ? scalars[bin] : called ? 1 / sample->bias[bin] : 1;
    }
    /* A possible homozygous loss is shown as such, and not as masked. */
    for (size_t i = 0; i < sample->karyotypes.empty_regions.count; i++) {
        const sl_empty_region *region = &sample->karyotypes.empty_regions.items[i];
        for (size_t bin = region->bins.from; bin < region->bins.to && region->possible_loss;
             bin++) {
            scalars[bin] = scalars[bin] > 0 ? scalars[bin] : 1;
        }
    }
}

sl_status sl_strand_write_tracks(sl_run *run, const sl_cohort *cohort, bool called, sl_error *error)
{
    sl_status status = SL_OK;
    rows self = {.run = run, .cohort = cohort};
    const char **names = NULL;
    float *scalars = NULL;

    SL_ALLOC(self.cells, cohort->cells.count);
    SL_ALLOC(names, cohort->cells.count);
    SL_ALLOC(scalars, cohort->samples[0]->genome.bins.count);
    SL_TRY(order_rows(&self, error));
    for (size_t row = 0; row < cohort->cells.count; row++) {
        names[row] = self.cells[row].cell->name;
    }
    /* The donor with most cells comes last, since its factors are the most precise. */
    for (size_t i = cohort->count; i-- > 0;) {
        set_scalars(cohort->samples[i], called, scalars);
    }
    SL_TRY(write_rows(&self, names, scalars, called, error));
out:
    free(scalars);
    free(names);
    free(self.cells);
    return status;
}
