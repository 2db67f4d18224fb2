/* The harmonic prefactor (Vineyard, J. Phys. Chem. Solids 3, 121): the product of the minimum's frequencies over that
 * of the saddle's real ones. */
#include "core/vec.h"
#include "parallel/system.h"
#include "support/memory.h"

#include <gsl/gsl_eigen.h>

#define STEP 0.005    /* Å: wide enough to average over the steps of a table */
#define ZERO_MODE 0.3 /* rad²/ps²: drifts and turns of the whole */
enum { MOST_FREE_ATOMS = 3000 };

typedef struct {
    basin_system *system;
    int64_t count, *serial; /* the atoms that are free */
    double *root_mass;
} free_atoms;

static basin_status add_column(const free_atoms *a, const basin_vec *x, size_t column, double sign, gsl_matrix *h,
                               basin_error *error) {
    int64_t first;
    const int n = basin_system_home(a->system, &first);
    basin_vec *moved = duplicate(x, (size_t)n, sizeof *x);
    const int64_t local = a->serial[column / 3] - first;
    if (local >= 0 && local < n) moved[local][column % 3] += sign * STEP;
    basin_system_set(a->system, BASIN_POSITIONS, moved);
    free(moved);
    BASIN_TRY(basin_system_evaluate(a->system, NULL, error));
    basin_vec *f = basin_system_gather(a->system, BASIN_FORCES);
    for (size_t row = 0; row < h->size1; row++) {
        const double half =
            -sign * f[a->serial[row / 3]][row % 3] / (4 * STEP * a->root_mass[row / 3] * a->root_mass[column / 3]);
        *gsl_matrix_ptr(h, row, column) += half;
        *gsl_matrix_ptr(h, column, row) += half;
    }
    free(f);
    return BASIN_OK;
}

/* Sums ln ω over the stable modes, and counts the stable and the unstable. */
static basin_status log_frequencies(const free_atoms *a, const basin_vec *x, double *sum, int counts[2],
                                    basin_error *error) {
    const size_t size = 3 * (size_t)a->count;
    gsl_matrix *h = gsl_matrix_calloc(size, size);
    gsl_vector *squares = gsl_vector_alloc(size);
    gsl_eigen_symm_workspace *work = gsl_eigen_symm_alloc(size);
    basin_status status = BASIN_OK;
    for (size_t k = 0; k < 2 * size && !status; k++) status = add_column(a, x, k / 2, k % 2 ? 1 : -1, h, error);
    if (!status) gsl_eigen_symm(h, squares, work);
    for (size_t k = 0; k < size && !status; k++) {
        const double square = gsl_vector_get(squares, k);
        if (square > ZERO_MODE) *sum += log(square) / 2;
        counts[0] += square > ZERO_MODE;
        counts[1] += square < -ZERO_MODE;
    }
    gsl_eigen_symm_free(work);
    gsl_vector_free(squares);
    gsl_matrix_free(h);
    return status;
}

basin_status basin_vineyard(basin_system *system, const basin_vec *minimum, const basin_vec *saddle, double *prefactor,
                            basin_error *error) {
    unsigned *marks = basin_system_gather(system, BASIN_MARKS);
    int *type = basin_system_gather(system, BASIN_TYPES);
    free_atoms a = {.system = system};
    NEW(a.serial, system->total);
    NEW(a.root_mass, system->total);
    for (int64_t i = 0; i < system->total; i++) {
        a.serial[a.count] = i;
        a.root_mass[a.count] = sqrt(system->mass[type[i]] * BASIN_MVV);
        a.count += !(marks[i] & BASIN_FIXED);
    }
    double sum[2] = {0, 0};
    int counts[2][2] = {{0}};
    basin_status status = BASIN_OK;
    if (a.count < 1 || a.count > MOST_FREE_ATOMS)
        status = basin_fail(error, BASIN_BAD_INPUT,
                            "the prefactor needs 1 to %d free atoms; fix those far from the event", MOST_FREE_ATOMS);
    for (int k = 0; k < 2 && !status; k++)
        status = log_frequencies(&a, k ? saddle : minimum, &sum[k], counts[k], error);
    if (!status && (counts[0][1] != 0 || counts[1][1] != 1 || counts[0][0] != counts[1][0] + 1))
        status = basin_fail(error, BASIN_FAILED, "the minimum has %d unstable modes and the saddle %d, not 0 and 1",
                            counts[0][1], counts[1][1]);
    if (!status) basin_system_set(system, BASIN_POSITIONS, saddle);
    *prefactor = exp(sum[0] - sum[1]) / (2 * M_PI) * 1e12;
    free(a.serial);
    free(a.root_mass);
    free(type);
    free(marks);
    return status;
}
