#include "core/rigid.h"

#include "core/cell.h"
#include "support/memory.h"

#include <gsl/gsl_eigen.h>

#define USUAL_REACH 6.0  /* Å, for a system with no potential */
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

/* Each atom's vector from the centre of turning, with the body in one piece. `centre` gets that centre. */
static basin_vec *arms_of(const rigid_motions *rigid, const basin_cell *cell, const basin_vec *x, double centre[3]) {
    basin_vec *arm = duplicate(x, (size_t)rigid->count, sizeof *x);
    double sum[4] = {0};
    for (int i = 0; i < rigid->count; i++) {
        if (rigid->body.joining) cell_translate(cell, rigid->body.joining[i], 1, arm[i]);
        if (!rigid->centres[i]) continue;
        add_scaled(sum, 1, arm[i]);
        sum[3]++;
    }
    basin_group_sum(rigid->group, sum, 4);
    for (int k = 0; k < 3; k++) centre[k] = sum[k] / sum[3];
    for (int i = 0; i < rigid->count; i++) subtract(arm[i], centre, arm[i]);
    return arm;
}

/* Keeps the turns that move no atom along an axis on which it is held. */
static void restrict_turns(rigid_motions *rigid, const basin_cell *cell, const basin_vec *x, const unsigned *marks) {
    basin_vec centre, *arm = arms_of(rigid, cell, x, centre);
    /* A small turn ω moves the held coordinates by ω · hindrance · ω, in squares. */
    basin_vec hindrance[3] = {{0}};
    for (int i = 0; i < rigid->count; i++)
        for (int k = 0; k < 3; k++) {
            if (!basin_is_held(marks[i], k)) continue;
            basin_vec lever;
            cross(arm[i], (basin_vec){k == 0, k == 1, k == 2}, lever);
            for (int row = 0; row < 3; row++) add_scaled(hindrance[row], lever[row], lever);
        }
    free(arm);
    basin_group_sum(rigid->group, (double *)hindrance, 9);
    const double none = ON_THE_AXIS * ON_THE_AXIS;
    if (rigid->turns == 1) {
        basin_vec along;
        transform(rigid->axis, hindrance, along);
        rigid->turns = dot(along, rigid->axis) < none;
        return;
    }
    basin_vec values, vectors[3];
    diagonalise(3, (double *)hindrance, values, (double *)vectors);
    for (int k = 0; k < 3; k++) rigid->axis[k] = vectors[k][0];
    rigid->turns = values[2] < none ? 3 : values[0] < none;
}

static void find_turns(rigid_motions *rigid, const basin_cell *cell, const basin_vec *x, const unsigned *marks) {
    if (rigid->body.dimensions > 1) return;
    rigid->turns = rigid->body.dimensions == 0 ? 3 : 1;
    if (rigid->turns == 1) {
        basin_vec along = {0};
        cell_translate(cell, rigid->body.period[0], 1, along);
        add_scaled(rigid->axis, 1 / norm(along), along);
    }
    if (rigid->translations == 0) {
        restrict_turns(rigid, cell, x, marks);
    } else if (rigid->translations < 3) {
        /* Atoms that are held along one axis may still turn about it. */
        const int held = !rigid->slides[1] + 2 * !rigid->slides[2];
        rigid->turns = rigid->translations == 2 && (rigid->turns == 3 || fabs(rigid->axis[held]) > 1 - 1e-9);
        for (int k = 0; k < 3; k++) rigid->axis[k] = k == held;
    }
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
    const basin_potential *potential = basin_system_potential(system);
    basin_vec *x;
    unsigned *marks;
    basin_system_get(system, BASIN_POSITIONS, NEW(x, rigid.count));
    basin_system_get(system, BASIN_MARKS, NEW(marks, rigid.count));
    rigid.reach = potential ? basin_potential_describe(potential).cutoff : USUAL_REACH;
    rigid.body = body_find(rigid.group, cell, x, rigid.count, rigid.reach);

    basin_vec held = {0};
    for (int i = 0; i < rigid.count; i++)
        for (int k = 0; k < 3; k++) held[k] += basin_is_held(marks[i], k);
    basin_group_sum(rigid.group, held, 3);
    const bool floats = has_symmetry(system, BASIN_TRANSLATION);
    for (int k = 0; k < 3; k++) {
        rigid.slides[k] = floats && held[k] == 0;
        rigid.translations += rigid.slides[k];
    }
    NEW(rigid.centres, rigid.count);
    for (int i = 0; i < rigid.count; i++) rigid.centres[i] = !floats || rigid.translations || marks[i] & BASIN_HELD;
    if (floats && has_symmetry(system, BASIN_ROTATION)) find_turns(&rigid, cell, x, marks);
    free(marks);
    free(x);
    return rigid;
}

void rigid_free(rigid_motions *rigid) {
    free(rigid->body.joining);
    free(rigid->centres);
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
        transform(rigid->axis, c, along);
        const double angle = atan2(dot(rigid->axis, twist), trace - dot(along, rigid->axis));
        quaternion[0] = cos(angle / 2);
        for (int k = 0; k < 3; k++) quaternion[k + 1] = sin(angle / 2) * rigid->axis[k];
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

static void turn_onto(const rigid_motions *rigid, const basin_cell *cell, const basin_vec *target, basin_vec *x) {
    basin_vec centre, covariance[3] = {{0}};
    basin_vec *arm = arms_of(rigid, cell, x, centre), *target_arm = arms_of(rigid, cell, target, centre);
    for (int i = 0; i < rigid->count; i++)
        for (int k = 0; k < 3; k++) add_scaled(covariance[k], arm[i][k], target_arm[i]);
    basin_group_sum(rigid->group, (double *)covariance, 9);
    double quaternion[4];
    best_quaternion(rigid, covariance, quaternion);
    for (int i = 0; i < rigid->count; i++) {
        if (rigid->translations == 0 && rigid->centres[i]) continue; /* held, to the last bit */
        basin_vec once, twice;
        cross(quaternion + 1, arm[i], once);
        cross(quaternion + 1, once, twice);
        add_scaled(x[i], 2 * quaternion[0], once);
        add_scaled(x[i], 2, twice);
    }
    free(target_arm);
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
    basin_vec centre, *arm = arms_of(rigid, cell, x, centre);
    for (int k = 0; k < rigid->turns; k++) {
        const basin_vec unit = {k == 0, k == 1, k == 2};
        for (size_t i = 0; i < count; i++)
            cross(rigid->turns == 1 ? rigid->axis : unit, arm[i], modes[(size_t)made * count + i]);
        orthonormalise(rigid, root_mass, modes, made++);
    }
    free(arm);
}
