#include "engine/genomes/annotation.h"

#include "engine/base/bisect.h"

sl_status sl_annotation_init(sl_annotation *annotation, size_t chromosome_count, sl_error *error)
{
    sl_status status = SL_OK;

    SL_ALLOC(annotation->chromosomes, chromosome_count);
    annotation->chromosome_count = chromosome_count;
out:
    return status;
}

const char *sl_stain_name(sl_stain stain)
{
    static const char *const names[] = {[SL_STAIN_GNEG] = "gneg",
                                        [SL_STAIN_GPOS] = "gpos",
                                        [SL_STAIN_ACEN] = "acen",
                                        [SL_STAIN_GVAR] = "gvar",
                                        [SL_STAIN_STALK] = "stalk"};
    return names[stain];
}

/* A number may follow the stain, as in gpos50. */
static sl_stain parse_stain(const char *text)
{
    for (sl_stain stain = SL_STAIN_GNEG; stain <= SL_STAIN_STALK; stain++) {
        if (strncasecmp(text, sl_stain_name(stain), strlen(sl_stain_name(stain))) == 0) {
            return stain;
        }
    }
    return SL_STAIN_UNKNOWN;
}

static int parse_shade(const char *text)
{
    long shade = parse_stain(text) == SL_STAIN_GPOS ? strtol(text + strlen("gpos"), NULL, 10) : 0;

    return shade > 0 && shade <= 100 ? (int)shade : 0;
}

sl_status sl_annotation_add_band(sl_annotation *annotation, size_t chromosome, sl_span span,
                                 const char *name, const char *stain, sl_error *error)
{
    sl_status status = SL_OK;
    size_t index = 0;

    SL_TRY(sl_names_add(&annotation->names, name, &index, error));
    SL_PUSH(annotation->chromosomes[chromosome].bands,
            (sl_cytoband){span, annotation->names.items[index], parse_stain(stain),
                          parse_shade(stain)});
out:
    return status;
}

sl_status sl_annotation_add_gene(sl_annotation *annotation, size_t chromosome, sl_gene gene,
                                 sl_error *error)
{
    sl_status status = SL_OK;
    size_t index = 0;

    SL_TRY(sl_names_add(&annotation->names, gene.name, &index, error));
    gene.name = annotation->names.items[index];
    SL_PUSH(annotation->chromosomes[chromosome].genes, gene);
out:
    return status;
}

static int compare_bands(const void *first, const void *second)
{
    const sl_cytoband *a = first;
    const sl_cytoband *b = second;
    int order = SL_COMPARE(a->span.start, b->span.start);

    return order ? order : strcmp(a->name, b->name);
}

static int compare_genes(const void *first, const void *second)
{
    const sl_gene *a = first;
    const sl_gene *b = second;
    int order = SL_COMPARE(a->span.start, b->span.start);

    return order ? order : strcmp(a->name, b->name);
}

void sl_annotation_sort(sl_annotation *annotation)
{
    for (size_t i = 0; i < annotation->chromosome_count; i++) {
        SL_SORT(annotation->chromosomes[i].bands, compare_bands);
        SL_SORT(annotation->chromosomes[i].genes, compare_genes);
    }
}

void sl_annotation_free(sl_annotation *annotation)
{
    for (size_t i = 0; i < annotation->chromosome_count; i++) {
        free(annotation->chromosomes[i].bands.items);
        free(annotation->chromosomes[i].genes.items);
    }
    free(annotation->chromosomes);
    sl_names_free(&annotation->names);
    *annotation = (sl_annotation){0};
}

const sl_chromosome_annotation *sl_annotation_of(const sl_annotation *annotation, size_t chromosome)
{
    static const sl_chromosome_annotation nothing;

    return chromosome < annotation->chromosome_count ? &annotation->chromosomes[chromosome]
                                                     : &nothing;
}

const sl_cytoband *sl_annotation_band_at(const sl_annotation *annotation, size_t chromosome,
                                         int64_t position)
{
    const sl_chromosome_annotation *on = sl_annotation_of(annotation, chromosome);
    size_t after = 0;

    SL_BISECT(after, on->bands.count, on->bands.items[after].span.start <= position);
    return after > 0 && position < on->bands.items[after - 1].span.end ? &on->bands.items[after - 1]
                                                                       : NULL;
}

static bool is_acrocentric(const sl_chromosome_annotation *on)
{
    for (size_t i = 0; i < on->bands.count && on->bands.items[i].name[0] == 'p'; i++) {
        if (on->bands.items[i].stain == SL_STAIN_STALK) {
            return true;
        }
    }
    return false;
}

sl_chromatin sl_annotation_chromatin_at(const sl_annotation *annotation, size_t chromosome,
                                        int64_t position)
{
    const sl_cytoband *band = sl_annotation_band_at(annotation, chromosome, position);

    if (!band) {
        return SL_CHROMATIN_ORDINARY;
    }
    if (band->stain == SL_STAIN_ACEN) {
        return SL_CHROMATIN_CENTROMERE;
    }
    if (band->name[0] == 'p' && is_acrocentric(sl_annotation_of(annotation, chromosome))) {
        return SL_CHROMATIN_ACROCENTRIC_ARM;
    }
    return band->stain == SL_STAIN_GVAR ? SL_CHROMATIN_HETEROCHROMATIN : SL_CHROMATIN_ORDINARY;
}

void sl_annotation_name_bands(const sl_annotation *annotation, size_t chromosome, sl_span span,
                              sl_buffer *text)
{
    const sl_chromosome_annotation *on = sl_annotation_of(annotation, chromosome);
    const sl_cytoband *first = NULL;
    const sl_cytoband *last = NULL;

    for (size_t i = 0; i < on->bands.count && on->bands.items[i].span.start < span.end; i++) {
        if (on->bands.items[i].span.end > span.start) {
            last = &on->bands.items[i];
            first = first ? first : last;
        }
    }
    if (first) {
        sl_buffer_add_text(text, first->name);
    }
    if (last && last != first) {
        sl_buffer_printf(text, "-%s", last->name);
    }
}

void sl_annotation_name_genes(const sl_annotation *annotation, size_t chromosome, sl_span span,
                              size_t max_genes, sl_buffer *text)
{
    const sl_chromosome_annotation *on = sl_annotation_of(annotation, chromosome);
    size_t named = 0;

    for (int pass = 0; pass < 2; pass++) {
        for (size_t i = 0; i < on->genes.count && on->genes.items[i].span.start < span.end; i++) {
            const sl_gene *gene = &on->genes.items[i];
            if (gene->span.end <= span.start || gene->protein_coding != (pass == 0)) {
                continue;
            }
            sl_buffer_printf(text, "%s%s", named ? "," : "",
                             named < max_genes ? gene->name : "...");
            if (named++ == max_genes) {
                return;
            }
        }
    }
}
