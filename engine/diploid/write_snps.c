/* The SNPs as a table and as VCF, the phase sets, and the SNP matrix. */
#include "engine/diploid/sample.h"

#include <inttypes.h>
#include <math.h>

#include "engine/formats/vcf_writer.h"

/* A SNP is in a cluster if so many more than twice the usual number lie this near. */
enum { CLUSTER_EXCESS = 4, CLUSTER_REACH = 50 };

static const char *const FILTERS[SL_SITE_FILTERS] = {
    [SL_SITE_PASS] = "PASS",
    [SL_SITE_COLLAPSED] = "collapsed",
    [SL_SITE_REPEAT] = "repeat",
    [SL_SITE_REALIGNED] = "realigned",
    [SL_SITE_STRAND_BIAS] = "strand_bias",
    [SL_SITE_UNLINKED] = "unlinked",
};

static const char VCF_FIELDS[] =
    "##FILTER=<ID=cluster,Description=\"Among many others, as where a larger variant is "
    "misaligned\">\n"
    "##INFO=<ID=NOREF,Number=0,Type=Flag,Description=\"The reference base is not known: REF is the "
    "commoner allele\">\n" SL_VCF_GENOTYPE_LINE
    "##FORMAT=<ID=AD,Number=R,Type=Integer,Description=\"Reads with each allele\">\n"
    "##FORMAT=<ID=PS,Number=1,Type=Integer,Description=\"Phase set\">\n";

static void put_base(sl_writer *writer, char base)
{
    sl_put_text(writer, (char[]){base, '\0'});
}

static sl_status write_table(sl_run *run, const sl_diploid_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    sl_writer *writer = NULL;

    SL_TRY(sl_run_open(run, "snps.tsv", &writer, error));
    for (size_t i = 0; i < sample->sites.count; i++) {
        const sl_site *site = &sample->sites.items[i];
        sl_put_integer(writer, (int64_t)i);
        sl_put_draft_stretch(writer, sample, site->contig, site->position, site->position + 1);
        put_base(writer, site->bases[0]);
        put_base(writer, site->bases[1]);
        sl_put_integer(writer, site->depths[0]);
        sl_put_integer(writer, site->depths[1]);
        sl_put_text(writer, FILTERS[site->filter]);
        sl_put_phase_set(writer, site->phase_set);
        for (int haplotype = 0; haplotype < 2; haplotype++) {
            char base[] = {site->bases[haplotype != site->h1_allele], '\0'};
            sl_put_text(writer, site->phase_set ? base : NULL);
        }
        sl_end_row(writer);
    }
out:
    return sl_run_close(run, writer, status, error);
}

/* Such sites tell the haplotypes apart as well as any, but need not be SNPs. */
static bool is_in_cluster(const sl_diploid_sample *sample, size_t index)
{
    const sl_site *sites = sample->sites.items;
    int others = 0;

    for (int step = -1; step <= 1; step += 2) {
        for (size_t i = index + (size_t)step;
             i < sample->sites.count &&
             sl_sites_are_within(&sites[i], &sites[index], CLUSTER_REACH);
             i += (size_t)step) {
            others += sites[i].phase_set != 0;
        }
    }
    return others >= CLUSTER_EXCESS + 2 * sl_site_density(sample) * 2 * CLUSTER_REACH;
}

static void put_record(sl_writer *writer, const sl_diploid_sample *sample, const sl_site *site,
                       bool clustered)
{
    sl_origin origin = sample->origins.items[site->contig];

    sl_vcf_put_contig(writer, sample->genome.chromosomes.items[origin.chromosome].name);
    sl_put_integer(writer, (int64_t)origin.offset + site->position + 1);
    sl_put_text(writer, ".");
    put_base(writer, site->bases[0]);
    put_base(writer, site->bases[1]);
    sl_put_text(writer, ".");
    sl_put_text(writer, clustered ? "cluster" : "PASS");
    sl_put_text(writer, sample->from_alignments ? "NOREF" : ".");
    sl_put_text(writer, "GT:AD:PS");
    sl_put_text(writer, site->h1_allele ? "1|0" : "0|1");
    sl_write_printf(writer, ":%" PRIu32 ",%" PRIu32 ":%zu", site->depths[0], site->depths[1],
                    site->phase_set);
    sl_end_row(writer);
}

