/* A step in three phases, so that a driver can evaluate the forces of many systems together. */
#ifndef BASIN_DYNAMICS_MD_H
#define BASIN_DYNAMICS_MD_H

#include "basin.h"

enum { CHAIN = 3 };

typedef struct {
    double position[CHAIN], velocity[CHAIN];
} thermostat_chain;

typedef struct {
    double rate[6]; /* of strain, 1/ps */
    double work;    /* done by the stress that is held */
    thermostat_chain chain;
} barostat;

typedef struct {
    int first, count;
    int alike; /* where atoms of the same masses begin */
} atom_span;

struct basin_md {
    basin_system *system;
    basin_md_options options;
    uint32_t sample;
    int64_t step;
    thermostat_chain chain;
    /* For each atom, and zero if it is fixed: acceleration for unit force, its square root, and mass. The first two
     * are repeated for each axis, so that the loops over them are flat. */
    basin_vec *mobility, *root_mobility;
    double *mass;
    atom_span *span; /* the stretches of atoms in which any moves */
    int spans;
    int64_t ordering;
    double total_mass, freedom; /* of the atoms that move */
    bool drifts[3];             /* no atom is held along this axis, so the whole may drift */
    bool partly_held;           /* some atom is held along one or two axes */

    bool measured; /* `energy` is of the present positions */
    basin_energy energy;
    basin_cell first_cell; /* from which the reported strain is counted */
    double strain[6];      /* that the loading has applied */
    double pace;           /* the loading's time in a step, over the time step: 1 unless a bias drives it */
    bool with_barostat, with_loading;
    int gripped; /* the axis along which the grips are held, or −1 */
    barostat piston;
};

/* Call before the first step, and after changing positions, marks or terms. */
basin_status md_prime(basin_md *md, basin_error *error);
basin_status md_before_forces(basin_md *md, basin_error *error);
/* `energy` may be NULL, unless there is a barostat. */
void md_after_forces(basin_md *md, const basin_energy *energy);
/* A whole step of one system. */
basin_status md_step(basin_md *md, basin_error *error);
/* Puts the step's number before an error's message. */
basin_status md_blame(const basin_md *md, basin_error *error);

/* kinetic.c */
typedef struct {
    double thermal, total; /* kinetic energy without and with the drift */
    double freedom;
    bool drifts[3];
    basin_vec drift; /* zero along an axis on which an atom is held */
    double mass;     /* of the atoms that move */
    double flux[6];  /* Σ m v v without the drift, in eV */
} kinetic_state;

kinetic_state kinetic_measure(const basin_system *system);

/* The thermal kinetic energy and the drift alone, which is much faster. */
double kinetic_thermal(const basin_md *md, double *drift);
/* v = drift + (v − drift) × map. */
void kinetic_transform(basin_md *md, const double *drift, const basin_vec *map);
void kinetic_scale(basin_md *md, const double *drift, double scale);

/* nose_hoover.c */
typedef struct {
    int links;
    double kt, period, freedom;
} heat_bath;

/* Returns the factor for the velocities that the chain acts on. */
double chain_advance(thermostat_chain *chain, const heat_bath *bath, double kinetic, double dt);
double chain_energy(const thermostat_chain *chain, const heat_bath *bath);
void thermostat_half_step(basin_md *md);
double thermostat_energy(const basin_md *md);

/* barostat.c: the first half of a step begins with one, and the second half ends with the other. */
void barostat_open(basin_md *md);
void barostat_close(basin_md *md);
void barostat_move_cell(basin_md *md, double dt);
double barostat_energy(const basin_md *md);

/* loading.c */
basin_status loading_configure(basin_md *md, const basin_md_options *options, basin_error *error);
void loading_step(basin_md *md);
/* Takes the net force off each grip. */
void grips_balance(basin_md *md);
/* Stops each grip, and takes back what it moved in `time`. */
void grips_stop(basin_md *md, double time);

/* The engineering strains that take one cell to another. */
void strain_between(const basin_cell *from, const basin_cell *to, double strain[6]);
/* The one component that has a strain rate; negative if none or several have. */
int strained_component(const basin_loading *loading);

#endif
