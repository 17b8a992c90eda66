/* The outputs that need single reads: the composites, and the reads' positions. */
#include "engine/strand/output/write.h"

#include <stdio.h>

#include "engine/formats/bigwig.h"
#include "engine/strand/read_level/composite.h"

static const char POSITIONS_MAGIC[] = "SLREADS1";

typedef struct {
    const sl_strand_sample *sample;
    sl_bigwig *files[SL_COMPOSITE_TRACKS];
} composite_job;

static sl_status add_chromosome(void *context, size_t chromosome, int thread, sl_error *error)
{
    const composite_job *job = context;
    sl_status status = SL_OK;
    sl_chromosome_reads reads = {0};
    sl_composite composite = {0};

    (void)thread;
    SL_TRY(sl_chromosome_reads_unpack(&reads, job->sample, chromosome, error));
    SL_TRY(sl_composite_build(&composite, job->sample, chromosome, &reads, NULL, error));
    for (size_t track = 0; track < SL_COMPOSITE_TRACKS && job->files[track]; track++) {
        SL_TRY(sl_bigwig_add(job->files[track], chromosome, composite.reads[track], composite.tiles,
                             error));
    }
out:
    sl_composite_free(&composite);
    sl_chromosome_reads_free(&reads);
    return status;
}

static sl_status write_bigwig(sl_run *run, const char *file, const sl_bigwig *bigwig,
                              sl_error *error)
{
    sl_writer *writer = NULL;
    sl_status status = sl_run_open(run, file, &writer, error);

    return sl_run_close(run, writer, status ? status : sl_bigwig_write(bigwig, writer, error),
                        error);
}

/* `suffix` tells the files of several donors apart. */
static sl_status write_composites(sl_run *run, const sl_strand_sample *sample, const char *suffix,
                                  sl_error *error)
{
    static const char *const names[SL_COMPOSITE_TRACKS] = {"same", "opposite", "h1", "h2"};
    sl_status status = SL_OK;
    composite_job job = {.sample = sample};
    size_t tracks = sl_strand_is_phased(sample) ? SL_COMPOSITE_TRACKS : SL_COMPOSITE_H1;

    for (size_t track = 0; track < tracks; track++) {
        SL_TRY(sl_bigwig_create(&sample->genome, SL_TILE_BASES, &job.files[track], error));
    }
    SL_TRY(sl_run_parallel(run, sample->genome.chromosomes.count, add_chromosome, &job, error));
    for (size_t track = 0; track < tracks; track++) {
        char file[64];
        snprintf(file, sizeof file, "composite_%s%s.bw", names[track], suffix);
        SL_TRY(write_bigwig(run, file, job.files[track], error));
    }
out:
    for (size_t track = 0; track < tracks; track++) {
        sl_bigwig_free(job.files[track]);
    }
    return status;
}

/* Little-endian. */
static void encode(uint64_t value, size_t size, uint8_t *bytes)
{
    for (size_t i = 0; i < size; i++) {
        bytes[i] = (uint8_t)(value >> 8 * i);
    }
}

static void write_number(sl_writer *writer, uint64_t value)
{
    uint8_t encoded[sizeof value];

    encode(value, sizeof encoded, encoded);
    sl_write(writer, encoded, sizeof encoded);
}

static void write_words(sl_writer *writer, const sl_read_positions *positions)
{
    uint8_t encoded[4096];

    for (size_t done = 0; done < positions->words.count;) {
        size_t size = 0;
        for (; size < sizeof encoded && done < positions->words.count; size += 2) {
            encode(positions->words.items[done++], 2, encoded + size);
        }
        sl_write(writer, encoded, size);
    }
}

/* docs/viewer.md gives the layout. */
static sl_status write_positions(sl_run *run, const sl_cohort *cohort, sl_error *error)
{
    sl_status status = SL_OK;
    sl_writer *writer = NULL;
    size_t chromosomes = cohort->samples[0]->genome.chromosomes.count;
    size_t lists = cohort->cells.count * chromosomes;
    uint64_t offset = strlen(POSITIONS_MAGIC) + (2 + lists + 1) * sizeof offset;

    SL_TRY(sl_run_open(run, "cells.reads", &writer, error));
    sl_write(writer, POSITIONS_MAGIC, strlen(POSITIONS_MAGIC));
    write_number(writer, cohort->cells.count);
    write_number(writer, chromosomes);
    for (size_t i = 0; i < lists; i++) {
        const sl_cell *cell = cohort->cells.items[i / chromosomes].cell;
        write_number(writer, offset);
        offset += cell->positions.items[i % chromosomes].words.count * sizeof(uint16_t);
    }
    write_number(writer, offset);
    for (size_t i = 0; i < lists; i++) {
        const sl_cell *cell = cohort->cells.items[i / chromosomes].cell;
        write_words(writer, &cell->positions.items[i % chromosomes]);
        SL_TRY(sl_run_poll(run, error));
    }
out:
    return sl_run_close(run, writer, status, error);
}

sl_status sl_strand_write_reads(sl_run *run, const sl_cohort *cohort, sl_error *error)
{
    sl_status status = SL_OK;

    for (size_t i = 0; i < cohort->count; i++) {
        char suffix[24];
        snprintf(suffix, sizeof suffix, "_%zu", i + 1);
        SL_TRY(write_composites(run, cohort->samples[i], cohort->count > 1 ? suffix : "", error));
    }
    SL_TRY(write_positions(run, cohort, error));
out:
    return status;
}
