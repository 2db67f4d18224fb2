/* The harmonic prefactor (Vineyard, J. Phys. Chem. Solids 3, 121): the product of the minimum's frequencies over that
 * of the saddle's real ones. Each product comes from a determinant, which costs far less than the frequencies. */
#include "nneb/vineyard.h"

#include "core/rigid.h"
#include "core/vec.h"
#include "nneb/lanczos.h"
#include "parallel/system.h"
#include "support/memory.h"

#define STEP 0.005       /* Å: wide enough to average over the steps of a table */
#define SECOND_STEP 0.02 /* Å: still well under a thermal amplitude */
#define AGREEMENT 1.5    /* the factor within which the two steps must agree */
#define LOWEST_USUAL 1e10
#define HIGHEST_USUAL 1e17

/* The mass-weighted Hessian over the free coordinates, in rad²/ps². Every rank holds it whole. */
typedef struct {
    basin_system *system;
    rigid_motions rigid;
    size_t size, vectors; /* free coordinates, and the three-vectors that would hold them */
    int64_t *coordinate;  /* of each row: 3 × the atom's place in id order + the axis */
    double *root_mass;    /* of every atom */
    double *matrix;
    int64_t force_calls;
} hessian;

static double *row_of(const hessian *dynamical, size_t row) { return dynamical->matrix + row * dynamical->size; }

VECTORISED static double row_dot(const double *a, const double *b, size_t length) {
    double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(16)
    for (size_t k = 0; k < length; k++) sum += a[k] * b[k];
    return sum;
}

/* Adds one side of a central difference to a row. */
static basin_status add_difference(const hessian *dynamical, const basin_vec *x, size_t row, double step,
                                   basin_error *error) {
    int64_t first;
    const int atoms = basin_system_home(dynamical->system, &first);
    const int64_t atom = dynamical->coordinate[row] / 3;
    basin_vec *moved = duplicate(x, (size_t)atoms, sizeof *x);
    if (atom >= first && atom < first + atoms) moved[atom - first][dynamical->coordinate[row] % 3] += step;
    basin_system_set(dynamical->system, BASIN_POSITIONS, moved);
    free(moved);
    BASIN_TRY(basin_system_evaluate(dynamical->system, NULL, error));
    double *force = basin_system_gather(dynamical->system, BASIN_FORCES);
    for (size_t column = 0; column < dynamical->size; column++) {
        const int64_t other = dynamical->coordinate[column];
        row_of(dynamical, row)[column] -=
            force[other] / (2 * step * dynamical->root_mass[atom] * dynamical->root_mass[other / 3]);
    }
    free(force);
    return BASIN_OK;
}

static basin_status fill(hessian *dynamical, const basin_vec *x, double step, basin_error *error) {
    memset(dynamical->matrix, 0, dynamical->size * dynamical->size * sizeof *dynamical->matrix);
    for (size_t row = 0; row < dynamical->size; row++) {
        BASIN_TRY(add_difference(dynamical, x, row, step, error));
        BASIN_TRY(add_difference(dynamical, x, row, -step, error));
        dynamical->force_calls += 2;
        for (size_t column = 0; column < row; column++) {
            const double mean = (row_of(dynamical, row)[column] + row_of(dynamical, column)[row]) / 2;
            row_of(dynamical, row)[column] = row_of(dynamical, column)[row] = mean;
        }
    }
    return BASIN_OK;
}

static basin_status multiply_matrix(void *data, const basin_vec *in, basin_vec *out, basin_error *) {
    const hessian *dynamical = data;
    for (size_t row = 0; row < dynamical->size; row++)
        out[row / 3][row % 3] = row_dot(row_of(dynamical, row), (const double *)in, dynamical->size);
    return BASIN_OK;
}

/* Projects a unit mode out, and gives it the eigenvalue 1, which adds nothing to the logarithm of the determinant:
 * H ← (1 − m mᵀ) H (1 − m mᵀ) + m mᵀ. */
static void take_out(const hessian *dynamical, const double *mode) {
    const size_t size = dynamical->size;
    double *product;
    NEW(product, size);
    for (size_t row = 0; row < size; row++) product[row] = row_dot(row_of(dynamical, row), mode, size);
    const double along = row_dot(mode, product, size) + 1;
    for (size_t row = 0; row < size; row++)
        for (size_t column = 0; column < size; column++)
            row_of(dynamical, row)[column] +=
                (along * mode[row] - product[row]) * mode[column] - mode[row] * product[column];
    free(product);
}

