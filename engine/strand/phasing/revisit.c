#include "engine/strand/phasing/revisit.h"

#include <stdatomic.h>

#include "engine/strand/phasing/snv_search.h"

/* In a sorted file, an allele is at most a few places out of order. */
enum { MAX_STEPS_BACK = 16 };

typedef struct {
    sl_run *run;
    sl_strand_sample *sample;
    const sl_base_spool *spool;
    atomic_size_t bytes; /* of the sample's counts, positions, SNVs and alleles */
} visit;

typedef struct {
    visit *visit;
    SL_ARRAY(size_t) cells; /* [tally]: its used cell, or SL_NONE */
    bool out_of_order;
    size_t site;
} file_pass;

static uint64_t sort_key(const sl_allele *allele)
{
    return (uint64_t)allele->site << 16 | (uint64_t)allele->alternate << 8 | allele->watson;
}

static int by_site(const void *first, const void *second)
{
    return SL_COMPARE(sort_key(first), sort_key(second));
}

/* Overlapping mates are one molecule, so an allele that is there already is not added. */
static sl_status add_allele(file_pass *pass, sl_alleles *alleles, sl_allele allele, sl_error *error)
{
    sl_status status = SL_OK;
    size_t at = alleles->count;
    size_t first = at - SL_MIN(at, MAX_STEPS_BACK);

    while (at > first && by_site(&alleles->items[at - 1], &allele) > 0) {
        at--;
    }
    int order = at ? by_site(&alleles->items[at - 1], &allele) : -1;
    pass->out_of_order |= order > 0;
    if (order != 0) {
        SL_PUSH(*alleles, allele);
        for (size_t i = alleles->count - 1; i > at; i--) {
            alleles->items[i] = alleles->items[i - 1];
        }
        alleles->items[at] = allele;
    }
out:
    return status;
}

static sl_status see_blocks(void *context, const sl_spooled_block *blocks, size_t count,
                            sl_error *error)
{
    file_pass *pass = context;
    sl_status status = SL_OK;

    SL_TRY(sl_run_poll(pass->visit->run, error));
    for (const sl_spooled_block *block = blocks; block < blocks + count; block++) {
        size_t cell = block->tally < pass->cells.count ? pass->cells.items[block->tally] : SL_NONE;
        if (cell == SL_NONE) {
            continue;
        }
        const sl_findings *on = &pass->visit->sample->findings[block->chromosome];
        pass->site = sl_first_snv_from(on, block->position, pass->site);
        for (size_t site = pass->site; site < on->snvs.count; site++) {
            size_t within = (size_t)(on->snvs.items[site].position - block->position);
            if (within >= block->length) {
                break;
            }
            int code = sl_spooled_base(block, within, on->snvs.items[site].reference);
            if (sl_base_is_plain(code)) {
                sl_allele allele = {(uint32_t)site, (uint8_t)code, block->watson, -1};
                SL_TRY(add_allele(pass, &on->alleles[cell], allele, error));
            }
        }
    }
out:
    return status;
}

static void sort_and_drop_repeats(sl_alleles *alleles)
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

static sl_status check_memory(visit *self, size_t more, sl_error *error)
{
    return sl_run_check_memory(self->run, (double)(self->bytes += more),
                               "the SNVs and the cells' alleles at them",
                               "Allow the job more memory, or set phase to false.", error);
}

static sl_status visit_file(void *context, size_t file, int thread, sl_error *error)
{
    visit *self = context;
    const sl_strand_sample *sample = self->sample;
    sl_status status = SL_OK;
    file_pass pass = {.visit = self};

    (void)thread;
    for (size_t cell = 0; cell < sample->used_count; cell++) {
        const sl_cell *about = sample->used[cell];
        while (about->file == file && pass.cells.count <= about->tally) {
            SL_PUSH(pass.cells, SL_NONE);
        }
        if (about->file == file) {
            pass.cells.items[about->tally] = cell;
        }
    }
    SL_TRY(pass.cells.count ? sl_base_spool_each(self->spool, file, see_blocks, &pass, error)
                            : SL_OK);
    for (size_t tally = 0; tally < pass.cells.count; tally++) {
        size_t cell = pass.cells.items[tally];
        size_t bytes = 0;
        for (size_t i = 0; cell != SL_NONE && i < sample->genome.chromosomes.count; i++) {
            sl_alleles *alleles = &sample->findings[i].alleles[cell];
            if (pass.out_of_order) {
                sort_and_drop_repeats(alleles);
            }
            bytes += alleles->capacity * sizeof *alleles->items;
        }
        SL_TRY(sl_run_poll(self->run, error));
        SL_TRY(check_memory(self, bytes, error));
    }
out:
    free(pass.cells.items);
    return status;
}

static size_t bytes_held(const sl_strand_sample *sample)
{
    size_t bytes = sample->cells.count * sample->genome.bins.count * sizeof(sl_strand_reads);

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        bytes += sample->findings[i].snvs.count * sizeof(sl_snv);
    }
    for (size_t i = 0; i < sample->cells.count; i++) {
        const sl_cell_positions *positions = &sample->cells.items[i].positions;
        for (size_t k = 0; k < positions->count; k++) {
            bytes += positions->items[k].words.count * sizeof(uint16_t);
        }
    }
    return bytes;
}

sl_status sl_strand_revisit_reads(sl_run *run, sl_strand_sample *sample, const sl_base_spool *spool,
                                  sl_error *error)
{
    sl_status status = SL_OK;
    visit self = {run, sample, spool, 0};
    size_t files = 0;

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        SL_ALLOC(sample->findings[i].alleles, sample->used_count);
    }
    for (size_t cell = 0; cell < sample->used_count; cell++) {
        files = SL_MAX(files, sample->used[cell]->file + 1);
    }
    SL_TRY(check_memory(&self, bytes_held(sample), error));
    SL_TRY(sl_run_parallel(run, files, visit_file, &self, error));
out:
    return status;
}
