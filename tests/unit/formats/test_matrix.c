/* One small matrix, in every form. */
#include "tests/support/support.h"

#include <hdf5.h>

#include "engine/formats/detect.h"
#include "engine/formats/h5ad_writer.h"
#include "engine/formats/matrix.h"

static const char EXPECTED[] = "c1: ACTB=1 RPL7=3; c2: CD4=20 RPL7=4; ";
static const char MARKET[] = "%%MatrixMarket matrix coordinate integer general\n%\n";

/* The counts as text, then the ids where they differ and the warnings; or the error. */
static const char *read_files(sl_file *files, size_t count)
{
    sl_count_matrix matrix;
    sl_buffer text = {0};
    sl_error error;

    for (size_t i = 0; i < count; i++) {
        assert_ok(sl_format_detect(&files[i], &files[i].format, &error));
    }
    if (sl_count_matrix_read(files, count, (sl_matrix_options){0}, &matrix, &error) != SL_OK) {
        sl_count_matrix_free(&matrix);
        return test_format("%s", error.message);
    }
    for (size_t cell = 0; cell < matrix.cells.count; cell++) {
        sl_buffer_printf(&text, "%s:", matrix.cells.items[cell]);
        for (size_t at = matrix.counts.starts[cell]; at < matrix.counts.starts[cell + 1]; at++) {
            sl_buffer_printf(&text, " %s=%g", matrix.symbols.items[matrix.counts.indexes[at]],
                             matrix.counts.values[at]);
        }
        sl_buffer_add_text(&text, "; ");
    }
    sl_buffer_add_text(&text, strcmp(matrix.ids.items[0], matrix.symbols.items[0]) != 0
                                  ? matrix.ids.items[0]
                                  : "");
    sl_buffer_add_text(&text, matrix.warnings.count ? matrix.warnings.items[0] : "");
    const char *copy = test_format("%s", sl_buffer_text(&text));
    sl_buffer_free(&text);
    sl_count_matrix_free(&matrix);
    return copy;
}

static const char *read_table(const char *text)
{
    sl_file file = test_file("m.txt", text);
    return read_files(&file, 1);
}

static void tables_are_read_however_they_were_saved(void **state)
{
    (void)state;
    const char *tables[] = {
        "gene\tc1\tc2\nACTB\t1\t0\nCD4\t0\t20\nRPL7\t3\t4\n",
        "c1 c2\nACTB 1 0\nCD4  0 2e+01\nRPL7 3 4",
        "\"\",\"ACTB\",\"CD4\",\"RPL7\"\r\n\"c1\",1,0,3\r\n\"c2\",0,20,4\r\n",
        "Table S1. Counts;;\n;;\n;c1;c2\nACTB;1,000;0\nCD4;0,0;20\n\nRPL7;3;4\n",
        "\"\",\"gene\",\"c1\",\"c2\"\n\"1\",\"ACTB\",1,0\n\"2\",\"CD4\",0,20\n\"3\",\"RPL7\",3,4\n",
        ",gene,c1,c2\n,ACTB,1,0\n,CD4,0,20\n,RPL7,3,4\n",
        "# by a program\n\tc1\tc2\t\nACTB\t1.000\t0\t\nCD4\t0\t20\t\nRPL7\t3\t4\t\n",
    };

    for (size_t i = 0; i < SL_COUNT_OF(tables); i++) {
        assert_string_equal(read_table(tables[i]), EXPECTED);
    }
    assert_string_equal(
        read_table("id,name,c1,c2\nENSG00000075624,ACTB,1,0\nE2,CD4,0,20\nE3,RPL7,3,4\n"),
        test_format("%sENSG00000075624", EXPECTED));
    assert_contains(read_table("Geneid\tChr\tStart\tStrand\tLength\tc1\nACTB\t7\t55\t+\t1800\t2\n"),
                    "c1: ACTB=2; The values of m.txt are taken to begin in column 6");
    assert_contains(read_table("Hugo_Symbol\tEntrez_Gene_Id\tc1\nACTB\t60\t2\n"),
                    "c1: ACTB=2; The");
    assert_string_equal(read_table("gene;c1\nACTB;1.234\nRPL7;1.000.000\n"),
                        "c1: ACTB=1234 RPL7=1e+06; ");
    assert_contains(read_table("gene,c1\nACTB,1\n__no_feature,9\n"),
                    "c1: ACTB=1; Features that are not");
    assert_contains(read_table("gene,c1,Total\nACTB,1,1\nSum,1,1\n"),
                    "c1: ACTB=1; The column of totals");
    assert_contains(read_table("gene,c1\n1-Mar,1\nSep-02,1\nMARCH3,1\n"),
                    "dates (1-Mar, Sep-02; 2 in all)");
}