static void take_out_rigid_motions(const hessian *dynamical, const basin_vec *x) {
    int64_t first;
    const int atoms = basin_system_home(dynamical->system, &first), count = rigid_count(&dynamical->rigid);
    basin_vec *slices;
    double *mode;
    NEW(slices, (size_t)count * (size_t)atoms);
    NEW(mode, dynamical->size);
    rigid_modes(&dynamical->rigid, &dynamical->system->cell, x, dynamical->root_mass + first, slices);
    for (size_t m = 0; m < (size_t)count; m++) {
        double *whole = group_join(dynamical->system->group, slices + m * (size_t)atoms, atoms, sizeof *slices, NULL);
        for (size_t row = 0; row < dynamical->size; row++) mode[row] = whole[dynamical->coordinate[row]];
        take_out(dynamical, mode);
        free(whole);
    }
    free(mode);
    free(slices);
}

/* Takes out the lowest mode if it is unstable, and says whether it was. */
static bool take_out_unstable_mode(hessian *dynamical) {
    basin_group *self = basin_group_self();
    const symmetric_matrix matrix = {self, dynamical->vectors, dynamical, multiply_matrix, NULL};
    eigenpairs lowest = {.count = 1, .tolerance = 1e-6, .most_products = 1000};
    NEW(lowest.vector, dynamical->vectors);
    for (size_t row = 0; row < dynamical->size; row++)
        lowest.vector[row / 3][row % 3] = basin_random_uniform(0, 0, (int64_t)row, 0) - 0.5;
    const bool unstable = !lanczos_lowest(&matrix, &lowest, NULL) && lowest.value[0] < 0;
    if (unstable) take_out(dynamical, (const double *)lowest.vector);
    free(lowest.vector);
    basin_group_free(self);
    return unstable;
}

/* Σ ln ω from Cholesky's factor, or NaN if a mode is unstable. GSL's routine would abort the program on that. */
static double log_frequencies(const hessian *dynamical) {
    enum { BLOCK = 32 }; /* rows that stay in the cache together */
    double sum = 0;
    for (size_t start = 0; start < dynamical->size; start += BLOCK) {
        const size_t end = start + BLOCK < dynamical->size ? start + BLOCK : dynamical->size;
        for (size_t column = 0; column < end; column++) {
            double *pivot = row_of(dynamical, column);
            if (column >= start) {
                const double square = pivot[column] - row_dot(pivot, pivot, column);
                if (!(square > 0)) return NAN;
                pivot[column] = sqrt(square);
                sum += log(pivot[column]);
            }
            for (size_t row = column < start ? start : column + 1; row < end; row++) {
                double *entries = row_of(dynamical, row);
                entries[column] = (entries[column] - row_dot(entries, pivot, column)) / pivot[column];
            }
        }
    }
    return sum;
}

/* If the states are no minimum and saddle at this step, the prefactor is NaN and `error` says why. */
static basin_status prefactor_at_step(hessian *dynamical, const basin_vec *minimum, const basin_vec *saddle,
                                      double step, double *prefactor, basin_error *error) {
    BASIN_TRY(fill(dynamical, minimum, step, error));
    take_out_rigid_motions(dynamical, minimum);
    const double in_well = log_frequencies(dynamical);
    BASIN_TRY(fill(dynamical, saddle, step, error));
    take_out_rigid_motions(dynamical, saddle);
    const bool unstable = take_out_unstable_mode(dynamical);
    const double on_top = log_frequencies(dynamical);
    *prefactor = unstable ? exp(in_well - on_top) / (2 * M_PI) * 1e12 : NAN;
    if (!isnan(*prefactor)) return BASIN_OK;
    const char *at_saddle = isnan(on_top) ? "several" : "1";
    basin_fail(
        error, BASIN_FAILED,
        "there is no harmonic prefactor: over steps of %g Å the minimum has %s unstable modes and the saddle %s, "
        "not 0 and 1",
        step, isnan(in_well) ? "some" : "0", unstable ? at_saddle : "0");
    return BASIN_OK;
}

static bool is_steady(const basin_prefactor *found) {
    return fabs(log(found->value / found->at_wider_step)) < log(AGREEMENT);
}

