#include "tests/support/support.h"

#include "engine/genomes/load.h"

enum { GRCH38_CHR17 = 83257441 };

/* A job on one chromosome, chr17. */
typedef struct {
    int64_t length;
    const char *assembly, *bands, *genes; /* the parameter, and the files' texts */
} request;

typedef struct {
    const char *summary, *warnings, *genes;
    sl_chromatin chromatin; /* at 150 */
} outcome;

static sl_status load(request job, outcome *result, sl_error *error)
{
    const char *roles[] = {"bands", "genes"};
    const char *texts[] = {job.bands, job.genes};
    json_t *schema = json_object();
    json_t *params = json_pack("{ss}", "assembly", job.assembly ? job.assembly : "auto");
    sl_file files[2];
    sl_input inputs[2];
    sl_run run = {0};
    sl_genome genome = {0};
    sl_annotation annotation = {0};
    sl_buffer genes = {0};
    size_t index = 0;

    assert_int_equal(sl_run_init(&run, &(sl_host){0}, schema, params, error), SL_OK);
    for (size_t i = 0; i < 2; i++) {
        files[i] = test_file(roles[i], texts[i] ? texts[i] : "");
        inputs[i] = (sl_input){roles[i], &files[i], texts[i] != NULL};
    }
    run.inputs = inputs;
    run.input_count = 2;
    assert_int_equal(sl_genome_add(&genome, "chr17", job.length, &index, error), SL_OK);
    sl_status status = sl_annotation_load(&run, &genome, SL_LENGTHS_EXACT, &annotation, error);
    sl_annotation_report(&run, &annotation);
    sl_annotation_name_genes(&annotation, 0, (sl_span){0, 1000}, 9, &genes);
    const char *warning = json_string_value(json_array_get(run.warnings, 0));
    *result = (outcome){test_format("%s: %s", test_text(run.summary, "assembly"),
                                    test_text(run.summary, "annotation")),
                        test_format("%s", warning ? warning : ""),
                        test_format("%s", sl_buffer_text(&genes)),
                        sl_annotation_chromatin_at(&annotation, 0, 150)};
    run.inputs = NULL;
    run.input_count = 0;
    sl_run_free(&run);
    json_decref(schema);
    json_decref(params);
    sl_buffer_free(&genes);
    sl_annotation_free(&annotation);
    sl_genome_free(&genome);
    return status;
}

static void the_parameter_overrides_recognition_unless_the_lengths_refute_it(void **state)
{
    (void)state;
    outcome result;
    sl_error error;

    assert_ok(load((request){.length = GRCH38_CHR17}, &result, &error));
    assert_string_equal(result.summary, "GRCh38: built-in bands, built-in genes");
    assert_string_equal(result.warnings, "");
    assert_ok(load((request){.length = GRCH38_CHR17, .assembly = "none"}, &result, &error));
    assert_string_equal(result.summary, "none: no bands, no genes");
    assert_ok(load((request){.length = 5000}, &result, &error));
    assert_string_equal(result.summary, "unknown: no bands, no genes");
    assert_ok(load((request){.length = 5000, .assembly = "GRCh37"}, &result, &error));
    assert_string_equal(result.summary, "GRCh37: built-in bands, built-in genes");
    assert_contains(result.warnings, "chr17 ends at 5000 in the sample and ends at 81195210");
    assert_fails(load((request){.length = GRCH38_CHR17, .assembly = "GRCh37"}, &result, &error),
                 SL_USAGE, "have the lengths of GRCh38");
}

static void given_bands_replace_the_built_in_ones(void **state)
{
    (void)state;
    const char *forms[] = {
        "chr17\t0\t100\tp12\tgneg\nchr17\t100\t200\tp11\tacen\nchrUn\t0\t9\t\tgneg\n",
        "#chrom\tchromStart\tchromEnd\tname\tgieStain\n17\t100\t200\tp11\tacen\n",
    };
    outcome result;
    sl_error error;

    for (size_t i = 0; i < SL_COUNT_OF(forms); i++) {
        assert_ok(load((request){.length = GRCH38_CHR17, .bands = forms[i]}, &result, &error));
        assert_string_equal(result.summary, "GRCh38: given bands, built-in genes");
        assert_int_equal(result.chromatin, SL_CHROMATIN_CENTROMERE);
    }
}

static void given_genes_are_named_once_by_symbol_with_the_coding_ones_first(void **state)
{
    (void)state;
    const char *forms[] = {
        "17\ts\tgene\t11\t20\t.\t+\t.\tgene_id \"G1\"; gene_type \"lncRNA\";\n"
        "17\ts\tgene\t31\t40\t.\t+\t.\tgene_id \"G2\"; gene_type \"protein_coding\"; gene_name "
        "\"Abc2\";\n"
        "17\ts\texon\t31\t35\t.\t+\t.\tgene_id \"G2\"; gene_name \"Abc2\";\n",
        "17\ts\tgene\t11\t20\t.\t+\t.\tgene_id=G1\n"
        "17\ts\tgene\t31\t40\t.\t+\t.\tName=Abc2;biotype=protein_coding;gene_id=G2\n",
        "G1\tNR_1\tchr17\t+\t10\t20\nAbc2\tNM_2\tchr17\t+\t30\t40\n",
        "chrom,start,end,gene,gene_id,gene_type\n17,10,20,,G1,lncRNA\n17,30,40,Abc2,G2,protein_"
        "coding\n",
    };
    outcome result;
    sl_error error;

    for (size_t i = 0; i < SL_COUNT_OF(forms); i++) {
        assert_ok(load((request){.length = 5000, .genes = forms[i]}, &result, &error));
        assert_string_equal(result.summary, "unknown: no bands, given genes");
        assert_string_equal(result.genes, "Abc2,G1");
    }
}

static void a_file_for_other_chromosomes_is_refused(void **state)
{
    (void)state;
    const char *elsewhere = "chr2\t0\t100\tp12\n";
    outcome result;
    sl_error error;

    assert_fails(load((request){.length = 5000, .bands = elsewhere}, &result, &error), SL_BAD_INPUT,
                 "bands has no band such as p36.33 on the sample's chromosomes (chr17)");
    assert_fails(load((request){.length = 5000, .genes = elsewhere}, &result, &error), SL_BAD_INPUT,
                 "genes has no gene on the sample's chromosomes (chr17)");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_parameter_overrides_recognition_unless_the_lengths_refute_it),
        cmocka_unit_test(given_bands_replace_the_built_in_ones),
        cmocka_unit_test(given_genes_are_named_once_by_symbol_with_the_coding_ones_first),
        cmocka_unit_test(a_file_for_other_chromosomes_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
