#include "engine/strand/phasing/haplotag.h"

#include "engine/strand/input/base_spool.h"
#include "engine/strand/input/cell_bam.h"
#include "engine/strand/phasing/phase.h"
#include "engine/strand/phasing/snv_search.h"

enum { RECORDS_BETWEEN_POLLS = 1 << 14, ON_H1 = 1, ON_H2 = 2 };

/* What a fragment's reads show. */
typedef struct {
    size_t chromosome;
    int haplotypes; /* ON_H1, ON_H2, or both */
} vote;

typedef struct {
    sl_run *run;
    const sl_strand_sample *sample;
    const sl_cell *cell;
    int min_mapq;
    sl_alignments *reader;
    size_t records, site;
    sl_genome contigs;              /* their names are the reader's */
    SL_ARRAY(size_t) chromosome_of; /* [contig] */
    int32_t *phase_sets;            /* [chromosome] */
    sl_names fragments;
    SL_ARRAY(vote) votes; /* as `fragments` */
    sl_bam_writer *writer;
} cell_pass;

static int haplotypes_shown(cell_pass *self, const sl_findings *on, const sl_alignment *record)
{
    int shown = 0;

    for (sl_aligned_block block = {0}; sl_alignment_next_block(record, &block);) {
        self->site = sl_first_snv_from(on, block.position, self->site);
        for (size_t i = self->site; i < on->snvs.count; i++) {
            const sl_snv *snv = &on->snvs.items[i];
            size_t within = (size_t)(snv->position - block.position);
            if (within >= block.length) {
                break;
            }
            char base = SL_BASE_LETTERS[sl_alignment_base(record, block.offset + within)];
            if (sl_snv_is_phased(snv) && (base == snv->reference || base == snv->alternate) &&
                record->qualities[block.offset + within] >= SL_MIN_BASE_QUALITY) {
                shown |= (base == snv->alternate) == (snv->alternate_on_h1 > 0.5) ? ON_H1 : ON_H2;
            }
        }
    }
    return shown;
}

static sl_status poll_now_and_then(cell_pass *self, sl_error *error)
{
    return ++self->records % RECORDS_BETWEEN_POLLS ? SL_OK : sl_run_poll(self->run, error);
}

static size_t chromosome_of(const cell_pass *self, const sl_alignment *record)
{
    return record->flag & SL_FLAG_UNMAPPED ? SL_NONE : self->chromosome_of.items[record->contig];
}

static sl_status add_vote(void *context, const sl_alignment *record, sl_error *error)
{
    cell_pass *self = context;
    sl_status status = SL_OK;
    size_t chromosome = record->mapq >= self->min_mapq ? chromosome_of(self, record) : SL_NONE;
    int shown = chromosome == SL_NONE
                    ? 0
                    : haplotypes_shown(self, &self->sample->findings[chromosome], record);
    size_t fragment = 0;

    SL_TRY(poll_now_and_then(self, error));
    if (shown) {
        SL_TRY(sl_names_add(&self->fragments, record->name, &fragment, error));
        if (fragment == self->votes.count) {
            SL_PUSH(self->votes, (vote){chromosome, 0});
        }
        vote *own = &self->votes.items[fragment];
        own->haplotypes |= own->chromosome == chromosome ? shown : ON_H1 | ON_H2;
    }
out:
    return status;
}

static sl_status copy_with_tags(void *context, const sl_alignment *record, sl_error *error)
{
    cell_pass *self = context;
    sl_status status = SL_OK;
    size_t fragment = sl_names_find(&self->fragments, record->name);
    vote own = fragment == SL_NONE ? (vote){0} : self->votes.items[fragment];
    bool is_tagged = (own.haplotypes == ON_H1 || own.haplotypes == ON_H2) &&
                     own.chromosome == chromosome_of(self, record);
    sl_bam_tag tags[] = {{"HP", own.haplotypes, NULL},
                         {"PS", self->phase_sets[own.chromosome], NULL}};
    int64_t edits = 0;

    sl_alignments_integer_tag(self->reader, "NM", &edits);
    sl_tagged_alignment copy = {*record, sl_alignments_tag(self->reader, "MD"), (int32_t)edits};
    SL_TRY(poll_now_and_then(self, error));
    SL_TRY(sl_bam_writer_add_alignment(self->writer, &copy, tags, is_tagged ? 2 : 0, error));
out:
    return status;
}