static void warn_if_unreliable(const basin_group *group, const basin_prefactor *found) {
    if (found->reliable || basin_group_rank(group_whole(group)) != 0) return;
    char wider[32] = "none";
    if (!isnan(found->at_wider_step)) snprintf(wider, sizeof wider, "%.3g /s", found->at_wider_step);
    if (!is_steady(found))
        basin_group_warn(group,
                         "the harmonic prefactor is unreliable: steps of %g Å give %.3g /s, and steps of %g Å give %s. "
                         "The potential's curvature is rough, or a mode is too soft to be harmonic",
                         STEP, found->value, SECOND_STEP, wider);
    else
        basin_group_warn(group,
                         "the harmonic prefactor is unreliable: %.3g /s is far outside the usual 1e11 to 1e16 /s",
                         found->value);
}

static hessian list_coordinates(basin_system *system) {
    unsigned *marks = basin_system_gather(system, BASIN_MARKS);
    int *type = basin_system_gather(system, BASIN_TYPES);
    hessian dynamical = {.system = system};
    NEW(dynamical.coordinate, 3 * system->total);
    NEW(dynamical.root_mass, system->total);
    for (int64_t i = 0; i < system->total; i++) {
        dynamical.root_mass[i] = sqrt(system->mass[type[i]] * BASIN_MVV);
        for (int k = 0; k < 3; k++)
            if (!basin_is_held(marks[i], k)) dynamical.coordinate[dynamical.size++] = 3 * i + k;
    }
    dynamical.vectors = (dynamical.size + 2) / 3;
    free(type);
    free(marks);
    return dynamical;
}

static basin_status find(hessian *dynamical, const basin_vec *minimum, const basin_vec *saddle, bool both_steps,
                         basin_prefactor *found, basin_error *error) {
    if (dynamical->vectors < 1 || dynamical->vectors > BASIN_MAX_PREFACTOR_ATOMS)
        return basin_fail(error, BASIN_BAD_INPUT,
                          "the prefactor needs 1 to %d free atoms; fix those far from the event",
                          BASIN_MAX_PREFACTOR_ATOMS);
    basin_system_set(dynamical->system, BASIN_POSITIONS, minimum);
    dynamical->rigid = rigid_find(dynamical->system);
    NEW(dynamical->matrix, dynamical->size * dynamical->size);
    BASIN_TRY(prefactor_at_step(dynamical, minimum, saddle, STEP, &found->value, error));
    if (isnan(found->value) || !both_steps) return BASIN_OK;
    BASIN_TRY(prefactor_at_step(dynamical, minimum, saddle, SECOND_STEP, &found->at_wider_step, error));
    found->reliable = is_steady(found) && found->value > LOWEST_USUAL && found->value < HIGHEST_USUAL;
    return BASIN_OK;
}

basin_status vineyard_ratio(basin_system *system, const basin_vec *minimum, const basin_vec *saddle, bool both_steps,
                            basin_prefactor *found, int64_t *force_calls, basin_error *error) {
    *found = (basin_prefactor){.value = NAN, .at_wider_step = NAN};
    hessian dynamical = list_coordinates(system);
    const basin_status status = find(&dynamical, minimum, saddle, both_steps, found, error);
    *force_calls += dynamical.force_calls;
    basin_system_set(system, BASIN_POSITIONS, saddle);
    rigid_free(&dynamical.rigid);
    free(dynamical.matrix);
    free(dynamical.coordinate);
    free(dynamical.root_mass);
    return status;
}

basin_status basin_prefactor_find(basin_system *system, const basin_vec *minimum, const basin_vec *saddle,
                                  basin_prefactor *found, basin_error *error) {
    int64_t force_calls = 0;
    BASIN_TRY(vineyard_ratio(system, minimum, saddle, true, found, &force_calls, error));
    if (isnan(found->value)) return BASIN_FAILED;
    warn_if_unreliable(system->group, found);
    return BASIN_OK;
}

basin_status basin_vineyard(basin_system *system, const basin_vec *minimum, const basin_vec *saddle, double *prefactor,
                            basin_error *error) {
    basin_prefactor found;
    const basin_status status = basin_prefactor_find(system, minimum, saddle, &found, error);
    *prefactor = found.value;
    return status;
}
