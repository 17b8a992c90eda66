#include "engine/strand/donors/known_genotypes.h"

#include "engine/base/bisect.h"
#include "engine/strand/phasing/snv_search.h"

enum { RECORDS_BETWEEN_POLLS = 1 << 10 };

/* The SNV that the record describes, or NULL. */
static sl_snv *find_snv(const sl_findings *on, const sl_snv_record *record)
{
    size_t site = sl_first_snv_from(on, record->position, 0);
    sl_snv *snv = site < on->snvs.count ? &on->snvs.items[site] : NULL;
    return snv && snv->position == record->position && snv->alternate == record->alternate ? snv
                                                                                           : NULL;
}

/* Moves to the next SNV on one of the genome's chromosomes. `chromosome` is SL_NONE at the end. */
static sl_status next_record(sl_run *run, sl_snv_reader *reader, const sl_genome *genome,
                             sl_snv_record *record, size_t *chromosome, sl_error *error)
{
    sl_status status = SL_OK;

    *chromosome = SL_NONE;
    do {
        SL_TRY(sl_snv_reader_next(reader, SL_NONE, record, error));
        SL_TRY(sl_snv_reader_count(reader) % RECORDS_BETWEEN_POLLS ? SL_OK
                                                                   : sl_run_poll(run, error));
        *chromosome = record->chromosome ? sl_genome_find(genome, record->chromosome) : SL_NONE;
    } while (record->chromosome && *chromosome == SL_NONE);
out:
    return status;
}

static sl_status score_cells(sl_run *run, sl_snv_reader *reader, const sl_strand_sample *plate,
                             const sl_cell_alleles *alleles, sl_genotype_score *scores,
                             sl_error *error)
{
    sl_status status = SL_OK;
    size_t *first_site = NULL; /* [chromosome] */
    sl_snv_record record;
    size_t chromosome = 0;

    SL_ALLOC(first_site, plate->genome.chromosomes.count);
    for (size_t i = 1; i < plate->genome.chromosomes.count; i++) {
        first_site[i] = first_site[i - 1] + plate->findings[i - 1].snvs.count;
    }
    while ((status = next_record(run, reader, &plate->genome, &record, &chromosome, error)) ==
               SL_OK &&
           chromosome != SL_NONE) {
        const sl_findings *on = &plate->findings[chromosome];
        const sl_snv *snv = find_snv(on, &record);
        size_t site = snv ? first_site[chromosome] + (size_t)(snv - on->snvs.items) : SL_NONE;
        size_t first = 0;
        SL_BISECT(first, alleles->count, alleles->items[first].site < site);
        if (first < alleles->count && alleles->items[first].site == site) {
            sl_score_genotypes(alleles->items + first, sl_site_end(alleles, first) - first,
                               sl_snv_reader_genotypes(reader),
                               sl_snv_reader_samples(reader)->count, scores);
        }
    }
out:
    free(first_site);
    return status;
}

sl_status sl_match_cells_to_vcf(sl_run *run, const sl_strand_sample *plate,
                                sl_allele_choice everyone, size_t *matches, sl_error *error)
{
    sl_status status = SL_OK;
    sl_snv_reader *reader = NULL;
    sl_cell_alleles alleles = {0};
    sl_genotype_score *scores = NULL;

    SL_TRY(sl_snv_reader_open(sl_run_file(run, "snvs"), &reader, error));
    size_t people = sl_snv_reader_samples(reader)->count;
    SL_TRY(sl_run_check_memory(run, (double)people * (double)plate->used_count * sizeof *scores,
                               "matching the cells to the VCF's samples",
                               "Keep only the possible donors in it (bcftools view -s).", error));
    SL_ALLOC(scores, people * plate->used_count);
    for (everyone.half = 0; everyone.half < 2; everyone.half++) {
        SL_TRY(sl_collect_alleles(plate, everyone, &alleles, error));
    }
    SL_TRY(score_cells(run, reader, plate, &alleles, scores, error));
    for (size_t cell = 0; cell < plate->used_count; cell++) {
        matches[cell] = sl_best_genotype(scores + cell * people, people);
    }
out:
    free(scores);
    free(alleles.items);
    sl_snv_reader_close(reader);
    return status;
}

sl_status sl_mark_known_heterozygotes(sl_run *run, const sl_cohort *cohort, sl_error *error)
{
    sl_status status = SL_OK;
    sl_snv_reader *reader = NULL;
    sl_snv_record record;
    size_t chromosome = 0;

    SL_TRY(sl_snv_reader_open(sl_run_file(run, "snvs"), &reader, error));
    while ((status = next_record(run, reader, &cohort->samples[0]->genome, &record, &chromosome,
                                 error)) == SL_OK &&
           chromosome != SL_NONE) {
        for (size_t i = 0; i < cohort->count; i++) {
            const sl_strand_sample *sample = cohort->samples[i];
            sl_snv *snv = find_snv(&sample->findings[chromosome], &record);
            if (snv && sample->donor.has_genotypes &&
                sl_snv_reader_genotypes(reader)[sample->donor.column] == SL_GENOTYPE_HETEROZYGOUS) {
                snv->given_heterozygous = true;
            }
        }
    }
out:
    sl_snv_reader_close(reader);
    return status;
}
