#include "tests/support/support.h"

#include "engine/formats/gene_table.h"

static const char *place_of(const char *text, const char *name)
{
    sl_file file = test_file("genes.txt", text);
    sl_gene_table genes = {0};
    sl_error error;
    const char *found = "nowhere";

    if (sl_gene_table_read(&file, &genes, &error) != SL_OK) {
        found = test_format("%s", error.message);
    } else if (sl_gene_table_find(&genes, name) != SL_NONE) {
        sl_gene_place place = genes.places.items[sl_gene_table_find(&genes, name)];
        found = test_format("%s:%d-%d",
                            sl_genome_key(genes.genome.chromosomes.items[place.chromosome].name),
                            (int)place.span.start, (int)place.span.end);
    }
    sl_gene_table_free(&genes);
    return found;
}

static void every_kind_of_table_gives_the_same_place(void **state)
{
    (void)state;
    const char *gtf =
        "#!build\n7\thavana\texon\t101\t150\t.\t+\t.\tgene_id \"ENSG00000146648.5\"; gene_name "
        "\"EGFR\";\n"
        "7\thavana\texon\t180\t200\t.\t+\t.\tgene_id \"ENSG00000146648.5\"; gene_name \"EGFR\";\n";
    const char *tables[] = {
        gtf,
        "chr7\tx\tgene\t101\t200\t.\t+\t.\tID=g1;Name=EGFR\n",
        "track name=genes\nchr7\t100\t200\tEGFR\t0\t+\n",
        "7 100 200 EGFR\n",
        "EGFR\tchr7\t101\t200\n",
        "EGFR,7,101,200\n",
        "585\tNM_1\tchr7\t+\t100\t200\t110\t190\t2\t100,150,\t120,200,\t0\tEGFR\tcmpl\n",
        "EGFR\tNM_1\tchr7\t-\t100\t200\t110\t190\n",
        "NM_1\tchr7\t+\t100\t200\t110\t190\t2\t100,150,\t120,200,\t0\tEGFR\n",
        "#name\tchrom\ttxStart\ttxEnd\tname2\nNM_1\tchr7\t100\t200\tEGFR\n",
        "Gene end (bp),Gene name,Chromosome/scaffold name,Gene start (bp)\n200,EGFR,7,100\n",
        "\"\",\"V1\",\"V2\",\"V3\",\"V4\"\n\"1\",\"7\",100,200,\"EGFR\"\n",
        "\"start\" \"end\" \"chrom\"\n\"EGFR\" 100 200 7\n",
        /* A copy on another haplotype, and another gene of that name far away. */
        "chr7_alt\t5\t9\tEGFR\nchr7\t100\t200\tEGFR\nchr7\t90000000\t90000100\tEGFR\n",
    };

    for (size_t i = 0; i < SL_COUNT_OF(tables); i++) {
        const char *place = place_of(tables[i], "Egfr");
        require(strcmp(place, "7:100-200") == 0, "%s gives %s", tables[i], place);
    }
    assert_string_equal(place_of("chr7;25.000;1.200.000;EGFR\n", "EGFR"), "7:25000-1200000");
    assert_string_equal(place_of(gtf, "ENSG00000146648.12"), "7:100-200");
    assert_string_equal(place_of("chr7\t100\t200\t1956\n", "1956"), "7:100-200");
}

static void a_bad_table_is_refused_with_its_line(void **state)
{
    (void)state;
    assert_contains(place_of("A\tchr1\t1\t5\nB\tchr1\t7\n", "A"),
                    "genes.txt, line 2: expected a gene");
    assert_contains(place_of("chr1\t1\t5\nchr1\t7\t9\n", "A"), "names no gene with its place");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_kind_of_table_gives_the_same_place),
        cmocka_unit_test(a_bad_table_is_refused_with_its_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
