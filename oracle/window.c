/* A model of one hopping atom, whose rate is known exactly. */
#include "hops.h"

#include <gsl/gsl_integration.h>

/* The window: one atom bound to four fixed ones at (0, ±a, 0) and (0, 0, ±a) by φ = (A/4)(r² − a² − b²)². Its energy is
 * A(x² + y² + z² − b²)² + 2Aa²(y² + z²): wells at x = ±b, and a saddle of height Ab⁴ in the middle of the square. */
#define WINDOW_MASS 20.0

static double stiffness(window shape) { return shape.barrier / pow(shape.well, 4); } /* A */

static double window_energy(window shape, double x, double rho2) {
    return stiffness(shape) * (pow(x * x + rho2 - shape.well * shape.well, 2) + 2 * pow(shape.half_span, 2) * rho2);
}

/* The Boltzmann weight of the plane at x, up to a factor π. */
static double plane_weight(window shape, const gsl_integration_glfixed_table *nodes, double x, double kt) {
    double sum = 0, rho2, weight;
    for (size_t k = 0; k < nodes->n; k++) {
        gsl_integration_glfixed_point(0, 1.8 * shape.well * shape.well, k, &rho2, &weight, nodes);
        sum += weight * exp(-window_energy(shape, x, rho2) / kt);
    }
    return sum;
}

/* The exact flux through x = 0, times Kramers's transmission factor (Physica 7, 284), whose own error is of order kT
 * over the barrier times a few tenths. */
double window_rate(window shape, double temperature, double damping) {
    const double kt = BASIN_KB * temperature, mass = WINDOW_MASS * BASIN_MVV;
    gsl_integration_glfixed_table *nodes = gsl_integration_glfixed_table_alloc(128);
    double well = 0, x, weight;
    for (size_t k = 0; k < nodes->n; k++) {
        gsl_integration_glfixed_point(0, 2 * shape.well, k, &x, &weight, nodes);
        well += weight * plane_weight(shape, nodes, x, kt);
    }
    const double flux = sqrt(kt / (2 * M_PI * mass)) * plane_weight(shape, nodes, 0, kt) / well;
    gsl_integration_glfixed_table_free(nodes);
    const double friction = 1 / (2 * damping * sqrt(4 * stiffness(shape) * shape.well * shape.well / mass));
    return 1e12 * flux * (sqrt(1 + friction * friction) - friction);
}

/* Element X is the posts, and each window's atom has its own. Only pairs of the two kinds interact. */
static void write_table(FILE *out, const window *shapes, int count) {
    enum { POINTS = 3000 };
    const double step = 0.002;
    fprintf(out, "\n\n\n%d X%.*s\n10 1 %d %g 5.9\n", count + 1, 2 * count, " A D", POINTS, step);
    for (int e = 0; e <= count; e++) {
        fprintf(out, "0 %g\n", WINDOW_MASS);
        for (int k = 0; k < 10 + POINTS; k++) fprintf(out, "0\n");
    }
    for (int e = 0; e <= count; e++)
        for (int k = 0; k < (e + 1) * POINTS; k++) {
            const double r = e && k < POINTS ? k * step : 0;
            const window shape = shapes[e ? e - 1 : 0];
            const double at_rest = shape.half_span * shape.half_span + shape.well * shape.well;
            fprintf(out, "%.17g\n", r * stiffness(shape) / 4 * pow(r * r - at_rest, 2));
        }
}

static basin_status load_table(basin_group *group, const window *shapes, int count, basin_potential **potential,
                               basin_error *error) {
    char folder[BASIN_PATH_MAX], path[BASIN_PATH_MAX + 16];
    BASIN_TRY(basin_scratch_make(folder, error));
    snprintf(path, sizeof path, "%s/window", folder);
    basin_file file;
    basin_status status = basin_file_open(&file, path, error);
    if (!status) write_table(file.stream, shapes, count);
    if (!status) status = basin_file_commit(&file, error);
    if (!status) status = basin_potential_load(group, path, potential, error);
    basin_scratch_remove(folder);
    return status;
}

basin_status window_build(basin_group *team, const window *shapes, int count, basin_system **system,
                          basin_error *error) {
    const basin_cell cell = {{{12 * count - 4, 0, 0}, {0, 8, 0}, {0, 0, 8}}, {-4, -4, -4}, {false, false, false}};
    *system = basin_system_create(team, &cell);
    basin_system_set_type(*system, 0, "X", 0);
    for (int w = 0; w < count; w++) {
        basin_system_set_type(*system, w + 1, w ? "D" : "A", 0);
        basin_system_add(
            *system,
            &(basin_atom){.id = 5 * w + 1, .type = w + 1, .marks = BASIN_BOOSTED, .x = {12 * w + shapes[w].well}});
        for (int k = 0; k < 4; k++) {
            basin_atom post = {.id = 5 * w + k + 2, .marks = BASIN_FIXED, .x = {12 * w}};
            post.x[1 + k / 2] = (k % 2 ? 1 : -1) * shapes[w].half_span;
            basin_system_add(*system, &post);
        }
    }
    basin_potential *potential = NULL;
    BASIN_TRY(basin_system_commit(*system, error));
    BASIN_TRY(load_table(team, shapes, count, &potential, error));
    const basin_status status = basin_system_set_potential(*system, potential, NULL, BASIN_DOUBLE, error);
    basin_potential_free(potential);
    return status;
}
