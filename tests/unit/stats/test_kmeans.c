#include "tests/support/support.h"

#include "engine/base/random.h"
#include "engine/stats/kmeans.h"

enum { POINTS = 9, LABELINGS = 19683, BLOBS = 6, BLOB_POINTS = 300 };

static double inertia_of(const double *values, int labeling)
{
    double sums[3] = {0};
    double sizes[3] = {0};
    double inertia = 0;

    for (size_t i = 0; i < POINTS; i++, labeling /= 3) {
        sums[labeling % 3] += values[i];
        sizes[labeling % 3]++;
        inertia += values[i] * values[i];
    }
    for (size_t k = 0; k < 3; k++) {
        inertia -= sums[k] * sums[k] / fmax(sizes[k], 1);
    }
    return inertia;
}

static void many_starts_reach_the_brute_force_optimum(void **state)
{
    (void)state;
    sl_error error;

    for (uint64_t seed = 0; seed < 10; seed++) {
        sl_random random = sl_random_stream(seed, 9);
        sl_kmeans_options options = {.clusters = 3, .starts = 30, .seed = seed};
        sl_kmeans result = {0};
        double values[POINTS];
        double least = INFINITY;
        for (size_t i = 0; i < POINTS; i++) {
            values[i] = sl_random_normal(&random);
        }
        for (int labeling = 0; labeling < LABELINGS; labeling++) {
            least = fmin(least, inertia_of(values, labeling));
        }
        assert_ok(sl_kmeans_fit(values, POINTS, 1, options, &result, &error));
        assert_near(result.inertia, least, 1e-9);
        sl_kmeans_free(&result);
    }
}

static void mirrored_blobs_are_found_with_their_signs(void **state)
{
    (void)state;
    sl_error error;
    sl_random random = sl_random_stream(1, 0);
    sl_kmeans_options options = {.clusters = BLOBS, .starts = 3, .mirrored = true};
    sl_kmeans result = {0};
    double points[BLOB_POINTS][BLOBS];

    for (size_t i = 0; i < BLOB_POINTS; i++) {
        for (size_t d = 0; d < BLOBS; d++) {
            double centre = d != i % BLOBS ? 0 : i / BLOBS % 2 ? -10 : 10;
            points[i][d] = centre + sl_random_normal(&random);
        }
    }
    assert_ok(sl_kmeans_fit(points[0], BLOB_POINTS, BLOBS, options, &result, &error));
    for (size_t i = 0; i < BLOB_POINTS; i++) {
        assert_int_equal(result.labels[i], i % BLOBS);
        assert_int_equal(result.negated[i] != result.negated[i % BLOBS], i / BLOBS % 2);
    }
    assert_near(fabs(result.centres[0]), 10, 0.6);
    sl_kmeans_free(&result);
}

static void clusters_run_out_with_the_distinct_points(void **state)
{
    (void)state;
    sl_error error;
    const double values[] = {4, 7, 4, 7, 4};
    sl_kmeans result = {0};

    for (size_t count = 0; count <= SL_COUNT_OF(values); count++) {
        assert_ok(
            sl_kmeans_fit(values, count, 1, (sl_kmeans_options){.clusters = 4}, &result, &error));
        assert_int_equal(result.clusters, SL_MIN(count, 2));
        assert_near(result.inertia, 0, 1e-12);
        sl_kmeans_free(&result);
    }
}

static void threads_change_no_bit_of_the_result(void **state)
{
    (void)state;
    enum { COUNT = 1000, DIMENSIONS = 50 };
    static double points[COUNT * DIMENSIONS];
    sl_random random = sl_random_stream(3, 0);
    sl_error error;

    for (size_t i = 0; i < SL_COUNT_OF(points); i++) {
        points[i] = sl_random_normal(&random);
    }
    for (size_t starts = 1; starts <= 7; starts += 6) {
        sl_kmeans results[2] = {0};
        for (int i = 0; i < 2; i++) {
            sl_kmeans_options options = {
                .clusters = 4, .starts = starts, .rounds = 5, .threads = 1 + 2 * i};
            assert_ok(sl_kmeans_fit(points, COUNT, DIMENSIONS, options, &results[i], &error));
        }
        assert_memory_equal(results[0].labels, results[1].labels, COUNT * sizeof(size_t));
        assert_near(results[0].inertia, results[1].inertia, 0);
        sl_kmeans_free(&results[0]);
        sl_kmeans_free(&results[1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(many_starts_reach_the_brute_force_optimum),
        cmocka_unit_test(mirrored_blobs_are_found_with_their_signs),
        cmocka_unit_test(clusters_run_out_with_the_distinct_points),
        cmocka_unit_test(threads_change_no_bit_of_the_result),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
