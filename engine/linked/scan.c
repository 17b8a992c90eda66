/* The one pass over the alignments. */
#include "engine/linked/library.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "engine/base/utf8.h"
#include "engine/formats/read_filter.h"
#include "engine/linked/links.h"

enum { RECORDS_BETWEEN_CHECKS = 1 << 14, READS_WITHOUT_BARCODE = 200000 };
/* Phase sets interleave only with their neighbours. */
enum { RECENT_PHASE_SETS = 64 };
/* Of a pair that is shorter than its reads, the reverse one may start first. */
enum { MOST_DOVETAIL = 100 };
enum { LEAST_INSERTS = 200, USUAL_LONGEST_INSERT = 1000 };

static const double INSERT_DEVIATIONS = 5;
/* Until the insert size is final, pairs somewhat under its limit are kept as links too. */
static const double INSERT_CAUTION = 0.8;
/* Molecules and their index, at the worst, as a share of the fragments' memory. */
static const double LATER_MEMORY = 0.5;

typedef struct {
    sl_run *run;
    sl_linked_library *library;
    sl_alignments *reader;
    sl_mates mates;
    int min_mapq;
    bool *passed; /* [contig] */
    int32_t contig;
    int64_t position;
    int64_t records, suspect_insert;
} scanner;

sl_status sl_linked_read_genome(const sl_file *file, sl_genome *genome, sl_error *error)
{
    sl_status status = SL_OK;
    sl_alignments *reader = NULL;

    SL_TRY(sl_alignments_open(file, (sl_alignments_options){0}, &reader, error));
    for (size_t i = 0; i < sl_alignments_contig_count(reader); i++) {
        const char *name = sl_alignments_contig_name(reader, i);
        int64_t length = sl_alignments_contig_length(reader, i);
        size_t index = 0;
        SL_TRY(sl_genome_add(genome, name, length, &index, error));
        if (index != i) {
            SL_FAIL(SL_BAD_INPUT, "%s has both %.80s and %.80s, which name one contig\n%s",
                    file->name, genome->chromosomes.items[index].name, name,
                    "Rename one of them with samtools reheader.");
        }
        if (length < 1 || length > INT32_MAX) {
            SL_FAIL(
                SL_BAD_INPUT,
                "%s: %.80s has %" PRId64 " bases; a contig may have from 1 to 2,147,483,647\n%s",
                file->name, name, length, "Align to a reference whose contigs are within that.");
        }
    }
out:
    sl_alignments_close(reader);
    return status;
}

static sl_status read_samples(scanner *self, sl_error *error)
{
    sl_status status = SL_OK;
    sl_linked_library *library = self->library;
    sl_names samples = {0};
    size_t index = 0;

    for (size_t i = 0; i < sl_alignments_group_count(self->reader); i++) {
        const char *sample =
            sl_alignments_group_sample(self->reader, sl_alignments_group_id(self->reader, i));
        SL_TRY(sample ? sl_names_add(&samples, sample, &index, error) : SL_OK);
    }
    library->sample_count = samples.count;
    sl_utf8_copy_line(library->sample, sizeof library->sample,
                      samples.count == 1 && *samples.items[0] ? samples.items[0] : "sample");
out:
    sl_names_free(&samples);
    return status;
}

static sl_status check_order(scanner *self, const sl_alignment *record, sl_error *error)
{
    const sl_linked_library *library = self->library;
    const sl_chromosome *contig = sl_library_contig(library, (size_t)record->contig);

    if (record->contig == self->contig ? record->position < self->position
                                       : self->passed[record->contig]) {
        return sl_fail(error, SL_BAD_INPUT,
                       "%s is not sorted by coordinate: record %" PRId64 ", at %.80s:%" PRId64
                       ", comes after %.80s:%" PRId64 "\nSort it with samtools sort.",
                       library->file->name, self->records, contig->name, record->position + 1,
                       sl_library_contig(library, (size_t)self->contig)->name, self->position + 1);
    }
    if (record->position >= contig->length) {
        return sl_fail(error, SL_BAD_INPUT,
                       "%s, record %" PRId64 ": position %" PRId64 " is past the end of %.80s\n%s",
                       library->file->name, self->records, record->position + 1, contig->name,
                       "Give it the header of the reference that the reads were aligned to.");
    }
    self->passed[record->contig] = true;
    self->contig = record->contig;
    self->position = record->position;
    return SL_OK;
}

static sl_status read_phase(scanner *self, sl_fragment *tags, sl_error *error)
{
    sl_status status = SL_OK;
    sl_contig_reads *contig = &self->library->contigs[self->contig];
    size_t count = contig->phase_sets.count;
    int64_t haplotype = 0;
    int64_t phase_set = 0; /* HP without PS is taken to hold along the contig */

    if (!sl_alignments_integer_tag(self->reader, "HP", &haplotype) || haplotype < 1 ||
        haplotype > 2) {
        return SL_OK;
    }
    sl_alignments_integer_tag(self->reader, "PS", &phase_set);
    for (size_t back = 1; back <= SL_MIN(count, RECENT_PHASE_SETS); back++) {
        if (contig->phase_sets.items[count - back] == phase_set) {
            tags->haplotype = (unsigned)haplotype;
            tags->phase_set = (unsigned)(count - back);
            return SL_OK;
        }
    }
    if (count < SL_MOST_PHASE_SETS) {
        SL_PUSH(contig->phase_sets, phase_set);
        tags->haplotype = (unsigned)haplotype;
        tags->phase_set = (unsigned)count;
    }
out:
    return status;
}

