/* What a potential says of a crystal: its lattice constant and its elastic constants. */
#include "core/vec.h"

#define PROBE_STRAIN 1e-3

static basin_status relaxed_stress(const basin_system *system, int component, double amount, double stress[6],
                                   basin_error *error) {
    basin_system *copy = basin_system_copy(system);
    double strain[6] = {0};
    strain[component] = amount;
    basin_system_strain(copy, strain);
    basin_relax_options options = basin_relax_defaults();
    options.ftol = 1e-6;
    basin_relax_result result = {0};
    basin_status status = basin_system_set_precision(copy, BASIN_DOUBLE, error);
    if (!status) status = basin_relax(copy, &options, &result, error);
    for (int k = 0; k < 6; k++) stress[k] = result.final.stress[k];
    basin_system_free(copy);
    return status;
}

basin_status basin_system_stiffness(const basin_system *system, double stiffness[6][6], basin_error *error) {
    for (int k = 0; k < 6; k++) {
        double ahead[6], behind[6];
        BASIN_TRY(relaxed_stress(system, k, PROBE_STRAIN, ahead, error));
        BASIN_TRY(relaxed_stress(system, k, -PROBE_STRAIN, behind, error));
        for (int j = 0; j < 6; j++) stiffness[j][k] = (ahead[j] - behind[j]) / (2 * PROBE_STRAIN);
    }
    return BASIN_OK;
}

static basin_status evaluate_cube(basin_group *self, basin_potential *potential, basin_crystal cube, double constant,
                                  basin_energy *energy, basin_error *error) {
    basin_system *system;
    cube.constant = constant;
    BASIN_TRY(basin_crystal_build(self, &cube, &system, error));
    basin_status status = basin_system_set_potential(system, potential, NULL, BASIN_DOUBLE, error);
    if (!status) status = basin_system_evaluate(system, energy, error);
    energy->energy /= (double)basin_system_size(system);
    basin_system_free(system);
    return status;
}

/* A scan over the spacings of metals finds the deepest well, and bisection of the stress finds its bottom. */
static basin_status fit_cube(basin_group *self, basin_potential *potential, basin_crystal *cube, double *lowest,
                             basin_error *error) {
    const double per_spacing = cube->lattice == BASIN_BCC ? 2 / sqrt(3) : M_SQRT2, step = 0.02 * per_spacing;
    basin_energy energy = {0};
    double before = NAN, middle = NAN;
    for (int k = 109; k <= 200; k++) {
        /* Some potentials refuse a squeezed crystal and others collapse, so only a well with both its sides counts. */
        const bool refused = evaluate_cube(self, potential, *cube, k * step, &energy, error);
        const double after = refused ? NAN : energy.energy;
        if (middle < before && middle <= after && middle < *lowest) {
            cube->constant = (k - 1) * step;
            *lowest = middle;
        }
        before = middle;
        middle = after;
    }
    if (isinf(*lowest)) cube->constant = 200 * step; /* where the bisection meets any error again, or finds no well */
    for (int halving = 1; halving < 36; halving++) {
        BASIN_TRY(evaluate_cube(self, potential, *cube, cube->constant, &energy, error));
        cube->constant -= copysign(ldexp(step, -halving), energy.stress[0]);
    }
    *lowest = energy.energy;
    if (fabs(energy.stress[0]) < 0.01 && energy.energy < 0) return BASIN_OK;
    return basin_fail(error, BASIN_BAD_INPUT,
                      "the potential has no bound crystal of that lattice with a spacing of 2.2 to 4 Å");
}

basin_status basin_crystal_fit(basin_potential *potential, basin_crystal *crystal, double *energy, basin_error *error) {
    basin_crystal cube = basin_crystal_defaults();
    cube.lattice = crystal->lattice;
    cube.element = crystal->element;
    basin_group *self = basin_group_self();
    double lowest = INFINITY;
    const basin_status status = fit_cube(self, potential, &cube, &lowest, error);
    basin_group_free(self);
    if (!status) crystal->constant = cube.constant;
    if (energy) *energy = lowest;
    return status;
}

basin_status basin_crystal_expansion(basin_potential *potential, const basin_crystal *crystal, double temperature,
                                     double *ratio, basin_error *error) {
    enum { SETTLING = 50, READINGS = 200 };
    basin_crystal cube = basin_crystal_defaults();
    cube.lattice = crystal->lattice;
    cube.element = crystal->element;
    cube.constant = crystal->constant;
    cube.cells[0] = cube.cells[1] = cube.cells[2] = 6;
    basin_md_options options = basin_md_defaults();
    options.temperature = temperature;
    options.timestep = 0.004;
    options.damping = 0.2;
    options.loading = (basin_loading){.barostat = {true, true, true}, .damping = 0.5};
    basin_group *self = basin_group_self();
    basin_system *system;
    basin_md *md = NULL;
    basin_status status = basin_crystal_build(self, &cube, &system, error);
    if (!status) status = basin_system_set_potential(system, potential, NULL, BASIN_MIXED, error);
    if (!status) status = basin_md_create(system, &options, 0, &md, error);
    if (!status) basin_md_draw_velocities(md, 2 * temperature);
    *ratio = 0;
    for (int k = -SETTLING; k < READINGS && !status; k++) {
        status = basin_md_run(md, 20, error);
        if (k >= 0) *ratio += cbrt(basin_cell_volume(basin_system_cell(system))) / (6 * cube.constant) / READINGS;
    }
    basin_md_free(md);
    basin_system_free(system);
    basin_group_free(self);
    return status;
}
