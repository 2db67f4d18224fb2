#include "core/rigid.h"

#include "core/cell.h"
#include "support/memory.h"

#include <gsl/gsl_eigen.h>

#define ON_THE_AXIS 1e-3 /* Å */

/* Eigenvectors are the columns of `vectors`, in rising order of their values. Spoils the matrix. */
static void diagonalise(size_t size, double *matrix, double *values, double *vectors) {
    gsl_matrix_view given = gsl_matrix_view_array(matrix, size, size);
    gsl_matrix_view basis = gsl_matrix_view_array(vectors, size, size);
    gsl_vector_view spectrum = gsl_vector_view_array(values, size);
    gsl_eigen_symmv_workspace *work = gsl_eigen_symmv_alloc(size);
    gsl_eigen_symmv(&given.matrix, &spectrum.vector, &basis.matrix, work);
    gsl_eigen_symmv_free(work);
    gsl_eigen_symmv_sort(&spectrum.vector, &basis.matrix, GSL_EIGEN_SORT_VAL_ASC);
}

/* Each atom's vector from the centre of all, with the body in one piece. */
static basin_vec *arms_of(const rigid_motions *rigid, const basin_cell *cell, const basin_vec *x) {
    basin_vec *arm = duplicate(x, (size_t)rigid->count, sizeof *x);
    double sum[4] = {0, 0, 0, rigid->count};
    for (int i = 0; i < rigid->count; i++) {
        if (rigid->body.joining) cell_translate(cell, rigid->body.joining[i], 1, arm[i]);
        add_scaled(sum, 1, arm[i]);
    }
    basin_group_sum(rigid->group, sum, 4);
    for (int i = 0; i < rigid->count; i++) add_scaled(arm[i], -1 / sum[3], sum);
    return arm;
}

/* Adds to a move the shift that best keeps the held coordinates where they were. */
static void shift_back(const rigid_motions *rigid, basin_vec *move) {
    basin_vec sum[2] = {{0}}; /* of their moves, and their number */
    for (int i = 0; i < rigid->count; i++)
        for (int k = 0; k < 3; k++) {
            if (!basin_is_held(rigid->marks[i], k)) continue;
            sum[0][k] += move[i][k];
            sum[1][k]++;
        }
    basin_group_sum(rigid->group, (double *)sum, 6);
    for (int k = 0; k < 3; k++)
        for (int i = 0; sum[1][k] > 0 && i < rigid->count; i++) move[i][k] -= sum[0][k] / sum[1][k];
}

static void zero_held(const rigid_motions *rigid, basin_vec *move) {
    for (int i = 0; i < rigid->count; i++)
        for (int k = 0; k < 3; k++)
            if (basin_is_held(rigid->marks[i], k)) move[i][k] = 0;
}

static void small_turn(const rigid_motions *rigid, const basin_vec *arm, const double *axis, basin_vec *move) {
    for (int i = 0; i < rigid->count; i++) cross(axis, arm[i], move[i]);
    shift_back(rigid, move);
}

/* A small turn ω moves the held coordinates by ω · hindrance · ω, in squares. */
static void find_hindrance(const rigid_motions *rigid, const basin_vec *arm, basin_vec hindrance[3]) {
    basin_vec *move[3];
    for (int a = 0; a < 3; a++) small_turn(rigid, arm, (basin_vec){a == 0, a == 1, a == 2}, NEW(move[a], rigid->count));
    for (int i = 0; i < rigid->count; i++)
        for (int k = 0; k < 3; k++) {
            if (!basin_is_held(rigid->marks[i], k)) continue;
            const basin_vec lever = {move[0][i][k], move[1][i][k], move[2][i][k]};
            for (int a = 0; a < 3; a++) add_scaled(hindrance[a], lever[a], lever);
        }
    for (int a = 0; a < 3; a++) free(move[a]);
    basin_group_sum(rigid->group, (double *)hindrance, 9);
}