static sl_status write_vcf(sl_run *run, const sl_diploid_sample *sample, sl_error *error)
{
    static const char file[] = "phased.vcf.gz";
    sl_status status = SL_OK;
    sl_writer *writer = NULL;
    sl_buffer path = {0};

    SL_TRY(sl_run_open(run, file, &writer, error));
    sl_vcf_write_start(writer, &sample->genome);
    sl_write(writer, VCF_FIELDS, sizeof VCF_FIELDS - 1);
    sl_vcf_put_columns(writer);
    sl_put_text(writer, sample->name);
    sl_end_header(writer);
    for (size_t i = 0; i < sample->sites.count; i++) {
        if (sample->sites.items[i].phase_set) {
            put_record(writer, sample, &sample->sites.items[i], is_in_cluster(sample, i));
        }
    }
    SL_TRY(sl_run_close(run, writer, status, error));
    SL_TRY(sl_run_path(run, file, &path, error));
    SL_TRY(sl_vcf_index(path.data, file, error));
out:
    sl_buffer_free(&path);
    return status;
}

/* A row for each run of a set's sites. */
static sl_status write_phase_sets(sl_run *run, const sl_diploid_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_site *sites = sample->sites.items;
    sl_writer *writer = NULL;
    sl_set_reads *reads = NULL;

    SL_TRY(sl_diploid_count_set_reads(sample, &reads, error));
    SL_TRY(sl_run_open(run, "phase_sets.tsv", &writer, error));
    for (size_t first = 0, last = 0; first < sample->sites.count; first = ++last) {
        size_t set = sites[first].phase_set;
        int64_t count = 0;
        for (size_t i = first;
             set && i < sample->sites.count && sites[i].contig == sites[first].contig &&
             (sites[i].phase_set == set || !sites[i].phase_set);
             i++) {
            last = sites[i].phase_set ? i : last;
            count += sites[i].phase_set != 0;
        }
        if (set) {
            sl_put_phase_set(writer, set);
            sl_put_draft_stretch(writer, sample, sites[first].contig, sites[first].position,
                                 sites[last].position + 1);
            sl_put_integer(writer, count);
            sl_put_integer(writer, (int64_t)reads[set][0]);
            sl_put_integer(writer, (int64_t)reads[set][1]);
            sl_end_row(writer);
        }
    }
out:
    free(reads);
    return sl_run_close(run, writer, status, error);
}

static void put_row(sl_writer *writer, const sl_diploid_sample *sample, const sl_fragment *row)
{
    const sl_placement *on = &sample->draft.placements.items[row->placement];
    const sl_read_tag *tag = &sample->tags[on->read];

    sl_put_text(writer, sample->reads.names.items[on->read]);
    sl_put_text(writer, sl_read_haplotype(tag));
    sl_put_phase_set(writer, tag->state == SL_READ_TAGGED ? tag->phase_set : 0);
    sl_put_integer(writer, tag->removed);
    sl_put_draft_stretch(writer, sample, on->contig, on->start, on->end);
    sl_put_integer(writer, (int64_t)row->first_site);
    sl_put_text(writer, "");
    for (size_t site = row->first_site; site < sl_fragment_end(row); site++) {
        float weight = sl_matrix_at(&sample->matrix, row, site)->weight;
        sl_write(
            writer,
            fabsf(weight) < SL_SEEN_WEIGHT ? "n" : &sample->sites.items[site].bases[weight > 0], 1);
    }
    sl_end_row(writer);
}

static sl_status write_matrix(sl_run *run, const sl_diploid_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    sl_writer *writer = NULL;

    SL_TRY(sl_run_open(run, "matrix.tsv.gz", &writer, error));
    for (size_t i = 0; i < sample->matrix.rows.count; i++) {
        SL_TRY(sl_run_poll(run, error));
        put_row(writer, sample, &sample->matrix.rows.items[i]);
    }
out:
    return sl_run_close(run, writer, status, error);
}

sl_status sl_diploid_write_snps(sl_run *run, const sl_diploid_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;

    SL_TRY(write_table(run, sample, error));
    SL_TRY(write_vcf(run, sample, error));
    SL_TRY(write_phase_sets(run, sample, error));
    SL_TRY(write_matrix(run, sample, error));
out:
    return status;
}