static void read_barcode(scanner *self, const sl_alignment *record, sl_fragment *tags)
{
    sl_barcode barcode = sl_barcode_of(sl_alignments_tag(self->reader, "BX"), record->name);
    int64_t valid = 1;

    sl_alignments_integer_tag(self->reader, "VX", &valid);
    tags->barcode = valid ? barcode.key : 0;
    tags->poor = record->mapq < self->min_mapq;
    self->library->platforms[barcode.platform]++;
    self->library->barcoded += tags->barcode != 0;
    self->library->fates[tags->poor      ? SL_READ_POOR
                         : tags->barcode ? SL_READ_USED
                                         : SL_READ_NO_BARCODE]++;
}

/* The length of a pair whose reads face each other, or 0. */
static int64_t insert_of(const sl_tagged_read *read)
{
    const sl_alignment *record = read->record;
    bool reverse = record->flag & SL_FLAG_REVERSE;
    int64_t ahead = (record->mate_position - record->position) * (reverse ? -1 : 1);

    if (record->contig != record->mate_contig || ahead < -MOST_DOVETAIL ||
        reverse == !!(record->flag & SL_FLAG_MATE_REVERSE)) {
        return 0;
    }
    int64_t stated = record->template_length;
    bool credible = stated != 0 && stated >= -INT32_MAX && stated <= INT32_MAX;
    return credible ? llabs(stated) : SL_MAX(ahead + read->end - record->position, 1);
}

static sl_status add_read(scanner *self, const sl_alignment *record, sl_error *error)
{
    sl_status status = SL_OK;
    sl_linked_library *library = self->library;
    sl_tagged_read read = sl_tagged_read_of(record);
    bool paired = (record->flag & (SL_FLAG_PAIRED | SL_FLAG_MATE_UNMAPPED)) == SL_FLAG_PAIRED;
    int64_t length = paired ? insert_of(&read) : read.end - record->position;
    bool opens =
        length > 0 && length <= SL_LONGEST_FRAGMENT && !(paired && record->flag & SL_FLAG_REVERSE);
    bool discordant = paired && (length == 0 || length > self->suspect_insert);
    const char *parts =
        read.clips[0] || read.clips[1] ? sl_alignments_tag(self->reader, "SA") : NULL;

    read_barcode(self, record, &read.tags);
    library->read_bases += (double)(read.end - record->position);
    SL_TRY(opens || discordant || parts ? read_phase(self, &read.tags, error) : SL_OK);
    if (opens) {
        read.tags.start = (uint32_t)record->position;
        read.tags.length = (unsigned)length;
        SL_PUSH(library->contigs[self->contig].fragments, read.tags);
        library->fragments++;
        library->inserts[length] += paired;
    }
    if (discordant && !read.tags.poor) {
        SL_TRY(sl_links_add_mate(library, &self->mates, &read, error));
    }
    if (parts && !read.tags.poor) {
        SL_TRY(sl_links_add_splits(library, &read, parts, self->min_mapq, error));
    }
out:
    return status;
}

static sl_status add_record(scanner *self, const sl_alignment *record, sl_error *error)
{
    int64_t *fates = self->library->fates;
    /* Reads of low mapping quality are kept, and marked as poor. */
    sl_record_verdict verdict = sl_filter_record((sl_read_filter){0}, record);

    if (verdict == SL_RECORD_UNMAPPED) {
        fates[SL_READ_UNMAPPED]++;
        return SL_OK;
    }
    sl_status status = check_order(self, record, error);
    if (verdict == SL_RECORD_NOT_PRIMARY) {
        fates[SL_READ_NOT_PRIMARY]++;
    } else if (verdict != SL_RECORD_KEPT) {
        fates[verdict == SL_RECORD_FAILED ? SL_READ_FAILED : SL_READ_DUPLICATE]++;
    } else if (status == SL_OK) {
        status = add_read(self, record, error);
    }
    return status;
}

static double insert_quantile(const int64_t *inserts, int64_t total, double share)
{
    int64_t length = 0;

    for (int64_t sum = inserts[0]; (double)sum < share * (double)total;) {
        sum += inserts[++length];
    }
    return (double)length;
}

/* The deviation is that of the upper half, which is the longer. */
static void fit_inserts(sl_linked_library *library)
{
    static const double TWO_DEVIATIONS = 0.97725;
    int64_t total = 0;

    for (size_t length = 0; length <= SL_LONGEST_FRAGMENT; length++) {
        total += library->inserts[length];
    }
    library->insert_median = insert_quantile(library->inserts, total, 0.5);
    library->insert_deviation =
        (insert_quantile(library->inserts, total, TWO_DEVIATIONS) - library->insert_median) / 2;
    double longest = library->insert_median + INSERT_DEVIATIONS * library->insert_deviation;
    library->longest_insert =
        total < LEAST_INSERTS ? USUAL_LONGEST_INSERT : (int64_t)fmin(longest, SL_LONGEST_FRAGMENT);
}

