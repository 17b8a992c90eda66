/* cells.tracks, which the viewer draws, must say what the tables say. */
#include "tests/support/strand.h"

#include "engine/formats/tracks.h"

static const char *folder;
static sl_tracks tracks;

static int run(void **unused)
{
    const char *inputs = NULL;
    sl_error error;

    (void)unused;
    test_simulate("strand-sv",
                  "{'format': 'bams', 'cells': 24, 'chromosomes': 2, 'scale': 0.1, 'events': 4}",
                  &inputs);
    folder = test_run("strand-sv", inputs, "{}");
    sl_file file = {.name = "cells.tracks", .path = test_format("%s/cells.tracks", folder)};
    assert_ok(sl_tracks_open(&tracks, &file, &error));
    return 0;
}

static int close_tracks(void **unused)
{
    (void)unused;
    sl_tracks_close(&tracks);
    return 0;
}

/* The channel's value in the middle of a table row's interval, in that row's cell. */
static float value_at(const json_t *row, const char *channel)
{
    size_t chromosome = sl_genome_find(&tracks.genome, test_text(row, "chrom"));
    double middle = (test_number(row, "start") + test_number(row, "end")) / 2;
    size_t bin = tracks.genome.chromosomes.items[chromosome].first_bin;
    size_t cell = 0;
    float value = 0;
    sl_error error;

    while ((double)tracks.genome.bins.items[bin].end <= middle) {
        bin++;
    }
    while (strcmp(json_string_value(json_array_get(tracks.rows, cell)), test_text(row, "cell")) !=
           0) {
        cell++;
    }
    assert_ok(sl_tracks_read(&tracks, cell, sl_tracks_find_channel(&tracks, channel), bin, 1,
                             &value, &error));
    return value;
}

static const char *category_at(const json_t *row, const char *channel)
{
    json_t *about = json_array_get(tracks.channels, sl_tracks_find_channel(&tracks, channel));

    return json_string_value(
        json_array_get(json_object_get(about, "categories"), (size_t)value_at(row, channel)));
}

static void counts_are_those_of_the_table(void **state)
{
    (void)state;
    json_t *counts = test_table(folder, "counts.tsv.gz");

    assert_int_equal(json_array_size(counts), 24 * tracks.genome.bins.count);
    for (size_t i = 0; i < json_array_size(counts); i++) {
        const json_t *row = json_array_get(counts, i);
        assert_near(value_at(row, "watson"), test_number(row, "w"), 0);
        assert_near(value_at(row, "crick"), test_number(row, "c"), 0);
    }
}

static void a_call_names_its_homolog_only_if_it_is_phased(void **state)
{
    (void)state;
    json_t *calls = test_table(folder, "sv_calls.tsv");

    assert_true(json_array_size(calls) > 20);
    for (size_t i = 0; i < json_array_size(calls); i++) {
        const json_t *call = json_array_get(calls, i);
        const char *name = test_text(call, "sv_call_name");
        if (test_number(call, "phased") == 0 && strpbrk(name, "12")) {
            name = test_format("%.*s_het", (int)strcspn(name, "_"), name);
        }
        assert_string_equal(category_at(call, "call"), name);
    }
}

static void a_state_orders_its_strands_only_if_the_phase_is_sure(void **state)
{
    (void)state;
    json_t *states = test_table(folder, "strand_states.tsv");
    size_t phased = 0;

    for (size_t i = 0; i < json_array_size(states); i++) {
        const json_t *row = json_array_get(states, i);
        const char *name = test_text(row, "class");
        if (strtod(test_text(row, "phase_probability"), NULL) >= 0.9) {
            name = test_format("%c|%c", name[0], name[1]);
            phased++;
        }
        assert_string_equal(category_at(row, "state"), name);
    }
    assert_true(phased > 10);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(counts_are_those_of_the_table),
        cmocka_unit_test(a_call_names_its_homolog_only_if_it_is_phased),
        cmocka_unit_test(a_state_orders_its_strands_only_if_the_phase_is_sure),
    };
    return cmocka_run_group_tests(tests, run, close_tracks);
}
