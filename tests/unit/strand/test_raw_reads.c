/* FASTQ files of a planted plate on a small genome, through whole jobs. */
#include "tests/support/strand.h"

#include <fcntl.h>
#include <glob.h>
#include <htslib/sam.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "engine/align/bases.h"
#include "engine/execute.h"
#include "engine/formats/checksum.h"

enum { GENOME = 60000, BIN = 2000, BINS = GENOME / BIN, SNV_SPACING = 200, READ = 70 };
enum { CELLS = 10, FRAGMENTS = 450, SLOT = GENOME / FRAGMENTS, FAILING_CELL = CELLS - 1 };
#define PARAMS(more) "{'bin_size': 2000" more "}"

static struct {
    char homologs[2][GENOME + 1], reference[GENOME + 1];
    int counts[CELLS][BINS][2]; /* [Crick, Watson] */
    int duplicates[CELLS];
    const char *fasta, *files; /* paths, the second as a list in JSON */
    const char *texts[CELLS][2];
    const char *folder; /* of strand-sv, with the alignments kept */
} plate;

/* Its name tells the homolog. */
static void add_pair(sl_buffer texts[2], int homolog, size_t start, size_t length, bool watson)
{
    char fragment[SLOT + 1];
    const char *name = test_format("h%d_%zu", homolog, texts[0].length);

    snprintf(fragment, sizeof fragment, "%.*s", (int)length, plate.homologs[homolog] + start);
    for (int mate = 0; mate < 2; mate++) {
        if (mate || watson) {
            sl_reverse_complement(fragment, length);
        }
        sl_buffer_printf(&texts[mate], "@%s/%d\n%.*s\n+\n", name, mate + 1, READ,
                         test_format("%sAGATCGGAAGAGC%.40s", fragment,
                                     mate ? "GTCGTGTAGGGAAAGAGTGT" : "ACACGTCTGAACTCCAGTCA"));
        sl_buffer_printf(&texts[mate], "%.*s\n", READ, test_format("%070d", 0));
        memset(texts[mate].data + texts[mate].length - READ - 1, 'F', READ);
    }
}

/* Cells are WC, CW, WW and CC in turn, with more of the first two. */
static void plant_cell(int cell, sl_random *random)
{
    static const bool watson_of[][2] = {{1, 0}, {0, 1}, {1, 1}, {1, 0}, {0, 1}, {0, 0}};
    sl_buffer texts[2] = {{0}};

    for (size_t i = 0; i < (cell == FAILING_CELL ? 8 : FRAGMENTS); i++) {
        int homolog = sl_random_chance(random, 0.5);
        bool watson = watson_of[cell % 6][homolog];
        size_t length = 50 + sl_random_below(random, SLOT - 50);
        size_t start = i * SLOT + sl_random_below(random, SLOT - length);
        size_t leftmost = watson && length > READ ? start + length - READ : start;
        plate.counts[cell][leftmost / BIN][watson]++;
        add_pair(texts, homolog, start, length, watson);
        for (; sl_random_chance(random, 0.3); plate.duplicates[cell]++) {
            add_pair(texts, homolog, start, length, watson);
        }
    }
    for (int mate = 0; mate < 2; mate++) {
        plate.texts[cell][mate] = test_format("%s", texts[mate].data);
        sl_file file = test_file(test_format("c%d_R%d.fq", cell, mate + 1), texts[mate].data);
        plate.files = test_format("%s%s'%s'", plate.files, *plate.files ? "," : "", file.path);
        sl_buffer_free(&texts[mate]);
    }
}

static const char *inputs_of(const char *files, const char *fasta)
{
    return test_format("{'reads': [%s], 'reference': ['%s']}", files, fasta);
}

static const char *random_genome(const char *name, uint64_t seed, char *bases)
{
    sl_random random = sl_random_stream(seed, 0);

    sl_random_bases(&random, bases, GENOME);
    return test_file(name, test_format(">chr1\n%s\n", bases)).path;
}

static int plant_plate(void **state)
{
    (void)state;
    sl_random random = sl_random_stream(2, 0);

    plate.fasta = random_genome("genome.fa", 1, plate.reference);
    plate.files = "";
    memcpy(plate.homologs[0], plate.reference, GENOME);
    memcpy(plate.homologs[1], plate.reference, GENOME);
    for (size_t at = SNV_SPACING / 2; at < GENOME; at += SNV_SPACING) {
        plate.homologs[sl_random_chance(&random, 0.5)][at] = sl_complement(plate.reference[at]);
    }
    for (int cell = 0; cell < CELLS; cell++) {
        plant_cell(cell, &random);
    }
    plate.folder = test_run("strand-sv", inputs_of(plate.files, plate.fasta),
                            PARAMS(", 'keep_alignments': true, 'sample': 'donor'"));
    return 0;
}

