/* Lanczos's method in Davidson's form (J. Comput. Phys. 17, 87): a basis grows by the residual
 * of the lowest pair that has not converged. Unlike the three-term recurrence, this stands noise in the products. */
#include "nneb/lanczos.h"

#include "minimise/optimiser.h"
#include "support/memory.h"

#include <gsl/gsl_eigen.h>
#include <math.h>

enum { LARGEST_BASIS = 24, KEPT_AT_RESTART = 2 * MOST_MODES };
#define FALLING 0.03 /* of a value, in one product: a lower mode is emerging */

typedef struct {
    const symmetric_matrix *matrix;
    int size, products;
    basin_vec *basis[LARGEST_BASIS], *product[LARGEST_BASIS];
    double projected[LARGEST_BASIS][LARGEST_BASIS];                  /* the matrix in that basis */
    double value[LARGEST_BASIS], ritz[LARGEST_BASIS][LARGEST_BASIS]; /* its eigenvalues, and eigenvectors in columns */
} subspace;

static double overlap(const subspace *space, const basin_vec *a, const basin_vec *b) {
    return vectors_dot(space->matrix->group, a, b, space->matrix->length);
}

/* Adds what is new in a direction, if anything is. Spoils the direction. */
static basin_status extend(subspace *space, basin_vec *direction, basin_error *error) {
    const symmetric_matrix *matrix = space->matrix;
    const double before = overlap(space, direction, direction);
    for (int k = 0; k < space->size; k++)
        vectors_add(direction, -overlap(space, direction, space->basis[k]), space->basis[k], matrix->length);
    if (matrix->confine) matrix->confine(matrix->data, direction);
    if (!(overlap(space, direction, direction) > 1e-10 * before)) return BASIN_OK;
    vectors_normalise(matrix->group, direction, matrix->length);
    const int last = space->size++;
    space->basis[last] = duplicate(direction, matrix->length, sizeof *direction);
    NEW(space->product[last], matrix->length);
    space->products++;
    BASIN_TRY(matrix->multiply(matrix->data, direction, space->product[last], error));
    for (int k = 0; k <= last; k++) {
        const double one_way = overlap(space, space->basis[k], space->product[last]);
        const double other_way = overlap(space, space->basis[last], space->product[k]);
        space->projected[k][last] = space->projected[last][k] = (one_way + other_way) / 2;
    }
    return BASIN_OK;
}

static void find_ritz_pairs(subspace *space) {
    const size_t size = (size_t)space->size;
    double copy[LARGEST_BASIS][LARGEST_BASIS];
    memcpy(copy, space->projected, sizeof copy);
    gsl_matrix_view projected = gsl_matrix_view_array_with_tda((double *)copy, size, size, LARGEST_BASIS);
    gsl_matrix_view ritz = gsl_matrix_view_array_with_tda((double *)space->ritz, size, size, LARGEST_BASIS);
    gsl_vector_view value = gsl_vector_view_array(space->value, size);
    gsl_eigen_symmv_workspace *work = gsl_eigen_symmv_alloc(size);
    gsl_eigen_symmv(&projected.matrix, &value.vector, &ritz.matrix, work);
    gsl_eigen_symmv_free(work);
    gsl_eigen_symmv_sort(&value.vector, &ritz.matrix, GSL_EIGEN_SORT_VAL_ASC);
}

/* Adds a multiple of a Ritz vector to `sum`, if the parts are the basis; or of its product, if they are the products.
 */
static void add_ritz(const subspace *space, basin_vec *const parts[], int pair, double factor, basin_vec *sum) {
    for (int k = 0; k < space->size; k++)
        vectors_add(sum, factor * space->ritz[k][pair], parts[k], space->matrix->length);
}

static void empty(subspace *space) {
    for (int k = 0; k < space->size; k++) {
        free(space->basis[k]);
        free(space->product[k]);
    }
}

/* Starts again from the lowest Ritz vectors, which bounds the memory. */
static void restart(subspace *space) {
    subspace kept = {.matrix = space->matrix, .size = KEPT_AT_RESTART, .products = space->products};
    for (int k = 0; k < kept.size; k++) {
        add_ritz(space, space->basis, k, 1, NEW(kept.basis[k], space->matrix->length));
        add_ritz(space, space->product, k, 1, NEW(kept.product[k], space->matrix->length));
        kept.projected[k][k] = kept.value[k] = space->value[k];
        kept.ritz[k][k] = 1;
    }
    empty(space);
    *space = kept;
}

/* Finds the residual of the lowest pair that has not converged. False if all have. */
static bool find_residual(const subspace *space, const eigenpairs *pairs, basin_vec *residual) {
    for (int pair = 0; pair < pairs->count && pair < space->size; pair++) {
        memset(residual, 0, space->matrix->length * sizeof *residual);
        add_ritz(space, space->product, pair, 1, residual);
        /* The part inside the basis is the eigenvalue's, or else noise that no further product would mend. */
        for (int k = 0; k < space->size; k++)
            vectors_add(residual, -overlap(space, residual, space->basis[k]), space->basis[k], space->matrix->length);
        if (sqrt(overlap(space, residual, residual)) > pairs->tolerance * fabs(space->value[pair])) return true;
    }
    return false;
}

static basin_status grow(subspace *space, const eigenpairs *pairs, basin_error *error) {
    for (int k = 0; k < pairs->count; k++)
        BASIN_TRY(extend(space, pairs->vector + (size_t)k * space->matrix->length, error));
    basin_vec *residual = pairs->vector; /* the guesses are spent */
    double before = INFINITY;
    for (int solved = 0; space->size > solved;) {
        find_ritz_pairs(space);
        const double last = space->value[(pairs->count < space->size ? pairs->count : space->size) - 1];
        const int allowed = pairs->most_products + (before - last > FALLING * fabs(last) ? pairs->extra_products : 0);
        before = last;
        if (space->products >= allowed || !find_residual(space, pairs, residual)) break;
        if (space->size == LARGEST_BASIS) restart(space);
        solved = space->size;
        if (pairs->precondition) pairs->precondition(space->matrix->data, residual);
        BASIN_TRY(extend(space, residual, error));
    }
    return BASIN_OK;
}

basin_status lanczos_lowest(const symmetric_matrix *matrix, eigenpairs *pairs, basin_error *error) {
    subspace space = {.matrix = matrix};
    const basin_status status = grow(&space, pairs, error);
    memset(pairs->vector, 0, (size_t)pairs->count * matrix->length * sizeof *pairs->vector);
    for (int k = 0; k < pairs->count; k++) {
        const bool found = !status && k < space.size;
        pairs->value[k] = found ? space.value[k] : INFINITY;
        if (found) add_ritz(&space, space.basis, k, 1, pairs->vector + (size_t)k * matrix->length);
    }
    pairs->products = space.products;
    empty(&space);
    return status;
}