static void find_turns(rigid_motions *rigid, const basin_cell *cell, const basin_vec *x) {
    if (rigid->body.dimensions > 1) return;
    const double none = ON_THE_AXIS * ON_THE_AXIS;
    basin_vec hindrance[3] = {{0}}, *arm = arms_of(rigid, cell, x);
    find_hindrance(rigid, arm, hindrance);
    free(arm);
    if (rigid->body.dimensions == 1) {
        basin_vec along = {0};
        cell_translate(cell, rigid->body.period[0], 1, along);
        add_scaled(rigid->axis[0], 1 / norm(along), along);
        transform(rigid->axis[0], hindrance, along);
        rigid->turns = dot(along, rigid->axis[0]) < none;
        return;
    }
    basin_vec values, vectors[3];
    diagonalise(3, (double *)hindrance, values, (double *)vectors);
    for (; rigid->turns < 3 && values[rigid->turns] < none; rigid->turns++)
        for (int k = 0; k < 3; k++) rigid->axis[rigid->turns][k] = vectors[k][rigid->turns];
}

/* A term that lacks a symmetry is an outside field, which holds the whole in place or keeps it from turning. */
static bool has_symmetry(const basin_system *system, unsigned trait) {
    for (int t = 0; basin_system_term(system, t); t++)
        if (!(basin_system_term(system, t)->traits & trait)) return false;
    return true;
}

rigid_motions rigid_find(basin_system *system) {
    rigid_motions rigid = {.group = basin_system_group(system), .count = basin_system_home(system, NULL)};
    const basin_cell *cell = basin_system_cell(system);
    basin_vec *x;
    basin_system_get(system, BASIN_POSITIONS, NEW(x, rigid.count));
    basin_system_get(system, BASIN_MARKS, NEW(rigid.marks, rigid.count));
    const double spacing = basin_system_spacing(system);
    rigid.reach = BOND_REACH * (spacing > 0 ? spacing : 1);
    rigid.body = body_find(rigid.group, cell, x, rigid.count, rigid.reach);

    basin_vec held = {0};
    for (int i = 0; i < rigid.count; i++)
        for (int k = 0; k < 3; k++) held[k] += basin_is_held(rigid.marks[i], k);
    basin_group_sum(rigid.group, held, 3);
    const bool floats = has_symmetry(system, BASIN_TRANSLATION);
    for (int k = 0; k < 3; k++) {
        rigid.slides[k] = floats && held[k] == 0;
        rigid.translations += rigid.slides[k];
    }
    if (floats && has_symmetry(system, BASIN_ROTATION)) find_turns(&rigid, cell, x);
    free(x);
    return rigid;
}

void rigid_free(rigid_motions *rigid) {
    free(rigid->body.joining);
    free(rigid->marks);
    *rigid = (rigid_motions){0};
}

basin_shape basin_system_shape(basin_system *system) {
    rigid_motions rigid = rigid_find(system);
    basin_shape shape = {.dimensions = rigid.body.dimensions, .translations = rigid.translations, .turns = rigid.turns};
    memcpy(shape.spans, rigid.body.spans, sizeof shape.spans);
    rigid_free(&rigid);
    return shape;
}

/* The unit quaternion that best turns one set of arms onto another, from their covariance c (Horn, J. Opt. Soc. Am. A
 * 4, 629, Section 4). */
static void best_quaternion(const rigid_motions *rigid, const basin_vec *c, double quaternion[4]) {
    const double trace = c[0][0] + c[1][1] + c[2][2];
    const basin_vec twist = {c[1][2] - c[2][1], c[2][0] - c[0][2], c[0][1] - c[1][0]};
    if (rigid->turns == 1) {
        basin_vec along;
        transform(rigid->axis[0], c, along);
        const double angle = atan2(dot(rigid->axis[0], twist), trace - dot(along, rigid->axis[0]));
        quaternion[0] = cos(angle / 2);
        for (int k = 0; k < 3; k++) quaternion[k + 1] = sin(angle / 2) * rigid->axis[0][k];
        return;
    }
    double matrix[4][4] = {{trace}}, values[4], vectors[4][4];
    for (int a = 0; a < 3; a++) {
        matrix[0][a + 1] = matrix[a + 1][0] = twist[a];
        for (int b = 0; b < 3; b++) matrix[a + 1][b + 1] = c[a][b] + c[b][a] - (a == b) * trace;
    }
    diagonalise(4, (double *)matrix, values, (double *)vectors);
    for (int k = 0; k < 4; k++) quaternion[k] = vectors[k][3];
}