/* An SNV near a read's end can be clipped or cost it a seed, so a few reads move or are lost. */
static void assert_planted_counts(const char *folder)
{
    json_t *rows = test_table(folder, "counts.tsv.gz");
    json_t *cells = test_table(folder, "cells.tsv");
    double wrong = 0;

    assert_int_equal(json_array_size(rows), CELLS * BINS);
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        const int *planted =
            plate.counts[test_text(row, "cell")[1] - '0'][(int)test_number(row, "start") / BIN];
        wrong +=
            fabs(test_number(row, "c") - planted[0]) + fabs(test_number(row, "w") - planted[1]);
    }
    assert_true(wrong < 0.02 * CELLS * FRAGMENTS);
    for (size_t i = 0; i < CELLS; i++) {
        assert_near(test_number(json_array_get(cells, i), "duplicates"), plate.duplicates[i], 8);
    }
}

static void planted_fragments_count_once_on_their_strand_at_any_thread_count(void **state)
{
    (void)state;
    sl_error error;
    const char *folders[2];

    for (int i = 0; i < 2; i++) {
        assert_ok(test_execute("strand-count", inputs_of(plate.files, plate.fasta),
                               PARAMS(", 'keep_alignments': true"), 1 + 2 * i, &folders[i],
                               &error));
    }
    assert_planted_counts(folders[0]);
    assert_string_equal(test_read(folders[0], "counts.tsv.gz"),
                        test_read(folders[1], "counts.tsv.gz"));
    char sums[2][SL_SHA256_TEXT];
    for (int i = 0; i < 2; i++) {
        sl_file bam = {.name = "c0.bam", .path = test_format("%s/c0.bam", folders[i])};
        assert_ok(sl_checksum_file(&bam, NULL, NULL, sums[i], &error));
    }
    assert_string_equal(sums[0], sums[1]);
}

/* Counts, through the index, the records by their planted homolog and their HP tag or 0. */
static void count_tags(int cell, int tags[2][3])
{
    const char *path = test_format("%s/c%d.bam", plate.folder, cell);
    samFile *file = sam_open(path, "r");
    sam_hdr_t *header = sam_hdr_read(file);
    hts_idx_t *index = sam_index_load(file, path);
    bam1_t *record = bam_init1();
    hts_pos_t last = 0;

    assert_non_null(index);
    assert_contains(sam_hdr_str(header), test_format("@RG\tID:c%d\tSM:donor", cell));
    hts_itr_t *records = sam_itr_querys(index, header, "chr1");
    while (sam_itr_next(file, records, record) >= 0) {
        const uint8_t *tag = bam_aux_get(record, "HP");
        assert_true(record->core.pos >= last && !tag == !bam_aux_get(record, "PS"));
        last = record->core.pos;
        tags[bam_get_qname(record)[1] - '0'][tag ? bam_aux2i(tag) : 0]++;
    }
    hts_itr_destroy(records);
    bam_destroy1(record);
    hts_idx_destroy(index);
    sam_hdr_destroy(header);
    sam_close(file);
}

static void kept_alignments_are_sorted_indexed_and_tagged_as_the_vcf_is_phased(void **state)
{
    (void)state;
    int tags[2][3] = {{0}};
    int failed[2][3] = {{0}};
    const char *phased = strstr(test_read(plate.folder, "phased.vcf.gz"), "\t1|0:");

    require(phased, "no SNV is phased");
    while (phased[-1] != '\n') {
        phased--;
    }
    long at = strtol(phased + strlen("chr1\t"), NULL, 10) - 1;
    int h1 = plate.homologs[1][at] != plate.reference[at];
    for (int cell = 0; cell < FAILING_CELL; cell++) {
        count_tags(cell, tags);
    }
    assert_true(tags[h1][1] > FRAGMENTS && tags[!h1][2] > FRAGMENTS);
    assert_int_equal(tags[h1][2] + tags[!h1][1], 0);
    count_tags(FAILING_CELL, failed);
    assert_int_equal(failed[0][0] + failed[1][0], 2 * (8 + plate.duplicates[FAILING_CELL]));
}

