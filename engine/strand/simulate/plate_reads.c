/* A simulated sample as BAM files. */
#include "engine/strand/simulate/plate.h"

#include <inttypes.h>
#include <stdio.h>

#include "engine/formats/alignments.h"
#include "engine/formats/bam_writer.h"
#include "engine/formats/vcf_writer.h"
#include "engine/strand/simulate/fine_structure.h"
#include "engine/strand/simulate/plate_genome.h"
#include "engine/strand/simulate/poor_libraries.h"

enum { READ_LENGTH = 100, BASE_QUALITY = 35, MAPPING_QUALITY = 60 };
static const double BASE_ERROR = 0.002;
static const double DUPLICATE_SHARE = 0.05;
static const char BASES[] = "ACGT";

typedef struct {
    int64_t position;
    int homolog;
    bool watson;
} fragment;

typedef struct {
    sl_run *run;
    const sl_plate *plate;
} reads_job;

/* Fills in the read's bases, and the MD tag that tells them from the reference. */
static void spell(const sl_plate *plate, size_t donor, size_t chromosome, fragment read,
                  sl_random *random, char bases[READ_LENGTH + 1], sl_buffer *md_tag)
{
    sl_planted_snv sites[] = {
        sl_plate_snv_near(plate, chromosome, read.position),
        sl_plate_snv_near(plate, chromosome, read.position + READ_LENGTH - 1)};
    int matches = 0;

    sl_buffer_clear(md_tag);
    for (int i = 0; i < READ_LENGTH; i++) {
        int reference = sl_plate_reference_base(plate, chromosome, read.position + i);
        int base = reference;
        for (size_t k = 0; k < 2; k++) {
            bool here = sites[k].position == read.position + i &&
                        sl_planted_snv_is_on(sites[k], donor, read.homolog);
            base = here ? sites[k].alternate : base;
        }
        if (sl_random_chance(random, BASE_ERROR)) {
            base = (base + 1 + (int)sl_random_below(random, 3)) & 3;
        }
        bases[i] = BASES[base];
        if (base != reference) {
            sl_buffer_printf(md_tag, "%d%c", matches, BASES[reference]);
        }
        matches = base == reference ? matches + 1 : 0;
    }
    bases[READ_LENGTH] = '\0';
    sl_buffer_printf(md_tag, "%d", matches);
}

static int by_position(const void *first, const void *second)
{
    const fragment *a = first;
    const fragment *b = second;
    return SL_COMPARE(4 * a->position + 2 * a->homolog + a->watson,
                      4 * b->position + 2 * b->homolog + b->watson);
}

static sl_status write_chromosome(const sl_plate *plate, size_t library,
                                  const sl_plate_bin *expected, size_t chromosome,
                                  sl_random *random, sl_bam_writer *writer, sl_error *error)
{
    sl_status status = SL_OK;
    size_t first_bin = plate->genome.chromosomes.items[chromosome].first_bin;
    const sl_plate_library *cell = &plate->libraries.items[library];
    SL_ARRAY(fragment) fragments = {0};
    sl_buffer md_tag = {0};
    char bases[READ_LENGTH + 1];
    char name[64];

    for (size_t bin = 0; bin < sl_plate_bin_count(plate, chromosome); bin++) {
        sl_strand_reads reads[2];
        sl_plate_draw(cell, &expected[first_bin + bin], random, reads);
        for (int homolog = 0; homolog < 2; homolog++) {
            for (int i = 0; i < (int)(reads[homolog].watson + reads[homolog].crick); i++) {
                sl_planted_read read = {chromosome, 0, READ_LENGTH, homolog,
                                        i < (int)reads[homolog].watson};
                sl_plate_place_read(plate, library, bin, &expected[first_bin + bin], random, &read);
                SL_PUSH(fragments, (fragment){read.start, homolog, read.watson});
            }
        }
    }
    SL_SORT(fragments, by_position);
    for (size_t i = 0; i < fragments.count; i++) {
        fragment drawn = fragments.items[i];
        spell(plate, cell->donor, chromosome, drawn, random, bases, &md_tag);
        sl_bam_read read = {.name = name,
                            .flag = drawn.watson ? SL_FLAG_REVERSE : 0,
                            .mapq = MAPPING_QUALITY,
                            .chromosome = chromosome,
                            .position = drawn.position,
                            .bases = bases,
                            .quality = BASE_QUALITY,
                            .md_tag = sl_buffer_text(&md_tag)};
        for (int copy = 0; copy == 0 || sl_random_chance(random, DUPLICATE_SHARE); copy++) {
            snprintf(name, sizeof name, "%zu.%zu.%d", chromosome, i, copy);
            read.flag |= copy ? SL_FLAG_DUPLICATE : 0;
            SL_TRY(sl_bam_writer_add(writer, &read, error));
        }
    }
out:
    sl_buffer_free(&md_tag);
    free(fragments.items);
    return status;
}

