#include "engine/strand/input/raw_reads.h"

#include "engine/align/adapters.h"
#include "engine/align/short_reads.h"
#include "engine/base/utf8.h"
#include "engine/formats/alignment_sorter.h"
#include "engine/formats/read_pairs.h"
#include "engine/strand/input/cell_bam.h"
#include "engine/strand/input/duplicates.h"
#include "engine/strand/input/index_cache.h"

enum {
    /* So many fragments of each cell show, within seconds, whether the reference is theirs. */
    PROBED_FRAGMENTS = 200,
    FRAGMENTS_BETWEEN_POLLS = 64,
    FRAGMENTS_BETWEEN_MEMORY_CHECKS = 1 << 16,
    LISTED_CONTIGS = 3,
};

/* The alignment of one cell, on one thread. */
typedef struct {
    sl_raw_reads *reads;
    sl_read_pairs pairs;
    sl_short_aligner *aligner;
    sl_mapping_tally tally;
    sl_tagged_alignment records[2];
    size_t record_count; /* 0 after the last fragment */

    sl_alignment_sorter sorter;
    sl_duplicates duplicates;
    sl_bam_writer *writer; /* or NULL */
    sl_aligned_task *task;
    void *context;
} cell_pass;

static sl_status open_pass(sl_raw_reads *reads, size_t cell, cell_pass *self, sl_error *error)
{
    sl_status status = SL_OK;

    self->reads = reads;
    SL_TRY(sl_read_pairs_open_cell(&reads->libraries, cell, &self->pairs, error));
    SL_TRY(sl_short_aligner_open(reads->index, &self->aligner, error));
out:
    return status;
}

static sl_status close_pass(cell_pass *self, sl_status status, sl_error *error)
{
    sl_read_pairs_close(&self->pairs);
    sl_short_aligner_close(self->aligner);
    sl_alignment_sorter_close(&self->sorter);
    sl_duplicates_free(&self->duplicates);
    return sl_bam_writer_close(self->writer, status, error);
}

static sl_status check_length(const sl_file *file, const sl_sequence *read, sl_error *error)
{
    if (!read || read->length <= SL_MAX_SHORT_READ) {
        return SL_OK;
    }
    return sl_fail(error, SL_BAD_INPUT,
                   "%s, line %zu: the read %.80s has %zu bases, and the limit is %d\n"
                   "Give the short reads of the Strand-seq libraries.",
                   file->name, read->line, read->name, read->length, SL_MAX_SHORT_READ);
}

static sl_status align_next(cell_pass *self, sl_error *error)
{
    sl_status status = SL_OK;
    char spare[SL_MAX_SHORT_READ];

    self->record_count = 0;
    SL_TRY(self->pairs.count % FRAGMENTS_BETWEEN_POLLS ? SL_OK
                                                       : sl_run_poll(self->reads->run, error));
    SL_TRY(sl_read_pairs_next(&self->pairs, error));
    sl_sequence *first = self->pairs.first;
    sl_sequence *second = self->pairs.second;
    const sl_library *lane = self->pairs.library;
    if (!first) {
        return SL_OK;
    }
    SL_TRY(check_length(lane->first, first, error));
    SL_TRY(check_length(lane->second ? lane->second : lane->first, second, error));
    size_t untrimmed = first->length;
    sl_trim_adapters(first, second, spare);
    SL_TRY(sl_align_short_reads(self->aligner, first, second, self->records, error));
    sl_mapping_tally_add(&self->tally, &self->records[0], first->length < untrimmed);
    self->record_count = second ? 2 : 1;
out:
    return status;
}

static sl_status probe_cell(void *context, size_t cell, int thread, sl_error *error)
{
    sl_raw_reads *reads = context;
    sl_status status = SL_OK;
    cell_pass self = {0};

    (void)thread;
    SL_TRY(open_pass(reads, cell, &self, error));
    do {
        SL_TRY(align_next(&self, error));
    } while (self.record_count && self.tally.fragments - self.tally.too_short < PROBED_FRAGMENTS);
    reads->tallies[cell] = self.tally;
out:
    return close_pass(&self, status, error);
}

static void warn_of_alternate_contigs(sl_run *run, const sl_genome *contigs)
{
    sl_buffer list = {0};
    size_t count = 0;

    for (size_t i = 0; i < contigs->chromosomes.count; i++) {
        const char *name = contigs->chromosomes.items[i].name;
        if (sl_contig_is_alternate(name)) {
            sl_buffer_add_item(&list, count++, LISTED_CONTIGS, name);
        }
    }
    if (count) {
        sl_run_warn_last(run,
                         "No reads were aligned to the alternate haplotypes and patches of %s, "
                         "which repeat parts of its chromosomes: %s.",
                         sl_run_file(run, "reference")->name, sl_buffer_text(&list));
    }
    sl_buffer_free(&list);
}

