#include "tests/support/support.h"

#include <stdio.h>
#include <sys/stat.h>

#include "engine/base/random.h"
#include "engine/formats/slice.h"

enum { ROWS = 3, FIRST_BINS = 9000, BINS = FIRST_BINS + 25, BIN_SIZE = 100 };
enum { DEPTH, TAGS, CALL, CHANNELS };

static float planted[ROWS][CHANNELS][BINS];
static float scalars[BINS];

static sl_status fill(void *context, size_t row, size_t channel, float *values, sl_error *error)
{
    (void)context;
    (void)error;
    memcpy(values, planted[row][channel], sizeof planted[row][channel]);
    return SL_OK;
}

static void clear_planted(void)
{
    memset(planted, 0, sizeof planted);
    for (size_t bin = 0; bin < BINS; bin++) {
        scalars[bin] = 1;
    }
}

static sl_file write_planted(void)
{
    const sl_channel channels[] = {
        {.name = "depth", .kind = SL_CHANNEL_MEAN, .scaled = true},
        {.name = "tags", .kind = SL_CHANNEL_SUM},
        {"call", SL_CHANNEL_CATEGORY, false, (const char *[]){"none", "del", "dup"}, 3},
    };
    const char *rows[] = {"a", "b \"<b>\"", "caf\xe9"};
    sl_file file = {.name = "cells.tracks", .path = test_path("cells.tracks")};
    sl_genome genome = {0};
    sl_writer *writer = NULL;
    sl_error error;
    size_t index = 0;

    for (int64_t bin = 0; bin < BINS; bin++) {
        int64_t start = bin % FIRST_BINS * BIN_SIZE;
        if (start == 0) {
            assert_ok(sl_genome_add(&genome, bin ? "chrX" : "chr1", 1000000, &index, &error));
        }
        assert_ok(sl_genome_add_bin(&genome, (sl_span){start, start + BIN_SIZE}, &error));
    }
    sl_tracks_source source = {&genome, scalars, channels, CHANNELS, rows, ROWS, fill, NULL};
    assert_ok(sl_writer_open(file.path, file.name, 1, &writer, &error));
    assert_ok(sl_writer_close(writer, sl_tracks_write(writer, &source, &error), &error));
    sl_genome_free(&genome);
    return file;
}

static size_t size_of(sl_file file)
{
    struct stat about;

    assert_int_equal(stat(file.path, &about), 0);
    return (size_t)about.st_size;
}

static void any_stretch_reads_back_bit_for_bit(void **state)
{
    (void)state;
    const float awkward[] = {255, 256, 65535, 65536, 0.5F, -1, -0.0F, NAN, INFINITY, 1e-30F, 3e9F};
    static float values[BINS];
    sl_random random = sl_random_stream(1, 0);
    sl_tracks tracks;
    sl_error error;

    for (size_t round = 0; round < SL_COUNT_OF(awkward); round++) {
        clear_planted();
        for (size_t bin = 0; bin < BINS; bin++) {
            planted[0][DEPTH][bin] = (float)sl_random_poisson(&random, 10);
            planted[1][TAGS][bin] = (float)sl_random_normal(&random);
            planted[2][CALL][bin] = bin % 700 < 90 ? awkward[round] : 0;
        }
        planted[0][DEPTH][sl_random_below(&random, BINS)] = awkward[round];
        sl_file file = write_planted();
        assert_ok(sl_tracks_open(&tracks, &file, &error));
        for (size_t i = 0; i < 30; i++) {
            size_t from = i < ROWS ? 0 : sl_random_below(&random, BINS);
            size_t count = i < ROWS ? BINS : 1 + sl_random_below(&random, BINS - from);
            assert_ok(sl_tracks_read(&tracks, i % ROWS, i % ROWS, from, count, values, &error));
            assert_memory_equal(values, planted[i % ROWS][i % ROWS] + from, count * sizeof(float));
        }
        sl_tracks_close(&tracks);
    }
}

static void the_file_describes_itself(void **state)
{
    (void)state;
    sl_tracks tracks;
    sl_error error;

    clear_planted();
    sl_file file = write_planted();
    assert_ok(sl_tracks_open(&tracks, &file, &error));
    assert_string_equal(json_string_value(json_array_get(tracks.rows, 1)), "b \"<b>\"");
    assert_string_equal(json_string_value(json_array_get(tracks.rows, 2)), "caf?");
    assert_int_equal(sl_genome_find(&tracks.genome, "X"), 1);
    assert_int_equal(tracks.genome.bins.items[BINS - 1].end, 25 * BIN_SIZE);
    assert_int_equal(sl_tracks_find_channel(&tracks, "call"), CALL);
    assert_int_equal(sl_tracks_find_channel(&tracks, "other"), SL_NONE);
    assert_int_equal(sl_tracks_channel(&tracks, TAGS).kind, SL_CHANNEL_SUM);
    sl_tracks_close(&tracks);
}

static void a_small_count_takes_a_byte(void **state)
{
    (void)state;
    clear_planted();
    size_t empty = size_of(write_planted());
    for (size_t bin = 0; bin < BINS; bin++) {
        planted[0][DEPTH][bin] = (float)(bin % 256);
    }
    assert_near((double)(size_of(write_planted()) - empty), BINS, 20);
}

