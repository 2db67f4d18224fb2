/* Molecular dynamics of one system, with thermostats, a barostat and loading; Monte Carlo moves. */
#ifndef BASIN_DYNAMICS_H
#define BASIN_DYNAMICS_H

#include "basin/term.h"

BASIN_BEGIN_PUBLIC

typedef enum { BASIN_NO_THERMOSTAT, BASIN_LANGEVIN, BASIN_NOSE_HOOVER } basin_thermostat;

/* Each component is held, strained, or under the barostat. */
typedef struct {
    double rate[6];   /* of engineering strain, 1/s */
    bool barostat[6]; /* a Nosé–Hoover barostat holds this component at `stress` */
    double stress[6];
    double damping; /* the barostat's period; 0 is 1 ps */
} basin_loading;

typedef struct {
    basin_thermostat thermostat;
    double temperature, timestep;
    double damping; /* the thermostat's relaxation time */
    uint64_t seed;
    bool no_chain; /* one Nosé–Hoover variable instead of three */
    basin_loading loading;
} basin_md_options;

typedef struct basin_md basin_md;

typedef struct {
    int64_t step;
    double potential, kinetic, temperature;
    double conserved; /* with the energy of thermostat and barostat, less the work of the stress that is held */
    double stress[6]; /* with the kinetic part */
    double strain[6]; /* of the cell since the integrator was made, by loading and barostat alike */
} basin_thermo;

/* Langevin dynamics at 300 K, with steps of 2 fs. */
basin_md_options basin_md_defaults(void);
/* The integrator borrows the system. `sample` picks the stream of random numbers. */
basin_status basin_md_create(basin_system *system, const basin_md_options *options, int sample, basin_md **md,
                             basin_error *error);
/* Leaves the system as it is. */
void basin_md_free(basin_md *md);
/* Draws velocities from the Maxwell distribution, without drift. */
void basin_md_draw_velocities(basin_md *md, double temperature);
/* Takes this many steps. */
basin_status basin_md_run(basin_md *md, int64_t steps, basin_error *error);
/* Evaluates energy, temperature, stress and strain, without changing the trajectory. */
basin_status basin_md_measure(basin_md *md, basin_thermo *thermo, basin_error *error);
/* The same for free, if the last step summed the energy: with a barostat, or at a protocol's `measure_every`. */
bool basin_md_latest(const basin_md *md, basin_thermo *thermo);
/* The steps taken so far. */
int64_t basin_md_steps(const basin_md *md);
/* Goes on with other options. */
basin_status basin_md_change(basin_md *md, const basin_md_options *options, basin_error *error);
/* Applies strains at once, and counts them with the loading's. Call it before a run, or in a protocol's `begin`. */
void basin_md_prestrain(basin_md *md, const double strain[6]);
/* Warns of a strain rate or a barostat that acts across vacuum, and of a stress that vacuum dilutes. */
void basin_loading_review(basin_system *system, const basin_loading *loading);
/* The kinetic temperature. A uniform drift of all atoms does not count. */
double basin_system_temperature(const basin_system *system);

/* Metropolis moves of the atoms of one type to random places in a periodic cell, for use between runs of MD. Each
 * `round` has its own random numbers. */
basin_status basin_monte_carlo(basin_system *system, int type, double temperature, int64_t attempts, uint64_t seed,
                               int64_t round, int64_t *accepted, basin_error *error);

BASIN_END_PUBLIC
#endif