static void bad_tables_are_refused_with_the_place(void **state)
{
    (void)state;
    const char *cases[][2] = {
        {"gene,c1,c2\nACTB,1,2\nCD4,3,NA\n", "m.txt, line 3: column \"c2\" holds \"NA\""},
        {"gene,c1,c2\nACTB,1,-0.5\n", "line 2: column \"c2\" holds \"-0.5\""},
        {"gene,c1,c2\nACTB,1,2\nCD4,3", "line 3: has 2 fields"},
        {"ACTB,0,0,1\nCD4,3,1,1\n", "no names of columns"},
        {",a,b\nx,1,2\ny,3,4\n", "does not show whether its rows"},
        {"gene,c1,c2\n,n,n\nACTB,1,2\n", "no names of columns"},
        {"gene;c1\nACTB;1.234\nCD4;0,5\n", "line 2: a point stands between thousands"},
        {"gene;c1\nACTB;1.234\nCD4;5\n", "line 2: column \"c1\" holds \"1.234\", whose mark"},
        {"gene,c1,c2\nACTB,#REF!,1\nCD4,3,1\nRPL7,2,1\n", "line 2: column \"c1\" holds \"#REF!\""},
        {"gene,c1\nACTB,0\n", "no count above 0"},
        {"AAACCTGA-1\nAAACCTGG-1\n", "is no matrix"},
    };

    for (size_t i = 0; i < SL_COUNT_OF(cases); i++) {
        assert_contains(read_table(cases[i][0]), cases[i][1]);
    }
}

static const char *read_folder(const char *entries, const char *features, size_t first)
{
    sl_file files[3];

    files[first] = test_file("GSM1_a", test_format("%s%s", MARKET, entries));
    files[(first + 1) % 3] = test_file("GSM1_b", first % 2 ? features : "c1\nc2\n");
    files[(first + 2) % 3] = test_file("GSM1_c", first % 2 ? "c1\nc2\n" : features);
    return read_files(files, 3);
}

static void a_folder_is_read_in_any_order_and_either_way_round(void **state)
{
    (void)state;
    const char *old = "E1\tACTB\nE2\tCD4\nE3\tRPL7\n";
    const char *with_id = test_format("%sE1", EXPECTED);

    for (size_t first = 0; first < 3; first++) {
        assert_string_equal(read_folder("3 2 4\n1 1 1\n3 1 3\n2 2 20\n3 2 4\n", old, first),
                            with_id);
    }
    assert_string_equal(
        read_folder("3 2 4\n1 1 1\n3 1 3\n2 2 20\n3 2 4\n", test_format("My genes\n%s", old), 0),
        with_id);
    /* Out of order, with one place given twice. */
    assert_string_equal(read_folder("2 3 5\n2 3 4\n1 3 1\n2 2 20\n1 1 1\n1 3 2\n", old, 0),
                        with_id);
    assert_contains(read_folder("2 2 2\n1 1 5\n2 1 900\n",
                                "E1\tACTB\tGene Expression\nA\tCD3\tAntibody Capture\n", 0),
                    "c1: ACTB=5; c2:; E1Features that are not genes are left out, 1 of 2: CD3");
    assert_contains(read_folder("3 2 2\n1 1 1\n", old, 0), "fewer entries than the 2");
    assert_contains(read_folder("3 2 1\n4 1 1\n", old, 0),
                    "GSM1_a, line 4: expected a row up to 3");
    assert_contains(read_folder("7 2 0\n", old, 0), "GSM1_a is 7 by 2, but GSM1_c has 3 lines");
    assert_contains(read_folder("3 4000000000 1\n", old, 0), "the limits are");
}

static sl_file write_h5ad(float first_value)
{
    sl_sparse by_gene = {3, 2, (size_t[]){0, 1, 2, 4}, (uint32_t[]){0, 1, 0, 1},
                         (float[]){first_value, 20, 3, 4}};
    sl_file file = {.name = "m.h5ad", .path = test_path("m.h5ad"), .format = SL_FORMAT_HDF5};
    sl_h5ad *writer = NULL;
    uint64_t places[2];
    sl_error error;

    assert_ok(sl_h5ad_create(file.path, file.name, &writer, &error));
    sl_h5ad_put_x(writer, &by_gene, places);
    sl_h5ad_put_frame(writer, "obs", (const char *[]){"c1", "c2"}, 2, (const char *[]){"none"}, 1);
    sl_h5ad_put_frame(writer, "var", (const char *[]){"ENSG00000075624", "E2", "E3"}, 3,
                      (const char *[]){"feature_name"}, 1);
    sl_h5ad_put_categories(writer, "var/feature_name", (size_t[]){1, 2, 0}, 3,
                           (const char *[]){"RPL7", "ACTB", "CD4"}, 3);
    assert_ok(sl_h5ad_close(writer, SL_OK, &error));
    return file;
}