/* Two free turns combine into turns about any axis, so they are fitted as three. */
static void turn_onto(const rigid_motions *rigid, const basin_cell *cell, const basin_vec *target, basin_vec *x) {
    basin_vec covariance[3] = {{0}}, *arm = arms_of(rigid, cell, x), *move = arms_of(rigid, cell, target);
    for (int i = 0; i < rigid->count; i++)
        for (int k = 0; k < 3; k++) add_scaled(covariance[k], arm[i][k], move[i]);
    basin_group_sum(rigid->group, (double *)covariance, 9);
    double quaternion[4];
    best_quaternion(rigid, covariance, quaternion);
    for (int i = 0; i < rigid->count; i++) {
        basin_vec once, twice;
        cross(quaternion + 1, arm[i], once);
        cross(quaternion + 1, once, twice);
        for (int k = 0; k < 3; k++) move[i][k] = 2 * quaternion[0] * once[k] + 2 * twice[k];
    }
    shift_back(rigid, move);
    zero_held(rigid, move);
    for (int i = 0; i < rigid->count; i++) add_scaled(x[i], 1, move[i]);
    free(move);
    free(arm);
}

void rigid_align(const rigid_motions *rigid, const basin_cell *cell, const basin_vec *target, basin_vec *x) {
    if (rigid->turns) turn_onto(rigid, cell, target, x);
    if (!rigid->translations) return;
    double sum[4] = {0, 0, 0, rigid->count};
    for (int i = 0; i < rigid->count; i++)
        for (int k = 0; k < 3; k++) sum[k] += target[i][k] - x[i][k];
    basin_group_sum(rigid->group, sum, 4);
    basin_vec shift;
    for (int k = 0; k < 3; k++) shift[k] = rigid->slides[k] ? sum[k] / sum[3] : 0;
    for (int i = 0; i < rigid->count; i++) add_scaled(x[i], 1, shift);
}

static double overlap(const rigid_motions *rigid, const basin_vec *a, const basin_vec *b) {
    double sum = 0;
    for (int i = 0; i < rigid->count; i++) sum += dot(a[i], b[i]);
    basin_group_sum(rigid->group, &sum, 1);
    return sum;
}

static void project(const rigid_motions *rigid, const basin_vec *modes, int count, basin_vec *vector) {
    for (int m = 0; m < count; m++) {
        const basin_vec *mode = modes + (size_t)m * (size_t)rigid->count;
        const double part = overlap(rigid, mode, vector);
        for (int i = 0; i < rigid->count; i++) add_scaled(vector[i], -part, mode[i]);
    }
}

void rigid_project(const rigid_motions *rigid, const basin_vec *modes, basin_vec *vector) {
    project(rigid, modes, rigid_count(rigid), vector);
}

/* Gram and Schmidt's step for mode m. A turn that moves nothing, as of a dimer about its bond, is left as zero. */
static void orthonormalise(const rigid_motions *rigid, const double *root_mass, basin_vec *modes, int m) {
    basin_vec *mode = modes + (size_t)m * (size_t)rigid->count;
    for (int i = 0; root_mass && i < rigid->count; i++)
        for (int k = 0; k < 3; k++) mode[i][k] *= root_mass[i];
    project(rigid, modes, m, mode);
    const double length = sqrt(overlap(rigid, mode, mode));
    for (int i = 0; i < rigid->count; i++)
        for (int k = 0; k < 3; k++) mode[i][k] = length > ON_THE_AXIS ? mode[i][k] / length : 0;
}

void rigid_modes(const rigid_motions *rigid, const basin_cell *cell, const basin_vec *x, const double *root_mass,
                 basin_vec *modes) {
    const size_t count = (size_t)rigid->count;
    int made = 0;
    for (int k = 0; k < 3; k++) {
        if (!rigid->slides[k]) continue;
        for (size_t i = 0; i < count; i++)
            memcpy(modes[(size_t)made * count + i], (basin_vec){k == 0, k == 1, k == 2}, sizeof(basin_vec));
        orthonormalise(rigid, root_mass, modes, made++);
    }
    if (!rigid->turns) return;
    basin_vec *arm = arms_of(rigid, cell, x);
    for (int k = 0; k < rigid->turns; k++) {
        small_turn(rigid, arm, rigid->axis[k], modes + (size_t)made * count);
        zero_held(rigid, modes + (size_t)made * count);
        orthonormalise(rigid, root_mass, modes, made++);
    }
    free(arm);
}
