#include "engine/snv/sample.h"

const char *sl_snv_verdict_name(sl_snv_verdict verdict)
{
    static const char *const names[SL_FILTERS] = {"PASS", "unsure", "germline", "strand_bias"};

    return names[verdict];
}

void sl_snv_write_chance(sl_writer *writer, double chance)
{
    char text[] = "0.0000";
    size_t length = sizeof text - 1;
    int left = (int)(chance * 10000 + 0.5);

    for (size_t at = length; at-- > 2; left /= 10) {
        text[at] = (char)('0' + left % 10);
    }
    text[0] = (char)('0' + left);
    while (length > 1 && text[length - 1] <= '0') {
        length--;
    }
    sl_write(writer, text, length);
}

void sl_snv_put_name(sl_writer *writer, size_t index)
{
    sl_put_text(writer, "snv");
    sl_write_integer(writer, (int64_t)index + 1);
}

void sl_snv_put_alleles(sl_writer *writer, const sl_snv_site *site)
{
    sl_put_text(writer, (char[]){SL_ACGT[site->reference], '\0'});
    sl_put_text(writer, (char[]){SL_ACGT[site->alternate], '\0'});
}

void sl_snv_write_branch(sl_writer *writer, size_t branch)
{
    if (branch == 0) {
        sl_write_printf(writer, "trunk");
    } else {
        sl_write_printf(writer, "branch%zu", branch);
    }
}

void sl_snv_put_branch(sl_writer *writer, size_t branch)
{
    sl_put_text(writer, branch == SL_NONE ? NULL : "");
    if (branch != SL_NONE) {
        sl_snv_write_branch(writer, branch);
    }
}

void sl_snv_sample_free(sl_snv_sample *sample)
{
    for (size_t i = 0; i < sample->sites.count; i++) {
        free(sample->sites.items[i].reads);
    }
    for (size_t i = 0; i < sample->drawn.count; i++) {
        sl_tree_free(&sample->drawn.items[i]);
    }
    for (size_t i = 0; i < sample->calls.count; i++) {
        free(sample->calls.items[i].genotypes);
    }
    sl_genome_free(&sample->genome);
    sl_names_free(&sample->names);
    sl_snv_model_free(sample->model);
    sl_tree_free(&sample->tree);
    free(sample->cells.items);
    free(sample->bulks.items);
    free(sample->sites.items);
    free(sample->settled);
    free(sample->tally);
    free(sample->drawn.items);
    free(sample->calls.items);
    free(sample->branches.items);
    *sample = (sl_snv_sample){0};
}
