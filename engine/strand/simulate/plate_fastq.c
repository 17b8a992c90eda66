/* A simulated sample as a sequencer gives it: pairs of FASTQ files, with adapters and duplicates.
 */
#include "engine/strand/simulate/plate.h"

#include <math.h>
#include <stdio.h>

#include "engine/align/bases.h"
#include "engine/formats/sequences.h"
#include "engine/strand/simulate/fine_structure.h"
#include "engine/strand/simulate/plate_genome.h"
#include "engine/strand/simulate/poor_libraries.h"

enum { READ_LENGTH = 100, MIN_FRAGMENT = 40, MAX_FRAGMENT = 400, LINE_LENGTH = 100 };
enum { PART_BASES = 10000 * LINE_LENGTH };
/* Most fragments are a nucleosome's, and a tenth are digested further. */
static const double NUCLEOSOME = 160, NUCLEOSOME_SD = 20, OVERDIGESTED = 0.1;
static const double BASE_ERROR = 0.002;
/* The probability that a fragment is read once more, and so the fraction of duplicates. */
static const double DUPLICATE_FRACTION = 0.5;
static const char BASES[] = "ACGT";
/* TruSeq's, as each mate reads into them. */
static const char *const ADAPTERS[] = {
    "AGATCGGAAGAGCACACGTCTGAACTCCAGTCACATCACGATCTCGTATGCCGTCTTCTGCTTG",
    "AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGTAGATCTCGGTGGTCGCCGTATCATTAAAAAA"};

typedef struct {
    int64_t start;
    uint16_t length;
    uint8_t chromosome, homolog;
    bool watson;
    uint8_t donor;
} fragment;
typedef SL_ARRAY(fragment) fragments;

typedef struct {
    sl_run *run;
    const sl_plate *plate;
    size_t chromosome; /* that is being written to the reference */
} fastq_job;

typedef struct {
    char text[48];
} file_name;

static file_name name_file(const sl_plate *plate, size_t library, int mate)
{
    file_name name;

    snprintf(name.text, sizeof name.text, "%s_R%d.fastq.gz", plate->libraries.items[library].name,
             mate + 1);
    return name;
}

static uint16_t draw_length(sl_random *random)
{
    double length = sl_random_chance(random, OVERDIGESTED)
                        ? MIN_FRAGMENT + (NUCLEOSOME - MIN_FRAGMENT) * sl_random_uniform(random)
                        : NUCLEOSOME + NUCLEOSOME_SD * sl_random_normal(random);

    return (uint16_t)fmin(fmax(length, MIN_FRAGMENT), MAX_FRAGMENT);
}

static sl_status draw_bin(const sl_plate *plate, size_t library, size_t chromosome, size_t bin,
                          const sl_plate_bin *expected, sl_random *random, fragments *drawn,
                          sl_error *error)
{
    sl_status status = SL_OK;
    const sl_plate_library *cell = &plate->libraries.items[library];
    sl_strand_reads reads[2];

    sl_plate_draw(cell, expected, random, reads);
    for (uint8_t homolog = 0; homolog < 2; homolog++) {
        for (int i = 0; i < (int)(reads[homolog].watson + reads[homolog].crick); i++) {
            sl_planted_read read = {chromosome, 0, draw_length(random), homolog,
                                    i < (int)reads[homolog].watson};
            sl_plate_place_read(plate, library, bin, expected, random, &read);
            do {
                SL_PUSH(*drawn, (fragment){read.start, (uint16_t)read.length, (uint8_t)chromosome,
                                           homolog, read.watson, (uint8_t)cell->donor});
            } while (sl_random_chance(random, DUPLICATE_FRACTION));
        }
    }
out:
    return status;
}

static sl_status draw_library(const sl_plate *plate, size_t library, sl_random *random,
                              fragments *drawn, sl_error *error)
{
    sl_status status = SL_OK;
    sl_plate_bin *expected = NULL;

    SL_ALLOC(expected, plate->genome.bins.count);
    SL_TRY(sl_plate_expect(plate, library, expected, error));
    for (size_t i = 0; i < plate->genome.chromosomes.count; i++) {
        size_t first_bin = plate->genome.chromosomes.items[i].first_bin;
        for (size_t bin = 0; bin < sl_plate_bin_count(plate, i); bin++) {
            SL_TRY(
                draw_bin(plate, library, i, bin, &expected[first_bin + bin], random, drawn, error));
        }
    }
out:
    free(expected);
    return status;
}

/* Spells the fragment along the reference. */
static void spell(const sl_plate *plate, fragment drawn, char *bases)
{
    int64_t ends[] = {drawn.start, drawn.start + drawn.length - 1};

    for (int i = 0; i < drawn.length; i++) {
        bases[i] = BASES[sl_plate_reference_base(plate, drawn.chromosome, drawn.start + i)];
    }
    for (size_t i = 0; i < 2; i++) {
        sl_planted_snv site = sl_plate_snv_near(plate, drawn.chromosome, ends[i]);
        if (sl_planted_snv_is_on(site, drawn.donor, drawn.homolog) && site.position >= ends[0] &&
            site.position <= ends[1]) {
            bases[site.position - drawn.start] = BASES[site.alternate];
        }
    }
}