sl_status sl_raw_reads_open(sl_run *run, sl_raw_reads *reads, sl_error *error)
{
    sl_status status = SL_OK;
    sl_input files = sl_run_input(run, "reads");
    const char *sample = sl_run_text(run, "sample");

    *reads = (sl_raw_reads){.run = run};
    sl_utf8_copy_line(reads->sample, sizeof reads->sample, *sample ? sample : "sample");
    SL_TRY(sl_libraries_find(files.files, files.count, &reads->libraries, error));
    SL_TRY(sl_libraries_require_mates(&reads->libraries, error));
    size_t cells = reads->libraries.cells.count;
    SL_ALLOC(reads->tallies, cells);
    SL_TRY(sl_obtain_reference_index(run, sl_run_file(run, "reference"), &reads->index, error));
    warn_of_alternate_contigs(run, sl_reference_index_contigs(reads->index));
    SL_TRY(sl_parallel_for(run->host.threads, cells, probe_cell, reads, error));
    SL_TRY(sl_mapping_check(run, &reads->libraries, reads->tallies, error));
out:
    return status;
}

void sl_raw_reads_close(sl_raw_reads *reads)
{
    sl_libraries_free(&reads->libraries);
    sl_reference_index_close(reads->index);
    free(reads->tallies);
    *reads = (sl_raw_reads){0};
}

/* Every thread may be at work on a cell of this size. */
static sl_status check_memory(const cell_pass *self, sl_error *error)
{
    const sl_raw_reads *reads = self->reads;
    size_t at_once = SL_MIN((size_t)reads->run->host.threads, reads->libraries.cells.count);
    double bytes = (double)(at_once * self->sorter.keys.count) *
                   (SL_SORTER_BYTES_PER_RECORD + SL_DUPLICATES_BYTES_PER_RECORD);
    char what[256];

    snprintf(what, sizeof what, "the index, and sorting the reads of %.200s,",
             self->pairs.library->first->name);
    return sl_run_check_memory(reads->run, bytes + (double)sl_reference_index_bytes(reads->index),
                               what, "Use fewer threads, or allow the job more memory.", error);
}

static sl_status poll_pass(void *context, sl_error *error)
{
    return sl_run_poll(((const cell_pass *)context)->reads->run, error);
}

static sl_status hand_over(void *context, sl_tagged_alignment *record, size_t number,
                           sl_error *error)
{
    const cell_pass *self = context;
    sl_status status = SL_OK;

    record->fields.flag |= sl_duplicates_has(&self->duplicates, number) ? SL_FLAG_DUPLICATE : 0;
    SL_TRY(self->writer ? sl_bam_writer_add_alignment(self->writer, record, NULL, 0, error)
                        : SL_OK);
    SL_TRY(self->task(self->context, record, error));
out:
    return status;
}

sl_status sl_raw_reads_align(sl_raw_reads *reads, size_t cell, sl_aligned_task *task, void *context,
                             sl_error *error)
{
    sl_status status = SL_OK;
    sl_run *run = reads->run;
    cell_pass self = {.task = task, .context = context};

    SL_TRY(open_pass(reads, cell, &self, error));
    SL_TRY(sl_alignment_sorter_open(run->host.folder, &self.sorter, error));
    while ((status = align_next(&self, error)) == SL_OK && self.record_count) {
        for (size_t i = 0; i < self.record_count; i++) {
            SL_TRY(sl_duplicates_add(&self.duplicates, &self.records[i].fields, 0, error));
            SL_TRY(sl_alignment_sorter_add(&self.sorter, &self.records[i], error));
        }
        SL_TRY(self.pairs.count % FRAGMENTS_BETWEEN_MEMORY_CHECKS ? SL_OK
                                                                  : check_memory(&self, error));
    }
    SL_TRY(status);
    reads->tallies[cell] = self.tally;
    if (sl_run_flag(run, "mark_duplicates")) {
        SL_TRY(sl_duplicates_find(&self.duplicates, sl_run_poll, run, error));
    }
    if (sl_run_flag(run, "keep_alignments")) {
        SL_TRY(sl_cell_bam_open(run, reads->libraries.cells.items[cell], reads->sample,
                                sl_reference_index_contigs(reads->index), &self.writer, error));
    }
    SL_TRY(sl_alignment_sorter_each(&self.sorter, hand_over, poll_pass, &self, error));
out:
    return close_pass(&self, status, error);
}

sl_status sl_raw_reads_report(const sl_raw_reads *reads, sl_error *error)
{
    sl_status status = sl_mapping_check(reads->run, &reads->libraries, reads->tallies, error);

    if (status == SL_OK) {
        sl_mapping_report(reads->run, &reads->libraries, reads->tallies);
    }
    return status;
}
