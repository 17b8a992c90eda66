#include "tests/support/support.h"

#include "engine/genomes/built_in.h"
#include "engine/genomes/gene_map.h"

enum { STRIDE = 20 };

typedef struct {
    const char *species;   /* the assembly whose genes the matrix has */
    const char *id_prefix; /* gives every gene an id that no table has */
    bool ids_only;
    const char *assembly, *genes, *bands; /* the parameter, and the files' texts */
} request;

typedef struct {
    const char *summary, *warnings;
    int64_t centromere; /* of chr17 */
} outcome;

static sl_gene_table table_of(const char *assembly, bool with_names)
{
    sl_gene_table table = {0};
    sl_error error;

    assert_ok(sl_built_in_gene_table(sl_known_assembly_named(assembly), &table, &error));
    assert_ok(with_names ? sl_built_in_add_names(sl_known_assembly_named(assembly), &table, &error)
                         : SL_OK);
    return table;
}

/* Keys are in capitals, so the letter case of a mouse's symbols gives nothing away. */
static sl_count_matrix matrix_of(request job)
{
    sl_gene_table table = table_of(job.species, job.ids_only);
    sl_count_matrix matrix = {0};
    sl_error error;

    for (size_t key = 0; key < table.keys.count; key += STRIDE) {
        const char *name = table.keys.items[key];
        if (!job.ids_only || strncmp(name, "ENS", 3) == 0) {
            assert_ok(sl_labels_add(&matrix.symbols, name, &error));
            assert_ok(sl_labels_add(
                &matrix.ids, job.id_prefix ? test_format("%s%011zu", job.id_prefix, key) : name,
                &error));
        }
    }
    sl_gene_table_free(&table);
    return matrix;
}

static const char *bed_of(const char *assembly, int64_t shift)
{
    sl_gene_table table = table_of(assembly, false);
    sl_buffer text = {0};

    for (size_t key = 0; key < table.keys.count; key += STRIDE) {
        const sl_gene_place *place = &table.places.items[key];
        sl_buffer_printf(&text, "%s\t%lld\t%lld\t%s\n",
                         table.genome.chromosomes.items[place->chromosome].name,
                         (long long)place->span.start + shift, (long long)place->span.end + shift,
                         table.keys.items[key]);
    }
    const char *kept = test_format("%s", text.data);
    sl_buffer_free(&text);
    sl_gene_table_free(&table);
    return kept;
}

static sl_status load(request job, outcome *result, sl_error *error)
{
    json_t *schema = json_object();
    json_t *params = json_pack("{ss}", "assembly", job.assembly ? job.assembly : "auto");
    sl_file files[] = {test_file("genes", job.genes ? job.genes : ""),
                       test_file("bands", job.bands ? job.bands : "")};
    sl_input inputs[] = {{"genes", &files[0], job.genes != NULL},
                         {"bands", &files[1], job.bands != NULL}};
    sl_count_matrix matrix = matrix_of(job);
    sl_gene_map map = {0};
    sl_run run = {0};

    assert_int_equal(sl_run_init(&run, &(sl_host){0}, schema, params, error), SL_OK);
    run.inputs = inputs;
    run.input_count = 2;
    sl_status status = sl_gene_map_open(&run, &map, error);
    status = status == SL_OK ? sl_gene_map_settle(&run, &matrix, "m.tsv", &map, error) : status;
    if (status == SL_OK) {
        const char *warning = json_string_value(json_array_get(run.warnings, 0));
        *result = (outcome){test_format("%s from %s: %s", test_text(run.summary, "assembly"),
                                        map.evidence ? map.evidence : "nothing",
                                        test_text(run.summary, "annotation")),
                            test_format("%s", warning ? warning : ""),
                            map.arms[sl_genome_find(&map.table.genome, "17")].centromere};
    }
    run.inputs = NULL;
    run.input_count = 0;
    sl_run_free(&run);
    json_decref(schema);
    json_decref(params);
    sl_gene_map_free(&map);
    sl_count_matrix_free(&matrix);
    return status;
}

