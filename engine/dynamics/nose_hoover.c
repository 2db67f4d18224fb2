/* A Nosé–Hoover chain (Martyna, Tuckerman, Tobias and Klein, Mol. Phys. 87, 1117, Eq. 35). A single thermostat is not
 * ergodic in a nearly harmonic solid. */
#include "dynamics/md.h"
#include "parallel/system.h"

#include <math.h>

static double link_freedom(int link, double freedom) { return link ? 1 : freedom; }

static double link_mass(const basin_md *md, int link, double freedom) {
    return link_freedom(link, freedom) * BASIN_KB * md->options.temperature * md->options.damping * md->options.damping;
}

static void push_link(basin_md *md, int link, double kinetic, double freedom, double dt) {
    double *v = md->chain.velocity;
    const double driven = link ? link_mass(md, link - 1, freedom) * v[link - 1] * v[link - 1] : 2 * kinetic;
    const double force = driven - link_freedom(link, freedom) * BASIN_KB * md->options.temperature;
    const double drag = link + 1 < CHAIN ? exp(-dt / 2 * v[link + 1]) : 1;
    v[link] = (v[link] * drag + dt * force / link_mass(md, link, freedom)) * drag;
}

void chain_half_step(basin_md *md) {
    const kinetic_state state = kinetic_measure(md->system);
    const double dt = md->options.timestep / 2;
    for (int link = CHAIN - 1; link >= 0; link--) push_link(md, link, state.thermal, state.freedom, dt / 2);
    const double scale = exp(-dt * md->chain.velocity[0]);
    for (int link = 0; link < CHAIN; link++) md->chain.position[link] += dt * md->chain.velocity[link];
    for (int link = 0; link < CHAIN; link++) push_link(md, link, state.thermal * scale * scale, state.freedom, dt / 2);
    atom_table *atoms = &md->system->atoms;
    for (int i = 0; i < atoms->owned; i++)
        for (int k = 0; k < 3; k++) atoms->v[i][k] = state.drift[k] + scale * (atoms->v[i][k] - state.drift[k]);
}

double chain_energy(const basin_md *md, double freedom) {
    double energy = 0;
    for (int link = 0; link < CHAIN; link++)
        energy += link_mass(md, link, freedom) * pow(md->chain.velocity[link], 2) / 2 +
                  link_freedom(link, freedom) * BASIN_KB * md->options.temperature * md->chain.position[link];
    return energy;
}
