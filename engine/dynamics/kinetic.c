#include "core/vec.h"
#include "dynamics/md.h"
#include "parallel/system.h"

kinetic_state kinetic_measure(const basin_system *system) {
    const atom_table *atoms = &system->atoms;
    enum { FLUX = 0, MOMENTUM = 6, MASS = 9, MOBILE, SUMS };
    double sum[SUMS] = {0};
    for (int i = 0; i < atoms->owned; i++) {
        if (atoms->marks[i] & BASIN_FIXED) continue;
        const double mass = system->mass[atoms->type[i]], *v = atoms->v[i];
        for (int k = 0; k < 6; k++) sum[FLUX + k] += mass * v[voigt[k][0]] * v[voigt[k][1]];
        add_scaled(sum + MOMENTUM, mass, v);
        sum[MASS] += mass;
        sum[MOBILE]++;
    }
    basin_group_sum(system->group, sum, SUMS);
    const bool floating = sum[MOBILE] == (double)system->total;
    kinetic_state state = {.total = BASIN_MVV / 2 * (sum[0] + sum[1] + sum[2]),
                           .freedom = 3 * (sum[MOBILE] - floating)};
    if (floating && sum[MASS] > 0) add_scaled(state.drift, 1 / sum[MASS], sum + MOMENTUM);
    for (int k = 0; k < 6; k++)
        state.flux[k] = BASIN_MVV * (sum[FLUX + k] - sum[MASS] * state.drift[voigt[k][0]] * state.drift[voigt[k][1]]);
    state.thermal = larger((state.flux[0] + state.flux[1] + state.flux[2]) / 2, 0);
    return state;
}

double basin_system_temperature(const basin_system *system) {
    const kinetic_state state = kinetic_measure(system);
    return state.freedom > 0 ? 2 * state.thermal / (state.freedom * BASIN_KB) : 0;
}
