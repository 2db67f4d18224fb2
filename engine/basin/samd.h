/* Shuffling accelerated MD (Wan and others; docs/samd.md). */
#ifndef BASIN_SAMD_H
#define BASIN_SAMD_H

#include "basin/dynamics.h"

BASIN_BEGIN_PUBLIC

typedef struct {
    double kappa;       /* eV/Å² */
    double friction;    /* γ_s, 1/ps */
    double temperature; /* T_s */
    double radius;      /* r_D; 0 takes the first minimum of the radial distribution */
    bool any_range;     /* gives no warning for values outside the published ranges */
    bool no_shift;      /* s stays put when a set of neighbours changes, so that each change adds heat */
} basin_samd_options;

typedef struct basin_samd basin_samd;

typedef struct {
    double radius;
    double coupling, temperature; /* ½κ Σ (s − d)², and the kinetic temperature of s */
    int64_t changes;              /* of an atom's set of neighbours, so far */
    int most_neighbours;
} basin_samd_state;

/* κ = 0.05 eV/Å², γ_s = 5/ps and T_s = 2000 K. */
basin_samd_options basin_samd_defaults(void);
/* The method's own dynamics for the atoms: one Nosé–Hoover variable with γ_x = 100/ps, and steps of 0.5 fs. */
basin_md_options basin_samd_dynamics(double temperature);
/* Adds the term "samd", which the system owns. Any integrator of the system then moves s as well. */
basin_status basin_samd_attach(basin_system *system, const basin_samd_options *options, basin_samd **samd,
                               basin_error *error);
/* The present state of s, summed over the ranks. */
basin_samd_state basin_samd_read(const basin_samd *samd);
/* Home slices of s, and of the force on it at the last evaluation, which may be NULL. */
void basin_samd_get(basin_samd *samd, basin_vec *s, basin_vec *force);
/* Sets s from home slices. */
void basin_samd_set(basin_samd *samd, const basin_vec *s);

BASIN_END_PUBLIC
#endif
