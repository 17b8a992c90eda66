#include "tests/support/support.h"

#include "engine/genomes/built_in.h"

/* Chromosome N has the index N, with X at 0 and Y at 23. */
enum { CHROMOSOMES = 24 };

static const char *name_of(size_t chromosome)
{
    return chromosome % 23 ? test_format("chr%zu", chromosome) : (chromosome ? "Y" : "X");
}

static sl_annotation built_in(const char *assembly)
{
    sl_annotation annotation = {.assembly = sl_known_assembly_named(assembly)};
    sl_genome genome = {0};
    sl_error error;

    for (size_t i = 0, index = 0; i < CHROMOSOMES; i++) {
        assert_ok(sl_genome_add(&genome, name_of(i), 0, &index, &error));
    }
    assert_ok(sl_annotation_init(&annotation, CHROMOSOMES, &error));
    assert_ok(sl_built_in_add(SL_BUILT_IN_BANDS, &genome, &annotation, &error));
    assert_ok(sl_built_in_add(SL_BUILT_IN_GENES, &genome, &annotation, &error));
    sl_annotation_sort(&annotation);
    sl_genome_free(&genome);
    return annotation;
}

static const char *bands_in(const sl_annotation *annotation, size_t chromosome, sl_span span)
{
    sl_buffer text = {0};

    sl_annotation_name_bands(annotation, chromosome, span, &text);
    const char *kept = test_format("%s", sl_buffer_text(&text));
    sl_buffer_free(&text);
    return kept;
}

static const char *genes_in(const sl_annotation *annotation, size_t chromosome, sl_span span,
                            size_t max_genes)
{
    sl_buffer text = {0};

    sl_annotation_name_genes(annotation, chromosome, span, max_genes, &text);
    const char *kept = test_format("%s", sl_buffer_text(&text));
    sl_buffer_free(&text);
    return kept;
}

static void each_built_in_table_fits_its_chromosomes(void **state)
{
    (void)state;
    const struct {
        const char *name;
        bool has_bands, has_genes;
    } assemblies[] = {{"GRCh37", true, true},
                      {"GRCh38", true, true},
                      {"T2T-CHM13", false, false},
                      {"GRCm38", true, true},
                      {"GRCm39", false, false}};

    for (size_t i = 0; i < SL_COUNT_OF(assemblies); i++) {
        sl_annotation annotation = built_in(assemblies[i].name);
        for (size_t chromosome = 0; chromosome < CHROMOSOMES; chromosome++) {
            const sl_chromosome_annotation *on = sl_annotation_of(&annotation, chromosome);
            int64_t length = sl_known_assembly_length(annotation.assembly, name_of(chromosome));
            int64_t end = 0;
            for (size_t k = 0; k < on->bands.count; k++) {
                assert_int_equal(on->bands.items[k].span.start, end);
                assert_int_not_equal(on->bands.items[k].stain, SL_STAIN_UNKNOWN);
                end = on->bands.items[k].span.end;
            }
            assert_int_equal(end, assemblies[i].has_bands ? length : 0);
            assert_int_equal(on->genes.count > 0, assemblies[i].has_genes && length > 0);
            for (size_t k = 0; k < on->genes.count; k++) {
                assert_in_range(on->genes.items[k].span.end, 1, length);
            }
        }
        sl_annotation_free(&annotation);
    }
}