/* Adds the counts as a dense table. */
static void add_dense(sl_file file, const char *path, hid_t options)
{
    hid_t id = H5Fopen(file.path, H5F_ACC_RDWR, H5P_DEFAULT);
    hid_t space = H5Screate_simple(2, (hsize_t[]){2, 3}, NULL);
    hid_t dataset = H5Dcreate2(id, path, H5T_STD_U16BE, space, H5P_DEFAULT, options, H5P_DEFAULT);

    assert_true(H5Dwrite(dataset, H5T_NATIVE_INT, H5S_ALL, H5S_ALL, H5P_DEFAULT,
                         (int[]){1, 0, 3, 0, 20, 4}) >= 0);
    H5Dclose(dataset);
    H5Sclose(space);
    H5Fclose(id);
}

static void an_h5ad_file_gives_its_raw_counts_or_the_reason(void **state)
{
    (void)state;
    const char *with_id = test_format("%sENSG00000075624", EXPECTED);
    sl_file file = write_h5ad(1);
    hid_t plugin = H5Pcreate(H5P_DATASET_CREATE);

    assert_string_equal(read_files(&file, 1), with_id);
    file = write_h5ad(-1.5F);
    assert_contains(read_files(&file, 1), "X has negative or missing values, so it is scaled");
    add_dense(file, "layers/counts", H5P_DEFAULT);
    assert_string_equal(read_files(&file, 1), with_id);

    file = write_h5ad(0.5F);
    H5Pset_chunk(plugin, 2, (hsize_t[]){2, 3});
    H5Pset_filter(plugin, 32001, H5Z_FLAG_OPTIONAL, 0, NULL);
    add_dense(file, "layers/counts", plugin);
    assert_contains(read_files(&file, 1), "(filter 32001), which we lack");
    H5Pclose(plugin);
}

/* Reads a file whose layer of counts has that many rows, in LZF chunks of which one is written. */
static const char *read_packed(hsize_t rows, const char *chunk, size_t size)
{
    sl_file file = write_h5ad(0.5F);
    hid_t id = H5Fopen(file.path, H5F_ACC_RDWR, H5P_DEFAULT);
    hid_t space = H5Screate_simple(2, (hsize_t[]){rows, 3}, NULL);
    hid_t options = H5Pcreate(H5P_DATASET_CREATE);

    H5Zunregister(32000); /* HDF5 creates nothing with a filter that only unpacks */
    H5Pset_chunk(options, 2, (hsize_t[]){2, 3});
    H5Pset_filter(options, 32000, H5Z_FLAG_OPTIONAL, 3, (unsigned[]){4, 261, 12});
    hid_t counts =
        H5Dcreate2(id, "layers/counts", H5T_STD_U16BE, space, H5P_DEFAULT, options, H5P_DEFAULT);
    assert_true(H5Dwrite_chunk(counts, H5P_DEFAULT, 0, (hsize_t[]){0, 0}, size, chunk) >= 0);
    H5Dclose(counts);
    H5Pclose(options);
    H5Sclose(space);
    H5Fclose(id);
    return read_files(&file, 1);
}

/* 1, 0 and 3; three zero bytes from four back; the rest of 20, and 4. */
static const char PACKED[] = "\5\0\1\0\0\0\3"
                             "\040\3"
                             "\2\024\0\4";

static void chunks_in_lzf_are_unpacked(void **state)
{
    (void)state;
    assert_string_equal(read_packed(2, PACKED, sizeof PACKED - 1),
                        test_format("%sENSG00000075624", EXPECTED));
    assert_contains(read_packed(2, PACKED, 9), "m.h5ad: layers/counts/ is too short, is damaged");
}

static void a_shape_that_the_file_cannot_hold_is_refused(void **state)
{
    (void)state;
    assert_contains(read_packed(1000000000, PACKED, sizeof PACKED - 1),
                    "claims 3000000000 values, and has only 13 bytes");
    assert_contains(read_packed(SL_MATRIX_MAX_CELLS, PACKED, sizeof PACKED - 1), "claims 60000000");
}