static void columns_combine_their_bins_by_the_channels_rule(void **state)
{
    (void)state;
    const float depth[] = {2, 4, 900, NAN, 7, 9, 11, 13, NAN, NAN, NAN, NAN};
    const float factors[] = {1, 2, 0, 1, 0, 0, 0, 0, 1, 1, 1, 1};
    const float calls[] = {0, 0, 1, 0, 1, 2, 2, 0, 0, 0, 0, 0};
    sl_tracks tracks;
    sl_slice slice;
    sl_error error;
    float values[3];

    clear_planted();
    memcpy(planted[1][DEPTH] + FIRST_BINS, depth, sizeof depth);
    memcpy(planted[1][TAGS] + FIRST_BINS, depth, sizeof depth);
    memcpy(planted[1][CALL] + FIRST_BINS, calls, sizeof calls);
    memcpy(scalars + FIRST_BINS, factors, sizeof factors);
    sl_file file = write_planted();
    assert_ok(sl_tracks_open(&tracks, &file, &error));
    assert_ok(sl_slice_init(&slice, &tracks, FIRST_BINS + 1, FIRST_BINS + 11, 3, &error));
    assert_int_equal(slice.columns.count, 3);
    assert_int_equal(slice.columns.items[0].masked, 1);

    assert_ok(sl_slice_read(&slice, 1, DEPTH, false, values, &error));
    assert_true(values[0] == 5 && values[1] == 10 && isnan(values[2]));
    assert_ok(sl_slice_read(&slice, 1, DEPTH, true, values, &error));
    assert_true(values[0] == 3);
    assert_ok(sl_slice_read(&slice, 1, TAGS, false, values, &error));
    assert_true(values[0] == 6 && values[1] == 40);
    assert_ok(sl_slice_read(&slice, 1, CALL, false, values, &error));
    assert_true(values[0] == 1 && values[1] == 2 && values[2] == 0);
    sl_slice_free(&slice);
    sl_tracks_close(&tracks);
}

static void columns_cover_the_bins_and_stop_at_chromosome_ends(void **state)
{
    (void)state;
    sl_random random = sl_random_stream(2, 0);
    sl_tracks tracks;
    sl_slice slice;
    sl_error error;

    clear_planted();
    sl_file file = write_planted();
    assert_ok(sl_tracks_open(&tracks, &file, &error));
    for (int round = 0; round < 200; round++) {
        size_t from = sl_random_below(&random, BINS);
        size_t to = round % 2 ? BINS : from + 1 + sl_random_below(&random, BINS - from);
        size_t width = 1 + sl_random_below(&random, 500);
        assert_ok(sl_slice_init(&slice, &tracks, from, to, width, &error));
        assert_in_range(slice.columns.count, 1, width + 2);
        size_t next = slice.first_bin;
        for (size_t i = 0; i < slice.columns.count; i++) {
            sl_slice_column column = slice.columns.items[i];
            assert_int_equal(column.first_bin, next);
            next += column.bin_count;
            assert_int_equal(column.chromosome, column.first_bin >= FIRST_BINS);
            assert_int_equal(column.chromosome, next > FIRST_BINS);
        }
        assert_true(slice.first_bin <= from && next >= to);
        sl_slice_free(&slice);
    }
    sl_tracks_close(&tracks);
}

static sl_status read_all(const uint8_t *bytes, size_t size, sl_error *error)
{
    static float values[BINS];
    sl_file file = test_file_of_bytes("changed.tracks", bytes, size);
    sl_tracks tracks;
    sl_status status = sl_tracks_open(&tracks, &file, error);

    for (size_t i = 0; status == SL_OK && i < (size_t)ROWS * CHANNELS; i++) {
        status = sl_tracks_read(&tracks, i / CHANNELS, i % CHANNELS, 0, tracks.genome.bins.count,
                                values, error);
    }
    sl_tracks_close(&tracks);
    return status;
}

static void damage_is_refused_and_never_followed(void **state)
{
    (void)state;
    static uint8_t bytes[BINS * 24];
    sl_random random = sl_random_stream(3, 0);
    sl_error error;
    size_t refused = 0;

    clear_planted();
    FILE *stream = fopen(write_planted().path, "rb");
    require(stream, "the file was not written");
    size_t size = fread(bytes, 1, sizeof bytes, stream);
    fclose(stream);
    assert_ok(read_all(bytes, size, &error));
    assert_fails(read_all(bytes, size - 1, &error), SL_BAD_INPUT, "changed.tracks is cut short");
    assert_fails(read_all(bytes, 0, &error), SL_BAD_INPUT, "cut short");
    for (int round = 0; round < 200; round++) {
        /* The chunks are at the start, and the index and description at the end. */
        size_t at =
            round % 2 ? sl_random_below(&random, 200) : size - 1 - sl_random_below(&random, 600);
        uint8_t before = bytes[at];
        bytes[at] = (uint8_t)sl_random_bits(&random);
        refused += read_all(bytes, size, &error) == SL_BAD_INPUT;
        bytes[at] = before;
    }
    assert_true(refused > 50);
    bytes[8] = 2;
    assert_fails(read_all(bytes, size, &error), SL_BAD_INPUT, "newer strandlab");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_stretch_reads_back_bit_for_bit),
        cmocka_unit_test(the_file_describes_itself),
        cmocka_unit_test(a_small_count_takes_a_byte),
        cmocka_unit_test(columns_combine_their_bins_by_the_channels_rule),
        cmocka_unit_test(columns_cover_the_bins_and_stop_at_chromosome_ends),
        cmocka_unit_test(damage_is_refused_and_never_followed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
