#include "engine/strand/phasing/revisit.h"

#include "engine/base/bisect.h"
#include "engine/strand/input/mismatches.h"

typedef struct {
    sl_run *run;
    sl_strand_sample *sample;
    sl_alignments_options options;
} visit;

/* The first SNV at or after the position. In a sorted file it is `hint`, or soon after. */
static size_t first_snv(const sl_findings *on, int64_t position, size_t hint)
{
    const sl_snv *snvs = on->snvs.items;
    size_t from =
        hint <= on->snvs.count && (hint == 0 || snvs[hint - 1].position < position) ? hint : 0;
    size_t to = from;

    for (size_t step = 1; to < on->snvs.count && snvs[to].position < position; step *= 2) {
        from = to + 1;
        to = SL_MIN(to + step, on->snvs.count);
    }
    SL_BISECT(from, to, snvs[from].position < position);
    return from;
}

static sl_status add_alleles(const sl_findings *on, const sl_bam_scan *scan, size_t site,
                             sl_alleles *alleles, sl_error *error)
{
    sl_status status = SL_OK;
    sl_aligned_block block = {0};

    while (site < on->snvs.count && sl_alignment_next_block(scan->record, &block)) {
        for (; site < on->snvs.count; site++) {
            int64_t within = on->snvs.items[site].position - block.position;
            if (within >= (int64_t)block.length) {
                break;
            }
            size_t offset = block.offset + (size_t)SL_MAX(within, 0);
            int code = sl_alignment_base(scan->record, offset);
            if (within >= 0 && sl_base_is_plain(code) &&
                scan->record->qualities[offset] >= SL_MIN_BASE_QUALITY) {
                SL_PUSH(*alleles, (sl_allele){(uint32_t)site, (uint8_t)code, scan->watson, -1});
            }
        }
    }
out:
    return status;
}

static int by_site(const void *first, const void *second)
{
    const sl_allele *a = first;
    const sl_allele *b = second;

    return a->site != b->site
               ? SL_COMPARE(a->site, b->site)
               : SL_COMPARE(2 * a->alternate + a->watson, 2 * b->alternate + b->watson);
}

/* Overlapping mates and unmarked duplicates are one molecule. */
static void drop_repeats(sl_alleles *alleles)
{
    size_t kept = 0;

    SL_SORT(*alleles, by_site);
    for (size_t i = 0; i < alleles->count; i++) {
        if (kept == 0 || by_site(&alleles->items[i], &alleles->items[kept - 1]) != 0) {
            alleles->items[kept++] = alleles->items[i];
        }
    }
    alleles->count = kept;
}

typedef struct {
    const visit *visit;
    const sl_names *tags;
    const size_t *cells; /* [tag]: the used cell that has it */
    size_t site;
} file_pass;

static sl_status see_record(void *context, sl_bam_scan *scan, sl_error *error)
{
    file_pass *pass = context;
    bool trusted = sl_bam_scan_fault(scan) == SL_SKIPPED_KINDS;
    size_t tag = trusted ? sl_names_find(pass->tags, sl_bam_scan_tag(scan)) : SL_NONE;

    if (tag == SL_NONE) {
        return SL_OK;
    }
    const sl_findings *on = &pass->visit->sample->findings[scan->chromosome];
    pass->site = first_snv(on, scan->record->position, pass->site);
    return add_alleles(on, scan, pass->site, &on->alleles[pass->cells[tag]], error);
}

static sl_status scan_file(const visit *self, size_t file, const sl_names *tags,
                           const size_t *cells, sl_error *error)
{
    sl_status status = SL_OK;
    sl_bam_scan scan = {0};

    SL_TRY(sl_bam_scan_open(&scan, self->run, file, self->sample, self->options, error));
    SL_TRY(sl_bam_scan_each(&scan, see_record, &(file_pass){self, tags, cells, 0}, error));
out:
    sl_bam_scan_close(&scan);
    return status;
}

static sl_status visit_file(void *context, size_t file, int thread, sl_error *error)
{
    const visit *self = context;
    const sl_strand_sample *sample = self->sample;
    sl_status status = SL_OK;
    sl_names tags = {0};
    size_t *cells = NULL;

    (void)thread;
    SL_ALLOC(cells, sample->used_count);
    for (size_t cell = 0, tag = 0; cell < sample->used_count; cell++) {
        if (sample->used[cell]->file == file) {
            SL_TRY(sl_names_add(&tags, sample->used[cell]->tag, &tag, error));
            cells[tag] = cell;
        }
    }
    SL_TRY(tags.count ? scan_file(self, file, &tags, cells, error) : SL_OK);
    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        for (size_t tag = 0; tag < tags.count; tag++) {
            drop_repeats(&sample->findings[i].alleles[cells[tag]]);
        }
    }
out:
    free(cells);
    sl_names_free(&tags);
    return status;
}

sl_status sl_strand_revisit_reads(sl_run *run, sl_strand_sample *sample,
                                  sl_alignments_options options, sl_error *error)
{
    sl_status status = SL_OK;
    visit self = {run, sample, options};

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        SL_ALLOC(sample->findings[i].alleles, sample->used_count);
    }
    SL_TRY(sl_run_parallel(run, sl_run_input(run, "bams").count, visit_file, &self, error));
out:
    return status;
}