static void an_hdf5_file_cannot_lead_to_another(void **state)
{
    (void)state;
    const char *decoy = test_path("decoy.h5");
    hid_t outside = H5Pcreate(H5P_DATASET_CREATE);
    sl_file file = write_h5ad(1);

    assert_int_equal(rename(file.path, decoy), 0);
    file = write_h5ad(1);
    hid_t id = H5Fopen(file.path, H5F_ACC_RDWR, H5P_DEFAULT);
    H5Ldelete(id, "X", H5P_DEFAULT);
    assert_true(H5Lcreate_external(decoy, "X", id, "X", H5P_DEFAULT, H5P_DEFAULT) >= 0);
    H5Fclose(id);
    assert_contains(read_files(&file, 1), "m.h5ad has no X");

    H5Pset_external(outside, test_path("decoy.bin"), 0, H5F_UNLIMITED);
    add_dense(file, "layers/counts", outside);
    assert_contains(read_files(&file, 1), "keeps its values in another file");
    H5Pclose(outside);
}

static void put_list(hid_t file, const char *path, hid_t type, hsize_t count, const void *values)
{
    hid_t space = H5Screate_simple(1, &count, NULL);
    hid_t dataset = H5Dcreate2(file, path, type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);

    assert_true(H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) >= 0);
    H5Dclose(dataset);
    H5Sclose(space);
}

static const char *read_cell_ranger_of(bool old, int last_gene, int64_t genes, int64_t cells)
{
    sl_file file = {.name = "m.h5", .path = test_path("m.h5"), .format = SL_FORMAT_HDF5};
    hid_t id = H5Fcreate(file.path, H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
    hid_t group = H5Gcreate2(id, old ? "hg19" : "matrix", H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
    hid_t text = H5Tcopy(H5T_C_S1);

    H5Tset_size(text, 4);
    H5Tset_strpad(text, H5T_STR_NULLPAD);
    if (!old) {
        H5Gclose(H5Gcreate2(group, "features", H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
    }
    put_list(group, "shape", H5T_NATIVE_INT64, 2, (int64_t[]){genes, cells});
    put_list(group, "indptr", H5T_NATIVE_INT, 3, (int[]){0, 2, 4});
    put_list(group, "indices", H5T_NATIVE_INT, 4, (int[]){2, 0, 2, last_gene});
    put_list(group, "data", H5T_NATIVE_INT, 4, (int[]){3, 1, 4, 20});
    put_list(group, "barcodes", text, 2, "c1\0\0c2\0");
    put_list(group, old ? "gene_names" : "features/name", text, 3, "ACTBCD4\0RPL7");
    put_list(group, old ? "genes" : "features/id", text, 3, "E1\0\0E2\0\0E3\0");
    H5Tclose(text);
    H5Gclose(group);
    H5Fclose(id);
    return read_files(&file, 1);
}

static const char *read_cell_ranger(bool old, int last_gene)
{
    return read_cell_ranger_of(old, last_gene, 3, 2);
}

static void both_versions_of_cell_rangers_file_are_read(void **state)
{
    (void)state;
    assert_string_equal(read_cell_ranger(true, 1), test_format("%sE1", EXPECTED));
    assert_string_equal(read_cell_ranger(false, 1), test_format("%sE1", EXPECTED));
    assert_contains(read_cell_ranger(false, 3), "the indexes of matrix do not fit its shape");
    assert_contains(read_cell_ranger(false, -1), "do not fit its shape");
    assert_contains(read_cell_ranger_of(false, 1, 2000001, 2), "2000001 genes; the limits are");
    assert_contains(read_cell_ranger_of(false, 1, 3, 20000001), "m.h5 has 20000001 cells");
    assert_contains(read_cell_ranger_of(false, 1, 3, 8000000000), "m.h5 has 8000000000 cells");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tables_are_read_however_they_were_saved),
        cmocka_unit_test(bad_tables_are_refused_with_the_place),
        cmocka_unit_test(a_folder_is_read_in_any_order_and_either_way_round),
        cmocka_unit_test(an_h5ad_file_gives_its_raw_counts_or_the_reason),
        cmocka_unit_test(chunks_in_lzf_are_unpacked),
        cmocka_unit_test(a_shape_that_the_file_cannot_hold_is_refused),
        cmocka_unit_test(an_hdf5_file_cannot_lead_to_another),
        cmocka_unit_test(both_versions_of_cell_rangers_file_are_read),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
