/* A Nosé–Hoover chain (Martyna, Tuckerman, Tobias and Klein, Mol. Phys. 87, 1117, Eq. 35). A single thermostat is not
 * ergodic in a nearly harmonic solid. */
#include "dynamics/md.h"

#include <math.h>

static double link_freedom(const heat_bath *bath, int link) { return link ? 1 : bath->freedom; }

static double link_mass(const heat_bath *bath, int link) {
    return link_freedom(bath, link) * bath->kt * bath->period * bath->period;
}

static void push_link(thermostat_chain *chain, const heat_bath *bath, int link, double kinetic, double dt) {
    double *v = chain->velocity;
    const double driven = link ? link_mass(bath, link - 1) * v[link - 1] * v[link - 1] : 2 * kinetic;
    const double force = driven - link_freedom(bath, link) * bath->kt;
    const double drag = link + 1 < bath->links ? exp(-dt / 2 * v[link + 1]) : 1;
    v[link] = (v[link] * drag + dt * force / link_mass(bath, link)) * drag;
}

double chain_advance(thermostat_chain *chain, const heat_bath *bath, double kinetic, double dt) {
    for (int link = bath->links - 1; link >= 0; link--) push_link(chain, bath, link, kinetic, dt / 2);
    const double scale = exp(-dt * chain->velocity[0]);
    for (int link = 0; link < bath->links; link++) chain->position[link] += dt * chain->velocity[link];
    for (int link = 0; link < bath->links; link++) push_link(chain, bath, link, kinetic * scale * scale, dt / 2);
    return scale;
}

double chain_energy(const thermostat_chain *chain, const heat_bath *bath) {
    double energy = 0;
    for (int link = 0; link < bath->links; link++)
        energy += link_mass(bath, link) * pow(chain->velocity[link], 2) / 2 +
                  link_freedom(bath, link) * bath->kt * chain->position[link];
    return energy;
}

static heat_bath bath_of_atoms(const basin_md *md) {
    const basin_md_options *options = &md->options;
    return (heat_bath){options->no_chain ? 1 : CHAIN, BASIN_KB * options->temperature, options->damping, md->freedom};
}

void thermostat_half_step(basin_md *md) {
    const heat_bath bath = bath_of_atoms(md);
    basin_vec drift;
    const double kinetic = kinetic_thermal(md, drift);
    kinetic_scale(md, drift, chain_advance(&md->chain, &bath, kinetic, md->options.timestep / 2));
}

double thermostat_energy(const basin_md *md) {
    const heat_bath bath = bath_of_atoms(md);
    return chain_energy(&md->chain, &bath);
}
