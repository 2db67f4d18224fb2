#include "minimise/quench.h"

#include "core/vec.h"
#include "parallel/system.h"
#include "support/memory.h"

#include <gsl/gsl_eigen.h>

#define QUENCH_FTOL 1e-3 /* eV/Å */
#define BACK_HOME 0.35   /* of the threshold: nearer than any saddle of an event that large */
#define WELL_BELOW 0.1   /* eV: a state this far under the minimum cannot be in its basin */

quencher quencher_create(const basin_system *system, double threshold) {
    quencher q = {
        .probe = basin_system_copy(system), .n = (size_t)basin_system_home(system, NULL), .threshold = threshold};
    NEW(q.found.x, q.n);
    NEW(q.id, q.n);
    basin_system_get(q.probe, BASIN_IDS, q.id);
    int64_t fixed = 0;
    for (int i = 0; i < system->atoms.owned; i++) fixed += system->atoms.marks[i] & BASIN_FIXED;
    q.floats = !group_count(system->group, fixed);
    return q;
}

void quencher_free(quencher *q) {
    basin_system_free(q->probe);
    free(q->found.x);
    free(q->id);
}

/* The unit quaternion that best turns one set onto another, from their covariance c (Horn, J. Opt. Soc. Am. A 4, 629).
 */
static void best_quaternion(const basin_vec *c, double turn[4]) {
    double m[16] = {c[0][0] + c[1][1] + c[2][2]}, values[4], vectors[16];
    for (size_t a = 0; a < 3; a++) {
        m[a + 1] = m[4 * (a + 1)] = c[(a + 1) % 3][(a + 2) % 3] - c[(a + 2) % 3][(a + 1) % 3];
        for (size_t b = 0; b < 3; b++) m[4 * (a + 1) + b + 1] = c[a][b] + c[b][a] - (a == b) * m[0];
    }
    gsl_matrix_view matrix = gsl_matrix_view_array(m, 4, 4), basis = gsl_matrix_view_array(vectors, 4, 4);
    gsl_vector_view spectrum = gsl_vector_view_array(values, 4);
    gsl_eigen_symmv_workspace *work = gsl_eigen_symmv_alloc(4);
    gsl_eigen_symmv(&matrix.matrix, &spectrum.vector, &basis.matrix, work);
    gsl_eigen_symmv_free(work);
    for (size_t k = 0; k < 4; k++) turn[k] = vectors[4 * k + gsl_vector_max_index(&spectrum.vector)];
}

/* A cluster may turn any way, a wire about its axis, and anything else not at all. */
static void best_rotation(const basin_cell *cell, const basin_vec *c, basin_vec rotation[3]) {
    const int periodic = cell->periodic[0] + cell->periodic[1] + cell->periodic[2];
    double turn[4] = {1, 0, 0, 0};
    if (periodic == 0) best_quaternion(c, turn);
    if (periodic == 1) {
        basin_vec axis = {0}, along;
        const double *edge = cell->edge[cell->periodic[1] + 2 * cell->periodic[2]];
        add_scaled(axis, 1 / norm(edge), edge);
        transform(axis, c, along);
        const basin_vec twist = {c[1][2] - c[2][1], c[2][0] - c[0][2], c[0][1] - c[1][0]};
        const double angle = atan2(dot(axis, twist), c[0][0] + c[1][1] + c[2][2] - dot(along, axis));
        turn[0] = cos(angle / 2);
        add_scaled(turn + 1, sin(angle / 2), axis);
    }
    for (int k = 0; k < 3; k++) {
        const basin_vec unit = {k == 0, k == 1, k == 2};
        basin_vec once, twice;
        cross(turn + 1, unit, once);
        cross(turn + 1, once, twice);
        for (int b = 0; b < 3; b++) rotation[k][b] = unit[b] + 2 * turn[0] * once[b] + 2 * twice[b];
    }
}

