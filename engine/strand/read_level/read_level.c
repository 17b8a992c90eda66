#include "engine/strand/read_level/read_level.h"

#include "engine/strand/read_level/ends.h"
#include "engine/strand/read_level/small_inversions.h"

static sl_status refine_calls(void *context, size_t chromosome, int thread, sl_error *error)
{
    const sl_strand_job *job = context;
    sl_findings *on = &job->sample->findings[chromosome];
    sl_status status = SL_OK;
    sl_chromosome_reads reads = {0};
    sl_locator locator = {
        .run = job->run, .sample = job->sample, .chromosome = chromosome, .reads = &reads};

    (void)thread;
    if (on->bin_count > 0) {
        SL_TRY(sl_chromosome_reads_unpack(&reads, job->sample, chromosome, error));
        SL_TRY(sl_locate_findings(&locator, on, error));
        SL_TRY(sl_find_small_inversions(&locator, on, error));
    }
out:
    sl_locator_free(&locator);
    sl_chromosome_reads_free(&reads);
    return status;
}

static sl_status refine_junctions(void *context, size_t chromosome, int thread, sl_error *error)
{
    const sl_strand_job *job = context;
    sl_rearrangements *all = &job->sample->rearrangements;
    sl_status status = SL_OK;
    sl_chromosome_reads reads = {0};
    sl_locator locator = {
        .run = job->run, .sample = job->sample, .chromosome = chromosome, .reads = &reads};

    (void)thread;
    for (size_t i = 0; i < 2 * all->translocations.count; i++) {
        sl_molecule_end *end = &all->ends.items[all->translocations.items[i / 2].ends[i % 2]];
        if (end->chromosome == chromosome) {
            SL_TRY(reads.cells
                       ? SL_OK
                       : sl_chromosome_reads_unpack(&reads, job->sample, chromosome, error));
            SL_TRY(sl_locate_molecule_end(&locator, end, error));
        }
    }
out:
    sl_locator_free(&locator);
    sl_chromosome_reads_free(&reads);
    return status;
}

static sl_status for_each_chromosome(sl_run *run, sl_strand_sample *sample, sl_task *task,
                                     sl_error *error)
{
    return sample->from_reads ? sl_run_parallel(run, sample->genome.chromosomes.count, task,
                                                &(sl_strand_job){run, sample}, error)
                              : SL_OK;
}

sl_status sl_strand_refine_calls(sl_run *run, sl_strand_sample *sample, sl_error *error)
{
    return for_each_chromosome(run, sample, refine_calls, error);
}

sl_status sl_strand_refine_junctions(sl_run *run, sl_strand_sample *sample, sl_error *error)
{
    return for_each_chromosome(run, sample, refine_junctions, error);
}