static void well_known_genes_lie_in_their_bands(void **state)
{
    (void)state;
    sl_annotation human = built_in("GRCh38");
    sl_annotation older = built_in("GRCh37");
    sl_annotation mouse = built_in("GRCm38");

    assert_string_equal(genes_in(&human, 17, (sl_span){7675000, 7675001}, 9), "TP53");
    assert_string_equal(bands_in(&human, 17, (sl_span){7675000, 7675001}), "p13.1");
    /* MAPT is protein-coding, and so precedes its antisense RNA, which starts before it. */
    assert_contains(genes_in(&human, 17, (sl_span){45895000, 45895001}, 9), "MAPT,MAPT-AS1");
    assert_string_equal(bands_in(&older, 17, (sl_span){43971748, 44105700}), "q21.31");
    /* TP53 lies 97 kb lower in GRCh37. */
    assert_string_equal(genes_in(&older, 17, (sl_span){7578000, 7578001}, 9), "TP53");
    assert_int_equal(sl_annotation_band_at(&human, 17, 4000000)->shade, 50);
    assert_int_equal(sl_annotation_band_at(&human, 17, 7675000)->shade, 0);
    assert_string_equal(genes_in(&mouse, 11, (sl_span){69585000, 69585001}, 9), "Trp53");
    assert_string_equal(bands_in(&mouse, 11, (sl_span){69585000, 69585001}), "qB3");
    sl_annotation_free(&human);
    sl_annotation_free(&older);
    sl_annotation_free(&mouse);
}

static void satellite_regions_are_told_apart(void **state)
{
    (void)state;
    sl_annotation human = built_in("GRCh38");

    assert_int_equal(sl_annotation_chromatin_at(&human, 1, 121699999), SL_CHROMATIN_ORDINARY);
    assert_int_equal(sl_annotation_chromatin_at(&human, 1, 121700000), SL_CHROMATIN_CENTROMERE);
    assert_int_equal(sl_annotation_chromatin_at(&human, 9, 50000000), SL_CHROMATIN_HETEROCHROMATIN);
    assert_int_equal(sl_annotation_chromatin_at(&human, 13, 0), SL_CHROMATIN_ACROCENTRIC_ARM);
    assert_int_equal(sl_annotation_chromatin_at(&human, 13, 17000000), SL_CHROMATIN_CENTROMERE);
    assert_int_equal(sl_annotation_chromatin_at(&human, 13, 50000000), SL_CHROMATIN_ORDINARY);
    assert_null(sl_annotation_band_at(&human, 1, 248956422));
    sl_annotation_free(&human);
    assert_int_equal(sl_annotation_chromatin_at(&human, 1, 121700000), SL_CHROMATIN_ORDINARY);
}

static void a_span_names_what_it_overlaps_up_to_the_cap(void **state)
{
    (void)state;
    const sl_gene genes[] = {{{30, 40}, "C", true}, {{0, 90}, "A", false}, {{10, 20}, "B", true}};
    sl_annotation annotation = {0};
    sl_error error;

    assert_ok(sl_annotation_init(&annotation, 1, &error));
    assert_ok(sl_annotation_add_band(&annotation, 0, (sl_span){50, 90}, "q2", "gpos50", &error));
    assert_ok(sl_annotation_add_band(&annotation, 0, (sl_span){0, 50}, "q1", "gneg", &error));
    for (size_t i = 0; i < SL_COUNT_OF(genes); i++) {
        assert_ok(sl_annotation_add_gene(&annotation, 0, genes[i], &error));
    }
    sl_annotation_sort(&annotation);
    assert_string_equal(bands_in(&annotation, 0, (sl_span){0, 50}), "q1");
    assert_string_equal(bands_in(&annotation, 0, (sl_span){49, 95}), "q1-q2");
    assert_string_equal(bands_in(&annotation, 0, (sl_span){90, 95}), "");
    assert_string_equal(genes_in(&annotation, 0, (sl_span){19, 31}, 3), "B,C,A");
    assert_string_equal(genes_in(&annotation, 0, (sl_span){19, 31}, 2), "B,C,...");
    assert_string_equal(genes_in(&annotation, 0, (sl_span){20, 30}, 3), "A");
    sl_annotation_free(&annotation);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_built_in_table_fits_its_chromosomes),
        cmocka_unit_test(well_known_genes_lie_in_their_bands),
        cmocka_unit_test(satellite_regions_are_told_apart),
        cmocka_unit_test(a_span_names_what_it_overlaps_up_to_the_cap),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
