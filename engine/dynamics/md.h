/* A step in three phases, so that a driver can evaluate the forces of many systems together. */
#ifndef BASIN_DYNAMICS_MD_H
#define BASIN_DYNAMICS_MD_H

#include "basin.h"

enum { CHAIN = 3 };

typedef struct {
    double position[CHAIN], velocity[CHAIN];
} thermostat_chain;

struct basin_md {
    basin_system *system;
    basin_md_options options;
    uint32_t sample;
    int64_t step;
    thermostat_chain chain;
    /* For each atom: acceleration for unit force, zero if fixed; and its square root. */
    double *mobility, *root_mobility;
    int64_t ordering;
};

/* Call before the first step, and after changing positions, marks or terms. */
basin_status md_prime(basin_md *md, basin_error *error);
basin_status md_before_forces(basin_md *md, basin_error *error);
void md_after_forces(basin_md *md);
/* Puts the step's number before an error's message. */
basin_status md_blame(const basin_md *md, basin_error *error);

/* kinetic.c */
typedef struct {
    double thermal, total; /* kinetic energy without and with the drift */
    double freedom;
    basin_vec drift; /* zero if any atom is fixed */
    double flux[6];  /* Σ m v v without the drift, in eV */
} kinetic_state;

kinetic_state kinetic_measure(const basin_system *system);

/* nose_hoover.c */
void chain_half_step(basin_md *md);
double chain_energy(const basin_md *md, double freedom);

#endif
