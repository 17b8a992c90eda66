#include "engine/formats/pile.h"

#include <htslib/sam.h>
#include <inttypes.h>
#include <limits.h>
#include <string.h>

#include "engine/formats/read_filter.h"

enum { READS_BETWEEN_POLLS = 1 << 14, READS_PROBED_FOR_CELLS = 1000 };

struct sl_pile {
    const sl_file *file;
    const sl_pile_options *options;
    sl_alignments *reader;
    size_t *chromosome_of; /* [contig] */
    sl_locus last_read;
    size_t records;
    char *first_cell;
    sl_pile_totals totals;

    bam_mplp_t iterator;
    bool started;
    sl_locus next;
    const bam_pileup1_t *column; /* the reads at `next` */
    int depth;

    /* For the callback, which htslib gives no way to explain a failure. */
    sl_status status;
    sl_error *error;
};

static int64_t *fate_of(sl_pile *self, const sl_alignment *record)
{
    sl_pile_totals *totals = &self->totals;
    const sl_intervals *regions = self->options->regions;
    bool orphan = (record->flag & (BAM_FPAIRED | BAM_FPROPER_PAIR)) == BAM_FPAIRED;
    sl_record_verdict verdict =
        sl_filter_record((sl_read_filter){self->options->min_mapq, SL_FLAG_SUPPLEMENTARY}, record);

    if (verdict < SL_RECORD_DUPLICATE || orphan || record->length == 0) {
        return &totals->other;
    }
    sl_span span = {record->position, sl_alignment_end(record)};
    if (span.end == span.start) {
        return &totals->other;
    }
    if (verdict == SL_RECORD_DUPLICATE) {
        return &totals->duplicates;
    }
    if (verdict == SL_RECORD_LOW_MAPQ) {
        return &totals->low_mapq;
    }
    bool outside =
        regions && !sl_intervals_covered(regions, self->chromosome_of[record->contig], span);
    return outside ? &totals->outside : &totals->used;
}

static sl_status check_order(sl_pile *self, const sl_alignment *record, sl_error *error)
{
    sl_locus last = self->last_read;
    sl_locus here = {self->chromosome_of[record->contig], record->position};

    self->last_read = here;
    if (here.chromosome < last.chromosome ||
        (here.chromosome == last.chromosome && here.position < last.position)) {
        return sl_fail(
            error, SL_BAD_INPUT, "%s is out of order at record %zu (%.80s:%" PRId64 ")\n%s",
            self->file->name, self->records,
            sl_alignments_contig_name(self->reader, (size_t)record->contig), record->position + 1,
            "Sort it with samtools sort. All files must list the chromosomes in the "
            "same order.");
    }
    return SL_OK;
}

static sl_status note_cell(sl_pile *self, sl_error *error)
{
    const char *cell = sl_alignments_tag(self->reader, "CB");
    const char *group = sl_alignments_tag(self->reader, "RG");

    cell = cell || !group ? cell : sl_alignments_group_sample(self->reader, group);
    if (cell && !self->first_cell) {
        self->first_cell = strdup(cell);
        return self->first_cell ? SL_OK : sl_fail_memory(error);
    }
    self->totals.many_cells |= cell && strcmp(cell, self->first_cell) != 0;
    return SL_OK;
}

static sl_status next_used(sl_pile *self, const sl_alignment **record, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_pile_options *options = self->options;

    while ((status = sl_alignments_next(self->reader, record, error)) == SL_OK && *record) {
        int64_t *fate = fate_of(self, *record);
        ++*fate;
        if (++self->records % READS_BETWEEN_POLLS == 0 && options->poll) {
            SL_TRY(options->poll(options->context, error));
        }
        if (fate == &self->totals.used) {
            SL_TRY(*fate <= READS_PROBED_FOR_CELLS ? note_cell(self, error) : SL_OK);
            return check_order(self, *record, error);
        }
    }
out:
    return status;
}

static int feed(void *context, bam1_t *into)
{
    enum { END = -1, FAILURE = -2 };
    sl_pile *self = context;
    const sl_alignment *record = NULL;

    self->status = next_used(self, &record, self->error);
    if (self->status != SL_OK || !record) {
        return self->status == SL_OK ? END : FAILURE;
    }
    if (!bam_copy1(into, sl_alignments_raw(self->reader))) {
        self->status = sl_fail_memory(self->error);
        return FAILURE;
    }
    return 0;
}