static sl_status check_barcodes(const sl_linked_library *library, bool at_end, sl_error *error)
{
    const int64_t *fates = library->fates;
    int64_t reads = fates[SL_READ_USED] + fates[SL_READ_NO_BARCODE] + fates[SL_READ_POOR];

    if (library->barcoded > 0 || (!at_end && reads < READS_WITHOUT_BARCODE)) {
        return SL_OK;
    }
    if (reads == 0) {
        return sl_fail(error, SL_BAD_INPUT, "%s has no aligned reads\n%s", library->file->name,
                       "Align them to a reference, keeping their barcodes, and sort them.");
    }
    if (library->platforms[SL_PLATFORM_NONE] < reads) {
        return sl_fail(error, SL_BAD_INPUT,
                       "%s has no valid barcodes: in its first %" PRId64
                       " reads, each has VX:i:0, an N or a part that is 0\n%s",
                       library->file->name, reads, "Check the step that read the barcodes.");
    }
    return sl_fail(error, SL_BAD_INPUT,
                   "%s has no barcodes: none of its first %" PRId64
                   " reads has a BX tag, or a barcode in its name\n%s",
                   library->file->name, reads,
                   "Align linked reads so that the tag is kept, as bwa mem -C does.");
}

static sl_status take_stock(scanner *self, sl_error *error)
{
    sl_status status = SL_OK;
    sl_linked_library *library = self->library;
    double bytes =
        (1 + LATER_MEMORY) * (double)library->fragments * sizeof(sl_fragment) +
        2.0 * (double)(library->links.count + sl_mates_count(&self->mates)) * sizeof(sl_link);

    fit_inserts(library);
    self->suspect_insert =
        SL_MAX(library->min_size, (int64_t)(INSERT_CAUTION * (double)library->longest_insert));
    SL_TRY(check_barcodes(library, false, error));
    SL_TRY(sl_run_check_memory(self->run, bytes, "the reads so far",
                               "Allow the job more memory, or give it fewer chromosomes.", error));
    SL_TRY(sl_run_advance(self->run, sl_alignments_progress(self->reader), error));
out:
    return status;
}

static void drop_long_fragments(sl_linked_library *library)
{
    library->fragments = 0;
    for (size_t i = 0; i < library->genome.chromosomes.count; i++) {
        sl_contig_reads *contig = &library->contigs[i];
        size_t kept = 0;
        for (size_t k = 0; k < contig->fragments.count; k++) {
            sl_fragment fragment = contig->fragments.items[k];
            if (fragment.length <= library->longest_insert) {
                contig->fragments.items[kept++] = fragment;
                library->phased_fragments += fragment.haplotype != 0;
            }
        }
        contig->fragments.count = kept;
        library->fragments += (int64_t)kept;
    }
}

static sl_status scan_record(void *context, const sl_alignment *record, sl_error *error)
{
    scanner *self = context;
    sl_status status = ++self->records % RECORDS_BETWEEN_CHECKS ? SL_OK : take_stock(self, error);

    return status == SL_OK ? add_record(self, record, error) : status;
}

static sl_status scan_start(scanner *self, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_alignment *record = NULL;

    while ((self->library->barcoded == 0 || self->records < RECORDS_BETWEEN_CHECKS - 1) &&
           (status = sl_alignments_next(self->reader, &record, error)) == SL_OK && record) {
        SL_TRY(scan_record(self, record, error));
    }
out:
    return status;
}

sl_status sl_linked_scan(sl_run *run, sl_linked_library *library, bool only_start, sl_error *error)
{
    sl_status status = SL_OK;
    scanner self = {.run = run,
                    .library = library,
                    .min_mapq = (int)sl_run_integer(run, "min_mapq"),
                    .contig = -1};

    library->gap = sl_run_integer(run, "gap");
    library->min_size = sl_run_integer(run, "min_size");
    self.suspect_insert = library->min_size;
    SL_TRY(sl_alignments_open(
        library->file, (sl_alignments_options){.threads = only_start ? 1 : run->host.threads},
        &self.reader, error));
    SL_TRY(read_samples(&self, error));
    SL_ALLOC(library->contigs, library->genome.chromosomes.count);
    SL_ALLOC(self.passed, library->genome.chromosomes.count);
    SL_TRY(only_start ? scan_start(&self, error)
                      : sl_alignments_each(self.reader, scan_record, &self, error));
    SL_TRY(check_barcodes(library, true, error));
    library->lone_mates = (int64_t)sl_mates_count(&self.mates);
    fit_inserts(library);
    drop_long_fragments(library);
    SL_TRY(sl_links_finish(run, library, error));
out:
    sl_mates_free(&self.mates);
    sl_alignments_close(self.reader);
    free(self.passed);
    return status;
}