static void symbols_and_ids_tell_the_species(void **state)
{
    (void)state;
    outcome result = {0};
    sl_error error;

    assert_ok(load((request){.species = "GRCh37"}, &result, &error));
    assert_string_equal(result.summary, "GRCh38 from gene symbols: built-in bands, built-in genes");
    assert_int_equal(result.centromere, 25100000);
    assert_contains(result.warnings, "Related species");
    assert_ok(load((request){.species = "GRCm38"}, &result, &error));
    assert_contains(result.summary, "GRCm38 from gene symbols");
    assert_ok(load((request){.species = "GRCm38", .ids_only = true}, &result, &error));
    assert_contains(result.summary, "GRCm38 from Ensembl ids");
    assert_string_equal(result.warnings, "");
    assert_fails(load((request){.species = "GRCm38", .id_prefix = "ENSRNOG"}, &result, &error),
                 SL_BAD_INPUT, "not clearly human or mouse");
}

static void two_assemblies_tables_are_never_joined(void **state)
{
    (void)state;
    const char *older = bed_of("GRCh37", 0);
    const char *bands = "chr17\t0\t24000000\tp11\nchr17\t24000000\t81195210\tq11\n";
    outcome result = {0};
    sl_error error;

    assert_ok(load((request){"GRCh38", .genes = older}, &result, &error));
    assert_string_equal(result.summary,
                        "GRCh37 from the genes' places: built-in bands, given genes");
    assert_int_equal(result.centromere, 24000000);
    assert_ok(load((request){"GRCh38", .genes = bed_of("GRCh38", 300000)}, &result, &error));
    assert_string_equal(result.summary, "unknown from nothing: no bands, given genes");
    assert_ok(load((request){"GRCh38", .bands = bands}, &result, &error));
    assert_string_equal(result.summary, "GRCh37 from the bands: given bands, built-in genes");
    assert_fails(load((request){"GRCh38", .assembly = "GRCh38", .genes = older}, &result, &error),
                 SL_USAGE, "lie elsewhere");
    assert_fails(load((request){"GRCh38", .assembly = "GRCh38", .bands = bands}, &result, &error),
                 SL_USAGE, "another assembly's");
    assert_fails(load((request){"GRCm38", .assembly = "GRCh38"}, &result, &error), SL_BAD_INPUT,
                 "has mouse genes");
    assert_fails(load((request){"GRCm38", .assembly = "GRCm39"}, &result, &error), SL_USAGE,
                 "no built-in genes");
}

static void ids_and_earlier_symbols_find_their_gene_in_either_assembly(void **state)
{
    (void)state;
    const char *const names[][2] = {{"TP53", "ENSG00000141510.17"}, {"ATP5F1B", "ATP5B"}};

    for (size_t i = 0; i < 2; i++) {
        sl_gene_table table = table_of(i ? "GRCh37" : "GRCh38", true);
        for (size_t k = 0; k < SL_COUNT_OF(names); k++) {
            size_t keys[] = {sl_gene_table_find(&table, names[k][0]),
                             sl_gene_table_find(&table, names[k][1])};
            require(keys[0] != SL_NONE && keys[1] != SL_NONE, "%s is not found", names[k][1]);
            assert_int_equal(table.places.items[keys[0]].span.start,
                             table.places.items[keys[1]].span.start);
        }
        assert_false(table.places.items[sl_gene_table_find(&table, "CD99")].has_other_place);
        assert_true(i || table.places.items[sl_gene_table_find(&table, "Y_RNA")].has_other_place);
        sl_gene_table_free(&table);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(symbols_and_ids_tell_the_species),
        cmocka_unit_test(two_assemblies_tables_are_never_joined),
        cmocka_unit_test(ids_and_earlier_symbols_find_their_gene_in_either_assembly),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