static sl_status write_cell(void *context, size_t index, int thread, sl_error *error)
{
    const reads_job *job = context;
    const sl_plate *plate = job->plate;
    const sl_plate_library *cell = &plate->libraries.items[index];
    sl_status status = SL_OK;
    sl_random random = sl_random_stream(plate->seed, index);
    sl_bam_writer *writer = NULL;
    sl_plate_bin *expected = NULL;
    sl_buffer path = {0};
    char file[32];

    (void)thread;
    SL_ALLOC(expected, plate->genome.bins.count);
    SL_TRY(sl_plate_expect(plate, index, expected, error));
    snprintf(file, sizeof file, "%s.bam", cell->name);
    SL_TRY(sl_run_path(job->run, file, &path, error));
    SL_TRY(sl_bam_writer_open(path.data, file, &plate->genome, cell->name, "simulated", &writer,
                              error));
    for (size_t i = 0; i < plate->genome.chromosomes.count; i++) {
        SL_TRY(sl_run_advance(job->run, 0, error));
        SL_TRY(write_chromosome(plate, index, expected, i, &random, writer, error));
    }
out:
    free(expected);
    sl_buffer_free(&path);
    return sl_bam_writer_close(writer, status, error);
}

/* The genotypes are phased as planted. The caller ignores a VCF's phase, so this is its truth too.
 */
sl_status sl_plate_write_snvs(sl_run *run, const sl_plate *plate, sl_error *error)
{
    sl_status status = SL_OK;
    sl_writer *writer = NULL;
    const sl_genome *genome = &plate->genome;

    SL_TRY(sl_run_open(run, "snvs.vcf.gz", &writer, error));
    sl_vcf_write_start(writer, genome);
    sl_write_printf(writer, SL_VCF_GENOTYPE_LINE);
    sl_vcf_put_columns(writer);
    for (size_t donor = 0; donor < plate->donors; donor++) {
        sl_plate_put_donor(writer, plate, donor);
    }
    sl_end_header(writer);
    for (size_t i = 0; i < genome->chromosomes.count; i++) {
        const sl_chromosome *chromosome = &genome->chromosomes.items[i];
        for (int64_t start = 0; start < chromosome->length; start += SL_PLANTED_SNV_SPACING) {
            sl_planted_snv site = sl_plate_snv_near(plate, i, start);
            sl_write_printf(writer, "%s\t%" PRId64 "\t.\t%c\t%c\t.\t.\t.\tGT", chromosome->name,
                            site.position + 1,
                            BASES[sl_plate_reference_base(plate, i, site.position)],
                            BASES[site.alternate]);
            for (size_t donor = 0; donor < plate->donors; donor++) {
                sl_write_printf(writer, "\t%d|%d", sl_planted_snv_is_on(site, donor, 0),
                                sl_planted_snv_is_on(site, donor, 1));
            }
            sl_write(writer, "\n", 1);
        }
    }
out:
    return sl_run_close(run, writer, status, error);
}

sl_status sl_plate_write_reads(sl_run *run, const sl_plate *plate, sl_error *error)
{
    sl_status status = SL_OK;
    reads_job job = {run, plate};
    char file[32];

    SL_TRY(sl_run_parallel(run, plate->libraries.count, write_cell, &job, error));
    for (size_t i = 0; i < plate->libraries.count; i++) {
        snprintf(file, sizeof file, "%s.bam", plate->libraries.items[i].name);
        SL_TRY(sl_run_add_example(run, "bams", file, error));
    }
    SL_TRY(sl_plate_write_snvs(run, plate, error));
out:
    return status;
}