static void bams_without_marks_give_the_same_result_and_a_warning(void **state)
{
    (void)state;
    const char *unmarked =
        test_run("strand-count", inputs_of(plate.files, plate.fasta),
                 PARAMS(", 'keep_alignments': true, 'mark_duplicates': false, 'sample': 'donor'"));
    const char *bams = "";

    assert_contains(test_read(unmarked, "result.json"), "No read is marked as a duplicate");
    for (int cell = 0; cell < CELLS; cell++) {
        bams = test_format("%s,'%s/c%d.bam'", bams, unmarked, cell);
    }
    const char *folder = test_run("strand-sv", test_format("{'bams': [%s]}", bams + 1), PARAMS(""));
    assert_contains(test_read(folder, "result.json"),
                    "Duplicates were not marked in 10 files (c0.bam");
    assert_string_equal(test_read(folder, "cells.tsv"), test_read(plate.folder, "cells.tsv"));
    assert_string_equal(test_read(folder, "phased.vcf.gz"),
                        test_read(plate.folder, "phased.vcf.gz"));
}

/* `files` are names and texts in turn, up to NULL. */
static void expect_refusal(const char *words, const char *const *files)
{
    sl_error error;
    const char *folder = NULL;
    const char *list = "";

    for (; *files; files += 2) {
        list = test_format("%s,'%s'", list, test_file(files[0], files[1]).path);
    }
    assert_fails(test_execute("strand-count", inputs_of(list + 1, plate.fasta), PARAMS(""), 2,
                              &folder, &error),
                 SL_BAD_INPUT, words);
    assert_true(error.cure[0]);
}
#define assert_refused(words, ...) expect_refusal((words), (const char *[]){__VA_ARGS__, NULL})

static void files_that_do_not_fit_are_named_with_the_cause(void **state)
{
    (void)state;
    static char bases[GENOME + 1];
    sl_error error;
    const char *folder = NULL;
    const char *first = plate.texts[0][0];
    const char *second = plate.texts[0][1];
    const char *later = strchr(second + 1, '@');

    assert_refused("a_R1.fq and a_R2.fq fall out of step at read 1", "a_R1.fq", first, "a_R2.fq",
                   later);
    assert_refused("a.1.fq and a.2.fq are named like mates", "a.1.fq", first, "a.2.fq", later);
    assert_refused("a_R2.fq ends after 1 reads, but its mate a_R1.fq has more", "a_R1.fq", first,
                   "a_R2.fq", test_format("%.*s", (int)(later - second), second));
    assert_refused("a.fq, line 5: the read", "a.fq",
                   test_format("%.*s", (int)(later - second) + 40, first));
    assert_refused("a_R2.fq is named as read 2 of a pair", "a_R2.fq", second);
    assert_refused("a_L002_R1.fq is named as read 1 of a pair", "a_L001_R1.fq", first,
                   "a_L001_R2.fq", second, "a_L002_R1.fq", first);
    assert_refused("a.fq is empty, and so are the other files", "a.fq", "", "b.fq", "");
    assert_refused("have fewer than 30 bases", "a.fq", "@r\nACGTACGT\n+\nFFFFFFFF\n");
    assert_refused("a.fq, line 1: the read r has 1001 bases", "a.fq",
                   test_format("@r\n%.1001s\n+\n%.1001s\n", plate.reference, plate.reference));
    assert_fails(test_execute("strand-sv",
                              inputs_of(plate.files, random_genome("mouse.fa", 9, bases)),
                              PARAMS(""), 2, &folder, &error),
                 SL_BAD_INPUT, "reads of c0_R1.fq and the other files map to mouse.fa");
}

static void single_reads_count_and_an_empty_or_foreign_well_is_reported(void **state)
{
    (void)state;
    char *foreign = (char *)test_format("%s", plate.texts[1][0]);

    for (char *read = strchr(foreign, '@'); read; read = strchr(read + 1, '@')) {
        sl_reverse(strchr(read, '\n') + 1, READ);
    }
    const char *files = test_format(
        "'%s','%s','%s','%s','%s'", test_file("a.fq", plate.texts[2][0]).path,
        test_file("b.fq", "").path, test_file("c.fq", foreign).path,
        test_file("d.fq", plate.texts[3][0]).path, test_file("e.fq", plate.texts[4][0]).path);
    const char *folder = test_run("strand-count", inputs_of(files, plate.fasta), PARAMS(""));
    json_t *cells = test_table(folder, "cells.tsv");
    assert_near(test_number(test_find_row(cells, "cell", "a"), "reads"), FRAGMENTS,
                0.05 * FRAGMENTS);
    assert_string_equal(test_text(test_find_row(cells, "cell", "b"), "reason"), "empty file");
    assert_contains(test_read(folder, "result.json"), "empty or contaminated: c (0%)");
}

static void keep_line(void *context, const char *line)
{
    sl_buffer_printf(context, "%s\n", line);
}

static bool cancel_in_time(void *context)
{
    return ++*(int *)context > 12;
}

