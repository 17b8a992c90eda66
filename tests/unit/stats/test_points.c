/* Clusters, neighbours and maps of points. */
#include "tests/support/support.h"

#include "engine/base/random.h"
#include "engine/stats/clusters.h"
#include "engine/stats/neighbours.h"
#include "engine/stats/pca.h"
#include "engine/stats/umap.h"

enum { DIMENSIONS = 5, MOST = 6000 };
static double values[MOST * DIMENSIONS];

/* Three clouds, of a half, a third and a sixth of the points. */
static size_t cloud_of(size_t point)
{
    return point % 6 < 3 ? 0 : point % 6 < 5 ? 1 : 2;
}

static sl_points clouds(size_t count)
{
    sl_random random = sl_random_stream(1, 0);

    for (size_t i = 0; i < count * DIMENSIONS; i++) {
        values[i] = sl_random_normal(&random) + 12 * (i % DIMENSIONS == cloud_of(i / DIMENSIONS));
    }
    return (sl_points){values, count, DIMENSIONS};
}

static void the_silhouette_is_that_of_a_worked_example(void **state)
{
    (void)state;
    double silhouette = 0;
    sl_error error;

    assert_ok(sl_silhouette((sl_points){(double[]){0, 1, 4, 6, 20}, 5, 1},
                            (size_t[]){0, 0, 1, 1, 2}, 3, 1, &silhouette, &error));
    assert_near(silhouette, (4 / 5.0 + 3 / 4.0 + 1.5 / 3.5 + 3.5 / 5.5 + 0) / 5, 1e-12);
}

static void planted_clouds_are_counted_and_numbered_by_size(void **state)
{
    (void)state;
    static size_t labels[MOST];
    double silhouettes[6];
    size_t clusters = 3;
    sl_error error;

    assert_ok(
        sl_silhouette_curve(clouds(300), 5, (sl_effort){1, 2, NULL, NULL}, silhouettes, &error));
    assert_true(silhouettes[3] > fmax(silhouettes[2], fmax(silhouettes[4], silhouettes[5])));
    assert_ok(sl_cluster_points(clouds(MOST), &clusters, 2, 1, labels, &error));
    for (size_t i = 0; i < MOST; i++) {
        assert_int_equal(labels[i], cloud_of(i));
    }
}

/* The share of the first hundred points' neighbours than which no more than nine others are nearer.
 */
static double share_right(size_t count)
{
    sl_points points = clouds(count);
    sl_neighbours found = {0};
    sl_error error;
    double right = 0;

    assert_ok(sl_neighbours_find(points, 10, (sl_effort){1, 2, NULL, NULL}, &found, &error));
    for (size_t i = 0; i < 1000; i++) {
        const double *point = sl_point(points, i / 10);
        double distance =
            sl_squared_distance(point, sl_point(points, found.items[i].point), DIMENSIONS);
        size_t nearer = 0;
        for (size_t other = 0; other < count; other++) {
            nearer += sl_squared_distance(point, sl_point(points, other), DIMENSIONS) < distance;
        }
        assert_near(found.items[i].distance, sqrt(distance), 1e-5);
        assert_true(i % 10 == 0 || found.items[i].point != found.items[i - 1].point);
        right += nearer >= 1 && nearer <= 10;
    }
    sl_neighbours_free(&found);
    return right / 1000;
}

static void neighbours_are_exact_among_few_and_nearly_so_among_many(void **state)
{
    (void)state;
    assert_near(share_right(500), 1, 0);
    assert_true(share_right(3000) > 0.97);
}

static void a_map_keeps_the_clouds_apart(void **state)
{
    (void)state;
    enum { COUNT = 300 };
    float places[2 * COUNT];
    double plane[2 * COUNT];
    size_t labels[COUNT];
    double silhouette = 0;
    sl_error error;

    assert_ok(sl_umap(clouds(COUNT), (sl_effort){1, 1, NULL, NULL}, places, &error));
    for (size_t i = 0; i < 2 * COUNT; i++) {
        plane[i] = places[i];
        labels[i / 2] = cloud_of(i / 2);
    }
    assert_ok(sl_silhouette((sl_points){plane, COUNT, 2}, labels, 3, 1, &silhouette, &error));
    assert_true(silhouette > 0.7);

    memset(values, 0, sizeof values);
    assert_ok(sl_umap((sl_points){values, 20, DIMENSIONS}, (sl_effort){1, 1, NULL, NULL}, places,
                      &error));
    for (size_t i = 0; i < 40; i++) {
        assert_true(isfinite(places[i]));
    }
}

static void principal_components_are_the_planted_axes(void **state)
{
    (void)state;
    /* The corners of a box of 20 by 6 by 0, turned so that no side lies along an axis. */
    const double corners[] = {3.6, 9.8, 7, 8.4, 6.2, 7, -8.4, -6.2, 7, -3.6, -9.8, 7};
    double scores[12];
    sl_error error;

    assert_ok(sl_pca((sl_points){corners, 4, 3}, 3, 1, scores, &error));
    for (size_t i = 0; i < 12; i++) {
        assert_near(fabs(scores[i]), i % 3 == 0 ? 10 : i % 3 == 1 ? 3 : 0, 1e-6);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(principal_components_are_the_planted_axes),
        cmocka_unit_test(the_silhouette_is_that_of_a_worked_example),
        cmocka_unit_test(planted_clouds_are_counted_and_numbered_by_size),
        cmocka_unit_test(neighbours_are_exact_among_few_and_nearly_so_among_many),
        cmocka_unit_test(a_map_keeps_the_clouds_apart),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
