/* The stress and strain at which a body yields, at any strain rate, from rates under held loads (docs/strength.md).
 * Strains and stresses are magnitudes, and strain is counted from the cell that is given. */
#ifndef BASIN_STRENGTH_H
#define BASIN_STRENGTH_H

#include "basin/rate.h"

BASIN_BEGIN_PUBLIC

enum { BASIN_MAX_LOADS = 24 };

typedef struct {
    basin_rate_options rate; /* its precision is that of each load's rate, and its seconds are for all together */
    int component;
    bool compress;      /* or shear the other way */
    bool held_sides;    /* otherwise the other normal stresses are kept at zero, where the body is endless */
    double slowest;     /* the lowest strain rate to provide for, 1/s */
    double last_strain; /* by which the body must have yielded */
    int event_atoms;    /* yield moves this many atoms, up to 64, by `event_distance`; a hop moves fewer */
    double event_distance;
} basin_strength_options;

typedef struct {
    double strain, stress;
    double barrier;      /* of yield at 0 K, eV */
    basin_estimate rate; /* of yield, 1/s; NaN where it was out of reach */
    int64_t events;
    double boost;
    int mechanism;
} basin_held_load;

/* A way of yielding, as it was at the highest load at which it was the easiest. */
typedef struct {
    int64_t atom; /* that leads the way to the saddle */
    basin_vec position;
    int neighbours;               /* of that atom */
    int64_t moved, faulted;       /* the atoms that move; those that go from fcc to hcp, or back */
    double energy;                /* of the state that follows, above the one before, eV */
    basin_system *saddle, *after; /* at 0 K */
} basin_yield;

typedef struct {
    double temperature;
    int loads, mechanisms;
    basin_held_load load[BASIN_MAX_LOADS]; /* from the highest down; those with rates come first */
    basin_yield mechanism[BASIN_MAX_LOADS];
    double hop_barrier, hop_rate; /* the easiest way out at the lowest load, if that is no yield: eV, and 1/s; or NaN */
    char remark[700];             /* why no lower load has a rate, if one was needed */
} basin_strength;

/* Tension along z at 300 K, down to 1e-3/s, with each rate to 50%, in at most 30 minutes. */
basin_strength_options basin_strength_defaults(void);
/* Finds the loads, and their barriers and rates. Call basin_strength_free afterwards, whatever the status. */
basin_status basin_strength_find(const basin_system *system, const basin_strength_options *options,
                                 basin_strength *result, basin_error *error);
/* Frees the mechanisms' systems. */
void basin_strength_free(basin_strength *result);

typedef struct {
    basin_estimate strain, stress; /* the means over many samples; the intervals have the noise of the rates alone */
    basin_estimate volume;         /* the activation volume, kT ∂ln(strain rate)/∂stress, Å³ */
    bool extrapolated;             /* most samples yield outside the loads that have rates */
} basin_critical;

/* Integrates the rates along a ramp. It reads only the temperature and the loads, of which two or more need rates. */
basin_critical basin_strength_at(const basin_strength *held, double strain_rate);
/* kT ∂ln(rate)/∂stress over the loads that have rates, Å³. */
basin_estimate basin_strength_volume(const basin_strength *held);

BASIN_END_PUBLIC
#endif