static sl_status run_with(const char *fasta, sl_cache cache, sl_host host, sl_error *error)
{
    json_t *spec = json_pack("{s:s, s:{s:[{s:s, s:s}], s:[{s:s, s:s}]}, s:{s:i}}", "analysis",
                             "strand-count", "inputs", "reads", "name", "a.fq", "path",
                             test_file("a.fq", plate.texts[FAILING_CELL][0]).path, "reference",
                             "name", "g.fa", "path", fasta, "params", "bin_size", BIN);

    host.folder = test_folder();
    sl_status status = sl_execute_with_cache(spec, &host, cache, error);
    json_decref(spec);
    return status;
}

/* The job's log. Each `variant` of the genome has another checksum. */
static const char *log_of(int variant, sl_cache cache)
{
    sl_error error;
    sl_buffer log = {0};
    sl_file fasta = test_file("g.fa", test_format(">chr1 %d\n%s\n", variant, plate.reference));

    assert_ok(run_with(fasta.path, cache, (sl_host){.context = &log, .log = keep_line}, &error));
    const char *text = test_format("%s", log.data);
    sl_buffer_free(&log);
    return text;
}

/* The first path that matches, or NULL. */
static const char *find_in(sl_cache cache, const char *pattern)
{
    glob_t found = {0};
    const char *path = glob(test_format("%s/%s", cache.folder, pattern), 0, NULL, &found) == 0
                           ? test_format("%s", found.gl_pathv[0])
                           : NULL;

    globfree(&found);
    return path;
}

static void the_cache_keeps_the_latest_indexes_that_fit_and_rebuilds_a_damaged_one(void **state)
{
    (void)state;
    sl_cache cache = {test_folder(), UINT64_MAX};
    struct stat about;

    assert_contains(log_of(1, cache), "was built and kept");
    const char *path = find_in(cache, "*.index");
    require(path && stat(path, &about) == 0, "no index was kept");
    assert_int_equal(truncate(path, about.st_size / 2), 0);
    assert_contains(log_of(1, cache), "was built and kept");

    cache.limit = 2 * (uint64_t)about.st_size;
    close(creat(test_format("%s/%064d.sr1.part", cache.folder, 0), 0666));
    assert_contains(log_of(2, cache), "was built and kept");
    assert_null(find_in(cache, "*.part"));
    assert_contains(log_of(1, cache), "taken from the cache");
    assert_contains(log_of(3, cache), "was built and kept");
    assert_contains(log_of(1, cache), "taken from the cache");
    assert_contains(log_of(2, cache), "was built and kept");

    cache = (sl_cache){test_folder(), 1000};
    assert_contains(log_of(1, cache), "more than the cache's limit");
    assert_null(find_in(cache, "*.index"));
    assert_contains(log_of(1, (sl_cache){test_format("%s/missing", cache.folder), 1000}),
                    "was not kept");
}

static void a_job_waits_for_the_one_that_builds_its_index_and_can_be_cancelled(void **state)
{
    (void)state;
    sl_error error;
    sl_cache cache = {test_folder(), UINT64_MAX};
    char sum[SL_SHA256_TEXT];

    assert_ok(
        sl_checksum_file(&(sl_file){.name = "g.fa", .path = plate.fasta}, NULL, NULL, sum, &error));
    int lock = creat(test_format("%s/%s.sr1.lock", cache.folder, sum), 0666);
    for (int held = 1; held >= 0; held--) {
        assert_int_equal(flock(lock, held ? LOCK_EX : LOCK_UN), 0);
        assert_int_equal(run_with(plate.fasta, cache,
                                  (sl_host){.context = &(int){0}, .cancelled = cancel_in_time},
                                  &error),
                         SL_CANCELLED);
        assert_null(find_in(cache, "*.index"));
        assert_null(find_in(cache, "*.part"));
    }
    close(lock);
    assert_fails(run_with(plate.fasta, cache, (sl_host){.memory_limit = 100000}, &error),
                 SL_TOO_LARGE, "the index of g.fa");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(planted_fragments_count_once_on_their_strand_at_any_thread_count),
        cmocka_unit_test(kept_alignments_are_sorted_indexed_and_tagged_as_the_vcf_is_phased),
        cmocka_unit_test(bams_without_marks_give_the_same_result_and_a_warning),
        cmocka_unit_test(files_that_do_not_fit_are_named_with_the_cause),
        cmocka_unit_test(single_reads_count_and_an_empty_or_foreign_well_is_reported),
        cmocka_unit_test(the_cache_keeps_the_latest_indexes_that_fit_and_rebuilds_a_damaged_one),
        cmocka_unit_test(a_job_waits_for_the_one_that_builds_its_index_and_can_be_cancelled),
    };
    return cmocka_run_group_tests(tests, plant_plate, NULL);
}