static void write_pair(const sl_plate *plate, fragment drawn, size_t number, sl_random *random,
                       sl_writer *const writers[2])
{
    char insert[MAX_FRAGMENT];
    char bases[READ_LENGTH];
    char qualities[READ_LENGTH];
    char name[32];
    size_t inside = SL_MIN(drawn.length, READ_LENGTH);

    snprintf(name, sizeof name, "r%zu", number);
    memset(qualities, 'F', sizeof qualities);
    spell(plate, drawn, insert);
    for (int mate = 0; mate < 2; mate++) {
        if (mate || drawn.watson) {
            sl_reverse_complement(insert, drawn.length);
        }
        memcpy(mempcpy(bases, insert, inside), ADAPTERS[mate], READ_LENGTH - inside);
        for (uint64_t errors = sl_random_poisson(random, BASE_ERROR * READ_LENGTH); errors > 0;
             errors--) {
            char *base = &bases[sl_random_below(random, READ_LENGTH)];
            *base = BASES[(strchr(BASES, *base) - BASES + 1 + (int)sl_random_below(random, 3)) & 3];
        }
        sl_write_sequence(writers[mate],
                          &(sl_sequence){name, "", bases, qualities, READ_LENGTH, 0});
    }
}

static sl_status write_library(void *context, size_t library, int thread, sl_error *error)
{
    const fastq_job *job = context;
    sl_status status = SL_OK;
    sl_random random = sl_random_stream(job->plate->seed, library);
    fragments drawn = {0};
    size_t *order = NULL;
    sl_writer *writers[2] = {0};

    (void)thread;
    SL_TRY(draw_library(job->plate, library, &random, &drawn, error));
    SL_ALLOC(order, drawn.count);
    sl_random_permutation(&random, order, drawn.count);
    for (int mate = 0; mate < 2; mate++) {
        SL_TRY(sl_run_open(job->run, name_file(job->plate, library, mate).text, &writers[mate],
                           error));
    }
    for (size_t i = 0; i < drawn.count; i++) {
        SL_TRY(i % (1 << 14) ? SL_OK : sl_run_poll(job->run, error));
        write_pair(job->plate, drawn.items[order[i]], i + 1, &random, writers);
    }
out:
    free(drawn.items);
    free(order);
    status = sl_run_close(job->run, writers[0], status, error);
    return sl_run_close(job->run, writers[1], status, error);
}

static sl_status put_reference_part(void *context, size_t part, sl_writer *writer, sl_error *error)
{
    const fastq_job *job = context;
    int64_t from = (int64_t)part * PART_BASES;
    int64_t to =
        SL_MIN(from + PART_BASES, job->plate->genome.chromosomes.items[job->chromosome].length);
    char line[LINE_LENGTH + 1];

    for (; from < to; from += LINE_LENGTH) {
        size_t length = (size_t)SL_MIN(to - from, LINE_LENGTH);
        for (size_t i = 0; i < length; i++) {
            line[i] =
                BASES[sl_plate_reference_base(job->plate, job->chromosome, from + (int64_t)i)];
        }
        line[length] = '\n';
        sl_write(writer, line, length + 1);
    }
    return sl_run_poll(job->run, error);
}

static sl_status write_reference(fastq_job *job, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_genome *genome = &job->plate->genome;
    sl_writer *writer = NULL;

    SL_TRY(sl_run_open(job->run, "reference.fa", &writer, error));
    for (job->chromosome = 0; job->chromosome < genome->chromosomes.count; job->chromosome++) {
        const sl_chromosome *chromosome = &genome->chromosomes.items[job->chromosome];
        sl_write_printf(writer, ">%s\n", chromosome->name);
        SL_TRY(sl_write_parts(writer, (size_t)(chromosome->length + PART_BASES - 1) / PART_BASES,
                              put_reference_part, job, error));
    }
    SL_TRY(sl_run_add_example(job->run, "reference", "reference.fa", error));
out:
    return sl_run_close(job->run, writer, status, error);
}

sl_status sl_plate_write_fastq(sl_run *run, const sl_plate *plate, sl_error *error)
{
    sl_status status = SL_OK;
    fastq_job job = {run, plate, 0};

    SL_TRY(sl_run_parallel(run, plate->libraries.count, write_library, &job, error));
    for (size_t i = 0; i < 2 * plate->libraries.count; i++) {
        SL_TRY(sl_run_add_example(run, "reads", name_file(plate, i / 2, i % 2).text, error));
    }
    SL_TRY(write_reference(&job, error));
    SL_TRY(sl_plate_write_snvs(run, plate, error));
out:
    return status;
}
