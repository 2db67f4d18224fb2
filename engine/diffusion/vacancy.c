/* A vacancy's enthalpies, and its volume tensors from the stress at fixed volume and the compliance. */
#include "diffusion/diffusion.h"

#include <gsl/gsl_linalg.h>

static bool vacate(void *, basin_atom *atom) { return norm(atom->x) > 0.1; }

/* The change of volume, as a tensor, that would relieve a stress. */
static void relief(double stiffness[6][6], double volume, const double *stress, basin_vec tensor[3]) {
    double matrix[6][6], strain[6];
    memcpy(matrix, stiffness, sizeof matrix);
    memcpy(strain, stress, sizeof strain);
    gsl_matrix_view m = gsl_matrix_view_array((double *)matrix, 6, 6);
    gsl_vector_view v = gsl_vector_view_array(strain, 6);
    gsl_linalg_HH_svx(&m.matrix, &v.vector);
    for (int k = 0; k < 6; k++)
        tensor[voigt[k][0]][voigt[k][1]] = tensor[voigt[k][1]][voigt[k][0]] = -volume * strain[k] / (k < 3 ? 1 : 2);
}

static basin_status find_saddle(basin_system *ends[2], const double *jump, basin_relax_result *relaxed, double *barrier,
                                basin_energy *saddle, basin_error *error) {
    const basin_atoms atoms = basin_system_atoms(ends[1]);
    for (int i = 0; i < atoms.owned; i++)
        if (distance2(atoms.x[i], jump) < 0.01) memset(atoms.x[i], 0, sizeof *atoms.x);
    const basin_relax_options relax = basin_relax_defaults();
    BASIN_TRY(basin_relax(ends[1], &relax, relaxed, error));
    BASIN_TRY(basin_relax(ends[0], &relax, relaxed, error));
    basin_neb_options options = basin_neb_defaults();
    options.images = 7;
    basin_neb_result band = {0};
    const basin_status status = basin_neb(ends, 2, &options, &band, error);
    free(band.path);
    if (status) return status;
    if (!band.converged) return basin_fail(error, BASIN_FAILED, "the band of the vacancy's jump has not converged");
    *barrier = band.barrier;
    return basin_system_evaluate(ends[0], saddle, error);
}

/* `systems` gets a perfect cell, and the two ends of the jump. */
static basin_status measure(basin_group *self, basin_potential *potential, basin_crystal cube, int cells,
                            basin_system *systems[3], basin_vacancy *vacancy, basin_error *error) {
    const bool bcc = cube.lattice == BASIN_BCC;
    const double a = cube.constant;
    const basin_vec jump = {a / 2, a / 2, bcc * a / 2};
    double stiffness[6][6];
    for (int k = 0; k < 2; k++) {
        BASIN_TRY(basin_crystal_build(self, &cube, &systems[k], error));
        BASIN_TRY(basin_system_set_potential(systems[k], potential, NULL, BASIN_DOUBLE, error));
        cube.cells[0] = cube.cells[1] = cube.cells[2] = cells;
        cube.edit = vacate;
    }
    systems[2] = basin_system_copy(systems[1]);
    BASIN_TRY(basin_system_stiffness(systems[0], stiffness, error));
    basin_relax_result relaxed = {0};
    basin_energy saddle = {0};
    BASIN_TRY(find_saddle(systems + 1, jump, &relaxed, &vacancy->migration, &saddle, error));
    vacancy->spacing = norm(jump);
    vacancy->volume = a * a * a / (bcc ? 2 : 4);
    vacancy->formation = relaxed.final.energy - (double)systems[1]->total * vacancy->cohesion;
    basin_vec before[3], after[3], axis[3] = {{jump[0], jump[1], jump[2]}, {bcc, -bcc, !bcc}}, mapped;
    relief(stiffness, pow(a * cells, 3), relaxed.final.stress, before);
    relief(stiffness, pow(a * cells, 3), saddle.stress, after);
    vacancy->relaxation = before[0][0] + before[1][1] + before[2][2];
    cross(axis[0], axis[1], axis[2]);
    for (int k = 0; k < 3; k++) {
        transform(axis[k], after, mapped);
        vacancy->saddle[k] = dot(mapped, axis[k]) / dot(axis[k], axis[k]) - vacancy->relaxation / 3;
    }
    return BASIN_OK;
}

basin_status basin_vacancy_measure(basin_potential *potential, const basin_crystal *crystal, int cells,
                                   basin_vacancy *vacancy, basin_error *error) {
    if (cells < 3) return basin_fail(error, BASIN_BAD_INPUT, "a vacancy needs three cells or more each way");
    *vacancy = (basin_vacancy){.attempt = 10};
    for (int k = 0; k < 3; k++) {
        const int *d = crystal->orient[k];
        for (int axis = 0; axis < 3; axis++) vacancy->cube[axis][k] = d[axis] / norm((basin_vec){d[0], d[1], d[2]});
    }
    basin_crystal cube = basin_crystal_defaults();
    cube.lattice = crystal->lattice;
    cube.element = crystal->element;
    BASIN_TRY(basin_crystal_fit(potential, &cube, &vacancy->cohesion, error));
    basin_group *self = basin_group_self();
    basin_system *systems[3] = {NULL};
    const basin_status status = measure(self, potential, cube, cells, systems, vacancy, error);
    for (int k = 0; k < 3; k++) basin_system_free(systems[k]);
    basin_group_free(self);
    return status;
}
