/* The Nosé–Hoover barostat of Martyna, Tobias and Klein (J. Chem. Phys. 101, 4177, Eq. 2.19), for any set of
 * components of a triangular cell. Under a thermostat of either kind, the cell has a chain of its own. */
#include "core/vec.h"
#include "dynamics/md.h"
#include "parallel/system.h"

static heat_bath bath_of_cell(const basin_md *md) {
    const basin_loading *loading = &md->options.loading;
    heat_bath bath = {CHAIN, BASIN_KB * md->options.temperature, loading->damping > 0 ? loading->damping : 1, 0};
    for (int k = 0; k < 6; k++) bath.freedom += loading->barostat[k];
    return bath;
}

/* Near 0 K the usual mass is so small that the cell would swing faster than a step can follow. Any mass gives the same
 * ensemble. */
static double piston_mass(const basin_md *md) {
    const heat_bath bath = bath_of_cell(md);
    const double stiffest = 100; /* eV an atom: three times the bulk modulus of tungsten, times its atomic volume */
    const double dt = md->options.timestep;
    return (double)(md->system->total + 1) * larger(bath.kt * bath.period * bath.period, stiffest * dt * dt);
}

static double piston_kinetic(const basin_md *md) {
    double squares = 0;
    for (int k = 0; k < 6; k++) squares += md->piston.rate[k] * md->piston.rate[k];
    return piston_mass(md) * squares / 2;
}

/* exp(dt × rate) to second order, as the strain that basin_system_strain takes. */
static void strain_over(const basin_md *md, double dt, double strain[6]) {
    basin_vec step[3] = {{0}}, square[3];
    for (int k = 0; k < 6; k++) step[voigt[k][1]][voigt[k][0]] = dt * md->piston.rate[k];
    multiply(step, step, square);
    for (int k = 0; k < 6; k++) strain[k] = step[voigt[k][1]][voigt[k][0]] + square[voigt[k][1]][voigt[k][0]] / 2;
}

static void cool_piston(basin_md *md, double dt) {
    if (md->options.thermostat == BASIN_NO_THERMOSTAT) return;
    const heat_bath bath = bath_of_cell(md);
    const double scale = chain_advance(&md->piston.chain, &bath, piston_kinetic(md), dt);
    for (int k = 0; k < 6; k++) md->piston.rate[k] *= scale;
}

static void push_piston(basin_md *md, double dt) {
    const basin_loading *loading = &md->options.loading;
    const kinetic_state motion = kinetic_measure(md->system);
    const double volume = system_volume(md->system);
    for (int k = 0; k < 6; k++) {
        const double force = loading->stress[k] * volume / BASIN_GPA - md->energy.virial[k] + motion.flux[k] +
                             (k < 3 ? 2 * motion.thermal / motion.freedom : 0);
        md->piston.rate[k] = loading->barostat[k] ? md->piston.rate[k] + dt * force / piston_mass(md) : 0;
    }
}

/* Momenta transform by the inverse transpose of what moves positions. */
static void drag_atoms(basin_md *md, double dt) {
    const double *rate = md->piston.rate, scale = exp(-dt * (rate[0] + rate[1] + rate[2]) / md->freedom);
    double strain[6];
    basin_vec inverse[3], map[3], drift;
    strain_over(md, -dt, strain);
    strain_to_map(strain, inverse);
    for (int k = 0; k < 9; k++) map[k / 3][k % 3] = scale * inverse[k % 3][k / 3];
    kinetic_thermal(md, drift);
    kinetic_transform(md, drift, map);
}

void barostat_move_cell(basin_md *md, double dt) {
    double strain[6];
    strain_over(md, dt, strain);
    const double before = system_volume(md->system);
    basin_system_strain(md->system, strain);
    const double volume = (before + system_volume(md->system)) / 2;
    for (int k = 0; k < 6; k++)
        md->piston.work += md->options.loading.stress[k] / BASIN_GPA * volume * md->piston.rate[k] * dt;
}

void barostat_open(basin_md *md) {
    const double half = md->options.timestep / 2;
    cool_piston(md, half);
    push_piston(md, half);
    drag_atoms(md, half);
    barostat_move_cell(md, half);
}

void barostat_close(basin_md *md) {
    const double half = md->options.timestep / 2;
    drag_atoms(md, half);
    push_piston(md, half);
    cool_piston(md, half);
}

double barostat_energy(const basin_md *md) {
    if (!md->with_barostat) return 0;
    const heat_bath bath = bath_of_cell(md);
    return piston_kinetic(md) + chain_energy(&md->piston.chain, &bath) - md->piston.work;
}
