#include "nneb/modes.h"

#include "core/vec.h"
#include "minimise/optimiser.h"
#include "support/memory.h"

/* Steps of the atom that moves most, in Å. A one-sided difference wants a short one, and single precision a long one.
 */
#define DOUBLE_STEP 2e-4
#define MIXED_STEP 2e-3
#define WIDE_STEP 0.02

typedef struct {
    const freedom *allowed;
    const basin_vec *x;
    basin_vec *force; /* at x */
    double step;
} hessian;

static double longest(const freedom *allowed, const basin_vec *vector) {
    return vectors_longest(basin_system_group(allowed->system), vector, allowed->atoms);
}

/* The force at x + distance × direction. */
static basin_status force_beside(const freedom *allowed, const basin_vec *x, double distance,
                                 const basin_vec *direction, basin_vec *force, basin_error *error) {
    memcpy(force, x, allowed->atoms * sizeof *x);
    vectors_add(force, distance, direction, allowed->atoms);
    basin_system_set(allowed->system, BASIN_POSITIONS, force);
    BASIN_TRY(basin_system_evaluate(allowed->system, NULL, error));
    basin_system_get(allowed->system, BASIN_FORCES, force);
    return BASIN_OK;
}

static basin_status multiply_hessian(void *data, const basin_vec *in, basin_vec *out, basin_error *error) {
    const hessian *at = data;
    const double distance = at->step / longest(at->allowed, in);
    BASIN_TRY(force_beside(at->allowed, at->x, distance, in, out, error));
    for (size_t i = 0; i < at->allowed->atoms; i++)
        for (int k = 0; k < 3; k++) out[i][k] = (at->force[i][k] - out[i][k]) / distance;
    freedom_project(at->allowed, out);
    return BASIN_OK;
}

static void confine(void *data, basin_vec *vector) { freedom_project(((const hessian *)data)->allowed, vector); }

static void precondition(void *data, basin_vec *residual) {
    preconditioner_apply(((const hessian *)data)->allowed->elastic, 0, residual);
}

basin_status modes_lowest(freedom *allowed, const basin_vec *x, eigenpairs *modes, int64_t *force_calls,
                          basin_error *error) {
    const bool mixed = basin_system_precision(allowed->system) == BASIN_MIXED;
    hessian at = {.allowed = allowed, .x = x, .step = mixed ? MIXED_STEP : DOUBLE_STEP};
    const symmetric_matrix matrix = {basin_system_group(allowed->system), allowed->atoms, &at, multiply_hessian,
                                     confine};
    modes->precondition = allowed->elastic ? precondition : NULL;
    freedom_move_to(allowed, x);
    modes->products = 0;
    basin_status status = force_beside(allowed, x, 0, x, NEW(at.force, allowed->atoms), error);
    if (!status) status = lanczos_lowest(&matrix, modes, error);
    *force_calls += 1 + modes->products;
    free(at.force);
    return status;
}

basin_status modes_curvature(const freedom *allowed, const basin_vec *x, const basin_vec *direction, double *curvature,
                             int64_t *force_calls, basin_error *error) {
    const double distance = WIDE_STEP / longest(allowed, direction);
    basin_vec *force;
    NEW(force, allowed->atoms);
    basin_status status = BASIN_OK;
    *curvature = 0;
    for (int side = -1; side <= 1 && !status; side += 2) {
        status = force_beside(allowed, x, side * distance, direction, force, error);
        const double along = vectors_dot(basin_system_group(allowed->system), force, direction, allowed->atoms);
        *curvature -= side * along / (2 * distance);
        ++*force_calls;
    }
    free(force);
    return status;
}

void modes_guess(const freedom *allowed, const basin_vec *motion, uint64_t seed, basin_vec *guess) {
    int64_t first;
    basin_system_home(allowed->system, &first);
    for (size_t i = 0; i < allowed->atoms; i++) {
        double normal[4];
        basin_random_normals(seed, 0, first + (int64_t)i, 0, normal);
        /* Symmetry can keep an atom beside the event at rest, so none is left out. */
        const double weight = norm(motion[i]) + 0.1 / sqrt((double)basin_system_size(allowed->system));
        for (int k = 0; k < 3; k++) guess[i][k] = weight * normal[k];
    }
}

basin_status basin_lowest_curvature(basin_system *system, double *curvature, basin_error *error) {
    freedom allowed = freedom_find(system);
    basin_vec *x;
    basin_system_get(system, BASIN_POSITIONS, NEW(x, allowed.atoms));
    allowed.elastic = preconditioner_create(system, x);
    eigenpairs lowest = {.count = 1, .tolerance = 0.02, .most_products = 2000};
    NEW(lowest.vector, allowed.atoms);
    modes_guess(&allowed, lowest.vector, 1, lowest.vector);
    int64_t calls = 0;
    basin_status status = modes_lowest(&allowed, x, &lowest, &calls, error);
    if (!status && lowest.products >= lowest.most_products)
        status = basin_fail(error, BASIN_FAILED, "the lowest curvature has not converged in %d force calls",
                            lowest.most_products);
    *curvature = lowest.value[0];
    basin_system_set(system, BASIN_POSITIONS, x);
    free(lowest.vector);
    free(x);
    freedom_free(&allowed);
    return status;
}
