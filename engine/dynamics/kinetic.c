/* Kinetic energy and temperature, without the drift of the whole. */
#include "core/cell.h"
#include "dynamics/md.h"
#include "parallel/system.h"
#include "support/memory.h"

kinetic_state kinetic_measure(const basin_system *system) {
    const atom_table *atoms = &system->atoms;
    enum { FLUX = 0, MOMENTUM = 6, MASS = 9, HELD, SUMS = HELD + 3 };
    double moving[HELD] = {0}, sum[SUMS] = {0}; /* the first stays in registers: a barostat asks twice a step */
    for (int i = 0; i < atoms->owned; i++) {
        basin_vec v = {atoms->v[i][0], atoms->v[i][1], atoms->v[i][2]};
        if (atoms->marks[i] & BASIN_HELD)
            for (int k = 0; k < 3; k++) {
                const bool held = basin_is_held(atoms->marks[i], k);
                v[k] = held ? 0 : v[k];
                sum[HELD + k] += held;
            }
        if (atoms->marks[i] & BASIN_FIXED) continue;
        const double mass = system->mass[atoms->type[i]];
        for (int k = 0; k < 6; k++) moving[FLUX + k] += mass * v[voigt[k][0]] * v[voigt[k][1]];
        add_scaled(moving + MOMENTUM, mass, v);
        moving[MASS] += mass;
    }
    for (int k = 0; k < HELD; k++) sum[k] = moving[k];
    basin_group_sum(system->group, sum, SUMS);
    kinetic_state state = {.total = BASIN_MVV / 2 * (sum[0] + sum[1] + sum[2]), .mass = sum[MASS]};
    for (int k = 0; k < 3; k++) {
        state.drifts[k] = sum[HELD + k] == 0;
        state.freedom += (double)system->total - sum[HELD + k] - state.drifts[k];
        if (state.drifts[k] && state.mass > 0) state.drift[k] = 1 / state.mass * sum[MOMENTUM + k];
    }
    for (int k = 0; k < 6; k++)
        state.flux[k] = BASIN_MVV * (sum[FLUX + k] - state.mass * state.drift[voigt[k][0]] * state.drift[voigt[k][1]]);
    state.thermal = larger((state.flux[0] + state.flux[1] + state.flux[2]) / 2, 0);
    return state;
}

double basin_system_temperature(const basin_system *system) {
    const kinetic_state state = kinetic_measure(system);
    return state.freedom > 0 ? 2 * state.thermal / (state.freedom * BASIN_KB) : 0;
}

VECTORISED static void sum_motion(int count, const double *restrict mass, const basin_vec *restrict v, double sum[4]) {
    enum { RUN = 8 }; /* separate sums in a fixed order, which vectorise and are the same on every processor */
    double momentum[RUN][3] = {{0}}, squares[RUN][3] = {{0}};
    int i = 0;
    for (; i + RUN <= count; i += RUN) {
        double p[RUN][3];
        for (int n = 0; n < RUN; n++)
            for (int k = 0; k < 3; k++) p[n][k] = mass[i + n];
        for (int k = 0; k < 3 * RUN; k++) {
            const double speed = ((const double *)(v + i))[k], part = ((double *)p)[k] * speed;
            ((double *)momentum)[k] += part;
            ((double *)squares)[k] += part * speed;
        }
    }
    for (; i < count; i++) {
        add_scaled(sum, mass[i], v[i]);
        sum[3] += mass[i] * dot(v[i], v[i]);
    }
    for (int n = 0; n < RUN; n++) {
        add_scaled(sum, 1, momentum[n]);
        sum[3] += squares[n][0] + squares[n][1] + squares[n][2];
    }
}

double kinetic_thermal(const basin_md *md, double *drift) {
    double sum[4] = {0};
    sum_motion(md->system->atoms.owned, md->mass, md->system->atoms.v, sum);
    basin_group_sum(md->system->group, sum, 4);
    for (int k = 0; k < 3; k++) drift[k] = md->drifts[k] ? sum[k] / md->total_mass : 0;
    return BASIN_MVV / 2 * larger(sum[3] - md->total_mass * dot(drift, drift), 0);
}

void kinetic_transform(basin_md *md, const double *drift, const basin_vec *map) {
    basin_vec shift;
    transform(drift, map, shift);
    subtract(drift, shift, shift);
    map_points(md->system->atoms.v, md->system->atoms.owned, map, shift);
}

VECTORISED static void scale_and_shift(basin_vec *restrict v, int count, double scale, const double *restrict shift) {
    for (int i = 0; i < count; i++)
        for (int k = 0; k < 3; k++) v[i][k] = scale * v[i][k] + shift[k];
}

void kinetic_scale(basin_md *md, const double *drift, double scale) {
    basin_vec shift = {0};
    add_scaled(shift, 1 - scale, drift);
    scale_and_shift(md->system->atoms.v, md->system->atoms.owned, scale, shift);
}