/* The rigid motion x × rotation + shift that brings x nearest to `home`. */
static void best_fit(const quencher *q, const basin_vec *x, basin_vec rotation[3], double *shift) {
    enum { HERE = 3, HOME = 4 };
    basin_vec sum[5] = {{0}};
    const basin_vec *home = q->home->x;
    for (size_t i = 0; i < q->n; i++) {
        for (int k = 0; k < 3; k++) add_scaled(sum[k], x[i][k], home[i]);
        add_scaled(sum[HERE], 1, x[i]);
        add_scaled(sum[HOME], 1, home[i]);
    }
    basin_group_sum(q->probe->group, (double *)sum, 15);
    const double total = (double)q->probe->total;
    for (int k = 0; k < 3; k++) add_scaled(sum[k], -sum[HERE][k] / total, sum[HOME]);
    best_rotation(&q->probe->cell, sum, rotation);
    transform(sum[HERE], rotation, shift);
    for (int k = 0; k < 3; k++) shift[k] = (sum[HOME][k] - shift[k]) / total;
}

static void compare(quencher *q, double energy) {
    basin_system_get(q->probe, BASIN_POSITIONS, q->found.x);
    q->found.energy = energy;
    basin_vec rotation[3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, shift = {0};
    if (q->floats) best_fit(q, q->found.x, rotation, shift);
    size_t farthest = 0;
    int64_t moved = 0;
    double most = -1;
    for (size_t i = 0; i < q->n; i++) {
        basin_vec x;
        transform(q->found.x[i], rotation, x);
        add_scaled(x, 1, shift);
        const double d2 = distance2(x, q->home->x[i]);
        moved += d2 > q->threshold * q->threshold;
        if (d2 > most) farthest = i;
        most = larger(most, d2);
    }
    q->seen =
        (basin_event){.distance = sqrt(larger(most, 0)), .atom = q->id[farthest], .energy = energy - q->home->energy};
    memcpy(q->seen.position, q->home->x[farthest], sizeof q->seen.position);
    group_best(q->probe->group, most, &q->seen, sizeof q->seen);
    q->seen.moved = group_count(q->probe->group, moved);
}

static bool is_decided(void *data, basin_system *system, double energy) {
    (void)system;
    quencher *q = data;
    compare(q, energy);
    if (q->seen.distance < BACK_HOME * q->threshold) return true;
    return q->may_leave_early && q->seen.moved && q->seen.energy < -WELL_BELOW;
}

static basin_status quench(quencher *q, const basin_vec *x, basin_relax_options *options, basin_error *error) {
    basin_relax_result result;
    options->ftol = QUENCH_FTOL;
    options->max_steps = 3000;
    basin_system_set(q->probe, BASIN_POSITIONS, x);
    BASIN_TRY(basin_relax(q->probe, options, &result, error));
    q->force_calls += result.force_calls;
    q->found.energy = result.final.energy;
    if (result.force_calls > options->max_steps && basin_group_rank(q->probe->group) == 0)
        basin_group_warn(q->probe->group, "a quench stopped with a force of %.2g eV/Å left", result.residual);
    return BASIN_OK;
}

basin_status quench_fully(quencher *q, const basin_vec *x, basin_error *error) {
    basin_relax_options options = basin_relax_defaults();
    BASIN_TRY(quench(q, x, &options, error));
    basin_system_get(q->probe, BASIN_POSITIONS, q->found.x);
    return BASIN_OK;
}

basin_status quench_against(quencher *q, const basin_vec *x, const minimum *home, bool finish, bool *left,
                            basin_error *error) {
    basin_relax_options options = basin_relax_defaults();
    options.stop = is_decided;
    options.data = q;
    q->home = home;
    q->may_leave_early = !finish;
    BASIN_TRY(quench(q, x, &options, error));
    compare(q, q->found.energy);
    *left = q->seen.moved > 0;
    return BASIN_OK;
}