/* A chromosome is one phase set, which is named after its first phased SNV. */
static sl_status list_contigs_and_phase_sets(cell_pass *self, const sl_alignments *reader,
                                             sl_error *error)
{
    sl_status status = SL_OK;
    const sl_genome *genome = &self->sample->genome;

    SL_TRY(sl_alignments_list_contigs(reader, &self->contigs, error));
    for (size_t i = 0; i < self->contigs.chromosomes.count; i++) {
        SL_PUSH(self->chromosome_of,
                sl_genome_find(genome, self->contigs.chromosomes.items[i].name));
    }
    SL_ALLOC(self->phase_sets, genome->chromosomes.count);
    for (size_t i = 0; i < genome->chromosomes.count; i++) {
        const sl_findings *on = &self->sample->findings[i];
        for (size_t k = 0; k < on->snvs.count && !self->phase_sets[i]; k++) {
            const sl_snv *snv = &on->snvs.items[k];
            self->phase_sets[i] = sl_snv_is_phased(snv) ? (int32_t)snv->position + 1 : 0;
        }
    }
out:
    return status;
}

static sl_status tag_cell(void *context, size_t index, int thread, sl_error *error)
{
    cell_pass self = ((const cell_pass *)context)[index];
    sl_status status = SL_OK;
    sl_alignments *readers[2] = {0};
    sl_buffer path = {0};
    sl_file file = {.format = SL_FORMAT_BAM};

    (void)thread;
    SL_TRY(sl_cell_bam_path(self.run, self.cell->name, &path, error));
    file.path = path.data;
    file.name = basename(path.data);
    for (size_t i = 0; i < 2; i++) {
        SL_TRY(sl_alignments_open(&file, (sl_alignments_options){0}, &readers[i], error));
    }
    SL_TRY(list_contigs_and_phase_sets(&self, readers[0], error));
    SL_TRY(sl_alignments_each(readers[0], add_vote, &self, error));
    self.reader = readers[1];
    SL_TRY(sl_cell_bam_open(self.run, self.cell->name, self.cell->sample, &self.contigs,
                            &self.writer, error));
    SL_TRY(sl_alignments_each(self.reader, copy_with_tags, &self, error));
out:
    sl_alignments_close(readers[0]);
    sl_alignments_close(readers[1]);
    sl_buffer_free(&path);
    sl_names_free(&self.fragments);
    free(self.contigs.chromosomes.items);
    free(self.chromosome_of.items);
    free(self.phase_sets);
    free(self.votes.items);
    return sl_bam_writer_close(self.writer, status, error);
}

sl_status sl_strand_haplotag(sl_run *run, sl_strand_sample *const *samples, size_t count,
                             double done_after, sl_error *error)
{
    sl_status status = SL_OK;
    SL_ARRAY(cell_pass) passes = {0};

    if (!sl_run_flag(run, "keep_alignments") || !sl_run_file(run, "reads")) {
        return SL_OK;
    }
    SL_TRY(sl_run_stage(run, "Tagging haplotypes", done_after, error));
    for (size_t i = 0; i < count; i++) {
        for (size_t cell = 0; samples[i]->has_snvs && cell < samples[i]->used_count; cell++) {
            if (sl_cell_is_used(samples[i]->used[cell])) {
                SL_PUSH(passes, (cell_pass){.run = run,
                                            .sample = samples[i],
                                            .cell = samples[i]->used[cell],
                                            .min_mapq = (int)sl_run_integer(run, "min_mapq")});
            }
        }
    }
    SL_TRY(sl_run_parallel(run, passes.count, tag_cell, passes.items, error));
out:
    free(passes.items);
    return status;
}