sl_status sl_pile_open(const sl_file *file, const sl_pile_options *options, sl_pile **pile,
                       sl_error *error)
{
    sl_status status = SL_OK;
    sl_alignments_options reading = {.with_bases = true, .reference_path = options->reference_path};

    SL_ALLOC(*pile, 1);
    sl_pile *self = *pile;
    void *context = self;
    self->file = file;
    self->options = options;
    SL_TRY(sl_alignments_open(file, reading, &self->reader, error));
    self->iterator = bam_mplp_init(1, feed, &context);
    if (!self->iterator || bam_mplp_init_overlaps(self->iterator) != 0) {
        SL_TRY(sl_fail_memory(error));
    }
    bam_mplp_set_maxcnt(self->iterator, INT_MAX);
out:
    return status;
}

void sl_pile_close(sl_pile *pile)
{
    if (!pile) {
        return;
    }
    if (pile->iterator) {
        bam_mplp_destroy(pile->iterator);
    }
    sl_alignments_close(pile->reader);
    free(pile->chromosome_of);
    free(pile->first_cell);
    free(pile);
}

sl_status sl_pile_add_contigs(sl_pile *pile, sl_genome *genome, sl_error *error)
{
    sl_status status = SL_OK;
    size_t contigs = sl_alignments_contig_count(pile->reader);
    size_t before = genome->chromosomes.count;

    SL_ALLOC(pile->chromosome_of, contigs);
    for (size_t contig = 0; contig < contigs; contig++) {
        const char *name = sl_alignments_contig_name(pile->reader, contig);
        int64_t length = sl_alignments_contig_length(pile->reader, contig);
        SL_TRY(sl_genome_add(genome, name, length, &pile->chromosome_of[contig], error));
        int64_t known = genome->chromosomes.items[pile->chromosome_of[contig]].length;
        if (length != known) {
            SL_FAIL(SL_BAD_INPUT,
                    "%s: %.80s has %" PRId64 " bases, but %" PRId64 " in the files before it\n%s",
                    pile->file->name, name, length, known, "Align all cells to one assembly.");
        }
    }
    if (before > 0 && contigs > 0 && genome->chromosomes.count == before + contigs) {
        sl_file_warn(
            pile->file,
            "%s has no contig (%.80s, ...) in common with the files before it (%.80s, ...). "
            "Align all cells to one assembly.",
            pile->file->name, sl_alignments_contig_name(pile->reader, 0),
            genome->chromosomes.items[0].name);
    }
out:
    return status;
}

static sl_status advance(sl_pile *self, sl_error *error)
{
    int contig = 0;
    hts_pos_t position = 0;

    self->error = error;
    int outcome = bam_mplp64_auto(self->iterator, &contig, &position, &self->depth, &self->column);
    self->error = NULL;
    self->next = (sl_locus){outcome > 0 ? self->chromosome_of[contig] : SL_NONE, position};
    if (self->status == SL_OK && outcome < 0) {
        return sl_fail(error, SL_BAD_INPUT, "%s cannot be piled up at record %zu\n%s",
                       self->file->name, self->records, "Sort it again with samtools sort.");
    }
    return self->status;
}

static void count_column(sl_pile *self, sl_base_counts *counts)
{
    int least = self->options->min_quality;

    for (int i = 0; i < self->depth; i++) {
        const bam_pileup1_t *read = &self->column[i];
        if (read->is_del || read->qpos >= read->b->core.l_qseq) {
            continue;
        }
        int base = seq_nt16_int[bam_seqi(bam_get_seq(read->b), read->qpos)];
        if (bam_get_qual(read->b)[read->qpos] < least) {
            self->totals.poor_bases++;
        } else if (base < SL_BASES) {
            counts->reads[bam_is_rev(read->b)][base]++;
        }
    }
}

sl_status sl_pile_count(sl_pile *pile, size_t chromosome, sl_span span, sl_base_counts *counts,
                        sl_error *error)
{
    sl_status status = pile->started ? SL_OK : advance(pile, error);

    pile->started = true;
    while (status == SL_OK && pile->next.chromosome == chromosome &&
           pile->next.position < span.end) {
        count_column(pile, &counts[pile->next.position - span.start]);
        status = advance(pile, error);
    }
    return status;
}

sl_locus sl_pile_next(const sl_pile *pile)
{
    return pile->next;
}

const sl_pile_totals *sl_pile_totals_of(const sl_pile *pile)
{
    return &pile->totals;
}

double sl_pile_progress(const sl_pile *pile)
{
    return sl_alignments_progress(pile->reader);
}
